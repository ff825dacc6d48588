"""A prediction of the efficiency on many ranks: python -m benchmarks.speed.scaling

It measures the serial part of a job, a stretch of work, and the cost of a round: the fixed part on two real
ranks, and the root's part for each further rank in a world that only pretends to have them.
It also times a sweep on one rank and on two.
"""

import pickle
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from math import ceil, log2
from typing import Any

import numpy as np

import hpcev
from benchmarks.speed.common import BIN, DATA, ROOT, run_job, runner, seconds
from hpcev.algebra import Array
from hpcev.likelihood.evidence import annealed
from hpcev.likelihood.evidence.chart import gaussian_chart
from hpcev.likelihood.evidence.logsum import LogSum, SampleBlocks
from hpcev.likelihood.peak import analytic_centre
from hpcev.parallel.ledger import Unit
from hpcev.parallel.rounds import HAND, ROUND_SECONDS, dismiss, serve
from hpcev.parallel.stop import StopRequests
from hpcev.parallel.work import State
from hpcev.parallel.world import World, join_world

RANKS = (2, 16, 128, 1024)


@dataclass(frozen=True)
class Idle(SampleBlocks):
    """Units that do nothing, so that only the rounds take time."""

    samples: int
    block = stretches = 1
    ln_scale = 0.0

    def start(self, unit: int) -> State:
        return {}

    def advance(self, unit: int, stretch: int, state: State) -> State:
        return state

    def figures(self, unit: int, state: State) -> Array:
        return self.block_figures(LogSum(0.0, 0.0, 1))


class Pretended(World):
    """The root does all its own work for `size` ranks, pickling included. Nothing is sent."""

    def __init__(self, size: int) -> None:
        self.size = size

    def scatter(self, values: Sequence[Any] = ()) -> Any:
        self.hands = values
        return pickle.loads(next(iter([*map(pickle.dumps, values)])))

    def gather(self, value: Any) -> list[Any]:
        """Every rank finishes its whole hand, which is the most that the root can get to fold."""
        replies = (
            value._replace(advanced=[Unit(number, 1) for number in hand.numbers[-1:]]) for hand in self.hands
        )
        return [pickle.loads(pickle.dumps(reply)) for reply in replies]

    def maximum(self, slots: Array) -> Array:
        return np.maximum(slots, slots[0])


def round_seconds(world: World) -> float:
    return seconds(lambda: runner(world).spread("idle", Idle(20 * (1 + HAND) * world.size))) / 20


def sweep_seconds() -> tuple[float, float, float]:
    """40 two-qubit tasks on one rank and on two, and what the machine allows: 20 each in two separate jobs."""

    def sweep(ranks: int, tasks: int = 40) -> float:
        keys = ("--subsample", 3000, "--repeats", tasks)
        return seconds(lambda: run_job(ranks, DATA / "model-15000.csv", *keys), repeats=1)

    sweep(1, 1)  # This may include compiling.
    one, two = sweep(1), sweep(2)
    with ThreadPoolExecutor(2) as pool:
        return one, two, max(pool.map(sweep, (1, 1), (20, 20)))


def main() -> None:
    command = [BIN / "mpiexec", "-n", "2", sys.executable, "-m", __spec__.name, "ranks"]
    fixed = float(subprocess.check_output(command, cwd=ROOT))
    root = {size: round_seconds(Pretended(size)) for size in RANKS}
    serial = seconds(lambda: run_job(2, DATA / "model-15000.csv", "--samples", 8))

    counts = hpcev.read_counts(DATA / "model-15000.csv")
    chart = gaussian_chart(counts, analytic_centre(counts, 2.8), 2.8)[0]
    blocks = annealed.Blocks(annealed.Walk(chart, annealed.tune(chart, runner(), 0, None)[0], 0), 10**9, 0.0)
    blocks = replace(blocks, samples=32 * blocks.block)
    stretch = seconds(lambda: blocks.advance(0, 0, blocks.start(0)))

    print(
        f"serial part {serial:.1f} s, a stretch {stretch * 1e3:.0f} ms, a round on two ranks {fixed * 1e3:.2f} ms\n"
    )
    print(
        "| ranks | the root's work in a round | predicted efficiency: a core-hour | 100 core-hours |\n|---|---|---|---|"
    )
    for size in RANKS:
        # Collectives go through a tree, and each level may find its rank asleep for up to 2 ms.
        cost = (fixed + 0.002) * log2(size) + root[size]
        # Ranks end their last stretches at random times after the round's, and all wait for the latest.
        working, waiting = ROUND_SECONDS + stretch / 2, stretch * (size / (size + 1) - 1 / 2)
        each = stretch * (working + waiting + cost) / working
        shares = [
            (serial + work) / size / (serial + ceil(work / stretch / size) * each) for work in (3600, 360_000)
        ]
        print(f"| {size} | {root[size] * 1e3:.2f} ms | {shares[0]:.0%} | {shares[1]:.0%} |")

    one, two, apart = sweep_seconds()
    print(f"\n40 two-qubit tasks: {one:.1f} s on one rank, {two:.1f} s on two, {one / two:.2f}×")
    print(f"their halves as two separate jobs at once: {apart:.1f} s, {one / apart:.2f}×")


if __name__ == "__main__":
    if sys.argv[1:] != ["ranks"]:
        main()
    elif (joined := join_world()).rank:
        serve(joined, StopRequests())
    else:
        print(round_seconds(joined))
        dismiss(joined, None)
