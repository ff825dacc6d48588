"""Data sets, clocks and commands for the benchmarks."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import hpcev
from hpcev.counts import Counts
from hpcev.job import Job, Task
from hpcev.likelihood.maximum.sets import Excluded
from hpcev.likelihood.peak import Peak, find_peak
from hpcev.parallel.ledger import Ledger
from hpcev.parallel.rounds import Rounds
from hpcev.parallel.stop import StopRequests
from hpcev.parallel.world import World
from hpcev.running.problem import Problem

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
BIN = Path(sys.executable).parent


class Row(NamedTuple):
    what: str
    ours: str
    theirs: str
    ratio: float
    target: float
    at_most: bool = False

    def __str__(self) -> str:
        met = self.ratio <= self.target if self.at_most else self.ratio >= self.target
        ratio = f"{self.ratio:,.0f}" if self.ratio > 100 else f"{self.ratio:.3g}"
        target = f"{'≤' if self.at_most else '≥'} {self.target:,g}×"
        return (
            f"| {self.what} | {self.ours} | {self.theirs} | {ratio}× | {target}{'' if met else ', MISSED'} |"
        )


def model(delta: float = 0.0) -> tuple[Counts, Peak, Excluded]:
    """15000 counts of the paper's state, with its linear witness."""
    counts = hpcev.read_counts(DATA / "model-15000.csv")
    problem = Problem.of(Job.of({"criterion": "linear", "preset": "paper"}), Task(0, None), counts)
    return counts, find_peak(counts), Excluded(problem.criterion, delta)


def runner(world: World | None = None) -> Rounds:
    return Rounds(world or World(), StopRequests(), Ledger(), lambda *progress: None, lambda: None)


def seconds(action: Callable[[], Any], repeats: int = 3) -> float:
    """The shortest of some timings. The first may include compiling."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        timings.append(time.perf_counter() - start)
    return min(timings)


def run_job(ranks: int, *arguments: object, before: tuple[str, ...] = ()) -> subprocess.CompletedProcess[str]:
    """The whole command under mpiexec, into an empty folder. `before` wraps each rank."""
    with tempfile.TemporaryDirectory() as folder:
        command = [
            BIN / "mpiexec",
            "-n",
            ranks,
            *before,
            BIN / "hpcev",
            "run",
            *arguments,
            "--json",
            "--quiet",
        ]
        return subprocess.run(
            [*map(str, command), "--output", folder], check=True, capture_output=True, text=True
        )
