"""Tables that would give a false claim are refused or put in doubt, and their honest twins are not."""

import re
import shlex
from itertools import product

import numpy as np
import pytest

import hpcev
from hpcev.errors import InputError
from tests.readers.samples import (
    COUNTS,
    DATA,
    LONG,
    ROWS,
    WIDE,
    WORDS,
    assert_projectors,
    assert_settings,
    codes,
    projector_table,
    table,
)
from tests.readers.test_descriptions import read
from tests.readers.test_table_roles import SWEEP

ANGLES = (DATA / "chsh-angles.csv").read_text()
SHOTS = [(k, s, o) for k, (s, o, n) in enumerate(ROWS) for _ in range(2 + n // 100)]
SECOND = dict(zip([row[:2] for row in ROWS], np.random.default_rng(0).poisson(COUNTS), strict=True))


def beside(name, cell):
    return table(f"setting,outcome,count,{name}", lambda s, o, n: f"{s},{o},{n},{cell(s, o, n)}")


def timed(name, cell, counts=COUNTS):
    return table(f"projector,{name},count", lambda k: f"{WORDS[k]},{cell(k)},{counts[k]}", zip(range(36)))


# Each refusal ends in flags.
REFUSED = {
    "singles between the rows": (DATA / "singles-between.csv").read_text(),
    "decimal headings": (DATA / "decimal-outcomes.csv").read_text(),
    "decimal outcomes": table("setting,outcome,count", lambda s, o, n: f"{s},{int(o, 2)},{n}"),
    "excitations": "setting,0 bright,1 bright,2 bright\nZ,88,12,100\nX,76,47,77\n",
    "excitations or decimals": "setting,0,1,2\nZZ,88,12,100\nXX,76,47,77\n",
    "correlations": "setting,E,N\nXX,0.812,1000\nYY,-0.79,1000\n",
    "counts twice": beside("counts2", lambda s, o, n: n // 2),
    "qudits": table(
        "basis,outcome A,outcome B,N", "{},{},{},7".format, product(("std", "dft"), "012", "012")
    ),
    "a second set by its name": beside("simulated", lambda s, o, n: n // 3),
    "a second set by its totals": beside("k", lambda s, o, n: SECOND[s, o]),
    "a second set of columns": table(
        "basis,00,01,10,11,hw 00,hw 01,hw 10,hw 11", "{0},{1},{2},{3},{4},{4},{3},{2},{1}".format, WIDE
    ),
    "a twirl's mask": table("setting,outcome,mask", lambda k, s, o: f"{s},{o},{k % 4}", SHOTS),
    "one party's signs": table(
        "basis,outcome A,Bob,N", lambda s, o, n: f"{s},{1 - 2 * int(o[0])},{1 - 2 * int(o[1])},{n}"
    ),
    "which counts": projector_table("projector,Ch1,Ch3", lambda w, n: f"{w},{9 * n},{n}"),
    "which time": timed("tau", lambda k: 1 + k % 2),
    "a time that is none": timed("time", lambda k: "None"),
    "start and stop": timed("start,stop", lambda k: f"{10 * k},{10 * k + 1 + k % 2}"),
    "no counts": table("setting,outcome", "{},{}".format),
    "which mark": table("setting,outcome,count", "{},{},12.125".format),
    "plates": ANGLES.replace("angle", "HWP"),
    "unnamed angles": ANGLES.partition("\n")[2],
    "Bob first": table("Bob,Alice,outcome,N", lambda s, o, n: f"{s[1]},{s[0]},{o},{n}"),
    "a model": table("kind,setting,outcome,count", lambda s, o, n: f"raw,{s},{o},{n}\nexpected,{s},{o},{n}"),
    "decorated projectors": ",".join(f"N_{word}" for word in WORDS)
    + "\n"
    + ",".join(map(str, COUNTS))
    + "\n",
}


@pytest.mark.parametrize("name", REFUSED)
def test_every_proposal_of_a_refusal_reads_the_file(tmp_path, name):
    with pytest.raises(InputError) as caught:
        read(tmp_path, REFUSED[name])
    proposals = re.split(r": (?=--)", str(caught.value), maxsplit=1)[1].split("  or  ")
    for flags in map(shlex.split, proposals):
        keys = {flag[2:]: value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
        assert read(tmp_path, REFUSED[name], **keys).total


@pytest.mark.parametrize(
    "text",
    [
        timed("k", lambda k: 1 + k % 3),
        timed("k,power", lambda k: f"{1 + k % 3},{20 + k % 7}"),
        beside("k", lambda s, o, n: 10 + 90 * (o == "01")),
        table("basis,00,01,10,11,other", "{},{},{},{},{},40".format, WIDE),
        table("Power (mW),setting,outcome,count", "{},{},{},{}".format, SWEEP),
    ],
    ids=range(5),
)
def test_every_proposal_of_a_warning_settles_it(tmp_path, text):
    (caveat,) = read(tmp_path, text).caveats
    proposals = re.findall(r"\b((?:time|ignore)=.*?)(?:, or |\. |\.$)", caveat.message)
    assert proposals and all(not read(tmp_path, text, columns=columns).caveats for columns in proposals)


def test_the_rows_of_singles_between_the_coincidences_are_left_out():
    data = hpcev.read_counts(DATA / "singles-between.csv", table="unlabelled=skip")
    result = hpcev.verify(data, criterion="bell")
    assert result.confidence.tail.value == pytest.approx(40.08, abs=0.01)


def test_rows_that_begin_with_a_time_stamp_need_a_header_or_columns():
    with pytest.raises(InputError, match=r"header.*`columns`"):
        hpcev.read_counts(DATA / "stamp-first.txt")


def test_decimal_headings_are_all_read():
    data = hpcev.read_counts(DATA / "decimal-outcomes.csv", outcomes="decimal", qubits=4)
    assert data.dims == (2,) * 4 and data.total == 8000


def test_strings_of_bits_are_not_proposed_as_counts(tmp_path):
    with pytest.raises(InputError) as caught:
        read(tmp_path, table("setting,outcome,key", lambda k, s, o: f"{s},{o},{k * 7 % 4:02b}", SHOTS))
    assert "count=key" not in str(caught.value)


def test_time_none_works_beside_cells_that_read_none(tmp_path):
    assert_projectors(read(tmp_path, REFUSED["a time that is none"], columns="time=none"))


@pytest.mark.parametrize("title", ["Pump: 20 mW, 405 nm", "20 405", "# 1,2,3;4;5"])
@pytest.mark.parametrize("separator", "\t,;")
def test_a_title_has_no_say_in_the_separator(tmp_path, title, separator):
    text = projector_table("projector,count,note", "{},{},".format).replace(",", separator)
    assert_projectors(read(tmp_path, f"{title}\n{text}"))


@pytest.mark.parametrize(
    "spell",
    [
        lambda shots: beside("shots", lambda s, o, n: shots),
        lambda shots: beside("N", lambda s, o, n: shots if o == "00" else ""),
        lambda shots: table("basis,00,01,10,11,Total", f"{{}},{{}},{{}},{{}},{{}},{shots}".format, WIDE),
        lambda shots: f"pol A,pol B,++,+-,-+,--,shots\n0,45,1000,250,250,1000,{shots}\n",
        lambda shots: f"# shots per setting: {shots}\n{LONG}",
    ],
    ids=["column", "written once", "wide", "angles", "title"],
)
def test_a_stated_total_is_held_against_the_counts(tmp_path, spell):
    assert not read(tmp_path, spell(2500)).caveats
    (caveat,) = read(tmp_path, spell(4000)).caveats
    assert caveat.code == "shots-differ" and "4000" in caveat.message


def test_a_small_n_is_no_total_and_a_total_of_frequencies_is_scaled(tmp_path):
    assert not read(tmp_path, beside("n", lambda s, o, n: 2)).caveats
    text = "basis,00,01,10,11,sum\nXX,0.4991,0.0009,0,0.5,1\nZZ,0.5,0,0,0.5,1\n"
    assert not read(tmp_path, text, scale=10000).caveats


def test_a_wide_table_needs_a_column_for_each_outcome(tmp_path):
    assert codes(read(tmp_path, "setting,00,11\nXX,251,243\nZZ,246,259\n")) == ["only-matches"]
    assert not read(tmp_path, "setting,00,11,shots\nXX,251,243,494\nZZ,246,259,505\n").caveats


def test_the_name_of_the_counts_is_judged_as_a_title_is(tmp_path):
    text = beside("mitigated counts", lambda s, o, n: SECOND[s, o])
    assert codes(read(tmp_path, text, columns="count=mitigated counts")) == ["corrected-counts"]
    assert not read(tmp_path, text, columns="count=count").caveats


def test_cut_short_rests_on_a_short_last_total(tmp_path):
    assert codes(hpcev.read_counts(DATA / "truncated.csv")) == ["cut-short"]
    assert not read(tmp_path, LONG.replace("ZZ,10,783\nZZ,11,34\n", "ZZ,10,817\n")).caveats
    sparse = table(
        "setting,outcome,count", "{0},000,500\n{0},111,500".format, zip(("XXX", "XYY", "YXY", "ZZZ"))
    )
    assert codes(read(tmp_path, sparse.removesuffix("ZZZ,111,500\n"))) == ["cut-short"]


def test_small_honest_tables_without_their_zeros_stay_clean(tmp_path):
    rng, chances = np.random.default_rng(6), np.array([0.45, 0.1, 0.43, 0.02])
    for mean in (7, 20, 60) * 30:
        rows = zip(
            product(("XX", "YY", "ZZ"), ("00", "01", "11", "10")),
            rng.poisson(np.tile(chances * mean, 3)),
            strict=True,
        )
        text = table(
            "setting,outcome,count", lambda key, n: f"{key[0]},{key[1]},{n}", [row for row in rows if row[1]]
        )
        assert not read(tmp_path, text).caveats, text


def test_runs_without_their_zeros_are_no_durations(tmp_path):
    rng = np.random.default_rng(7)
    rows = [(k, s, o, rng.poisson(n / 200)) for k in range(5) for s, o, n in ROWS]
    for name in ("run", "k"):
        text = table(f"{name},setting,outcome,count", "{},{},{},{}".format, [row for row in rows if row[3]])
        assert "unused-column" not in codes(read(tmp_path, text))


def test_pooled_rows_names_the_parameter_and_no_reading_of_a_meter(tmp_path):
    def line(power, s, o, n, pump):
        return f"{20 + n % 3 / 10},{pump},{s},{o},{n}"

    header = "Source temperature,Pump power,setting,outcome,count"
    (caveat,) = read(tmp_path, table(header, lambda *row: line(*row, row[0]), SWEEP)).caveats
    assert (
        caveat.code == "pooled-rows"
        and "--by 'Pump power'" in caveat.message
        and "Source" not in caveat.message
    )
    one_power = table(header, lambda *row: line(*row, 20 + row[0] / 100), SWEEP)
    assert "pooled-rows" not in codes(read(tmp_path, one_power))


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("setting,outcome A,outcome B,outcome C,count", "{0},{1},{1},{2},50"),
        ("setting,outcome A,outcome B,basis C,outcome C,count", "{0}{0},{1},{1},{0},{2},50"),
    ],
)
def test_a_herald_in_a_column_keeps_one_basis(tmp_path, header, line):
    text = table(header, line.format, product("ZX", "01", "01"))
    with pytest.raises(InputError, match="'X', 'Z'"):
        read(tmp_path, text, where="outcome C=0", columns="setting=setting")


@pytest.mark.parametrize(
    ("header", "line"),
    [("valid,basis,00,01,10,11", "{},{}"), ("valid,pol A,pol B,++,+-,-+,--", "{},{}")],
)
def test_where_must_keep_the_same_share_of_each_setting(tmp_path, header, line):
    first, second = ("XX", "ZZ") if "basis" in header else ("45,45", "0,0")

    def text(lost):
        rows = [(1, f"{first},500,9,8,490"), (1, f"{second},480,7,11,505"), (0, f"{first},3,95,99,4")]
        return table(header, line.format, [*rows, (0, f"{second},2,{lost},{lost},5")])

    assert not read(tmp_path, text(100), where="valid=1").caveats
    assert codes(read(tmp_path, text(500), where="valid=1")) == ["uneven-selection"]


def test_letters_in_a_column_for_each_bit_move_with_the_bits(tmp_path):
    text = table(
        "basis 0,basis 1,outcome 0,outcome 1,count", lambda s, o, n: f"{s[1]},{s[0]},{o[1]},{o[0]},{n}"
    )
    assert_settings(read(tmp_path, text, bits="1,0"))


@pytest.mark.parametrize(
    ("name", "cell", "times"),
    [
        ("singles", lambda k: (100000, 300000)[k % 2], None),
        ("single run (s)", lambda k: 10 + k % 2 * 20.5, None),
        ("k", lambda k: f"{(5, 10, 20, 23)[k // 9]:02}:00", None),
        ("k", lambda k: k + 1, 1 + np.arange(36)),
        ("when", lambda k: f"0:{k // 6:02}:{10 * (k % 6) + 5:02}", 1 + 2 * np.arange(36)),
    ],
)
def test_a_duration_does_not_pass_for_singles_a_clock_or_the_rows_numbers(tmp_path, name, cell, times):
    counts = COUNTS if times is None else np.random.default_rng(8).poisson(100 * times)
    try:
        assert codes(read(tmp_path, timed(name, cell, counts))) == ["unused-column"]
    except InputError as error:
        assert f"time={name}" in str(error)
    if times is not None:
        assert not read(tmp_path, timed(name, cell)).caveats


def test_single_shots_are_held_against_their_stated_number(tmp_path):
    def text(stated):
        return (
            "setting,outcome,shots\n"
            + f"XX,00,{stated}\nXX,11,{stated}\nZZ,00,{stated}\nZZ,01,{stated}\n" * 5
        )

    assert not read(tmp_path, text(10), columns="count=none").caveats
    assert codes(read(tmp_path, text(40), columns="count=none")) == ["shots-differ"]


def test_decimal_headings_may_lack_outcomes(tmp_path):
    data = read(tmp_path, "setting,0,3\nXX,5,1\n", outcomes="decimal", qubits=2)
    assert data.counts.tolist() == [5, 0, 0, 1] and codes(data) == ["only-matches"]
