"""Uniform samples from a box of Bloch vectors, weighed by their likelihood."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from hpcev.algebra import Array
from hpcev.likelihood.kernels.compile import inlined, kernel
from hpcev.likelihood.kernels.functions import fill_uniform, weighted_logs
from hpcev.likelihood.kernels.hermitian import is_positive, row_start
from hpcev.likelihood.kernels.lanes import (
    LANES,
    Complexes,
    Real,
    Reals,
    complexes,
    every_lane,
    lane_array,
    pair,
    reals,
    true_lanes,
    words,
)
from hpcev.likelihood.kernels.sparse import Matrices, multiply_add, tallest

# So many rows of lanes are tested before their states are picked out. Their verdicts fill one integer.
BATCH = 7


class StateMap(NamedTuple):
    """From a point to the lower triangle of its state. Each of those numbers depends on few coordinates."""

    corner: Array  # the triangle where all coordinates are 0
    columns: Array  # for each number, the coordinates that it depends on, and then spare ones
    slopes: Array
    dimension: int
    on: int  # the most coordinates of a number on the diagonal
    off: int  # and off it

    @classmethod
    def of(cls, matrix: Array, d: int) -> "StateMap":
        """From a dense map, with the corner as its first column."""
        slopes = matrix * (np.arange(d * d) > 0)
        terms, on = np.count_nonzero(slopes, axis=1), np.repeat(np.equal(*np.tril_indices(d)), 2)
        columns = np.argsort(slopes == 0, axis=1, kind="stable")[:, : terms.max()]
        return cls(
            matrix[:, 0].copy(),
            np.ascontiguousarray(columns, np.uint32),
            np.ascontiguousarray(np.take_along_axis(slopes, columns, 1)),
            d,
            int(terms[on].max()),
            int(terms[~on].max()),
        )


class Box(NamedTuple):
    """Both maps take a point of the unit cube, with a 1 put before its coordinates."""

    to_state: StateMap
    to_ratios: Matrices  # gives each counted outcome's probability, over that at the centre
    counts: Array


class _Room(NamedTuple):
    points: Array  # BATCH lane arrays
    state: Array
    waiting: Array  # points that are states, gathered until they fill the lanes
    ratios: Array
    zeros: Array


def ln_ratios(box: Box, generators: Array, draws: int) -> Array:
    """ln(L / L_centre) for those of so many draws that are states."""
    size, height = box.to_state.dimension**2, max(len(box.to_state.corner), tallest(box.to_ratios))
    points = lane_array(BATCH * size)[: BATCH * size].reshape(BATCH, size, LANES)
    points[:, 0] = 1
    room, out = _Room(points, *map(lane_array, [height] * 4)), np.empty((-(-draws // LANES), LANES))
    return out.ravel()[: _sample(box, generators, draws, room, out)]


@kernel
def _sample(box: Box, generators: Array, draws: int, room: _Room, out: Array) -> int:
    d, on, off = box.to_state.dimension, box.to_state.on, box.to_state.off
    if d == 4 and on == 3 and off == 2:  # Two qubits get a copy of their own, with every loop unrolled.
        return _sample_shape(box, generators, draws, room, out, 4, 3, 2)
    return _sample_shape(box, generators, draws, room, out, d, on, off)


@inlined
def _sample_shape(
    box: Box, generators: Array, draws: int, room: _Room, out: Array, d: int, on: int, off: int
) -> int:
    """Most draws are no states, so those that are get packed into full lanes before any logarithm is taken."""
    state, found = complexes(room.state), 0
    for first in range(0, draws, BATCH * LANES):
        # In a loop of its own, since with AVX2 the generators alone take half of the registers.
        for row in range(BATCH):
            fill_uniform(words(generators), reals(room.points[row]), 1, d * d)
        inside = 0
        for row in range(BATCH):
            _fill_state(box.to_state, reals(room.points[row]), state, d, on, off)
            inside |= true_lanes(is_positive(state, d, state)) << row * LANES
        inside &= (1 << min(BATCH * LANES, draws - first)) - 1
        while inside:
            draw, inside = trailing_zeros(inside), inside & (inside - 1)
            source = draw // LANES * d * d * LANES + draw % LANES
            for j in range(d * d):
                room.waiting.flat[j * LANES + found % LANES] = room.points.flat[source + j * LANES]
            found += 1
            if found % LANES == 0:
                reals(out)[found // LANES - 1] = _ln_ratio(box, room)
    if found % LANES:
        reals(out)[found // LANES] = _ln_ratio(box, room)
    return found


@inlined
def _fill_state(to_state: StateMap, point: Reals, state: Complexes, d: int, on: int, off: int) -> None:
    width = max(on, off)
    for i in range(d):
        for k in range(row_start(i), row_start(i) + i):
            real = _number(to_state, point, 2 * k, off, width)
            state[k] = pair(real, _number(to_state, point, 2 * k + 1, off, width))
        state[row_start(i) + i] = pair(_number(to_state, point, 2 * (row_start(i) + i), on, width), 0.0)


@inlined
def _number(to_state: StateMap, point: Reals, row: int, terms: int, width: int) -> Real:
    """Flat indices, since an array's own width is unknown to the compiler, and costs a product for each."""
    total = every_lane(to_state.corner[row])
    for j in range(terms):
        place = row * width + j
        total += to_state.slopes.flat[place] * point[to_state.columns.flat[place]]
    return total


@inlined
def _ln_ratio(box: Box, room: _Room) -> Real:
    multiply_add(box.to_ratios, 0, reals(room.waiting), reals(room.zeros), reals(room.ratios))
    return weighted_logs(box.counts, reals(room.ratios))
