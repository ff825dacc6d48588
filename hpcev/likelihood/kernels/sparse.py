"""Linear maps on lanes, stored as sparse blocks of `BLOCK` rows.

In Bloch coordinates a product of Pauli projectors on q qubits has 2^q nonzero entries of 4^q, and the
outcomes of one setting have them in the same places. Blocks of rows skip the zeros and still keep four
sums in flight. Dense and triangular matrices are the special case with nothing, or half, to skip.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hpcev.algebra import Array
from hpcev.likelihood.kernels.compile import inlined
from hpcev.likelihood.kernels.lanes import BLOCK, Reals, every_lane, reals

# An entry this much smaller than the largest in its row is the rounding error of an exact zero.
ROUNDING = 4e-16


class Matrices(NamedTuple):
    """Several sparse matrices, numbered from 0."""

    first_block: Array  # for each matrix, and one more to end the last
    first_entry: Array  # for each block of rows, and one more
    columns: Array  # for each entry
    values: Array  # for each entry, its BLOCK rows
    widths: Array  # each matrix's number of columns


def pack(matrices: Sequence[Any]) -> Matrices:
    """Store dense arrays, or SciPy's sparse ones, for the kernels."""
    first_block, entries, columns, values = [0], [np.zeros(1, np.int64)], [], []
    for matrix in matrices:
        height, width = matrix.shape
        if isinstance(matrix, np.ndarray):
            row, column = np.nonzero(abs(matrix) > ROUNDING * abs(matrix).max(axis=1, keepdims=True))
            value = matrix[row, column]
        else:
            listed = matrix.tocoo()
            row, column, value = (part[listed.data != 0] for part in (listed.row, listed.col, listed.data))
        places, entry = np.unique(row.astype(np.int64) // BLOCK * width + column, return_inverse=True)
        values.append(np.zeros((len(places), BLOCK)))
        values[-1][entry, row % BLOCK] = value
        columns.append(places % width)
        blocks = -(-height // BLOCK)
        entries.append(np.bincount(places // width, minlength=blocks))
        first_block.append(first_block[-1] + blocks)
    return Matrices(
        np.array(first_block, np.uint64),
        np.concatenate(entries).cumsum().astype(np.uint64),
        np.concatenate(columns).astype(np.uint32),
        np.concatenate(values),
        np.array([matrix.shape[1] for matrix in matrices], np.int64),
    )


def pack_product(factors: Sequence[Any]) -> Matrices:
    """Store a map that applies the factors in turn: as they are, or multiplied out if that is cheaper."""
    product = factors[0]
    for factor in factors[1:]:
        product = factor @ product
    return min(pack([product]), pack(factors), key=cost)


def cost(matrices: Matrices) -> int:
    """Roughly the processor cycles that applying all the matrices takes."""
    return matrices.values.size + 3 * BLOCK * len(matrices.first_entry)


@inlined
def multiply_add(matrices: Matrices, index: int, x: Reals, base: Reals, out: Reals) -> None:
    """out = base + matrices[index] · x. `base` may be `out`."""
    row = 0
    for block in range(matrices.first_block[index], matrices.first_block[index + 1]):
        a, b, c, d = base[row], base[row + 1], base[row + 2], base[row + 3]
        for entry in range(matrices.first_entry[block], matrices.first_entry[block + np.uint64(1)]):
            term = x[matrices.columns[entry]]
            a += matrices.values[entry, 0] * term
            b += matrices.values[entry, 1] * term
            c += matrices.values[entry, 2] * term
            d += matrices.values[entry, 3] * term
        out[row], out[row + 1], out[row + 2], out[row + 3] = a, b, c, d
        row += BLOCK


@inlined
def _add_transposed(matrices: Matrices, index: int, y: Reals, out: Reals) -> None:
    row = 0
    for block in range(matrices.first_block[index], matrices.first_block[index + 1]):
        a, b, c, d = y[row], y[row + 1], y[row + 2], y[row + 3]
        for entry in range(matrices.first_entry[block], matrices.first_entry[block + np.uint64(1)]):
            column, values = matrices.columns[entry], matrices.values
            total = out[column] + values[entry, 0] * a + values[entry, 1] * b
            out[column] = total + values[entry, 2] * c + values[entry, 3] * d
        row += BLOCK


class Spare(NamedTuple):
    """Room for the steps of a product: three lane arrays as tall as its tallest factor."""

    zeros: Array
    even: Array
    odd: Array


def tallest(*maps: Matrices) -> int:
    return max(int(max(BLOCK * np.diff(m.first_block).max(), m.widths.max())) for m in maps)


@inlined
def apply(factors: Matrices, x: Reals, out: Reals, spare: Spare) -> None:
    """out = the factors applied to x, the first one first."""
    last = len(factors.widths) - 1
    for index in range(last + 1):
        target = out if index == last else reals(spare.odd) if index % 2 else reals(spare.even)
        multiply_add(factors, index, x, reals(spare.zeros), target)
        x = target


@inlined
def add_transposed(factors: Matrices, y: Reals, out: Reals, spare: Spare) -> None:
    """out += the transpose of the map of `apply`, applied to y. The spare rows of y must be finite."""
    for index in range(len(factors.widths) - 1, -1, -1):
        target = out if index == 0 else reals(spare.odd) if index % 2 else reals(spare.even)
        for row in range(factors.widths[index] + BLOCK if index else 0):
            target[row] = every_lane(0.0)
        _add_transposed(factors, index, y, target)
        y = target
