"""Laboratories' own columns: durations among clocks, counts among singles, polarisers among wave plates."""

import numpy as np
import pytest

from hpcev.readers import ReadOptions, read
from tests.readers.samples import (
    COUNTS,
    DATA,
    EFFECTS,
    ROWS,
    WIDE,
    WORDS,
    assert_projectors,
    assert_settings,
    load,
    refusal,
    table,
)

TIMES = [1, 2, 5] * 12
ANGLES = np.loadtxt(DATA / "chsh-angles.csv", delimiter=",", skiprows=1)
SHOTS = [(s, o) for s, o, n in ROWS for _ in range(n)]


def beside(names, cells, count="count"):
    """The projector table with more columns, whose cells are a function of the row's number."""
    return table(f"projector,{names},{count}", lambda k: f"{WORDS[k]},{cells(k)},{COUNTS[k]}", zip(range(36)))


@pytest.mark.parametrize(
    "name",
    [
        "t_int",
        "Tint",
        "acqtime",
        "t_meas",
        "Count Time (s)",
        "Zählzeit",
        "time per setting",
        "dur",
        "时间",
        "Integrationsdauer",
        "Temps de pose",
    ],
)
def test_names_of_durations(tmp_path, name):
    assert_projectors(load(tmp_path, beside(name, TIMES.__getitem__)), times=TIMES)


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("duration", lambda k: f"0 days 00:00:{TIMES[k]:02}"),
        ("time", lambda k: f"0:0{TIMES[k]}:00.000000"),
        ("Dauer", lambda k: f"0{TIMES[k]}:00"),
        ("time,duration", lambda k: f"{10 * k},{TIMES[k]}"),
        ("duration,settling time", lambda k: f"{TIMES[k]},{k % 4}"),
    ],
)
def test_spellings_of_durations(tmp_path, names, cells):
    assert_projectors(load(tmp_path, beside(names, cells)), times=TIMES)


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("time", lambda k: 1_700_000_000 + k // 2),
        ("time", lambda k: f"12:{k // 3:02}"),
        ("acquisition time", lambda k: f"12:{k // 2:02}:00"),
        ("time", lambda k: f"{(23 + (30 + k) // 60) % 24}:{(30 + k) % 60:02}:00"),
        (
            "when",
            lambda k: (
                f"3/{9 + k // 18}/2024 {(10 + k % 18 // 5) % 12 + 1}:{k % 18 % 5:02} {'AP'[k % 18 > 4]}M"
            ),
        ),
        ("run", lambda k: 100 + 7 * k % 36),
        ("start,end", lambda k: f"{12 * k},{12 * k + 10}"),
        ("time", lambda k: 45352.5 + k / 8640),
        ("singles_s,Singles B (1/s)", lambda k: f"{9000 + k % 7},{9000 + k % 5}"),
        ("pump", lambda k: "D"),
        ("accidental coincidences", lambda k: k % 4),
        ("Coincidence window (ps)", lambda k: 500 + 10 * (k % 3)),
        ("basis", lambda k: ROWS[k][0]),
        ("dead time (ns)", lambda k: 22),
    ],
)
def test_columns_that_change_nothing(tmp_path, names, cells):
    counts = load(tmp_path, beside(names, cells))
    assert_projectors(counts)
    assert not counts.caveats


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("T (K)", lambda k: 290 + TIMES[k]),
        ("elapsed (s)", lambda k: 10 * k),
        ("N_s", lambda k: 9000 + k % 5),
        ("dark counts", lambda k: k % 4),
        ("singles", lambda k: 1000 * TIMES[k]),
        ("minutes", lambda k: 1 + k),
        ("k", TIMES.__getitem__),
        ("note", lambda k: "twice as long" * (k == 7)),
        ("date", lambda k: f"2024-03-0{TIMES[k]}"),
    ],
)
def test_a_varying_column_with_no_role_is_named(tmp_path, names, cells):
    counts = load(tmp_path, beside(names, cells))
    assert_projectors(counts)
    (caveat,) = counts.caveats
    assert caveat.code == "unused-column" and f"time={names}" in caveat.message
    assert not load(tmp_path, beside(names, cells), columns={"time": ("none",)}).caveats


