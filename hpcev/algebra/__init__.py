"""Small matrix tools for several parties. Party 1 is first in the tensor product, and has index 0 here."""

from collections.abc import Iterable, Sequence
from functools import cache, reduce
from itertools import combinations
from math import log, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

LN_10 = log(10)

PAULI: dict[str, Array] = {
    "I": np.array([[1, 0], [0, 1]], complex),
    "X": np.array([[0, 1], [1, 0]], complex),
    "Y": np.array([[0, -1j], [1j, 0]], complex),
    "Z": np.array([[1, 0], [0, -1]], complex),
}


def tensor(factors: Iterable[Array]) -> Array:
    """The tensor product of vectors or of matrices."""
    return reduce(np.kron, factors)


def dagger(matrices: Array) -> Array:
    return np.swapaxes(matrices, -1, -2).conj()


def hermitian_part(matrices: Array) -> Array:
    return (matrices + dagger(matrices)) / 2


def projector(vector: Array) -> Array:
    return np.outer(vector, vector.conj())


def trace(matrices: Array) -> Array:
    """The real trace of Hermitian matrices, over the last two axes."""
    return np.trace(matrices, axis1=-2, axis2=-1).real


def expectations(operators: Array, state: Array) -> Array:
    """Tr(state · operator) for a stack of Hermitian operators."""
    return (operators.reshape(len(operators), -1) @ state.conj().ravel()).real


def power(matrix: Array, exponent: float) -> Array:
    """A power of a positive matrix. Eigenvalues below zero count as zero."""
    values, vectors = np.linalg.eigh(hermitian_part(matrix))
    return hermitian_part((vectors * np.maximum(values, 0) ** exponent) @ dagger(vectors))


def as_state(matrix: Array) -> Array:
    """A nearly positive matrix made positive and of unit trace."""
    positive = power(matrix, 1)
    return positive / trace(positive)


def partial_transpose(matrices: Array, dims: Sequence[int], parties: Iterable[int]) -> Array:
    """Transpose the given parties, over the last two axes.

    >>> bell = projector(np.array([1, 0, 0, 1]) / np.sqrt(2))
    >>> np.linalg.eigvalsh(partial_transpose(bell, (2, 2), [1])).round(3)
    array([-0.5,  0.5,  0.5,  0.5])
    """
    split = matrices.reshape(-1, *dims, *dims)
    for party in parties:
        split = np.swapaxes(split, 1 + party, 1 + len(dims) + party)
    return split.reshape(matrices.shape)


def gell_mann(d: int) -> Array:
    """An orthonormal Hermitian basis for one party, with 1/√d first. For a qubit: I, X, Y and Z over √2."""
    basis = [np.eye(d, dtype=complex)]
    for row, column in combinations(range(d), 2):
        for entry in (1, -1j):
            matrix = np.zeros((d, d), complex)
            matrix[row, column], matrix[column, row] = entry, np.conj(entry)
            basis.append(matrix)
    basis += [np.diag([1 + 0j] * k + [-k] + [0] * (d - k - 1)) for k in range(1, d)]
    return np.array([matrix / np.linalg.norm(matrix) for matrix in basis])


@cache
def bloch_basis(dims: tuple[int, ...]) -> Array:
    """The products of the parties' Gell-Mann matrices: shape (d², d, d), orthonormal, with 1/√d first."""
    basis = reduce(np.kron, map(gell_mann, dims)).reshape(-1, prod(dims), prod(dims))
    basis.flags.writeable = False
    return basis


def bloch_coordinates(matrices: Array, dims: tuple[int, ...]) -> Array:
    """Tr(matrix · λ_j) for every λ_j of `bloch_basis`, over the last two axes of Hermitian matrices."""
    basis = bloch_basis(dims)
    flat = np.ascontiguousarray(matrices, complex).reshape(*matrices.shape[:-2], -1)
    return flat.view(float) @ basis.reshape(len(basis), -1).view(float).T


def from_bloch(coordinates: Array, dims: tuple[int, ...]) -> Array:
    """The inverse of `bloch_coordinates`."""
    return np.tensordot(coordinates, bloch_basis(dims), 1)


def ginibre(rng: np.random.Generator, *shape: int) -> Array:
    """Independent complex Gaussian entries."""
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def random_vector(rng: np.random.Generator, d: int) -> Array:
    """A pure state from the Haar measure."""
    vector = ginibre(rng, d)
    return vector / np.linalg.norm(vector)


def random_state(rng: np.random.Generator, d: int) -> Array:
    """A state from the Hilbert-Schmidt measure: half of a Haar-random pure state."""
    purification = random_vector(rng, d * d).reshape(d, d)
    return purification @ dagger(purification)
