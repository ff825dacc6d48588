"""The `skew` counts and their effects, built without the readers."""

import csv
from pathlib import Path

import numpy as np
import pytest

from hpcev.errors import InputError
from hpcev.readers import ReadOptions, read

DATA = Path(__file__).parents[1] / "data"
ROWS = [(s, o, int(n)) for s, o, n in list(csv.reader((DATA / "skew.csv").read_text().splitlines()))[1:]]
COUNTS = np.array([count for _, _, count in ROWS])
TARGET = np.array([0, 0.8253, 0.3051 + 0.4751j, 0])
KETS = {
    letter: np.array(ket) / np.linalg.norm(ket)
    for letter, ket in {
        "H": [1, 0],
        "V": [0, 1],
        "D": [1, 1],
        "A": [1, -1],
        "R": [1, 1j],
        "L": [1, -1j],
    }.items()
}
LETTERS = {"X": "DA", "Y": "RL", "Z": "HV"}
WORDS = ["".join(LETTERS[basis][int(bit)] for basis, bit in zip(s, o, strict=True)) for s, o, _ in ROWS]


def effect(word):
    ket = np.kron(KETS[word[0]], KETS[word[1]])
    return np.outer(ket, ket.conj())


EFFECTS = np.array([effect(word) for word in WORDS])


def table(header, line, rows=ROWS):
    """A text from a header and a function of each row's setting, outcome and count."""
    return "\n".join([header, *(line(*row) for row in rows)]).lstrip("\n") + "\n"


def projector_table(header, line):
    return table(header, line, zip(WORDS, COUNTS.tolist(), strict=True))


LONG = table("setting,outcome,count", "{},{},{}".format)
PROJECTORS = projector_table("projector,count", "{},{}".format)
WIDE = [(ROWS[row][0], *COUNTS[row : row + 4].tolist()) for row in range(0, 36, 4)]


def load(folder, content, name="counts.csv", **options):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read(path, ReadOptions(**options))


def refusal(folder, content, name="counts.csv", **options):
    with pytest.raises(InputError) as caught:
        load(folder, content, name, **options)
    assert str(caught.value).startswith(f"{folder / name}: ")
    return str(caught.value).removeprefix(f"{folder / name}: ")


def codes(counts):
    return [caveat.code for caveat in counts.caveats]


def assert_settings(counts):
    """These are the skew counts, as nine complete settings."""
    assert counts.filter is None and counts.dims == (2, 2)
    assert counts.counts.tolist() == COUNTS.tolist() and counts.counts.dtype == np.int64
    names = [(counts.setting_names[s], o) for s, o in zip(counts.settings, counts.outcome_names, strict=True)]
    assert names == [row[:2] for row in ROWS]
    assert counts.settings.tolist() == [row // 4 for row in range(36)]
    np.testing.assert_allclose(counts.effects, EFFECTS, atol=1e-12)


def assert_projectors(counts, projectors=EFFECTS, numbers=COUNTS, times=None):
    """These are the given projectors at a common rate, in any order: E = t R^-½ P R^-½."""
    weighted = projectors * (1 if times is None else np.asarray(times, float)[:, None, None])
    values, vectors = np.linalg.eigh(weighted.sum(axis=0))
    root = vectors / np.sqrt(values) @ vectors.conj().T
    expected = root @ weighted @ root
    distances = np.abs(expected[:, None] - counts.effects).max(axis=(2, 3))
    assert distances.shape == (len(numbers),) * 2 and distances.min(axis=1).max() < 1e-10
    assert counts.counts[distances.argmin(axis=1)].tolist() == list(numbers)
    assert not counts.settings.any()
    np.testing.assert_allclose(counts.filter, root * np.sqrt(values.mean()), atol=1e-10)


def as_dictionary(shots):
    """{"XX": {"00": 12, …}, …}, with no zeros."""
    found = {name: {} for name in shots.setting_names}
    for setting, digits, count in zip(shots.settings, shots.digits(), shots.counts.tolist(), strict=True):
        found[shots.setting_names[setting]]["".join(map(str, digits))] = count
    return found
