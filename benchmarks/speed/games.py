"""Whole jobs of the method `tail`, against what Python needs to start and to read their files."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.speed.common import BIN, DATA, Row, seconds
from hpcev.algebra.graphs import Graph
from hpcev.algebra.stabilisers import StabiliserState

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


def game_sizes() -> Iterator[Row]:
    """Games on many qubits, which should cost little more than starting up."""
    rng = np.random.default_rng(0)
    rates = ",".join(f"{up:.4f}:{down:.4f}" for up, down in rng.uniform(0.004, 0.006, (100, 2)))
    with tempfile.TemporaryDirectory() as folder:

        def timed(name: str, table: str, flags: str) -> float:
            path = Path(folder, name)
            path.write_text(table)
            run = [
                BIN / "hpcev",
                "run",
                path,
                "--quiet",
                "--fresh",
                "--output",
                folder,
                "--criterion",
                "fidelity",
            ]
            return seconds(lambda: subprocess.run([*run, *flags.split()], check=True, capture_output=True), 5)

        small = timed("small.csv", (DATA / "bell-54.csv").read_text(), "--method tail --state phi+")
        ghz = simulated("--state ghz --qubits 100 --qubit-error 0.005 --shots 1000")
        plain = timed("ghz.csv", ghz, "--state ghz")
        corrected = timed("ghz.csv", ghz, f"--state ghz --readout {rates}")
        what = "a GHZ state of 100 qubits, 101 × 1000 shots, with `readout` and its margins"
        yield Row(what, f"{corrected:.2f} s", f"uncorrected, {plain:.2f} s", corrected / plain, 2, True)

        dicke = "--state dicke --excitations 500"
        bits = simulated(f"{dicke} --qubits 1000 --shots 10000")
        coarse = f"{dicke} --bound depth --qubits 1000 --columns setting=setting,excited=excited,count=count"
        for what, taken in {
            "a Dicke state of 1000 qubits, 3 × 10⁴ shots, by their numbers of ones": timed(
                "ones.csv", numbers_of_ones(bits), coarse
            ),
            "the same, with every bit in a file of 30 MB": timed("bits.csv", bits, f"{dicke} --bound depth"),
            "1000 random stabilisers on 100 qubits": timed(
                "draws.csv", perfect_draws(100, 1000, rng), "--state graph --graph line --design sampled"
            ),
        }.items():
            yield Row(what, f"{taken:.2f} s", f"a small game, {small:.2f} s", taken / small, 3, True)


def simulated(flags: str) -> str:
    command = [BIN / "hpcev", "simulate", "--settings", "auto", "--seed", "1", *flags.split()]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def numbers_of_ones(table: str) -> str:
    tally: Counter[str] = Counter()
    for line in table.splitlines()[1:]:
        setting, bits, count = line.split(",")
        tally[f"{setting},{bits.count('1')}"] += int(count)
    return "setting,excited,count\n" + "".join(f"{row},{count}\n" for row, count in tally.items())


def perfect_draws(qubits: int, draws: int, rng: np.random.Generator) -> str:
    """One shot of each, from a line's graph state."""
    state, lines = StabiliserState(Graph.line(qubits).generators), ["setting,outcome,count"]
    for _ in range(draws):
        sign, *letters = state.stabiliser(int("".join(map(str, rng.integers(2, size=qubits))), 2)).text(
            qubits
        )
        measured = np.array(letters) != "I"
        bits = rng.integers(2, size=qubits) * measured
        bits[measured.argmax()] ^= (bits.sum() + (sign == "-")) % 2
        lines.append(f"{''.join(letters)},{''.join(map(str, bits))},1")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    write_line_state(Path(sys.argv[1]), int(sys.argv[2]))
