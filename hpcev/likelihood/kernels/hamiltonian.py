"""Hamiltonian moves through a sequence of densities, for annealed importance sampling.

A point z of a standard Gaussian stands for the matrix σ = centre + (a linear map of z), of unit trace.
At each temperature (β, s) the density, not normalised, is

    exp(−(1 − β) |z|² / 2) · (L(σ) / L(centre))^β · exp(−Tr Y⁻³)        Y = 1 + X / 3s

where X = centre^-½ σ centre^-½ up to a unitary. The last factor is a soft wall of thickness s around the
states, X ⪰ 0. The density is 0 where Y is not positive, which shows here as NaN and is never accepted.
"""

from typing import NamedTuple

import numpy as np

from hpcev.algebra import Array
from hpcev.likelihood.kernels.compile import helper, inlined, kernel
from hpcev.likelihood.kernels.functions import fill_normal, ln, uniform
from hpcev.likelihood.kernels.hermitian import inner, invert, is_positive, row_start, times_adjoint
from hpcev.likelihood.kernels.lanes import (
    Real,
    Reals,
    complexes,
    every_lane,
    lane_array,
    pair,
    reals,
    sqrt,
    where,
    words,
)
from hpcev.likelihood.kernels.sparse import Matrices, Spare, add_transposed, apply, tallest

LEAPS = 8
ACCEPTANCE = 0.85
# Outside the states a probability can be negative. Below this fraction of its value at the centre, its
# logarithm goes on as a parabola. The last factor of the weight undoes that.
FLOOR = 0.2


class Chart(NamedTuple):
    """The linear maps from z."""

    dimension: int
    to_bloch: Matrices  # gives the Bloch vector of σ − centre
    to_ratios: Matrices  # from there, p / p_centre − 1 for each counted outcome
    to_whitened: Matrices  # from there, the lower triangle of X − 1
    counts: Array


class Runs(NamedTuple):
    """The state of LANES runs, in lane arrays."""

    position: Array
    momentum: Array
    ln_weight: Array
    step: Array  # the leapfrog's step, as a multiple of the schedule's
    generators: Array


class _Room(NamedTuple):
    position: Array
    momentum: Array
    force: Array
    bloch: Array
    bloch_force: Array
    ratios: Array
    ratio_force: Array
    whitened: Array
    whitened_force: Array
    inverse: Array
    square: Array
    upper: Array
    spare: Spare


def advance(chart: Chart, runs: Runs, schedule: Array, adapt: float, ending: bool) -> None:
    """Take the runs through a schedule, whose rows are (β, s, step).

    Row 0 is the temperature that they are at, with s = ∞ for the Gaussian itself. With `adapt` above 0 the
    steps tune themselves, which biases the weights and is for pilots alone. `ending` adds the last factor
    of the weight, from the last row to L on the states.
    """
    height = max(tallest(chart.to_bloch, chart.to_ratios, chart.to_whitened), 2 * chart.dimension**2)
    *arrays, zeros, even, odd = (lane_array(height) for _ in range(15))
    _advance(chart, runs, schedule, adapt, ending, _Room._make([*arrays, Spare(zeros, even, odd)]))


@kernel
def _advance(chart: Chart, runs: Runs, schedule: Array, adapt: float, ending: bool, room: _Room) -> None:
    size, ln_weight = chart.dimension**2 - 1, reals(runs.ln_weight)
    z, momentum = reals(runs.position), reals(runs.momentum)
    trial, trial_momentum, force = reals(room.position), reals(room.momentum), reals(room.force)

    beta, thickness = schedule[0, 0], schedule[0, 1]
    wall = _evaluate(chart, z, beta, thickness, room)
    wall = every_lane(0.0) if thickness == np.inf else wall
    gauss, data = _half_square(z, size), _ln_ratio(chart, room, FLOOR)
    for row in range(1, len(schedule)):
        before = beta * data - (1 - beta) * gauss - wall
        beta, thickness = schedule[row, 0], schedule[row, 1]
        wall = _evaluate(chart, z, beta, thickness, room)
        here = beta * data - (1 - beta) * gauss - wall
        ln_weight[0] += here - before

        # Keep most of the momentum, so that short trajectories add up to a long one (Horowitz).
        step = reals(runs.step)[0] * schedule[row, 2] * (0.5 + uniform(words(runs.generators)))
        keep = 1.0 / (1.0 + 0.7 * LEAPS * reals(runs.step)[0] * schedule[row, 2])
        fresh = sqrt(1.0 - keep * keep)
        fill_normal(words(runs.generators), trial, size)
        for j in range(size):
            momentum[j] = keep * momentum[j] + fresh * trial[j]
            trial[j], trial_momentum[j] = z[j], momentum[j]
        trial_wall = wall
        for _ in range(LEAPS):
            for j in range(size):
                trial_momentum[j] += 0.5 * step * force[j]
                trial[j] += step * trial_momentum[j]
            trial_wall = _evaluate(chart, trial, beta, thickness, room)
            for j in range(size):
                trial_momentum[j] += 0.5 * step * force[j]

        trial_gauss, trial_data = _half_square(trial, size), _ln_ratio(chart, room, FLOOR)
        there = beta * trial_data - (1 - beta) * trial_gauss - trial_wall
        gain = there - _half_square(trial_momentum, size) - here + _half_square(momentum, size)
        accept = ln(uniform(words(runs.generators))) < gain
        for j in range(size):
            z[j], momentum[j] = where(accept, trial[j], z[j]), where(accept, trial_momentum[j], -momentum[j])
        wall, gauss = where(accept, trial_wall, wall), where(accept, trial_gauss, gauss)
        data = where(accept, trial_data, data)
        reals(runs.step)[0] *= 1.0 + adapt * where(accept, 1 - ACCEPTANCE, -ACCEPTANCE)

    if ending:
        _locate(chart, z, room)
        _shift(chart, room, 1.0, 1.0)
        inside = is_positive(complexes(room.whitened), chart.dimension, complexes(room.whitened))
        gain = _ln_ratio(chart, room, 1e-100) - (beta * data - (1 - beta) * gauss - wall)
        ln_weight[0] = where(inside, ln_weight[0] + gain, -np.inf)


