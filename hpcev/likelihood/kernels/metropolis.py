"""Simulated annealing on purifications: the walk of the appendix of Arrazola et al., in lanes.

A purification is a d×d matrix of amplitudes Ψ, and σ = ΨΨ†. A step rotates two amplitudes, which changes
two rows of σ, so whatever is linear in σ is updated and not recomputed. All lanes sweep through the same
fixed order of pairs. Their angles and their decisions are independent.

With δ > 0 a chain is a pair: ψ carries the likelihood, φ stays in the criterion's set, and their overlap
stays above √(1 − δ²). By Uhlmann's theorem the states of ψ then fill the enlarged set.
"""

from typing import NamedTuple

import numpy as np

from hpcev.algebra import Array
from hpcev.likelihood.kernels.compile import helper, inlined, kernel
from hpcev.likelihood.kernels.functions import abs2, ln, uniform, weighted_logs
from hpcev.likelihood.kernels.hermitian import is_positive
from hpcev.likelihood.kernels.lanes import (
    BLOCK,
    Complex,
    Complexes,
    Mask,
    Real,
    Reals,
    call_back,
    complexes,
    conj,
    every_lane,
    lane_array,
    pair,
    re,
    reals,
    sqrt,
    true_lanes,
    where,
    words,
)
from hpcev.likelihood.kernels.sparse import Matrices, multiply_add, pack

ACCEPTANCE = 0.3
ADAPTATION = 0.02
# Everything is recomputed this often, against the drift of rounding, and the best state is noted.
REFRESH = 384
_BOTH, _PSI, _PHI = range(3)


class Landscape(NamedTuple):
    dimension: int
    to_ratios: Matrices  # `row_maps` for each counted outcome's probability, over that at the peak
    counts: Array
    to_test: Matrices  # `row_maps` for the lower triangle of the matrix that must stay positive
    test_size: int
    least_overlap: float  # 1 − δ². At exactly 1 there is no φ.
    stride: int  # of the sweep, with no factor in common with d


class Chains(NamedTuple):
    """The state of LANES chains, in lane arrays."""

    psi: Array
    phi: Array
    steps: Array  # the size of a step that moves both, ψ alone, and φ alone
    best: Array  # ln(L / L_max)
    best_psi: Array
    generators: Array


class Room(NamedTuple):
    ratios: Array
    trial_ratios: Array
    test: Array
    trial_test: Array
    factor: Array
    first_row: Array
    second_row: Array
    verdict: Array  # for a judge: 1 in the lanes to test, which it sets to 0 where `trial_test` is outside

    @classmethod
    def fitting(cls, landscape: Landscape) -> "Room":
        height = max(len(landscape.counts), 2 * landscape.test_size**2, 2 * landscape.dimension) + BLOCK
        return cls._make(lane_array(height) for _ in cls._fields)


def row_maps(operators: Array) -> Matrices:
    """For each row of σ, the map from a change of it, and so of its column, to that of Tr(σ · operator)."""
    d = operators.shape[-1]
    rows = (operators[:, a, :] * (2 - (np.arange(d) == a)) for a in range(d))
    return pack([np.ascontiguousarray(row, complex).view(float) for row in rows])