@pytest.mark.parametrize(
    "name",
    [
        "minutes",
        "live time (dead-time corrected)",
        "length (h)",
        "gate_ns",
        "realtime",
        "tau",
        "Δt",
        "Elapsed (s)",
        "pulses",
        "weight",
        "wait time (s)",
        "Sekunden",
        "DurÃ©e",
        "runs",
    ],
)
def test_a_column_that_may_be_the_duration_needs_the_key(tmp_path, name):
    text = beside(name, TIMES.__getitem__)
    assert f"time={name}, or time=none" in refusal(tmp_path, text)
    assert_projectors(load(tmp_path, text, columns={"time": (name,)}), times=TIMES)
    assert_projectors(load(tmp_path, text, columns={"time": ("none",)}))


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("time", lambda k: 1 + k // 2),
        ("time", lambda k: 10 + 10 * (k % 18)),
        ("time", lambda k: 10 + 10 * (7 * k % 36)),
        ("time", lambda k: f"0:{TIMES[k]}0"),
        ("time", lambda k: 1200 + k // 20),
        ("time", lambda k: 1259 + 41 * (k // 20)),
        ("time", lambda k: f"1:{15 * (k > 30):02}:00"),
        ("time", lambda k: f"1:{15 * (k > 30):02}:{k:02}"),
        ("acquisition time", lambda k: f"12:{7 * k % 9:02}:00"),
        ("k", lambda k: f"{TIMES[k]} min"),
        ("note", lambda k: "1h30m" * (k == 7)),
        ("duration,live time (corrected)", lambda k: f"{TIMES[k]},{0.9 * TIMES[k] - k % 2 / 10}"),
        ("from,to", lambda k: f"2024-03-01 12:{k:02}:00,2024-03-01 12:{k:02}:{TIMES[k]}1"),
        ("t0,t1", lambda k: f"14:{k:02}:00,14:{k:02}:{TIMES[k]}1"),
        ("gate time,time", lambda k: f"3,{TIMES[k]}"),
        ("start,end", lambda k: f"{10 * k},{10 * k + TIMES[k]}"),
    ],
)
def test_times_in_doubt(tmp_path, names, cells):
    assert "time=none" in refusal(tmp_path, beside(names, cells))


@pytest.mark.parametrize(
    ("other", "count"),
    [("counts", "Nc"), ("Total counts", "Coincidences A&B"), ("N", "value"), ("total counts", "N")],
)
def test_singles_and_totals_are_not_taken_for_counts(tmp_path, other, count):
    text = beside(other, lambda _: 2500, count)
    assert repr(count) in refusal(tmp_path, text)
    assert_projectors(load(tmp_path, text, columns={"count": (count,)}))


def test_each_settings_shots_are_not_taken_for_counts(tmp_path):
    text = table("setting,outcome,N,probability", lambda s, o, n: f"{s},{o},{2500 + (s == 'XY')},{n / 2500}")
    assert "'probability'" in refusal(tmp_path, text)


@pytest.mark.parametrize(
    ("name", "cell"),
    [("N", lambda k: k + 101), ("count", lambda k: k % 100), ("photon counts", lambda k: 7 * k % 31)],
)
def test_numbers_beside_single_shots_are_no_counts(tmp_path, name, cell):
    text = table(
        f"setting,outcome,{name}", lambda k, shot: f"{shot[0]},{shot[1]},{cell(k)}", enumerate(SHOTS)
    )
    assert "count=none" in refusal(tmp_path, text)
    assert_settings(load(tmp_path, text, columns={"count": ("none",)}))


@pytest.mark.parametrize("name", ["times", "counts in window"])
def test_repeated_blocks_are_no_single_shots(tmp_path, name):
    text = table(f"setting,outcome,{name}", "{},{},{}".format, ROWS * 2)
    assert f"count={name}" in refusal(tmp_path, text)


@pytest.mark.parametrize("names", ["polb,pola", "bobpol,alicepol", "Bob (ch 1),Alice (ch 2)", "second,first"])
def test_the_second_party_first(tmp_path, names):
    text = table(f"{names},N", lambda w, n: f"{w[1]},{w[0]},{n}", zip(WORDS, COUNTS, strict=True))
    assert_projectors(load(tmp_path, text))


def test_turned_columns_beside_a_word_need_the_key(tmp_path):
    long = table("Bob,Alice,outcome,N", lambda s, o, n: f"{s[1]},{s[0]},{o},{n}")
    wide = table("Bob,Alice,00,01,10,11", lambda s, *n: ",".join(map(str, [s[1], s[0], *n])), WIDE)
    for text in (long, wide):
        assert "party 1 first" in refusal(tmp_path, text)
        assert_settings(load(tmp_path, text, columns={"setting": ("Alice", "Bob")}))


SETTINGS = {
    "signal and idler": table(
        "basis_signal,basis_idler,result_i,result_s,N", lambda s, o, n: f"{s[0]},{s[1]},{o[1]},{o[0]},{n}"
    ),
    "x, y, a, b": table("x,y,a,b,N", lambda s, o, n: f"{s[0]},{s[1]},{o[0]},{o[1]},{n}"),
    "detectors": table("basis2,basis1,det2,det1,N", lambda s, o, n: f"{s[1]},{s[0]},{o[1]},{o[0]},{n}"),
    "French": table("base;résultat;coups", lambda s, o, n: f"{s};{int(o)},0;{n},0"),
    "LabVIEW": table("basis\toutcome\tN", lambda s, o, n: f"{s}\t{int(o):.6E}\t{n:.6E}"),
    "listed outcomes": table("basis;outcome;N", lambda s, o, n: f"{s};{o[0]},{o[1]};{n}"),
    "unnamed pandas": table("0,1,2", "{},{},{}".format),
    "wide with singles": table("basis,N0,N1,N00,N01,N10,N11", "{},9,9,{},{},{},{}".format, WIDE),
    "wide with both": table(
        "basis,P00,P01,P10,P11,N00,N01,N10,N11", "{},.1,.2,.3,.4,{},{},{},{}".format, WIDE
    ),
    "wide with units": table(
        "basis,00,01,10,11\n,counts,counts,counts,counts", "{},{},{},{},{}".format, WIDE
    ),
}


@pytest.mark.parametrize("name", SETTINGS)
def test_spellings_of_settings(tmp_path, name):
    assert_settings(load(tmp_path, SETTINGS[name]))


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Alice,Bob,coincidences", "{},{},{}"),
        ("θB,θA,N", "{1},{0},{2}"),
        ("signal (deg),idler (deg),N", "{},{},{}"),
        ("pump HWP,angle A,angle B,Temp (°C),N", "22.5,{},{},25,{}"),
    ],
)
def test_names_of_polarisers(tmp_path, header, line):
    kets = [np.kron(*([np.cos(t), np.sin(t)] for t in np.radians(row[:2]))) for row in ANGLES]
    projectors = np.array([np.outer(ket, ket) for ket in kets])
    assert_projectors(load(tmp_path, table(header, line.format, ANGLES)), projectors, ANGLES[:, 2])