@inlined
def _half_square(x: Reals, size: int) -> Real:
    total = every_lane(0.0)
    for j in range(size):
        total += x[j] * x[j]
    return 0.5 * total


@helper
def _locate(chart: Chart, z: Reals, room: _Room) -> None:
    apply(chart.to_bloch, z, reals(room.bloch), room.spare)
    apply(chart.to_ratios, reals(room.bloch), reals(room.ratios), room.spare)
    apply(chart.to_whitened, reals(room.bloch), reals(room.whitened), room.spare)


@inlined
def _shift(chart: Chart, room: _Room, scale: float, diagonal: float) -> None:
    """Turn the stored X − 1 into scale · (X − 1) + diagonal."""
    matrix = complexes(room.whitened)
    for i in range(row_start(chart.dimension)):
        matrix[i] = matrix[i] * scale
    for i in range(chart.dimension):
        matrix[row_start(i) + i] += pair(diagonal, 0.0)


@helper
def _ln_ratio(chart: Chart, room: _Room, floor: float) -> Real:
    """ln(L / L_centre) at the point last located."""
    total = every_lane(0.0)
    for k in range(len(chart.counts)):
        ratio = 1.0 + reals(room.ratios)[k]
        clipped = where(ratio > floor, ratio, floor)
        below = (ratio - clipped) * (1 / floor)
        total += chart.counts[k] * (ln(clipped) + below - 0.5 * below * below)
    return total


@helper
def _evaluate(chart: Chart, z: Reals, beta: float, thickness: float, room: _Room) -> Real:
    """Put the gradient of the log-density at z into `room.force`, and return the wall's Tr Y⁻³."""
    d = chart.dimension
    _locate(chart, z, room)
    for k in range(len(chart.counts)):
        ratio = 1.0 + reals(room.ratios)[k]
        slope = where(ratio > FLOOR, 1.0 / ratio, 2 / FLOOR - ratio * (1 / FLOOR**2))
        reals(room.ratio_force)[k] = beta * chart.counts[k] * slope

    inverse, square, fourth = complexes(room.inverse), complexes(room.square), complexes(room.upper)
    _shift(chart, room, 1 / (3 * thickness), 1 + 1 / (3 * thickness))
    invert(complexes(room.whitened), d, complexes(room.upper), inverse)
    times_adjoint(inverse, d, square)
    times_adjoint(square, d, fourth)
    for i in range(d):  # The gradient is Y⁻⁴ / s, and an entry below the diagonal stands for two.
        for j in range(i + 1):
            complexes(room.whitened_force)[row_start(i) + j] = fourth[i * d + j] * (
                (2 - (i == j)) / thickness
            )

    for j in range(d * d - 1):
        reals(room.force)[j] = (beta - 1) * z[j]
    for j in range(d * d + 3):
        reals(room.bloch_force)[j] = every_lane(0.0)
    add_transposed(chart.to_ratios, reals(room.ratio_force), reals(room.bloch_force), room.spare)
    add_transposed(chart.to_whitened, reals(room.whitened_force), reals(room.bloch_force), room.spare)
    add_transposed(chart.to_bloch, reals(room.bloch_force), reals(room.force), room.spare)
    return inner(inverse, square, d * d)
