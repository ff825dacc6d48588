from dataclasses import replace
from functools import reduce
from itertools import product

import numpy as np
import pytest

import hpcev
from hpcev.algebra import PAULI
from hpcev.counts import Shots, counts_from_arrays
from hpcev.counts.convert import NoEffects, as_counts, as_shots
from hpcev.counts.measurement import is_measurement
from hpcev.counts.qubits import from_paulis, from_projectors
from hpcev.errors import InputError
from hpcev.readers import ReadOptions, read, read_data
from tests.readers.samples import COUNTS, DATA, EFFECTS, ROWS, WORDS, as_dictionary

SKEW = {s: {o: n for t, o, n in ROWS if t == s} for s, _, _ in ROWS}


def shots_of(document, **keys):
    return read_data(document, ReadOptions(**keys))


def polarisers(rows):
    """From (angle, angle, count, time)."""
    table = np.array(rows, float)
    twice = np.radians(2 * table[:, :2])
    axes = np.stack([np.sin(twice), 0 * twice, np.cos(twice)], axis=-1)
    return from_projectors(axes, table[:, 2].astype(int), table[:, 3])


@pytest.mark.parametrize("qubits", [3, 64, 70, 200])
def test_shots_are_sorted_and_added_up(qubits):
    rng = np.random.default_rng(qubits)
    # Few ones, so that rows repeat, and differ only far from their start.
    bits, settings = rng.random((400, qubits)) < 1 / qubits, rng.integers(3, size=400)
    names = ["Z" * qubits, "X" * qubits, "Y" * qubits]
    shots = Shots.of((2,) * qubits, names, settings, np.packbits(bits, axis=1), np.ones(400, int))
    rows = [(names[s], "".join("01"[int(bit)] for bit in row)) for s, row in zip(settings, bits, strict=True)]
    found = [(s, o, n) for s, counts in as_dictionary(shots).items() for o, n in counts.items()]
    assert found == [(*row, rows.count(row)) for row in sorted(set(rows))]


def test_pauli_words_give_the_released_effects_to_the_last_bit():
    document = SKEW | {"YY": {"01": 0}}
    rows = [(s, int(o, 2), n) for s, counts in document.items() for o, n in counts.items()]
    settings, outcomes, numbers = zip(*rows, strict=True)
    expected, found = from_paulis(settings, outcomes, np.array(numbers)), as_counts(shots_of(document))
    assert found.effects.tobytes() == expected.effects.tobytes()
    assert found.counts.tolist() == expected.counts.tolist()
    assert (found.setting_names, found.outcome_names) == (expected.setting_names, expected.outcome_names)


def test_effects_of_phases_letters_and_identities():
    counts = as_counts(shots_of({"phi=4": {"011": 2}, "y": {"100": 3}, "XIZ": {"101": 4, "111": 1}}))
    one, turned = PAULI["I"], np.cos(4) * PAULI["X"] + np.sin(4) * PAULI["Y"]
    expected = {
        2: [(one + turned) / 2, (one - turned) / 2, (one - turned) / 2],
        3: [(one - PAULI["Y"]) / 2, (one + PAULI["Y"]) / 2, (one + PAULI["Y"]) / 2],
        5: [(one - PAULI["X"]) / 2, one, (one - PAULI["Z"]) / 2],
    }
    assert is_measurement(counts) and len(counts.counts) == 8 + 8 + 4 and counts.total == 10
    for count, factors in expected.items():
        (effect,) = counts.effects[counts.counts == count]
        np.testing.assert_allclose(effect, reduce(np.kron, factors), atol=1e-11)


@pytest.mark.parametrize(
    ("document", "keys", "phrase"),
    [
        ({"Z": {"000000": 1}}, {}, "6 qubits.*dimension 32"),
        ({"00": {"00": 1}, "01": {"00": 1}}, {}, "only labels"),
        ({"a": {"0,2": 1}, "b": {"1,1": 1}}, {"dims": (3, 3)}, "qudits"),
    ],
)
def test_no_effects(document, keys, phrase):
    with pytest.raises(NoEffects, match=phrase) as caught:
        read(document, ReadOptions(**keys))
    assert caught.value.shots.total and "um over" not in str(caught.value)