@pytest.mark.parametrize(
    "header",
    [
        "hwpa_angle,hwpb_angle,N",
        "L/2 angle A,L/2 angle B,N",
        "motor 1 (deg),motor 2 (deg),N",
        "# HWP\nθ1,θ2,N",
    ],
)
def test_wave_plates_are_not_taken_for_polarisers(tmp_path, header):
    assert "wave-plate" in refusal(tmp_path, table(header, lambda a, b, n: f"{a / 2},{b / 2},{n}", ANGLES))


def test_wave_plates_before_two_ports(tmp_path):
    text = "angle A,angle B,++,+-,-+,--\n0,11.25,1,2,3,4\n22.5,33.75,1,2,3,4\n"
    assert "span only 22.5°" in refusal(tmp_path, text)
    assert load(tmp_path, text, columns={"projector": ("1", "2")}).total == 20


def test_rows_of_different_detectors_are_not_added(tmp_path):
    assert "outcomes" in refusal(tmp_path, beside("detectors", lambda k: ("TT", "TR")[k % 2]))


def test_a_grid_of_rates_needs_scale(tmp_path):
    text = "counts/s,H,V\nH,1,2\nV,3,4\n"
    assert "`scale`" in refusal(tmp_path, text)
    assert load(tmp_path, text, scale=10).counts.tolist() == [10, 20, 30, 40]


def test_a_commented_header_may_not_change_the_order(tmp_path):
    text = "# basis,00,01,10,11\nXX,1,2,3,4\n# basis,11,10,01,00\nYY,1,2,3,4\n"
    assert refusal(tmp_path, text).startswith("line 3: this header")


@pytest.mark.parametrize(("name", "codes"), [("state", ["pooled-rows"]), ("block", [])])
def test_adding_up_several_states_warns(tmp_path, name, codes):
    rng = np.random.default_rng(1)

    def halves(s, o, n):
        first = rng.binomial(n, 0.5)
        return f"one,{s},{o},{first}\ntwo,{s},{o},{n - first}"

    text = table(f"{name},setting,outcome,count", halves)
    counts = load(tmp_path, text)
    assert counts.counts.tolist() == COUNTS.tolist()
    assert [caveat.code for caveat in counts.caveats] == codes


def test_arrays_may_call_the_time_duration(tmp_path):
    np.savez(tmp_path / "a.npz", effects=EFFECTS, counts=COUNTS, duration=TIMES)
    assert_projectors(read(tmp_path / "a.npz", ReadOptions()), times=TIMES)


def test_a_percent_sign_in_text_hides_no_efficiency(tmp_path):
    text = "tomo_input = [[1,0,0,0,0,5,6,7,8,1,0,1,0]]\nconf['note'] = '5 %'; conf['Efficiency'] = [1,.5,1,1]"
    assert "efficiency differs" in refusal(tmp_path, text)
