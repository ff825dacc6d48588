"""What stands between and below the rows of data: titles of further blocks, totals and notes."""

import json
import re

import numpy as np
import pytest

from tests.readers.samples import (
    COUNTS,
    LONG,
    PROJECTORS,
    ROWS,
    WORDS,
    assert_projectors,
    assert_settings,
    codes,
    load,
    projector_table,
    refusal,
    table,
)

AGAIN = np.random.default_rng(3).multinomial(2500, COUNTS.reshape(9, 4) / 2500).ravel()
AMPLITUDES = {"X": "1,1", "Y": "1,1j", "Z": "1,0"}


def tables_of(rows):
    wide = [(rows[k][0], ",".join(str(row[2]) for row in rows[k : k + 4])) for k in range(0, 36, 4)]
    return {
        "long": table("setting,outcome,count", "{},{},{}".format, rows),
        "projectors": table("projector,count", lambda w, row: f"{w},{row[2]}", zip(WORDS, rows, strict=True)),
        "wide": table("setting,00,01,10,11", "{},{}".format, wide),
        "Kwiat rows": table(
            "# rows", lambda s, n: f"1,0,0,0,0,{n},{AMPLITUDES[s[0]]},{AMPLITUDES[s[1]]}", wide
        ),
    }


TABLES = tables_of(ROWS)
SHOTS = "setting,outcome\n" + "ZZ,00\nZZ,11\nXX,00\n" * 2


def body(text):
    return text.partition("\n")[2]


def second_run(form):
    """The rows of another run of the same experiment, with no header."""
    rows = [(s, o, n) for (s, o, _), n in zip(ROWS, AGAIN, strict=True)]
    return body(tables_of(rows)[form])


@pytest.mark.parametrize("form", TABLES)
@pytest.mark.parametrize("title", ["# background", "% Dark counts (10 s)", "# --- Untergrund ---", "Total"])
def test_a_background_is_not_added(tmp_path, form, title):
    text = TABLES[form]
    line = text.count("\n") + 1
    assert re.match(f"line {line}: .* under .*background", refusal(tmp_path, f"{text}{title}\n{body(text)}"))


def test_a_background_may_come_first_or_be_one_row_or_shots(tmp_path):
    first = "# dark counts\nprojector,count\nHH,2\n# signal\n" + body(PROJECTORS)
    assert re.match("line 1: .*'# dark counts'.*background", refusal(tmp_path, first))
    assert "background" in refusal(tmp_path, PROJECTORS + "# dark\n hh,2\n")
    assert "background" in refusal(tmp_path, SHOTS + "# pump blocked\nZZ,00\n")


def test_a_background_in_another_spelling(tmp_path):
    assert "background" in refusal(tmp_path, "pol A,pol B,N\n0,0,9\n0,90,2\n# dark\n0.0,90.0,1\n")


@pytest.mark.parametrize("kind", ["total", "mean", "expected", "mitigated"])
def test_rows_made_from_the_counts_are_not_added_to_them(tmp_path, kind):
    text = table("run,setting,outcome,count", lambda s, o, n: f"1,{s},{o},{n}\n{kind},{s},{o},{n}")
    assert re.match(f"line 3: .*{kind!r}.*background", refusal(tmp_path, text))


def test_a_background_that_a_column_marks_is_not_added(tmp_path):
    text = table("projector,count,note", lambda line: f"{line},", zip(body(PROJECTORS).split()))
    assert re.match("line 38: .*'dark counts'.*background", refusal(tmp_path, text + "HH,2,dark counts\n"))
    assert load(tmp_path, text + "HH,2,again\n").total == 22502


@pytest.mark.parametrize("form", TABLES)
@pytest.mark.parametrize(
    "title", ["# state 2", "# after lunch", "# the background was low", "# dark counts: 200"]
)
def test_a_titled_repeat_is_added_with_a_warning(tmp_path, form, title):
    counts = load(tmp_path, f"{TABLES[form]}{title}\n{second_run(form)}")
    assert counts.total == 45000 and codes(counts) == ["pooled-rows"] and title in counts.caveats[0].message


@pytest.mark.parametrize(
    "between", ["", "\n", "# ----\n", "setting,outcome,count\n", "# setting outcome count\n"]
)
def test_an_untitled_repeat_is_added(tmp_path, between):
    counts = load(tmp_path, LONG + between + second_run("long") + "# the end\n")
    assert counts.counts.tolist() == (COUNTS + AGAIN).tolist() and not counts.caveats


def test_comments_that_divide_no_repeats_are_ignored(tmp_path):
    counts = load(tmp_path, table("setting,outcome,count", "# background\n{0},{1},{2}\n{0},{1},0".format))
    assert_settings(counts)
    assert not counts.caveats


@pytest.mark.parametrize(("title", "expected"), [("# realigned", []), ("# state 2", ["pooled-rows"])])
def test_among_single_shots_only_the_title_tells(tmp_path, title, expected):
    counts = load(tmp_path, f"{SHOTS}{title}\n{body(SHOTS)}")
    assert counts.total == 12 and codes(counts) == expected


def test_a_second_state_is_seen_however_late(tmp_path):
    text = "state,setting,outcome\n" + "one,ZZ,00\n" * 2000 + "two,ZZ,00\n"
    assert codes(load(tmp_path, text)) == ["pooled-rows"]


