"""A series over a column, against one with a tenth of the values."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import hpcev
from benchmarks.speed.common import Row, seconds

GAME = {"criterion": "fidelity", "state": "phi+", "method": "tail"}
FEW, MANY = 30, 300


def write_sweep(path: Path, values: int) -> None:
    """A Werner state in three settings, at each of these many powers."""
    rng = np.random.default_rng(0)
    lines = ["Power (mW),setting,outcome,count"]
    for power in range(values):
        for setting, sign in (("XX", 1), ("YY", -1), ("ZZ", 1)):
            counts = rng.multinomial(1000, (1 + 0.9 * sign * np.array([1, -1, -1, 1])) / 4)
            lines += [f"{power},{setting},{outcome:02b},{count}" for outcome, count in enumerate(counts)]
    path.write_text("\n".join(lines), encoding="utf-8")


def series() -> Iterator[Row]:
    """In one process and with no result files, where no fixed cost hides how the reading grows."""
    taken = []
    with tempfile.TemporaryDirectory() as folder:
        for values in (FEW, MANY):
            path = Path(folder, f"{values}.csv")
            write_sweep(path, values)
            taken.append(seconds(partial(hpcev.sweep, path, by="Power (mW)", **GAME)))
    few, many = taken
    yield Row(f"`by` on {MANY} values", f"{many:.1f} s", f"{FEW} values, {few:.2f} s", many / few, 12, True)
