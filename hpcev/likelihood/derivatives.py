"""Newton steps on ln L for product effects: sum over the effects first, and change coordinates afterwards."""

import numpy as np

from hpcev.algebra import Array, dagger
from hpcev.counts import Counts
from hpcev.likelihood.effect_map import EffectMap, packed, unpacked


class ProductDerivatives:
    """The derivatives of ln L(root · X · root†) at X = 1, in packed coordinates."""

    def __init__(self, counts: Counts, effect_map: EffectMap, root: Array) -> None:
        self.effect_map, self.root = effect_map, root if counts.filter is None else counts.filter @ root
        fitted = np.where(
            counts.counts > 0, effect_map.probabilities(packed(self.root @ dagger(self.root))), 1
        )
        self.gradient = self._whitened(effect_map.weighted_sum(counts.counts / fitted))
        self.weights = counts.counts / fitted**2

    def _whitened(self, rows: Array) -> Array:
        return packed(dagger(self.root) @ unpacked(rows) @ self.root)

    def curvature(self) -> Array:
        """Minus the Hessian."""
        matrix = self.effect_map.gram(self.weights)
        for _ in range(2):  # Each side in turn, in pieces that stay in the cache.
            pieces = np.array_split(matrix, -(-matrix.size // 2**14))
            matrix = np.hstack([self._whitened(piece).T for piece in pieces])
        return matrix

    def direction(self, gradient: Array, weight: float, decrement: float) -> Array | None:
        """(curvature + weight)⁻¹ · gradient by conjugate gradients, or None once factoring would be quicker.

        They are quick where the data measure every direction, and the root's columns are orthogonal.
        """
        effect_map, values = self.effect_map, (abs(self.root) ** 2).sum(axis=0)
        mean = self.weights @ effect_map.traces**2 / len(gradient)
        diagonal = weight + mean / len(values) * np.outer(values, values).ravel()
        step, residual, search, before = 0 * gradient, gradient.copy(), 0 * gradient, 1.0
        for _ in range(len(gradient) // 2):
            # No curvature is below the weight, so the left side bounds what the step lacks of the decrement.
            if residual @ residual / weight <= 0.1 * max(gradient @ step, decrement * weight):
                return step
            now = residual @ (residual / diagonal)
            search, before = residual / diagonal + now / before * search, now
            change = effect_map.probabilities(packed(self.root @ unpacked(search) @ dagger(self.root)))
            bent = self._whitened(effect_map.weighted_sum(self.weights * change)) + weight * search
            length = now / (search @ bent)
            step += length * search
            residual -= length * bent
        return None
