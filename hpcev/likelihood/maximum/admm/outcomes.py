"""The likelihood's own step, which has a closed form with a tolerance too."""

import numpy as np

from hpcev.algebra import Array
from hpcev.counts import Counts


class Outcomes:
    """Minimises Σ −f_k ln p_k + (p_k − s_k − v_k)² / 2c_k over p ≥ 0, and over shifts s within the tolerance.

    f is the frequency, and c the compliance: the inverse of the penalty. The multiplier u_k = f_k / p_k, which
    is the certificate's weight, then has p_k − s_k = v_k + c_k u_k.
    """

    def __init__(self, counts: Counts, tolerance: float) -> None:
        self.frequencies, self.tolerance = counts.counts / counts.total, tolerance
        self.settings = np.unique(counts.settings, return_inverse=True)[1]
        sizes, order = np.bincount(self.settings)[self.settings], np.argsort(self.settings, kind="stable")
        # The rows of the settings of each size, one setting to a line.
        self.tables = [order[sizes[order] == size].reshape(-1, size) for size in np.unique(sizes)]

    def weights(self, wanted: Array, compliance: Array) -> Array:
        """u, for v = `wanted`."""
        weights = _root(self.frequencies, wanted, compliance)
        if not self.tolerance:
            return weights
        # Probability moves to the outcomes of the highest weights from those of the lowest, and levels both.
        # The level at which any first few have taken t, or last few given it, is a bound on the true level.
        for rows in self.tables:
            order = np.take_along_axis(rows, np.argsort(weights[rows], axis=1), axis=1)
            parts = np.array([self.frequencies[order], wanted[order], compliance[order]])
            f, v, c = np.cumsum(parts[..., ::-1], axis=2)
            high = _root(f, v + self.tolerance, c).max(axis=1)
            even = _root(f[:, -1], v[:, -1], c[:, -1])  # if the tolerance is more than the setting needs
            f, v, c = np.cumsum(parts, axis=2)
            low = _root(f, v - self.tolerance, c).min(axis=1)
            weights[rows] = np.clip(
                weights[rows], np.minimum(low, even)[:, None], np.maximum(high, even)[:, None]
            )
        return weights

    def spread(self, weights: Array) -> float:
        """Σ over the settings of max u − min u."""
        return float(sum(np.ptp(weights[rows], axis=1).sum() for rows in self.tables))


def _root(f: Array, v: Array, c: Array) -> Array:
    """The u ≥ 0 with c u² + v u = f, in the form that cancels no digits."""
    larger = (np.sqrt(v * v + 4 * c * f) + abs(v)) / 2
    return np.where(v > 0, f / np.maximum(larger, 1e-300), larger / c)
