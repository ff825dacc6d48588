"""Columns beyond labels and counts, coarse outcomes, DataFrames, and the values of a parameter."""

import json

import numpy as np
import pandas as pd
import pytest

import hpcev
from hpcev.cli import main
from hpcev.errors import InputError
from hpcev.readers import ReadOptions, read_data, series
from hpcev.readers.decode import delimited
from tests.readers.samples import (
    COUNTS,
    DATA,
    ROWS,
    WORDS,
    as_dictionary,
    assert_projectors,
    assert_settings,
    codes,
    projector_table,
    table,
)
from tests.readers.test_descriptions import read
from tests.readers.test_workbook import workbook

SWEEP = [
    (power, s, o, int(n))
    for power in (1, 2.5, 10)
    for (s, o, _), n in zip(ROWS, np.random.default_rng(int(power)).poisson(COUNTS * power / 10), strict=True)
]
SWEEP_NAMES = ["Power (mW)", "setting", "outcome", "count"]


def shots(folder, text, **keys):
    (folder / "a.csv").write_text(text)
    return read_data(folder / "a.csv", hpcev.job.Job.of(keys).reading)


@pytest.mark.parametrize(
    ("time", "window", "cells", "stated"),
    [
        ("time (ms)", "Coincidence window (ns)", "2000,5", True),
        ("duration", "coincidence window", "2,5e-09", False),
        ("duration", "coincidence window (ps)", "2 s,5000", True),
    ],
)
def test_singles_and_their_window_are_kept_in_seconds(tmp_path, time, window, cells, stated):
    header = f"projector,singles B,singles A,{time},{window},coincidences"
    data = read(
        tmp_path, projector_table(header, lambda w, n: f"{w},{90000 + 9 * n},{70000 + n},{cells},{n}")
    )
    rows = [WORDS.index(name) for name in data.outcome_names]
    singles = np.column_stack([70000 + COUNTS, 90000 + 9 * COUNTS])[rows]
    np.testing.assert_array_equal(data.background.singles, singles)
    np.testing.assert_allclose(data.background.from_singles, singles.prod(axis=1) * 5e-9 / 2)
    assert data.background.unit_stated == stated and not data.caveats


@pytest.mark.parametrize("labels", [("basis", "ZX"), ("pol A,pol B", "0,45")])
def test_each_outcome_of_a_wide_table_has_its_own_two_singles(tmp_path, labels):
    text = f"{labels[0]},--,++,+-,-+,a0,a1,b0,b1,time\n{labels[1]},4,1,2,3,10,20,300,400,2\n"
    data = read(tmp_path, text, columns="singles=a0,a1,b0,b1,time=time")
    assert data.counts.tolist() == [1, 2, 3, 4]
    assert data.background.singles.tolist() == [[10, 300], [10, 400], [20, 300], [20, 400]]
    with pytest.raises(InputError, match="four"):
        read(tmp_path, text, columns="singles=a0,b0,time=time")


def test_accidentals_are_scaled_with_the_counts_and_check_mentions_them(tmp_path, capsys):
    text = table("setting,outcome,counts,accidentals", lambda s, o, n: f"{s},{o},{n},{n / 8}")
    data = read(tmp_path, text, scale=2)
    np.testing.assert_allclose(data.background.accidentals, data.counts / 8)
    assert main(["check", str(tmp_path / "a.csv")]) == 0
    assert "--accidentals column" in capsys.readouterr().out
    with pytest.raises(InputError, match=r"line 2.*negative"):
        read(tmp_path, text.replace(",121.875", ",-1"), columns="accidentals=accidentals")


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("setting,even,odd\nXXX,906,94\nZZI,1,3\n", {}),
        ("setting,differ,same\nXXX,94,906\nZZI,3,1\n", {"columns": "even=same,odd=differ"}),
        ("setting,E,N\nXXX,0.812,1000\nZZI,-0.5,4\n", {"columns": "correlation=E,shots=N"}),
        ("even,odd\n906,94\n1,3\n", {"settings": "XXX,ZZI"}),
    ],
)
def test_parities(tmp_path, text, keys):
    data = shots(tmp_path, text, **keys)
    assert as_dictionary(data) == {"XXX": {"000": 906, "100": 94}, "ZZI": {"000": 1, "100": 3}}
    assert data.coarse == ("parity", "parity") and not data.caveats


def test_a_rounded_correlation_needs_a_tolerance(tmp_path):
    (rounding,) = shots(tmp_path, "setting,correlation,shots\nXX,0.81,1000000\nZZ,0.9,10\n").caveats
    # The correlation may be off by 0.005, and so each of the two frequencies by half of that.
    assert rounding.code == "rounded-counts" and rounding.tolerance == pytest.approx(0.0025)
    with pytest.raises(InputError, match="line 2"):
        shots(tmp_path, "setting,correlation,shots\nXX,1.01,100\n")


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (
            "setting,0 bright,1 bright,2 bright\nZ,2,1,3\nX,0,4,0\n",
            {"columns": "excited=0 bright,1 bright,2 bright"},
        ),
        ("setting,excited,count\nZ,0,2\nZ,1,1\nZ,2,3\nX,1,4\n", {"qubits": 2}),
        (
            "setting,ions\n" + "ZZ,0\n" * 2 + "ZZ,1\n" + "ZZ,2\n" * 3 + "XX,1\n" * 4,
            {"columns": "excited=ions"},
        ),
    ],
)
def test_excitations(tmp_path, text, keys):
    data = shots(tmp_path, text, **keys)
    assert as_dictionary(data) == {"XX": {"10": 4}, "ZZ": {"00": 2, "10": 1, "11": 3}}
    assert data.coarse == ("excited", "excited")