@pytest.mark.parametrize(
    "footer",
    [
        ",,22500",
        "All,,22500",
        "Gesamtergebnis,,22500",
        "Total général,,22500\nMean,,625\nMax,,1648",
        "Note: pump 20 mW, crystal at 40 C",
        "Measured by A. Smith, 2024-03-01",
        "Notes:\nHH was realigned twice",
        "S = 2.7 +/- 0.1",
        "EOF",
        "--,--,--",
    ],
)
@pytest.mark.parametrize("separator", ",\t")
def test_footers(tmp_path, footer, separator):
    counts = load(tmp_path, (LONG + footer).replace(",", separator))
    assert_settings(counts)
    assert not counts.caveats


def test_footers_of_other_forms(tmp_path):
    sums = ",{},{},{},{}".format(*COUNTS.reshape(9, 4).sum(axis=0))
    assert_settings(load(tmp_path, TABLES["wide"] + sums))
    assert_settings(load(tmp_path, LONG.replace(",", " ") + "Measured on 3 March by Anna"))
    assert_projectors(load(tmp_path, PROJECTORS + ",22500\nPump power,20"))
    assert load(tmp_path, "pol A,pol B,N\n0,0,4\n0,90,2\n90,0,3\n90 deg,90 deg,1\nFidelity,0.9").total == 10


@pytest.mark.parametrize(
    "text",
    [
        LONG + "ZZ again,11,34",
        LONG + "other,11,34",
        LONG + "ZZ;11;34;note",
        LONG + "#REF!,#REF!,#REF!",
        PROJECTORS + "hh again,5",
        PROJECTORS + "THH,5",
        PROJECTORS + "HH =5",
        "projector,count\nHHH,1\nVVV,2\nHHQ,3",
    ],
    ids=range(8),
)
def test_a_faulty_last_row_is_no_footer(tmp_path, text):
    line = text.count("\n") + 1
    assert refusal(tmp_path, text).startswith(f"line {line}")


def test_a_footer_hides_no_clock(tmp_path):
    rows = enumerate(body(PROJECTORS).split(), 1)
    text = table("projector,count,time", lambda second, row: f"{row},{second}", rows)
    assert "time=none" in refusal(tmp_path, text + "Measured by,Anna,Monday")
    marked = "".join(f",{row}\n" for row in body(text).split())
    assert "time=none" in refusal(tmp_path, "note,projector,count,time\nx" + marked)


def test_a_total_shows_lost_rows(tmp_path):
    german = table("setting;outcome;count", lambda s, o, n: f"{s};{o};{n:,}".replace(",", "."), ROWS)
    assert not load(tmp_path, german + "Summe;;22.500\n").caveats
    counts = load(tmp_path, german.replace("XY;01;1.076\n", "") + "Summe;;22.500\n")
    assert codes(counts) == ["wrong-total"] and counts.total == 22500 - 1076


@pytest.mark.parametrize("form", TABLES)
def test_a_table_saved_twice_is_added_up_with_a_warning(tmp_path, form):
    text = TABLES[form]
    once, twice = load(tmp_path, text), load(tmp_path, text + body(text))
    assert twice.total == 2 * once.total
    assert set(codes(twice)) - set(codes(once)) == {"copied-rows"}


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize("mark", ["#", "# ", "% "])
def test_a_row_that_is_commented_out_is_a_zero_with_a_warning(tmp_path, mark, separator):
    def commented(*lines, text=LONG):
        rows = text.replace(",", separator).splitlines()
        return load(tmp_path, "".join(f"{mark * (n in lines)}{row}\n" for n, row in enumerate(rows, 1)))

    (caveat,) = commented(3).caveats
    assert caveat.code == "commented-row" and "line 3" in caveat.message
    assert not commented(6, 7, 8, 9).caveats  # a whole setting
    assert not commented(3, text=LONG + LONG.splitlines()[2]).caveats  # measured again


@pytest.mark.parametrize("remark", ["# dark counts", "# expected", "# 50 s", "# state psi-"])
def test_a_remark_that_changes_its_row_is_not_dropped(tmp_path, remark):
    assert refusal(tmp_path, f"{PROJECTORS}HH,12 {remark}\n").startswith(f"line 38: the remark {remark!r}")


@pytest.mark.parametrize("other", ["singles_a", "Singles 2", "error"])
def test_singles_and_errors_are_not_added_to_the_counts(tmp_path, other):
    text = projector_table("projector,kind,count", lambda w, n: f"{w},coincidences,{n}\n{w},{other},5000")
    assert re.match(f"line 3: .*{other!r}.*background", refusal(tmp_path, text))


def test_the_parts_of_a_projectors_record_are_not_added_up(tmp_path):
    records = [{"basis": word, "counts": {"a": 5000, "ab": 40 + row}} for row, word in enumerate(WORDS)]
    assert re.match("record 1: .*count.* not.* number", refusal(tmp_path, json.dumps(records), "counts.json"))


def test_a_last_setting_under_a_name_of_its_own_is_no_footer(tmp_path):
    assert "computational" in refusal(tmp_path, TABLES["wide"].replace("ZZ", "computational")).lower()
    assert_settings(load(tmp_path, TABLES["wide"] + "dark counts,3,1,2,2\n"))


def test_dark_shots_are_kept_with_a_warning(tmp_path):
    counts = load(tmp_path, "setting,outcome,herald\n" + "ZZ,00,bright\nZZ,00,dark\nXX,11,dark\n" * 2)
    assert (counts.total, codes(counts)) == (6, ["pooled-rows"])


def test_joined_files_may_repeat_their_title(tmp_path):
    counts = load(tmp_path, f"# Tomography, lab 3\n{LONG}# Tomography, lab 3\n{second_run('long')}")
    assert counts.total == 45000 and not counts.caveats
