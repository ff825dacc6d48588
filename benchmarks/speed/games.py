"""Whole jobs of the method `tail`, against what Python needs to start and to read their files."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.speed.common import BIN, DATA, Row, seconds

QUBITS = 127
LOAD = "import json, sys, h5py, scipy.special; json.load(open(sys.argv[1]))"


def write_line_state(path: Path, shots: int) -> None:
    """Distinct shots of a line's graph state in its two colours, with 5 % of the generators violated."""
    rng, document = np.random.default_rng(0), {}
    for first, pair in enumerate(("XZ", "ZX")):
        bits = rng.integers(0, 2, (shots // 2, QUBITS + 2), np.uint8)
        bits[:, [0, -1]] = 0
        for x in range(1 + first, QUBITS + 1, 2):
            bits[:, x] = bits[:, x - 1] ^ bits[:, x + 1] ^ (rng.random(len(bits)) < 0.05)
        words = (bits[:, 1:-1] + ord("0")).view(f"S{QUBITS}").ravel().astype(str)
        document[(pair * QUBITS)[:QUBITS]] = dict.fromkeys(words.tolist(), 1)
    path.write_text(json.dumps(document))


def cost(*command: object) -> tuple[float, float]:
    """The least seconds and megabytes of three runs."""
    found = []
    for _ in range(3):
        start, process = (
            time.perf_counter(),
            subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL),
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
        assert status == 0, command
        found.append((time.perf_counter() - start, usage.ru_maxrss / 1024))
    return min(found)


def games() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        run = [BIN / "hpcev", "run", "--quiet", "--fresh", "--output", folder]
        small = [*run, DATA / "bell-54.csv", "--method", "tail", "--criterion", "fidelity", "--state", "phi+"]
        ours = seconds(lambda: subprocess.run(small, check=True, capture_output=True), 7)
        theirs = seconds(lambda: subprocess.check_call([sys.executable, "-c", "import cvxpy"]), 7)
        yield Row(
            "a small game, whole", f"{ours:.2f} s", f"importing CVXPY, {theirs:.2f} s", ours / theirs, 1, True
        )

        vienna = [*run, DATA.parent.parent / "jobs" / "vienna2015.toml"]
        theirs = seconds(lambda: subprocess.run(vienna, check=True, capture_output=True), 7)
        yield Row(
            "Vienna's 3.5×10⁹ trials",
            f"{theirs:.2f} s",
            f"a small game, {ours:.2f} s",
            theirs / ours,
            3,
            True,
        )

        costs, path = [], Path(folder, "line.json")
        for shots in (10**5, 10**6):
            # Another process writes the file, since a child's peak of memory starts from its parent's.
            subprocess.check_call([sys.executable, "-m", __name__, path, str(shots)])
            costs.append(cost(*run, path, "--criterion", "edges", "--graph", "line"))
        (tenth, tenth_memory), (whole, memory) = costs
        loading, _ = cost(sys.executable, "-c", LOAD, path)
    what = f"`edges` on a million distinct shots of {QUBITS} qubits"
    yield Row(
        what, f"{whole:.1f} s", f"h5py, SciPy and `json.load`, {loading:.1f} s", whole / loading, 6, True
    )
    yield Row(
        "the same, in time", f"{whole:.1f} s", f"a tenth of the shots, {tenth:.1f} s", whole / tenth, 12, True
    )
    against = f"a tenth of the shots, {tenth_memory:.0f} MB"
    yield Row("the same, in memory", f"{memory:.0f} MB", against, memory / tenth_memory, 12, True)


if __name__ == "__main__":
    write_line_state(Path(sys.argv[1]), int(sys.argv[2]))
