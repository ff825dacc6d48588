"""`select` must not part projectors from their durations without a word."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from hpcev.errors import InputError
from hpcev.readers import ReadOptions, read
from tests.readers.samples import COUNTS, WORDS, assert_projectors, codes, load, refusal
from tests.support import names

TIMES = [10, 100, 10, 10] * 9
BY_WORD = dict(zip(WORDS, COUNTS.tolist(), strict=True))
TIME_BY_WORD = dict(zip(WORDS, TIMES, strict=True))
RECORDS = [{"projector": word, "count": count} for word, count in BY_WORD.items()]
HALVES = [dict(list(BY_WORD.items())[:16]), dict(list(BY_WORD.items())[16:])]
NO_TIME = {"time": ("none",)}


def with_times(name, times=TIMES):
    """Ways to keep the times out of the selection, as a document and its `select`."""
    records = [record | {name: time} for record, time in zip(RECORDS, times, strict=True)]
    return [
        ({"run": {"counts": BY_WORD, name: times}}, "run.counts"),
        ({"data": RECORDS, "meta": {"who": "me", name: times}}, "data"),
        (
            {
                "counts": BY_WORD,
                "log": [{"label": word, name: time} for word, time in zip(WORDS, times, strict=True)],
            },
            "counts",
        ),
        ({"counts": BY_WORD, name: np.reshape(times, (6, 6)).tolist()}, "counts"),
        ({"data": records}, f"data[?{name} != `0`].{{projector: projector, count: count}}"),
        ({"data": records}, "data[*].{projector: projector, count: count}"),
        ({"data": [*records, {"count": -1}]}, "data[?count >= `0`].{projector: projector, count: count}"),
    ]


@pytest.mark.parametrize(
    ("document", "select"),
    [
        *with_times("integration_time"),
        *with_times("k", [f"{time} s" for time in TIMES]),
        ({"counts": BY_WORD, "exposure": TIME_BY_WORD}, "counts"),
        ({"counts": BY_WORD, "duration": {"unit": "s", "value": TIMES}}, "counts"),
        ({"counts": BY_WORD, "seconds": TIMES[:9]}, "counts"),
        ({"a": {"time": 1, "n": HALVES[0]}, "b": {"time": 9, "n": HALVES[1]}}, "merge(a.n, b.n)"),
    ],
)
def test_a_possible_duration_that_is_left_out_is_refused(tmp_path, document, select):
    assert names(
        refusal(tmp_path, json.dumps(document), select=select), ("`select`", "duration", "time=none")
    )
    counts = load(tmp_path, json.dumps(document), select=select, columns=NO_TIME)
    assert_projectors(counts)
    assert not counts.caveats


def test_columns_cannot_name_a_time_outside_the_selection(tmp_path):
    text = json.dumps({"counts": BY_WORD, "times": TIMES})
    assert "leaves out 'times'" in refusal(tmp_path, text, select="counts", columns={"time": ("times",)})


@pytest.mark.parametrize(
    ("document", "select"),
    [
        *with_times("k"),
        ({"counts": BY_WORD, "k": TIME_BY_WORD}, "counts"),
        *with_times("singles"),
        with_times("k", ["n/a", *TIMES[1:]])[0],
        with_times("k", [*range(10, 40), *[900] * 6])[0],
    ],
)
def test_other_numbers_for_each_projector_get_the_warning(tmp_path, document, select):
    assert codes(load(tmp_path, json.dumps(document), select=select)) == ["unused-column"]


@pytest.mark.parametrize("times", [(10, 1, 1, 10), (10, 10, 10, 10)])
def test_the_outcomes_of_a_setting_must_have_been_counted_equally_long(times):
    outcomes = ("00", "01", "10", "11")
    counts = {setting: dict(zip(outcomes, (50, 5, 6, 49), strict=True)) for setting in ("XX", "ZZ")}
    seconds = {"XX": dict(zip(outcomes, times, strict=True)), "ZZ": dict.fromkeys(outcomes, 20)}
    rows = [{"b": b, "o": o, "n": counts[b][o], "duration": seconds[b][o]} for b in counts for o in outcomes]
    for document, select in (
        ({"counts": counts, "duration": seconds}, "counts"),
        (rows, "[*].{setting: b, outcome: o, count: n}"),
    ):
        if len(set(times)) == 1:
            assert read(document, ReadOptions(select=select)).total == 220
        else:
            with pytest.raises(InputError, match="'duration'"):
                read(document, ReadOptions(select=select))


def test_numbers_that_look_like_another_run_are_only_named():
    counts = read(
        {"psi": BY_WORD, "phi": dict(zip(WORDS, COUNTS[::-1].tolist(), strict=True))},
        ReadOptions(select="psi"),
    )
    assert not counts.caveats and "left out 'phi'" in counts.statements[0]


@pytest.mark.parametrize(
    ("document", "select"),
    [
        *with_times("duration", [10] * 36),
        *with_times("singles", (9000 + 7 * COUNTS).tolist()),
        *with_times("time", [f"2024-05-01 12:{minute:02}:00" for minute in range(36)]),
        ({"data": RECORDS, "other": RECORDS[::-1]}, "data"),
        ({"counts": BY_WORD, "scan": {"delay_ns": [3, 1, 2, 5, 4, 9, 8]}}, "counts"),
        ([{"n": BY_WORD, "time": 1}, {"n": BY_WORD, "time": 9}], "[?time == `1`].n | [0]"),
    ],
)
def test_what_cannot_weigh_the_rows_needs_no_word(tmp_path, document, select):
    counts = load(tmp_path, json.dumps(document), select=select)
    assert_projectors(counts)
    assert not counts.caveats and not counts.statements


def test_no_selection_is_proposed_that_drops_the_durations(tmp_path):
    message = refusal(tmp_path, json.dumps(with_times("integration_time")[0][0]))
    assert "'run.counts' leaves out 'integration_time'" in message and "--select" not in message


def test_the_manuals_selections_keep_the_durations():
    manual = (Path(__file__).parents[2] / "docs" / "describing.md").read_text()
    selections = re.findall(r"--select '(.*duration: times})'", manual)
    for select, times in zip(selections, (TIME_BY_WORD, TIMES), strict=True):
        assert_projectors(read({"counts": BY_WORD, "times": times}, ReadOptions(select=select)), times=TIMES)


def test_a_single_value_is_compared_among_joined_files():
    def joined(name, values, **options):
        parts = [{"meta": {name: value}, "n": half} for value, half in zip(values, HALVES, strict=True)]
        return read(parts, ReadOptions(select="n", join=True, **options))

    with pytest.raises(InputError, match=r"'meta\.time'.* differs.* files"):
        joined("time", (100, 10))
    assert codes(joined("k", (100, 10))) == ["unused-column"]
    dates = ("2024-05-01 12:00", "2024-05-01 13:00")
    for counts in (
        joined("time", (10, 10.0)),
        joined("time", dates),
        joined("time", (1, 9), columns=NO_TIME),
    ):
        assert_projectors(counts)
        assert not counts.caveats