def test_counts_give_back_the_shots_that_they_were_built_from():
    document = {"phi=0": {"01": 2}, "XX": {"00": 3}, "phi=pi": {"11": 5}, "ZI": {"10": 7}}
    counts = read(document, ReadOptions())
    assert len(counts.setting_names) == 2
    assert as_dictionary(as_shots(counts)) == as_dictionary(shots_of(document))
    # Not once the counts are others.
    doubled = as_shots(replace(counts, counts=2 * counts.counts))
    assert as_dictionary(doubled) == {"XX": {"00": 16, "01": 4}, "ZI": {"10": 14}}


def test_effects_and_projectors_are_grouped_into_settings():
    complete = as_shots(counts_from_arrays(EFFECTS, COUNTS, [2, 2], [row[0] for row in ROWS]))
    singly = as_shots(read(dict(zip(WORDS, COUNTS, strict=True)), ReadOptions()))
    assert as_dictionary(complete) == as_dictionary(singly) == as_dictionary(shots_of(SKEW))
    assert singly.common_rate and not complete.common_rate and not singly.basis_numbers


def test_only_complete_bases_at_equal_times_are_settings():
    zz = [(0, 0, 1, 2), (0, 90, 2, 2), (90, 0, 3, 2), (90, 90, 4, 2)]
    xx = [(45, 45, 5, 1), (45, 135, 6, 1), (135, 45, 7, 1), (135, 135, 8, 1.001)]
    shots = as_shots(polarisers([*zz, *xx, (0, 45, 9, 1)]))
    assert as_dictionary(shots) == {"ZZ": {"00": 1, "01": 2, "10": 3, "11": 4}}
    assert sorted(shots.ungrouped) == ["AA", "AD", "DA", "DD", "HD"] and shots.total == 45
    with pytest.raises(InputError, match="equal times"):
        as_shots(polarisers(xx))


def test_polariser_bases_are_numbered_modulo_90_degrees():
    first, second = (
        {-45: "1", 45: "0", 180 - 4e-7: "0", 90: "1"},
        {-22.5: "1", 67.5: "0", 22.5: "0", 112.5: "1"},
    )
    rows = [(a, b, count, 1) for count, (a, b) in enumerate(product(first, second), 1)]
    expected = {}
    for a, b, count, _ in rows:
        setting = f"{int(abs(a) == 45)}{int(b % 90 > 45)}"
        expected.setdefault(setting, {})[first[a] + second[b]] = count
    shots = as_shots(polarisers(rows))
    assert as_dictionary(shots) == expected and shots.basis_numbers == ("00", "01", "10", "11")


def test_projectors_on_more_than_five_qubits():
    words = ["".join(word) for letters in ("HV", "RL") for word in product(letters, repeat=6)]
    shots = shots_of(
        dict.fromkeys(words, 0) | {"HHHHHV": 3, "LRRRRR": 4, "DDDDDD": 5}, right_circular="minus"
    )
    assert as_dictionary(shots) == {"YYYYYY": {"011111": 4}, "ZZZZZZ": {"000001": 3}}
    assert shots.ungrouped == ("DDDDDD",) and shots.common_rate


def test_other_effects_are_refused():
    bell = np.array([[1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, 1, -1, 0]]) / np.sqrt(2)
    noisy = 0.99 * EFFECTS[:4] + 0.01 * np.eye(4) / 4
    for effects in (np.einsum("ki,kj->kij", bell, bell), noisy):
        with pytest.raises(InputError, match="no product"):
            as_shots(counts_from_arrays(effects, [1, 2, 3, 4], [2, 2], ["a"] * 4))
    with pytest.raises(InputError, match="joins qubits"):
        as_shots(shots_of({"XYZ": {"000": 1}}, dims=(4, 2)))


@pytest.mark.parametrize(
    ("source", "keys"),
    [
        (DATA / "chsh-angles.csv", {"criterion": "bell"}),
        (DATA / "skew-projectors.csv", {"criterion": "fidelity", "state": "psi+"}),
        (
            {
                "Z": {"000": 50, "111": 48, "010": 2},
                "phi=0": {"011": 60, "001": 3},
                "phi=pi": {"001": 9, "000": 2},
            },
            {"criterion": "fidelity", "state": "ghz"},
        ),
    ],
    ids=range(3),
)
def test_the_tail_is_the_same_from_a_file_and_from_its_counts(source, keys):
    direct, indirect = (
        hpcev.verify(data, method="tail", **keys) for data in (source, hpcev.read_counts(source))
    )
    assert direct.confidence.tail.value > 0 and direct.task.identity == indirect.task.identity
    assert (direct.confidence, direct.game) == (indirect.confidence, indirect.game)
