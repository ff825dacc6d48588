"""Hermitian matrices in lanes. One is stored as its lower triangle, row by row, in Complex entries."""

import numpy as np

from hpcev.algebra import Array
from hpcev.likelihood.kernels.compile import helper, inlined
from hpcev.likelihood.kernels.functions import abs2
from hpcev.likelihood.kernels.lanes import Complexes, Mask, Real, conj, every_lane, pair, re, sqrt


def triangle(matrices: Array) -> Array:
    """The stored form of matrices, over the last two axes: d(d+1) real numbers each."""
    rows, columns = np.tril_indices(matrices.shape[-1])
    return np.ascontiguousarray(matrices[..., rows, columns], complex).view(float)


@inlined
def row_start(i: int) -> int:
    return i * (i + 1) >> 1


@inlined
def is_positive(matrix: Complexes, d: int, room: Complexes) -> Mask:
    """Where the matrix is positive definite: all pivots of its elimination are. `room` may be `matrix`.

    It eliminates from the last row up, and takes no root, since each pivot has to wait for the one before.
    """
    positive = re(matrix[row_start(d) - 1]) > 0.0
    for k in range(d - 1, 0, -1):
        last = row_start(k)
        reciprocal = 1.0 / re(matrix[last + k])
        for i in range(k - 1, -1, -1):
            row, left = row_start(i), conj(matrix[last + i])
            for j in range(i):
                room[row + j] = matrix[row + j] - left * matrix[last + j] * reciprocal
            room[row + i] = pair(re(matrix[row + i]) - abs2(left) * reciprocal, 0.0)
        matrix = room
        positive &= re(room[last - 1]) > 0.0
    return positive


@inlined
def _cholesky(matrix: Complexes, d: int) -> None:
    """Replace T T† by T, with the reciprocals of its diagonal. Lanes that are not positive fill with NaN."""
    for i in range(d):
        row = row_start(i)
        pivot = re(matrix[row + i])
        for j in range(i):
            other, entry = row_start(j), matrix[row + j]
            for k in range(j):
                entry -= matrix[row + k] * conj(matrix[other + k])
            entry = entry * re(matrix[other + j])
            matrix[row + j] = entry
            pivot -= abs2(entry)
        matrix[row + i] = pair(1.0 / sqrt(pivot), 0.0)


@helper
def invert(matrix: Complexes, d: int, upper: Complexes, out: Complexes) -> None:
    """out = matrix⁻¹ as a full d×d matrix, or NaN where it is not positive. `matrix` is overwritten."""
    _cholesky(matrix, d)
    for j in range(d):  # Row j of `upper` is column j of T⁻¹.
        upper[j * d + j] = matrix[row_start(j) + j]
        for i in range(j + 1, d):
            row, entry = row_start(i), pair(0.0, 0.0)
            for k in range(j, i):
                entry -= matrix[row + k] * upper[j * d + k]
            upper[j * d + i] = entry * re(matrix[row + i])
    for i in range(d):
        for j in range(i + 1):
            entry = pair(0.0, 0.0)
            for k in range(i, d):
                entry += conj(upper[i * d + k]) * upper[j * d + k]
            out[j * d + i], out[i * d + j] = conj(entry), entry


@helper
def times_adjoint(matrix: Complexes, d: int, out: Complexes) -> None:
    """out = matrix · matrix†, both full d×d matrices."""
    for i in range(d):
        for j in range(i + 1):
            entry = pair(0.0, 0.0)
            for k in range(d):
                entry += matrix[i * d + k] * conj(matrix[j * d + k])
            out[j * d + i], out[i * d + j] = conj(entry), entry


@inlined
def inner(a: Complexes, b: Complexes, size: int) -> Real:
    """Re Σ a_i conj(b_i)."""
    total = every_lane(0.0)
    for i in range(size):
        total += re(a[i] * conj(b[i]))
    return total