@kernel
def walk(land: Landscape, chains: Chains, room: Room, first: int, temperatures: Array, judge: int) -> None:
    """Take the steps from number `first` on, one for each temperature.

    `judge` is 0, or the address of a C function that decides membership in place of positivity.
    """
    d, paired = land.dimension, land.least_overlap < 1
    size, generators = d * d, words(chains.generators)
    psi, phi = complexes(chains.psi), complexes(chains.phi) if paired else complexes(chains.psi)
    ratios, trial_ratios = reals(room.ratios), reals(room.trial_ratios)
    test, trial_test = reals(room.test), reals(room.trial_test)
    rows = complexes(room.first_row), complexes(room.second_row)
    changes = reals(room.first_row), reals(room.second_row)
    kind = first % 3 if paired else _BOTH
    place = (first // 3 if paired else first) % (size * size) * land.stride
    k, partner = place // size % size, place % size

    here, overlap = _refresh(land, chains, room, psi, phi)
    for index in range(len(temperatures)):
        other = partner if partner != k else k + 1 if k + 1 < size else 0
        turn = _rotation(k, partner, reals(chains.steps)[kind], 2.0 * uniform(generators) - 1.0)
        old = psi[k], psi[other], phi[k], phi[other]
        a, b = _quotient(k, d), _quotient(other, d)

        accept, there, trial_overlap = every_lane(1.0) > 0.0, here, overlap
        if kind != _PHI:
            _rotate(psi, d, a, k, b, other, turn, rows)
            multiply_add(land.to_ratios, a, changes[0], ratios, trial_ratios)
            multiply_add(land.to_ratios, b, changes[1], trial_ratios, trial_ratios)
            there = weighted_logs(land.counts, trial_ratios)
            accept = temperatures[index] * ln(uniform(generators)) < there - here
        if kind != _PSI:
            if paired:
                _rotate(phi, d, a, k, b, other, turn, rows)
            multiply_add(land.to_test, a, changes[0], test, trial_test)
            multiply_add(land.to_test, b, changes[1], trial_test, trial_test)
        if kind != _BOTH:
            trial_overlap += conj(psi[k]) * phi[k] + conj(psi[other]) * phi[other]
            trial_overlap -= conj(old[0]) * old[2] + conj(old[1]) * old[3]
            accept &= abs2(trial_overlap) >= land.least_overlap
        if kind != _PSI:
            accept = _inside(land, room, accept, judge)
            for j in range(land.test_size * (land.test_size + 1)):
                test[j] = where(accept, trial_test[j], test[j])
            phi[k], phi[other] = where(accept, phi[k], old[2]), where(accept, phi[other], old[3])
        if kind != _PHI:
            for j in range(len(land.counts)):
                ratios[j] = where(accept, trial_ratios[j], ratios[j])
            psi[k], psi[other] = where(accept, psi[k], old[0]), where(accept, psi[other], old[1])
        here, overlap = where(accept, there, here), where(accept, trial_overlap, overlap)

        step = reals(chains.steps)[kind] * (1.0 + ADAPTATION * where(accept, 1 - ACCEPTANCE, -ACCEPTANCE))
        reals(chains.steps)[kind] = where(step > 1.0, 1.0, where(step < 1e-12, 1e-12, step))
        kind = kind + 1 if paired and kind < _PHI else _BOTH
        if kind == _BOTH:
            k, partner = _next_pair(k, partner, land.stride, size)
        if (index + 1) % REFRESH == 0 or index + 1 == len(temperatures):
            here, overlap = _refresh(land, chains, room, psi, phi)


@inlined
def _quotient(a: int, b: int) -> int:
    """a // b by an unsigned division, which is several times quicker than Python's signed one."""
    return int(np.int64(np.uint32(a) // np.uint32(b)))


@inlined
def _next_pair(k: int, partner: int, stride: int, size: int) -> tuple[int, int]:
    """Add the stride to k · size + partner, modulo size²."""
    carry = _quotient(partner + stride, size)
    k += carry
    return k - size if k >= size else k, partner + stride - carry * size


@inlined
def _rotation(k: int, partner: int, step: Real, u: Real) -> tuple[Complex, Complex]:
    """The first row of exp(iθH), for the paper's generator H of this pair.

    tan(θ/2) is step · u³ with u uniform. Its many small values serve the stiff directions, and its few
    large ones the soft directions, at one step size.
    """
    t = step * u * u * u
    scale = 1.0 / (1.0 + t * t)
    cosine, sine = (1.0 - t * t) * scale, 2.0 * t * scale
    if k == partner:
        return pair(cosine, sine), pair(0.0, 0.0)
    return pair(cosine, 0.0), pair(0.0, sine) if k < partner else pair(sine, 0.0)


@inlined
def _rotate(
    amplitudes: Complexes,
    d: int,
    a: int,
    k: int,
    b: int,
    other: int,
    turn: tuple[Complex, Complex],
    rows: tuple[Complexes, Complexes],
) -> None:
    """Rotate amplitude k, in row a, with `other`, in row b. `rows` take the changes of σ, one after the other."""
    x, y = amplitudes[k], amplitudes[other]
    _set(amplitudes, d, a, k, turn[0] * x + turn[1] * y, rows[0])
    _set(amplitudes, d, b, other, conj(turn[0]) * y - conj(turn[1]) * x, rows[1])


@inlined
def _set(amplitudes: Complexes, d: int, row: int, k: int, new: Complex, change: Complexes) -> None:
    old, column = amplitudes[k], k - row * d
    for c in range(d):
        change[c] = (new - old) * conj(amplitudes[c * d + column])
    change[row] = pair(abs2(new) - abs2(old), 0.0)
    amplitudes[k] = new


@inlined
def _inside(land: Landscape, room: Room, asked: Mask, judge: int) -> Mask:
    if not true_lanes(asked):
        return asked
    if not judge:
        return asked & is_positive(complexes(room.trial_test), land.test_size, complexes(room.factor))
    reals(room.verdict)[0] = where(asked, 1.0, 0.0)
    call_back(judge)
    return reals(room.verdict)[0] > 0.0


@helper
def _refresh(
    land: Landscape, chains: Chains, room: Room, psi: Complexes, phi: Complexes
) -> tuple[Real, Complex]:
    """Recompute the running figures, note each chain's best state, and return ln(L / L_max) and ⟨ψ|φ⟩."""
    d, tests = land.dimension, land.test_size * (land.test_size + 1)
    _measure(psi, d, land.to_ratios, len(land.counts), room.first_row, reals(room.ratios))
    _measure(phi, d, land.to_test, tests, room.first_row, reals(room.test))
    here, overlap = weighted_logs(land.counts, reals(room.ratios)), pair(0.0, 0.0)
    better = here > reals(chains.best)[0]
    reals(chains.best)[0] = where(better, here, reals(chains.best)[0])
    for k in range(d * d):
        overlap += conj(psi[k]) * phi[k]
        complexes(chains.best_psi)[k] = where(better, psi[k], complexes(chains.best_psi)[k])
    return here, overlap


@helper
def _measure(amplitudes: Complexes, d: int, maps: Matrices, height: int, row: Array, out: Reals) -> None:
    """Normalise a purification, and build its figures from nothing by adding the rows of σ's triangle."""
    norm = every_lane(0.0)
    for k in range(d * d):
        norm += re(amplitudes[k] * conj(amplitudes[k]))
    for k in range(d * d):
        amplitudes[k] = amplitudes[k] * (1.0 / sqrt(norm))
    for j in range(height):
        out[j] = every_lane(0.0)
    for a in range(d):
        for c in range(d):
            entry = pair(0.0, 0.0)
            for i in range(d if c <= a else 0):
                entry += amplitudes[a * d + i] * conj(amplitudes[c * d + i])
            complexes(row)[c] = entry
        multiply_add(maps, a, reals(row), out, out)
