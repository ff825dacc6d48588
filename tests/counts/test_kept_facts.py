"""What the values keep beside the counts: kets and times, the background, and how coarsely outcomes were recorded."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from hpcev.counts import Counts, Shots, pauli_effects
from hpcev.counts.background import Background
from hpcev.counts.convert import as_counts, as_shots, product_projectors
from hpcev.counts.measurement import are_shots, is_measurement
from hpcev.counts.naming import AXES
from hpcev.errors import InputError
from hpcev.readers import ReadOptions, read_data
from hpcev.readers.interpret.coarse import from_classes
from hpcev.readers.joining import joined
from hpcev.readers.readout import Projectors, Readout
from hpcev.tree import from_tree, storable, to_tree
from tests.readers.samples import COUNTS, WORDS, as_dictionary

PLAIN = ReadOptions()


def test_projectors_keep_their_kets_times_and_background_through_repeats_and_groups():
    rng = np.random.default_rng(1)
    order = rng.permutation(72)
    words = np.array(WORDS * 2)[order]
    seconds = np.where(np.isin(words, ["HH", "HV", "VH", "VV"]), 5.0, 2.0)
    singles = rng.uniform(1e4, 2e4, (72, 2))
    counts = np.where(words == "HV", 0, np.tile(COUNTS, 2)[order])
    background = Background.of(singles=singles, seconds=seconds, window=1e-9)
    value = joined([Projectors("table", list(words), counts, seconds, background=background)], PLAIN)
    expected = {word: (singles.prod(axis=1) / seconds)[words == word].sum() for word in WORDS}

    axes, times = product_projectors(value)
    assert axes.tolist() == [[list(AXES[letter]) for letter in word] for word in value.outcome_names]
    total_seconds = [seconds[words == word].sum() for word in value.outcome_names]
    np.testing.assert_allclose(times / times.sum(), total_seconds / seconds.sum())
    np.testing.assert_allclose(value.background.seconds, total_seconds)
    np.testing.assert_allclose(value.background.per_window, [expected[word] for word in value.outcome_names])
    np.testing.assert_allclose(value.background.window, 1e-9)

    shots = as_shots(value)
    assert len(shots.counts) == 35 and shots.background.settings.tolist() == [row // 4 for row in range(36)]
    assert (shots.background.outcomes[:, 0] >> 6).tolist() == [0, 1, 2, 3] * 9
    np.testing.assert_allclose(shots.background.per_window, [expected[word] for word in WORDS])


def test_kets_are_recovered_where_they_are_missing_or_stale():
    value = read_data(dict(zip(WORDS, COUNTS.tolist(), strict=True)), PLAIN)
    for changed in (replace(value, axes=None, times=None), replace(value, axes=-value.axes)):
        axes, times = product_projectors(changed)
        np.testing.assert_allclose(axes, value.axes, atol=1e-12)
        np.testing.assert_allclose(times, value.times)


def test_the_background_of_an_outcome_that_never_came_is_kept_and_stored():
    outcomes = np.packbits([[1, 1], [0, 1], [0, 0], [1, 1], [1, 0]], axis=1)
    background = Background.of(accidentals=np.array([1.0, 2.0, 4.0, 8.0, 16.0]))
    items, counts = np.array([0, 0, 0, 0, 1]), np.array([5, 0, 7, 1, 3])
    shots = joined([Readout("table", ["ZZ", "XX"], items, outcomes, 2, counts, background=background)], PLAIN)
    for value in (shots, from_tree(Shots, storable(to_tree(shots)))):
        assert value.background.accidentals.tolist() == [16, 4, 2, 9]
    stored = from_tree(Counts, storable(to_tree(as_counts(shots))))
    assert stored.counts.tolist() == [0, 0, 3, 0, 7, 0, 0, 6]
    assert stored.background.accidentals.tolist() == [0, 0, 16, 0, 4, 2, 0, 9]


def test_each_outcome_of_a_kwiat_row_has_its_own_singles(tmp_path):
    path = tmp_path / "run.txt"
    # The library's order is A's first detector, B's first, A's second and B's second. Its window is in ns.
    path.write_text(
        "conf['Window'] = [1,2,3,4]\ntomo_input = [[10, 100, 200, 300, 500, 9, 1, 2, 8, 1, 0, 1, 0]]"
    )
    background = read_data(path, PLAIN).background
    assert background.singles.tolist() == [[100, 200], [100, 500], [300, 200], [300, 500]]
    np.testing.assert_allclose(background.from_singles, [2e-6, 10e-6, 18e-6, 60e-6])


def test_the_singles_of_kwiat_records(tmp_path):
    records = [
        {"basis": list(word), "integration_time": 2, "counts": [1000 + row, 3000, int(COUNTS[row])]}
        for row, word in enumerate(WORDS)
    ]
    path = tmp_path / "run.json"
    path.write_text(json.dumps({"coincidence_window": [5], "data": records}))
    value = read_data(path, PLAIN)
    rows = np.array([WORDS.index(word) for word in value.outcome_names])
    np.testing.assert_allclose(value.background.from_singles, (1000 + rows) * 3000 * 5e-9 / 2)


def coarse(labels, kind, table, **keys):
    items, classes = np.indices(np.shape(table)).reshape(2, -1)
    return from_classes(labels, items, classes, np.ravel(table), kind, ReadOptions(**keys), "table", str)


@pytest.mark.parametrize(("kind", "classes"), [("excited", 4), ("parity", 2)])
def test_the_likelihood_adds_up_what_was_not_told_apart(kind, classes):
    table = np.arange(2 * classes).reshape(2, classes)
    shots = joined([coarse(["ZZZ", "XYX"], kind, table)], PLAIN)
    counts = as_counts(shots)
    assert shots.coarse == (kind, kind) and are_shots(shots) and is_measurement(counts)
    ones = np.array(list(map(sum, product((0, 1), repeat=3)))) % classes
    assert len(counts.counts) == table.size
    for (row, setting), number in product(enumerate(["ZZZ", "XYX"]), range(classes)):
        effect = pauli_effects(setting)[ones == number].sum(axis=0)
        (found,) = np.flatnonzero(np.abs(counts.effects - effect).max(axis=(1, 2)) < 1e-12)
        assert counts.counts[found] == table[row, number]
    assert as_shots(counts).coarse == shots.coarse


def test_a_parity_is_of_the_measured_qubits_and_a_setting_is_as_coarse_as_its_coarsest_part():
    outcomes = np.packbits([[1, 0, 1], [1, 1, 1], [0, 1, 1]], axis=1)
    fine = Readout("JSON", ["IZZ", "XXX"], np.array([0, 0, 1]), outcomes, 3, np.array([1, 2, 4]))
    shots = joined([coarse(["IZZ"], "parity", [[10, 20]]), fine], PLAIN)
    assert as_dictionary(shots) == {"IZZ": {"000": 12, "010": 21}, "XXX": {"011": 4}}
    assert shots.coarse == ("parity", "bits")
    assert not are_shots(replace(shots, coarse=("parity", "parity")))


@pytest.mark.parametrize(
    ("labels", "keys", "fact"),
    [
        (["Z"], {}, "`qubits`"),
        (["ZI"], {}, "ignores"),
        (["Z"], {"qubits": 1}, "from 0 to 1"),
        (["ZZ"], {"bits": (1, 0)}, "`bits`"),
    ],
)
def test_coarse_outcomes_that_are_unclear(labels, keys, fact):
    with pytest.raises(InputError, match=fact):
        coarse(labels, "excited", [[1, 2, 3]], **keys)