def test_a_click_is_the_outcome_0_in_headings_too():
    found = as_dictionary(read_data(DATA / "nist2015.csv", ReadOptions()))
    assert found["01"] == {"00": 6794, "01": 2825, "10": 23230, "11": 44311018}


def test_data_frames():
    frame = pd.DataFrame(ROWS, columns=["basis", "outcome", "count"])
    wide = frame.pivot(index="basis", columns="outcome", values="count")
    numeric = frame.assign(outcome=frame.outcome.astype(int), when=pd.Timestamp("2024-03-01"), note=None)
    for one in (
        frame,
        frame.sample(frac=1, random_state=1),
        frame.set_index(["basis", "outcome"]),
        wide,
        wide.T,
    ):
        assert_settings(hpcev.read_counts(one))
    assert_settings(hpcev.read_counts(numeric, **hpcev.read_counts(numeric).description))
    assert_settings(hpcev.read_counts(pd.DataFrame(ROWS)))
    assert_settings(hpcev.read_counts([frame[:8], frame[8:]], join=True))
    nested = pd.DataFrame({"counts": pd.Series(wide.to_dict("index")).rename_axis("basis")})
    assert_settings(hpcev.read_counts(nested))
    times = 1 + np.arange(36) % 3
    timed = pd.DataFrame({"projector": WORDS, "duration": pd.to_timedelta(times, "s"), "counts": COUNTS})
    assert_projectors(hpcev.read_counts(timed), times=times)
    with pytest.raises(InputError, match=r"row 5.*empty"):
        hpcev.read_counts(frame.assign(count=frame["count"].mask(frame.index == 5)))


def sweep_as(form, folder):
    if form == "DataFrame":
        return pd.DataFrame(SWEEP, columns=SWEEP_NAMES)
    once = [("" if k % 36 else row[0], *row[1:]) for k, row in enumerate(SWEEP)]
    content = {
        "text": table("Sweep\n" + ",".join(SWEEP_NAMES), "{},{},{},{}".format, SWEEP).encode(),
        "written once": table(",".join(SWEEP_NAMES), "{},{},{},{}".format, once).encode(),
        "JSON": json.dumps([dict(zip(SWEEP_NAMES, row, strict=True)) for row in SWEEP]).encode(),
        "workbook": workbook(data=[SWEEP_NAMES, *SWEEP]),
    }
    (folder / "sweep").write_bytes(content[form])
    return folder / "sweep"


@pytest.mark.parametrize("form", ["text", "written once", "JSON", "workbook", "DataFrame"])
def test_each_value_of_a_parameter_is_read_as_where_reads_it(tmp_path, form):
    source = sweep_as(form, tmp_path)
    parts = series.parts(source, ReadOptions(by=("Power (mW)",)))
    assert [parameters for parameters, _ in parts] == [{"Power (mW)": value} for value in ("1", "2.5", "10")]
    for parameters, part in parts:
        data, kept = part(), read_data(source, ReadOptions(where=parameters))
        assert as_dictionary(data) == as_dictionary(kept) and not data.caveats and data.recorded is None
        assert data.total == sum(row[3] for row in SWEEP if row[0] == float(parameters["Power (mW)"]))
    (only,) = series.parts(source, ReadOptions(by=("Power (mW)",), where={"Power (mW)": "2.50"}))
    assert only[1]().total == parts[1][1]().total


def test_a_series_passes_over_its_file_no_more_often_for_more_values(tmp_path, monkeypatch):
    passes, lines = [], delimited.lines
    monkeypatch.setattr(delimited, "lines", lambda text: passes.append(1) or lines(text))
    found = []
    for values in (2, 12):
        rows = [(k, *row) for k in range(values) for row in ROWS]
        (tmp_path / "a.csv").write_text(table("k,setting,outcome,count", "{},{},{},{}".format, rows))
        passes.clear()
        assert [part().total for _, part in series.parts(tmp_path / "a.csv", ReadOptions(by=("k",)))] == [
            22500
        ] * values
        found.append(len(passes))
    assert found[0] == found[1] > 0


def test_a_herald_is_judged_within_each_value_of_a_parameter(tmp_path):
    def rows(k, s, o, n):
        return f"{k},1,{s},{o},{n}\n{k},0,{s},{o},{n * (1 + k * (s == 'XX'))}"

    (tmp_path / "a.csv").write_text(
        table("k,valid,setting,outcome,count", rows, [(k, *row) for k in (0, 1) for row in ROWS])
    )
    even, uneven = (
        part() for _, part in series.parts(tmp_path / "a.csv", ReadOptions(by=("k",), where={"valid": "1"}))
    )
    assert (codes(even), even.recorded) == ([], 45000)
    assert (codes(uneven), uneven.recorded) == (["uneven-selection"], 47500)


@pytest.mark.parametrize("mark", [",", ".", " ", "'"])
def test_totals_and_singles_may_have_thousands_separators(tmp_path, mark):
    def spelled(*numbers):
        return ";".join(f"{number:,}".replace(",", mark) for number in numbers)

    for total, expected in ((2500, []), (4000, ["shots-differ"])):
        rows = [(s, o, spelled(n, total, 90001 + n, 3000000 + 900 * n)) for s, o, n in ROWS]
        text = table("setting;outcome;count;N;singles A;singles B", "{};{};{}".format, rows)
        data = read(tmp_path, text)
        for one in (data, read(tmp_path, text, **data.description)):
            assert codes(one) == expected and one.background.singles[0].tolist() == [90976, 3877500]


def test_the_shots_of_a_correlation_are_never_guessed_to_be_thousands(tmp_path):
    text = "setting;correlation;shots\nXX;0,8124;500.000\n"
    with pytest.raises(InputError, match="`decimal`"):
        shots(tmp_path, text)
    assert shots(tmp_path, text, decimal="comma").total == 500000
