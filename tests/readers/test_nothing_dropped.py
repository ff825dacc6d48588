"""Whatever a table's spelling and order, it gives the right counts, a refusal, or a word on what was left."""

import numpy as np
import pytest

import hpcev
from hpcev.counts.checks import covered, rounding_caveats
from hpcev.errors import InputError
from hpcev.readers import ReadOptions, read
from tests.readers.samples import (
    COUNTS,
    EFFECTS,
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
from tests.support import names

NUMBERS = [
    str,
    "{}.0".format,
    "{:,}".format,
    lambda n: f"{n:,}".replace(",", "."),
    lambda n: f"{n:,}".replace(",", "'"),
    "{},00".format,
    "{:.6e}".format,
]
DURATIONS = [
    str,
    lambda t: f"{t / 60:.12f}",
    lambda t: f"{1000 * t}",
    "{} s".format,
    lambda t: f"{t / 60:.12f} min",
    lambda t: f"{t // 3600}:{t // 60 % 60:02}:{t % 60:02}",
    lambda t: f"{t // 3600:02}:{t // 60 % 60:02}:{t % 60:02}",
    lambda t: f"{t // 60}m{t % 60}s",
]
NAMES = [
    *"time t T duration minutes hours tau k x id index clock timestamp date start stop delay note Messzeit".split(),  # noqa: SIM905
    *("", "live time (dead-time corrected)", "dead time", "gate (ms)", "time since start", "temp (K)"),
]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def saved(rng, header, rows):
    """The table with its columns in any order, and any separator, quoting and case."""
    order, separator = rng.permutation(len(header)), pick(rng, ",;\t")
    lines = [
        separator.join(f'"{row[k]}"' if separator in row[k] else row[k] for k in order)
        for row in (header, *rows)
    ]
    return pick(rng, [str, str.lower])(pick(rng, ["", "Run 7\n", "# 810 nm\n"]) + "\n".join(lines) + "\n")


def test_any_spelling_gives_the_same_counts_or_a_refusal(tmp_path):
    rng, read = np.random.default_rng(10), 0
    for _ in range(50):
        spell, scale, order = pick(rng, NUMBERS), pick(rng, [None, 1]), rng.permutation(36)
        if projectors := rng.random() < 0.5:
            text = saved(rng, ["projector", "count"], [(WORDS[k], spell(ROWS[k][2])) for k in order])
        else:
            text = saved(rng, ["setting", "outcome", "N"], [(*ROWS[k][:2], spell(ROWS[k][2])) for k in order])
        try:
            counts = load(tmp_path, text, scale=scale)
        except InputError as error:
            assert "`decimal`" in str(error), text
            continue
        (assert_projectors if projectors else assert_settings)(counts)
        read += 1
    assert read > 35


def test_durations_under_any_name_are_never_ignored_without_a_word(tmp_path):
    rng, outcomes = np.random.default_rng(11), set()
    for _ in range(100):
        times = pick(rng, [10, 600, 3600]) * rng.choice([4, 5, 8], 36) // 4 + pick(
            rng, [0, rng.permutation(36)]
        )
        order = pick(rng, [rng.permutation(36), times.argsort(), times.argsort()[::-1]])
        spell, name = pick(rng, DURATIONS), pick(rng, NAMES)
        rows = [(WORDS[k], spell(int(times[k])), str(COUNTS[k])) for k in order]
        text = saved(rng, ["projector", name, "count"], rows)
        try:
            counts = load(tmp_path, text)
        except InputError as error:
            key = str(error).partition("time=")[2].partition(", or time=none")[0]
            counts = load(tmp_path, text, columns={"time": (key,)})
            outcomes.add("refused")
        if codes(counts) == ["unused-column"]:
            outcomes.add("warned")
        else:
            assert any(note.startswith("time from") for note in counts.notes), text
            assert_projectors(counts, times=times)
            outcomes.add("read")
    assert outcomes == {"refused", "warned", "read"}


@pytest.mark.parametrize(("name", "verdict"), [("tau", "refused"), ("time", "read"), ("k", "warned")])
def test_a_column_is_judged_on_all_its_rows(tmp_path, name, verdict):
    drawn = np.random.default_rng(1).poisson(COUNTS, (20, 36))
    rows = [(WORDS[k % 36], 1 + (k == 719), drawn.flat[k]) for k in range(720)]
    text = table(f"projector,{name},count", "{},{},{}".format, rows)
    if verdict == "refused":
        assert "time=tau" in refusal(tmp_path, text)
    elif verdict == "warned":
        assert codes(load(tmp_path, text)) == ["unused-column"]
    else:
        assert_projectors(load(tmp_path, text), numbers=drawn.sum(axis=0), times=[20] * 35 + [21])


def test_a_duration_matters_to_complete_settings_only_if_their_outcomes_differ_in_it(tmp_path):
    by_setting = table("setting,outcome,minutes,count", lambda s, o, n: f"{s},{o},{1 + (s == 'XY')},{n}")
    assert_settings(load(tmp_path, by_setting))
    assert "times differ" in refusal(tmp_path, by_setting, scale=2)
    by_outcome = table("setting,outcome,minutes,count", lambda s, o, n: f"{s},{o},{1 + (o == '01')},{n}")
    assert names(refusal(tmp_path, by_outcome), ("line 2", "'XX'", "different times"))


