"""A damaged tree or array is read or refused, and a sound one gives back every count.

Set HPCEV_FUZZ to a number of rounds for a longer run.
"""

import io
import json
import os
import random
from contextlib import suppress

import numpy as np
import pytest

from hpcev.errors import InputError
from hpcev.readers import ReadOptions, read_data
from tests.readers import test_arrays
from tests.readers.samples import COUNTS, as_dictionary
from tests.readers.test_sdks import containers

ROUNDS = int(os.environ.get("HPCEV_FUZZ", "25"))
NAMES = [
    "shots",
    "qubits",
    "n",
    "other",
    "metadata",
    "counts",
    "setting",
    "phase",
    "memory",
    "XX",
    "00",
    "-1",
    "+0",
]
VALUES = [
    None,
    [],
    {},
    "",
    "ZZ",
    "0x1",
    -1,
    0,
    2,
    10**30,
    0.5,
    float("nan"),
    True,
    [[]],
    [1, 0],
    [[0, 1], [2]],
]
PIECES = [piece.encode() for piece in [*"[]{}(),:'\"-+.019eX \n\0", "Counter(", "null", "1e400"]]
PIECES += [b"\xff\xff\xff\x7f", b"\0\0\0\0"]


def random_counts(rng):
    """Of three qubits, in a few settings."""
    return {
        setting: {f"{number:03b}": rng.randint(1, 9) for number in rng.sample(range(8), rng.randint(2, 8))}
        for setting in rng.sample(["XXX", "ZZZ", "XYZ", "ZXY"], rng.randint(2, 4))
    }


def random_tree(counts, rng):
    """The counts in a random shape, with the keys that describe it."""
    step = rng.choice([1, -1])
    keys = {"bit_order": "left" if step == 1 else "right"}
    items = [{word[::step]: n for word, n in item.items()} for item in counts.values()]
    totals = [sum(item.values()) for item in items]
    spelling = rng.choice(["bits", "decimal", "hexadecimal", "shots", "lists"])
    if spelling == "decimal":
        items = [{str(int(word, 2)): n for word, n in item.items()} for item in items]
        keys |= {"outcomes": "decimal", "qubits": 3}
    elif spelling == "hexadecimal":
        items = [{hex(int(word, 2)): n for word, n in item.items()} for item in items]
    elif spelling != "bits":
        items = [[word for word, n in item.items() for _ in range(n)] for item in items]
    if spelling == "lists":
        items = [[list(map(int, word)) for word in item] for item in items]
    shape = rng.choice(["by setting", "unlabelled", "records"])
    tree = dict(zip(counts, items, strict=True))
    if shape == "unlabelled":
        tree, keys["settings"] = items, tuple(counts)
    elif shape == "records":
        rows = zip(counts, items, totals, strict=True)
        tree = [{"setting": s, "counts": item, "shots": n, "qubits": [3, 1, 2]} for s, item, n in rows]
    if rng.random() < 0.5:
        tree, keys["select"] = {"metadata": {"total_shots": sum(totals)}, "runs": [tree]}, "runs[0]"
    return tree, keys


def assert_read_or_refused(source, keys):
    with suppress(InputError):
        assert read_data(source, ReadOptions(**keys)).counts.min(initial=0) >= 0


def damaged(content, rng):
    for _ in range(rng.randint(1, 3)):
        start, piece = rng.randrange(len(content)), rng.choice(PIECES)
        content = content[:start] + piece + content[start + rng.choice([0, len(piece), len(piece), 9]) :]
    return content


@pytest.mark.parametrize("write", [json.dumps, repr])
def test_trees(write, tmp_path):
    path = tmp_path / "run.txt"
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        counts = random_counts(rng)
        tree, keys = random_tree(counts, rng)
        path.write_text(write(tree))
        shots = read_data(path, ReadOptions(**keys))
        assert as_dictionary(shots) == counts and not shots.caveats
        path.write_bytes(damaged(path.read_bytes(), rng))
        assert_read_or_refused(path, keys)
        for _ in range(3):
            parent = rng.choice(list(containers(tree)))
            place = rng.choice([*parent, *NAMES] if isinstance(parent, dict) else range(len(parent)))
            parent[place] = json.loads(json.dumps(rng.choice(VALUES)))
            assert_read_or_refused(tree, keys)


def npy():
    np.save(file := io.BytesIO(), COUNTS.reshape(9, 4))
    return file.getvalue()


def hdf5():
    def fill(file):
        file["scan/raw"] = COUNTS.reshape(9, 4)
        file.attrs["shots"] = 1000

    return test_arrays.hdf5(fill)


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (npy, {"settings": ("all",)}),
        (test_arrays.npz, {}),
        (hdf5, {"select": "scan/raw", "settings": ("all",)}),
        (lambda: test_arrays.mat(test_arrays.ARRAYS), {}),
    ],
    ids=["npy", "npz", "hdf5", "mat"],
)
def test_arrays_that_are_damaged(content, keys, tmp_path):
    path, content = tmp_path / "run", content()
    path.write_bytes(content)
    assert read_data(path, ReadOptions(**keys)).total == COUNTS.sum()
    for seed in range(ROUNDS):
        path.write_bytes(damaged(content, random.Random(seed)))
        assert_read_or_refused(path, keys)
