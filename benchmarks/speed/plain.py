"""What the kernels are measured against: the same work in vectorised NumPy, and in CVXPY."""

import cvxpy as cp
import numpy as np

from hpcev.algebra import Array, bloch_basis, bloch_coordinates, dagger, expectations, power
from hpcev.counts import Counts
from hpcev.likelihood.evidence.logsum import LogSum
from hpcev.likelihood.evidence.schedule import Schedule
from hpcev.likelihood.kernels.hamiltonian import FLOOR, LEAPS

BLOCK = 4096


def box_blocks(counts: Counts, centre: Array, low: Array, high: Array, blocks: int) -> LogSum:
    """Probabilities by one matrix product, and positivity by pivots, with the samples along the last axis."""
    rng, d, axes = np.random.default_rng(0), counts.dimension, bloch_basis(counts.dims)[1:]
    design = bloch_coordinates(counts.effects, counts.dims)[:, 1:]
    at_centre, total = expectations(counts.effects, centre)[:, None], LogSum()
    entries = np.ascontiguousarray(axes.reshape(len(axes), -1).T)
    for _ in range(blocks):
        x = low[:, None] + (high - low)[:, None] * rng.random((len(low), BLOCK))
        states = (entries @ x).reshape(d, d, BLOCK) + centre[:, :, None]
        inside = np.ones(BLOCK, bool)
        for k in range(d):
            pivot = states[k, k].real
            inside &= pivot > 0
            states[k + 1 :, k + 1 :] -= (states[k + 1 :, k] * (1 / pivot))[:, None] * states[k, k + 1 :]
        ln_weights = np.full(BLOCK, -np.inf)
        ln_weights[inside] = counts.counts @ np.log(at_centre + design @ x[:, inside])
        total += LogSum.of(ln_weights)
    return total


def annealed_runs(counts: Counts, centre: Array, weight: float, schedule: Schedule, runs: int) -> LogSum:
    """The algorithm of `hpcev.kernels.hamiltonian`, with all runs in each array. Its weights are unscaled."""
    rng, d, seen = np.random.default_rng(0), counts.dimension, counts.counts > 0
    n, axes, whitener = counts.counts[seen], bloch_basis(counts.dims)[1:], power(centre, -0.5)
    design = bloch_coordinates(counts.effects[seen], counts.dims)[:, 1:]
    design = design / expectations(counts.effects[seen], centre)[:, None]
    whitened = (whitener @ axes @ whitener).reshape(len(axes), -1).view(float)
    to_bloch = power(weight * whitened @ whitened.T + design.T * n @ design, -0.5)
    to_ratios, to_whitened = to_bloch @ design.T, to_bloch @ whitened

    def state(z: Array) -> Array:
        return np.eye(d) + (z @ to_whitened).view(complex).reshape(-1, d, d)

    def evaluate(z: Array, beta: float, thickness: float) -> tuple[Array, Array]:
        inverse = np.linalg.inv(np.eye(d) + state(z) / (3 * thickness))
        square, ratios = inverse @ inverse, 1 + z @ to_ratios
        force = (square @ square).reshape(runs, -1).view(float) @ to_whitened.T / thickness - (1 - beta) * z
        force += (
            beta * n * np.where(ratios > FLOOR, 1 / ratios, 2 / FLOOR - ratios / FLOOR**2)
        ) @ to_ratios.T
        return np.einsum("sij,sji->s", inverse, square).real, force

    def ln_ratio(z: Array, floor: float) -> Array:
        ratios = 1 + z @ to_ratios
        below = np.minimum(ratios - floor, 0) / floor
        return (np.log(np.maximum(ratios, floor)) + below - below**2 / 2) @ n

    def density(z: Array, beta: float, wall: Array) -> Array:
        return beta * ln_ratio(z, FLOOR) - (1 - beta) * (z * z).sum(axis=1) / 2 - wall

    def above(z: Array, level: float) -> Array:
        matrices = state(z)
        return np.linalg.eigvalsh((matrices + dagger(matrices)) / 2)[:, 0] > level

    z, momentum = rng.standard_normal((2, runs, len(axes)))
    ln_weights, here = np.zeros(runs), -(z * z).sum(axis=1) / 2
    for beta, thickness, size in schedule.rows(1, schedule.temperatures):
        wall, force = evaluate(z, beta, thickness)
        before, here = here, density(z, beta, wall)
        ln_weights += np.where(wall > 0, here - before, -np.inf)
        step, keep = size * (0.5 + rng.random((runs, 1))), 1 / (1 + 0.7 * LEAPS * size)
        momentum = keep * momentum + np.sqrt(1 - keep**2) * rng.standard_normal(z.shape)
        trial, moving = z, momentum
        for _ in range(LEAPS):
            moving = moving + step / 2 * force
            trial = trial + step * moving
            wall, force = evaluate(trial, beta, thickness)
            moving = moving + step / 2 * force
        there = density(trial, beta, wall)
        gain = there - here - ((moving * moving).sum(axis=1) - (momentum * momentum).sum(axis=1)) / 2
        accept = (np.log(rng.random(runs)) < gain) & above(trial, -3 * thickness)
        z, momentum = np.where(accept[:, None], trial, z), np.where(accept[:, None], moving, -momentum)
        here = np.where(accept, there, here)
    return LogSum.of(np.where(above(z, 0), ln_weights + ln_ratio(z, 1e-100) - here, -np.inf))


class FidelityTest:
    """The paper's test of σ ∈ S_δ: the largest fidelity with a state of S, compiled once and solved anew."""

    def __init__(self, witness: Array) -> None:
        d = len(witness)
        self.state = cp.Parameter((d, d), hermitian=True)
        other, cross = cp.Variable((d, d), hermitian=True), cp.Variable((d, d), complex=True)
        inside = [cp.real(cp.trace(other)) == 1, cp.real(cp.trace(witness @ other)) >= 0]
        block = cp.bmat([[self.state, cross], [cross.H, other]])
        self.problem = cp.Problem(cp.Maximize(cp.real(cp.trace(cross))), [*inside, block >> 0])

    def __call__(self, state: Array) -> float:
        self.state.value = state
        return self.problem.solve(cp.CLARABEL)