def test_other_numbers_that_differ_among_a_settings_outcomes_are_named(tmp_path):
    def read_with(name, value):
        return load(
            tmp_path, table(f"setting,outcome,{name},count", lambda s, o, n: f"{s},{o},{value(s, o, n)},{n}")
        )

    counts = read_with("k", lambda s, o, n: 10 + 90 * (o == "01"))
    assert_settings(counts)
    assert codes(counts) == ["unused-column"] and "'k'" in counts.caveats[0].message
    assert not read_with("k", lambda s, o, n: 1 + (s == "XY")).caveats
    assert not read_with("singles", lambda s, o, n: 9 * n).caveats
    assert not read_with("row", lambda *row: ROWS.index(row)).caveats

    arrays = {"effects": EFFECTS, "counts": COUNTS, "setting": np.arange(36) // 4}
    np.savez(tmp_path / "counts.npz", **arrays, k=np.tile([10, 100, 10, 10], 9))
    assert read(tmp_path / "counts.npz", ReadOptions()).caveats == counts.caveats


@pytest.mark.parametrize(("long", "short"), [("1h15", "0h15"), ("2min30", "0min30"), ("2 m 30", "0 m 30")])
def test_a_duration_may_leave_out_its_last_unit(tmp_path, long, short):
    text = projector_table(
        "projector,k,count", lambda word, n: f"{word},{long if word == 'HV' else short},{n}"
    )
    assert "time=k" in refusal(tmp_path, text)
    times = [1 + 4 * (word == "HV") for word in WORDS]
    assert_projectors(load(tmp_path, text, columns={"time": ("k",)}), times=times)


def test_stamps_whose_gaps_agree_to_one_tick_are_not_refused(tmp_path):
    def line(k):
        return f"{WORDS[k]},2024-03-01 12:{k:02}:00,2024-03-01 12:{k:02}:{10 + k % 2},{COUNTS[k]}"

    assert_projectors(load(tmp_path, table("projector,start time,stop time,count", line, zip(range(36)))))


@pytest.mark.parametrize("cell", ["1,060", "1.060"])
def test_under_scale_three_decimals_need_the_key(tmp_path, cell):
    text = f"setting\toutcome\trate\nZZ\t00\t{cell}\nZZ\t11\t935\n"
    assert "`decimal`" in refusal(tmp_path, text, scale=100)
    thousands, decimals = ("point", "comma") if "," in cell else ("comma", "point")
    assert load(tmp_path, text, scale=100, decimal=thousands).counts[0] == 106000
    assert load(tmp_path, text, scale=100, decimal=decimals).counts[0] == 106


@pytest.mark.parametrize(
    ("header", "line", "needed"),
    [
        ("setting,outcome,frequency", "{0},00,0.16\n{0},01,0.34\n{0},10,0.34\n{0},11,0.16", 0.01),
        ("setting,00,01,10,11", "{},0.160000,0.340000,0.340000,0.160000", 0.01),
        ("setting,00,01,10,11", "{},0.16,0.34,0.3,0.2", 0.01),
        ("setting,outcome,frequency", "{0},00,0.3\n{0},11,0.7", 0.1),
    ],
)
def test_coarse_frequencies_need_a_tolerance(tmp_path, header, line, needed):
    counts = load(tmp_path, table(header, line.format, [("XX",), ("YY",), ("ZZ",)]), scale=1e6)
    with pytest.raises(InputError, match=f"`tolerance` to {needed} or more"):
        covered(counts.caveats, 0.99 * needed)
    assert [caveat.code for caveat in covered(counts.caveats, needed)] == ["rounded-counts"]


def test_reading_first_is_no_way_round_the_rounding():
    frequencies = {"00": 0.16, "01": 0.34, "10": 0.34, "11": 0.16}
    counts = hpcev.read_counts({"XX": frequencies, "ZZ": frequencies}, scale=1e6)
    keys = {"method": "tail", "criterion": "fidelity", "state": "psi-"}
    for more in ({}, keys):
        with pytest.raises(InputError, match=r"`tolerance` to 0\.01 "):
            hpcev.verify(counts, **more)
    with pytest.warns(match="rounded"):
        assert hpcev.verify(counts, tolerance=0.01, **keys).counts == 2_000_000


@pytest.mark.parametrize(
    ("values", "scale", "settings", "needed"),
    [
        ([0.16, 0.34, 0.34, 0.16], 199, None, None),
        ([0.16, 0.34, 0.34, 0.16], 200, None, 0),
        ([0.16, 0.34, 0.34, 0.16], 40_000, None, 0),
        (np.float32([0.16, 0.34, 0.34, 0.16]), 50_000, None, 0.01),
        ([0.16, 0.34, 0.34, 0.16], 30_000, list("aabb"), 0.01),
        ([0.16, 0.34, 0.34, 0.1600001], 1e6, None, None),
        ([1060, 935], 2, None, 0),
        ([3, 1], 100, None, 0.125),
        ([1060, 935], None, None, None),
    ],
)
def test_the_rule_of_rounding(values, scale, settings, needed):
    found = [caveat.tolerance for caveat in rounding_caveats(np.array(values), scale, settings)]
    assert found == ([] if needed is None else [pytest.approx(needed)])
