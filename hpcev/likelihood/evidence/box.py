"""The paper's integrator: uniform samples from a box around the peak (Arrazola et al., section IV).

It leaves out whatever lies outside the box, so it errs low, which is the safe side.
"""

from dataclasses import dataclass, replace
from math import ceil, log

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import brentq

from hpcev.algebra import LN_10, Array, bloch_basis
from hpcev.counts import Counts
from hpcev.likelihood.evidence.chart import ln_volume, relative_design
from hpcev.likelihood.evidence.estimate import LEAST_ESS
from hpcev.likelihood.evidence.logsum import LogSum, SampleBlocks, Tally
from hpcev.likelihood.kernels.box import Box, StateMap, ln_ratios
from hpcev.likelihood.kernels.functions import random_words
from hpcev.likelihood.kernels.hermitian import triangle
from hpcev.likelihood.kernels.lanes import LANES, as_lanes
from hpcev.likelihood.kernels.sparse import cost, pack
from hpcev.likelihood.peak import Peak, analytic_centre, ln_likelihood
from hpcev.parallel.work import STRETCH_CYCLES, Runner, State, Stream, seeds

PILOT_BLOCKS = 8
# The most that a default run draws, in stretches of work. A poor box never reaches `precision`.
MOST_STRETCHES = 32
# Log-weights are summed this many rows at a time, while they are still in the processor's cache.
ROWS = 8192


def box_evidence(
    counts: Counts,
    peak: Peak,
    runner: Runner,
    *,
    seed: int,
    eta: float,
    precision: float,
    samples: int | None,
) -> Tally:
    """Weights whose mean is the box's share of Z / L_max."""
    blocks = box_blocks(counts, peak, eta, seed)
    if samples is None:
        block = max(blocks.block // 16, LANES)
        pilot = replace(blocks, stream=Stream.PILOT, block=block, samples=PILOT_BLOCKS * block)
        trial = runner.spread("pilot", pilot).total
        wanted = 2 * trial.samples * (trial.ln_error / LN_10 / precision) ** 2
        most = MOST_STRETCHES * blocks.block * max(1, ceil((0.03 / precision) ** 2))
        samples = most if trial.ess < LEAST_ESS else min(max(ceil(wanted), trial.samples), most)
    block = min(blocks.block, max(samples // 16 // LANES, ROWS // 2) * LANES)
    return runner.spread("samples", replace(blocks, samples=samples, block=block))


@dataclass(frozen=True)
class BoxBlocks(SampleBlocks):
    box: Box
    ln_scale: float
    seed: int
    stream: Stream
    samples: int
    block: int
    stretches = 1

    def start(self, unit: int) -> State:
        return {"generators": random_words(seeds(self.seed, self.stream, unit))}

    def advance(self, unit: int, stretch: int, state: State) -> State:
        generators, total = as_lanes(state["generators"]), LogSum()
        while missing := self.block_size(unit) - total.samples:
            draws = min(ROWS * LANES, missing)
            total += replace(LogSum.of(ln_ratios(self.box, generators, draws)), samples=draws)
        return {"figures": self.block_figures(total)}

    def figures(self, unit: int, state: State) -> Array:
        return state["figures"]


def box_blocks(counts: Counts, peak: Peak, eta: float, seed: int) -> BoxBlocks:
    """The box around the analytic centre, as one block of the largest size."""
    d, centre = counts.dimension, analytic_centre(counts)
    axes, design = bloch_basis(counts.dims)[1:], relative_design(counts, centre)[:, 1:]
    seen = counts.counts[counts.counts > 0].astype(float)
    low, high = box_edges(counts, centre, eta)

    def on_cube(at_centre: Array, slopes: Array) -> Array:
        return np.column_stack([at_centre + slopes @ low, slopes * (high - low)])

    to_state, to_ratios = on_cube(triangle(centre), triangle(axes).T), on_cube(np.ones(len(seen)), design)
    box = Box(StateMap.of(to_state, d), pack([to_ratios]), seen)
    ln_scale = ln_likelihood(counts, centre) - peak.ln_likelihood + np.log(high - low).sum() - ln_volume(d)
    cycles = 2 * box.to_state.slopes.size + cost(box.to_ratios) + 8 * d * d + d**3 + 20 * len(seen)
    block = LANES * ceil(STRETCH_CYCLES / cycles)
    return BoxBlocks(box, float(ln_scale), seed, Stream.EVIDENCE, block, block)


def box_edges(counts: Counts, centre: Array, eta: float) -> tuple[Array, Array]:
    """The box's least and greatest offsets from the centre, along each Bloch axis."""
    axes, seen = bloch_basis(counts.dims)[1:], counts.counts[counts.counts > 0]
    directions = list(zip(axes, relative_design(counts, centre).T[1:], strict=True))
    low = [-_reach(centre, -axis, -rates, seen, eta) for axis, rates in directions]
    return np.array(low), np.array([_reach(centre, axis, rates, seen, eta) for axis, rates in directions])


def _reach(centre: Array, axis: Array, rates: Array, seen: Array, eta: float) -> float:
    """How far from the centre, along an axis, L has fallen by `eta` or the state stops being positive."""
    edge = -(1 - 1e-12) / eigh(axis, centre, eigvals_only=True)[0]

    def above(fraction: float) -> float:
        return seen @ np.log(np.maximum(1 + fraction * edge * rates, 1e-300)) + log(eta)

    return edge if above(1) >= 0 else edge * brentq(above, 0, 1, xtol=1e-15, rtol=1e-6)
