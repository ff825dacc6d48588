"""Tables as instruments and notebooks write them: with words on each row, a column for each projector, or prose."""

import shlex

import pytest

import hpcev
from hpcev.readers import ReadOptions, read_data
from tests.readers.samples import (
    COUNTS,
    PROJECTORS,
    WIDE,
    WORDS,
    as_dictionary,
    assert_projectors,
    assert_settings,
    codes,
    load,
    projector_table,
    refusal,
    table,
)
from tests.support import names

WIDE_IN_BARS = table(
    "| basis | 00 | 01 | 10 | 11 |\n|:--|--:|--:|--:|--:|", "| {} | {} | {} | {} | {} |".format, WIDE
)


def shots(folder, text, **options):
    (folder / "counts.csv").write_text(text)
    return as_dictionary(read_data(folder / "counts.csv", ReadOptions(**options)))


def proposal(message):
    flag, value = shlex.split(message.rpartition("reads it: ")[2])
    return {flag[2:]: value}


def across(header, *rows):
    """Each row is a prefix, and the factor of the counts."""
    lines = (prefix + ",".join(map(str, COUNTS * factor)) for prefix, factor in rows)
    return "\n".join([header, *lines]) + "\n"


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("", "{} rate: {}"),
        ("", "{} rate = {}"),
        ("", "{} {} cps"),
        ("", "{},{},1/s"),
        ("# all rates in Hz", "{},{}"),
    ],
)
def test_rates_that_only_a_word_beside_them_shows_need_scale(tmp_path, header, line):
    text = projector_table(header, line.format)
    assert "suggests rates" in refusal(tmp_path, text)
    assert_projectors(load(tmp_path, text, scale=1))


@pytest.mark.parametrize("line", ["{} counts: {}", "{} {} rate: 0.5", "{} 0.5 Hz {}"])
def test_the_words_of_another_value_are_no_sign_of_rates(tmp_path, line):
    count = str(line.split().index("{}", 1) + 1)
    assert_projectors(load(tmp_path, projector_table("", line.format), columns={"count": (count,)}))


@pytest.mark.parametrize(
    ("title", "warned"),
    [
        ("# accidentals subtracted", True),
        ("Coincidences, corr. for dark counts", True),
        ("# background correction: on", True),
        ("# background correction: off", False),
        ("# accidentals were not subtracted", False),
        ("# dark counts: 200", False),
        ("# phase corrected with a quartz plate", False),
    ],
)
def test_a_title_that_tells_of_a_subtraction_is_a_warning(tmp_path, title, warned):
    counts = load(tmp_path, f"{title}\n{PROJECTORS}")
    assert_projectors(counts)
    assert ("corrected-counts" in codes(counts)) == warned


def test_scale_does_not_silence_a_subtraction(tmp_path):
    text = projector_table("projector,counts (accidentals subtracted)", "{},{}".format)
    assert "corrected-counts" in codes(load(tmp_path, text, scale=1))


def test_runs_with_a_column_for_each_projector_add_up(tmp_path):
    text = across("power,time (s)," + ",".join(WORDS), ("2.5,10,", 1), ("2.5,20,", 2))
    assert_projectors(load(tmp_path, text), numbers=3 * COUNTS)


@pytest.mark.parametrize("name", ["N_{}{}", "{}810{}1550"])
def test_decorated_projectors_get_their_renaming(tmp_path, name):
    message = refusal(tmp_path, across(",".join(name.format(*word) for word in WORDS), ("", 1)))
    assert_projectors(hpcev.read_counts(tmp_path / "counts.csv", **proposal(message)))


def test_runs_of_several_states_are_parted_by_where(tmp_path):
    text = across("state," + ",".join(WORDS), ("first,", 1), ("second,", 2))
    assert "pooled-rows" in codes(load(tmp_path, text))
    counts = load(tmp_path, text, where={"state": "first"})
    assert_projectors(counts)
    assert counts.recorded == 3 * COUNTS.sum()


@pytest.mark.parametrize(
    ("name", "rows", "cause"),
    [
        ("HWP,", [("0,", 1), ("22.5,", 2)], ("'HWP'", "changes")),
        ("", [("", 1), ("", 2), ("", 3)], ("last row", "sum")),
        ("kind,", [("signal,", 2), ("dark counts,", 1)], "a background"),
        ("run,", [("1,", 2), ("", 1)], "36 cells"),
    ],
)
def test_rows_that_are_no_further_runs_are_refused(tmp_path, name, rows, cause):
    assert names(refusal(tmp_path, across(name + ",".join(WORDS), *rows)), cause)


def test_a_table_in_markdown_is_found_among_prose(tmp_path):
    prose = "Qubits 3 4 and shots per setting: 1000\nS = |a + b| is 2.6 or 2.7\n\n" * 9
    assert_settings(load(tmp_path, f"# Notes\n\n{prose}{WIDE_IN_BARS}\n{prose}"))
    assert "line 13" in refusal(tmp_path, f"{WIDE_IN_BARS}\nXX,1,2,3,4\n")


def test_sorted_shots_of_a_bell_test_get_their_columns(tmp_path):
    rows = (f"{x},{y},{a},{a ^ x * y}\n" * 300 for x in (0, 1) for y in (0, 1) for a in (0, 1))
    message = refusal(tmp_path, "x,y,a,b\n" + "".join(rows))
    assert proposal(message) == {"columns": "setting=x,y,outcome=a,b"}


def test_means_are_named_among_angles_and_errors(tmp_path):
    others = ",".join(f"HWP{plate}" for plate in range(9))
    text = projector_table(f"{others},C4,C4_SEM,note", lambda word, n: f"{n}.5," * 9 + f"{n}.2,0.{n}1,{word}")
    assert "'C4' has fractions" in refusal(tmp_path, text)


@pytest.mark.parametrize(("name", "value"), [("phase (deg)", "30"), ("phi [rad]", "0,5235987755982988")])
def test_a_column_of_phases_gives_settings_once_it_is_named(tmp_path, name, value):
    rows = f";00;01;10;11\nZ;9;1;2;8\n0;7;2;1;6\n{value};5;3;4;2\n"
    found = shots(tmp_path, name + rows, columns={"setting": (name,)})
    labelled = "setting;00;01;10;11\nZ;9;1;2;8\nphi=0;7;2;1;6\nphi=pi/6;5;3;4;2\n"
    assert found == shots(tmp_path, labelled) and len(found) == 3
    assert "unit" in refusal(tmp_path, "phase" + rows, columns={"setting": ("phase",)})


def test_settings_that_are_numbered_from_1_get_their_columns(tmp_path):
    rows = (
        f"{x},{y},{a},{b},{100 + x + a}\n" for x in (1, 2) for y in (1, 2) for a in (0, 1) for b in (0, 1)
    )
    message = refusal(tmp_path, "x,y,a,b,count\n" + "".join(rows))
    assert proposal(message) == {"columns": "setting=x,y,outcome=a,b"}
