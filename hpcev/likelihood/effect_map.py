"""The linear map from a state to its probabilities, which is quick where the effects are products.

With the parties in two halves, such an effect is A_i ⊗ B_j, and few of the A and B differ: full tomography
of five qubits has 7776 effects, from 36 and 216 of them. Other effects count as 1 ⊗ B_j.
"""

from dataclasses import dataclass
from functools import cached_property
from math import isqrt, prod
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from hpcev.algebra import Array, expectations, trace
from hpcev.counts import Counts
from hpcev.counts.assemble import batches

# An effect counts as a product if it is this close to one, relative to its trace.
ROUNDING = 1e-12


def packed(matrices: Array) -> Array:
    """Orthonormal coordinates that cost nothing: a Hermitian matrix's real part is symmetric, its other skew."""
    return (matrices.real + matrices.imag).reshape(*matrices.shape[:-2], matrices.shape[-1] ** 2)


def unpacked(coordinates: Array) -> Array:
    """The inverse of `packed`, over the last axis."""
    d = isqrt(coordinates.shape[-1])
    square = coordinates.reshape(*coordinates.shape[:-1], d, d)
    return (0.5 + 0.5j) * square + (0.5 - 0.5j) * square.swapaxes(-1, -2)


@dataclass(frozen=True, eq=False)
class EffectMap:
    """The effects as they act on the source's state, FσF, in packed coordinates. A filter spoils products."""

    left: Array  # each distinct A, of unit trace
    right: Array  # each distinct B, of unit trace
    pairs: tuple[Array, Array]  # each effect's i and j
    traces: Array  # of each effect
    regroup: sparse.csr_array  # orthogonal: it takes packed(A ⊗ B) to packed(A) ⊗ packed(B)

    def probabilities(self, state: Array) -> Array:
        """Tr(state · E_k) for every k."""
        halves = (self.regroup @ state).reshape(self.left.shape[1], -1)
        if self._places is None:
            return self._by_left @ (self.right @ halves.T).ravel()
        return (self.left @ halves @ self.right.T).ravel()[self._places] * self.traces

    def weighted_sum(self, weights: Array) -> Array:
        """Σ weights_k E_k, the adjoint of `probabilities`."""
        if self._places is None:
            halves = (weights @ self._by_left).reshape(len(self.right), -1).T @ self.right
        else:
            grid = np.bincount(self._places, weights * self.traces, len(self.left) * len(self.right))
            halves = self.left.T @ grid.reshape(len(self.left), -1) @ self.right
        return self._ungroup @ halves.ravel()

    def gram(self, weights: Array) -> Array:
        """Σ weights_k E_k E_kᵀ, with each effect as a column of d² coordinates. No weight may be negative."""
        (_, a), (_, b) = self.left.shape, self.right.shape
        grid = sparse.csr_array((weights * self.traces**2, self.pairs), (len(self.left), len(self.right)))
        total = np.zeros((a * a, b * b))
        for first in range(0, len(self.left), step := max(2**20 // b**2, 1)):
            left = self.left[first : first + step]
            squares = [self._right_gram(grid, row).ravel() for row in range(first, first + len(left))]
            total += (left[:, :, None] * left[:, None, :]).reshape(len(left), -1).T @ np.array(squares)
        total = total.reshape(a, a, b, b).swapaxes(1, 2).reshape(a * b, a * b)
        return self._ungroup @ (self._ungroup @ total).T

    def _right_gram(self, grid: sparse.csr_array, row: int) -> Array:
        entries = slice(*grid.indptr[row : row + 2])
        scaled = self.right[grid.indices[entries]]
        scaled *= np.sqrt(grid.data[entries, None])
        return scaled.T @ scaled

    @cached_property
    def _places(self) -> Array | None:
        """Each effect's place in the grid of all A ⊗ B, or None if too little of that is used."""
        if len(self.left) * len(self.right) > 8 * len(self.traces):
            return None
        return self.pairs[0] * len(self.right) + self.pairs[1]

    @cached_property
    def _by_left(self) -> sparse.csr_array:
        """From Tr_right(state · B_j), for every j, to the probabilities."""
        values = self.left[self.pairs[0]] * self.traces[:, None]
        rows, axes = np.indices(values.shape)
        columns = self.pairs[1][:, None] * values.shape[1] + axes
        return sparse.csr_array((values.ravel(), (rows.ravel(), columns.ravel())))

    @cached_property
    def _ungroup(self) -> sparse.csr_array:
        return sparse.csr_array(self.regroup.T)


_products: WeakKeyDictionary[Counts, EffectMap | None] = WeakKeyDictionary()


def effect_map_of(counts: Counts) -> EffectMap:
    return product_design(counts) or _split(counts, 1)


def product_design(counts: Counts) -> EffectMap | None:
    """The effect_map in two halves, or None if some effect is no product of them. It is found only once."""
    if counts not in _products:
        sizes = [prod(counts.dims[:parties]) for parties in range(1, len(counts.dims))]
        sizes.sort(key=lambda size: size + counts.dimension // size)
        designs = (_split(counts, size) for size in sizes)
        _products[counts] = next(
            (effect_map for effect_map in designs if _reproduces(effect_map, counts)), None
        )
    return _products[counts]


def _reproduces(effect_map: EffectMap, counts: Counts) -> bool:
    """Two linear maps that agree on a random matrix are the same."""
    probe = np.random.default_rng(0).standard_normal(counts.dimension**2)
    state = unpacked(probe) if counts.filter is None else _without(counts.filter, unpacked(probe))
    errors = effect_map.probabilities(probe) - expectations(counts.effects, state)
    return bool((abs(errors) <= ROUNDING * effect_map.traces).all())


def _without(filter_: Array, matrices: Array) -> Array:
    inverse = np.linalg.inv(filter_)
    return inverse @ matrices @ inverse


def _split(counts: Counts, a: int) -> EffectMap:
    """Each effect as the product of its two partial traces, of which the left has the dimension `a`."""
    b, rows = counts.dimension // a, len(counts.effects)
    left, right, traces = np.empty((rows, a * a)), np.empty((rows, b * b)), np.empty(rows)
    for batch in batches(counts.effects):
        effects = counts.effects[batch]
        effects = effects if counts.filter is None else _without(counts.filter, effects)
        traces[batch], blocks = trace(effects), effects.reshape(-1, a, b, a, b)
        sizes = np.maximum(traces[batch, None], 1e-300)
        left[batch] = packed(np.einsum("kaibi->kab", blocks)) / sizes
        right[batch] = packed(np.einsum("kiaib->kab", blocks)) / sizes
    (left, i), (right, j) = _distinct(left), _distinct(right) if a > 1 else (right, np.arange(rows))
    return EffectMap(left, right, (i, j), traces, _regrouping(a, b))


def _distinct(vectors: Array) -> tuple[Array, Array]:
    """The rows that differ by more than rounding, and which of them each row is."""
    keys = (vectors.round(12) + 0.0).view(f"V{vectors[0].nbytes}").ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return vectors[first], which


def _regrouping(a: int, b: int) -> sparse.csr_array:
    """With P and Q for A and B packed, A ⊗ B packed is (P ⊗ Q + Pᵀ ⊗ Q + P ⊗ Qᵀ − Pᵀ ⊗ Qᵀ) / 2."""
    size = (a * b) ** 2
    places = np.arange(size).reshape(a, b, a, b).swapaxes(1, 2)
    terms = [places, places.swapaxes(0, 1), places.swapaxes(2, 3), places.transpose(1, 0, 3, 2)]
    values = np.repeat([0.5, 0.5, 0.5, -0.5], size)
    matrix = sparse.csr_array((values, (np.tile(np.arange(size), 4), np.ravel(terms))))
    matrix.eliminate_zeros()
    return matrix
