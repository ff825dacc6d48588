"""How well the kernels use a core: python -m benchmarks.speed.kernels

It reads each kernel's machine code, and holds its rate of arithmetic against a loop of nothing but fused
multiply-adds. The operations are counted from the algorithm, with a multiply-add as two.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from types import ModuleType
from typing import Any

import numba
import numpy as np

import hpcev
from benchmarks.speed.common import DATA, model, runner, seconds
from hpcev.algebra import Array
from hpcev.likelihood.evidence import annealed
from hpcev.likelihood.evidence.box import box_blocks
from hpcev.likelihood.evidence.chart import gaussian_chart
from hpcev.likelihood.evidence.schedule import Schedule
from hpcev.likelihood.kernels import box, hamiltonian, metropolis
from hpcev.likelihood.kernels.compile import OPTIONS
from hpcev.likelihood.kernels.lanes import LANES, lane_array, reals
from hpcev.likelihood.kernels.sparse import Matrices
from hpcev.likelihood.maximum.annealing import ChainOptions, annealing_chains
from hpcev.likelihood.peak import analytic_centre

LOGARITHM = 29
ARITHMETIC = re.compile(r"^\s*v?(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+)([ps])d\s(.*)", re.MULTILINE)


@numba.njit(**OPTIONS)
def _multiply_adds(array: Array, rounds: int) -> None:
    x = reals(array)
    a, b, c, d, e, f, g, h, k = x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7], x[8]
    for _ in range(rounds):
        a, b, c, d, e, f, g, h = (
            a * k + k,
            b * k + k,
            c * k + k,
            d * k + k,
            e * k + k,
            f * k + k,
            g * k + k,
            h * k + k,
        )
    x[0] = a + b + c + d + e + f + g + h


def products(*maps: Matrices) -> int:
    return sum(2 * np.count_nonzero(matrices.values) for matrices in maps)


def report(
    what: str, module: ModuleType, name: str, action: Callable[[], Any], operations: float, peak: float
) -> None:
    if not hasattr(kernel := getattr(module, name), "inspect_asm"):  # Cached code cannot be inspected.
        setattr(module, name, kernel := numba.njit(**OPTIONS)(kernel.__wrapped__))
    rate = operations / seconds(action)
    found = ARITHMETIC.findall("".join(kernel.inspect_asm().values()))
    packed = [operands for kind, operands in found if kind == "p"]
    widest = max(re.findall(r"[xyz]mm", "".join(packed)), default="none")
    print(
        f"| {what} | {len(packed)} of {len(found)}, in {widest} | {rate / 1e9:.1f} | {rate / peak:.0%} |",
        flush=True,
    )


def main() -> None:
    peak = 16 * LANES * 10**8 / seconds(lambda: _multiply_adds(lane_array(9), 10**8))
    print(f"The core's peak: {peak / 1e9:.1f} GFLOP/s\n")
    print(
        "| kernel | vector instructions, of its arithmetic ones | GFLOP/s | of the peak |\n|---|---|---|---|"
    )

    counts, top, _ = model()
    d, outcomes = counts.dimension, len(counts.counts)
    blocks = replace(box_blocks(counts, top, 1e5, seed=0), samples=20_000_000)
    # Only a draw that is a state needs its likelihood, so that part is not counted.
    each = d * d + 2 * np.count_nonzero(blocks.box.to_state.slopes) + 4 * d**3 / 3
    report("box", box, "_sample", lambda: runner().spread("", blocks), each * blocks.samples, peak)

    work = annealing_chains(*model(), ChainOptions(0, 8, 2_000_000, "geometric", True))
    each = (
        40
        + 16 * d
        + 2 * products(work.land.to_ratios, work.land.to_test) / d
        + (outcomes + 1) * (LOGARITHM + 2)
    )
    report("chains", metropolis, "walk", lambda: runner().spread("", work), each * 8 * work.steps, peak)

    for name, size, temperatures in (
        ("model-15000", "two", 40_000),
        ("ghz3", "three", 6000),
        ("ghz4", "four", 600),
    ):
        counts = hpcev.read_counts(DATA / f"{name}.csv")
        d, outcomes = counts.dimension, len(counts.counts)
        chart = gaussian_chart(counts, analytic_centre(counts, 0.7 * d), 0.7 * d)[0]
        runs = annealed.Blocks(
            annealed.Walk(chart, replace(Schedule.even(d), temperatures=temperatures), 0), LANES, 0
        )
        gradient = (
            2 * products(chart.to_bloch, chart.to_ratios, chart.to_whitened)
            + 12 * d**3
            + 5 * outcomes
            + 8 * d * d
        )
        total = LANES * temperatures * ((hamiltonian.LEAPS + 1) * gradient + LOGARITHM * (outcomes + d * d))
        report(
            f"integrator, {size} qubits",
            hamiltonian,
            "_advance",
            lambda r=runs: runner().spread("", r),
            total,
            peak,
        )


if __name__ == "__main__":
    main()
