"""Projectors that were counted one at a time, each misaligned and miscounted by itself, and their certificate.

For an unnormalised state σ of the source, let T = Tr σ and p_k = Tr(σ P_k). The true projector Q_k is on a ket
within the angle ε of P_k's, and q_k = Tr(σ Q_k). The probabilities π_k = t_k v_k + β′_k sum to 1, where v_k is
within a fraction r of q_k, and β′_k within a factor g = (1 + r)/(1 − r) of the background β_k. So for any μ,

    Σ u_k π_k ≤ μ + Σ (u_k − μ) β′_k + Σ w_k q_k        w_k = (u_k − μ) t_k (1 ± r), whichever is larger

For any slope c, w Q − c P ⪯ τ, where τ is the largest eigenvalue that the two kets can give. In (p, q) that is
a tangent to the set of what ε allows. The last sum is therefore at most Tr σ(Σ c_k P_k + Σ τ_k), which is at most 0
on the criterion's set if a witness B of that set makes λ_max(Σ c_k P_k + B) + Σ τ_k ≤ 0.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from hpcev.algebra import Array

# Some hundred times the rounding error of a double. Each eigenvalue and sum is padded by this, relatively.
PAD = 3e-14


@dataclass(frozen=True, eq=False)
class Faults:
    projectors: Array  # P_k, of unit trace, with no filter
    times: Array
    background: Array  # β_k
    angle: float  # ε, in radians, at most π/2
    imbalance: float

    @property
    def background_range(self) -> tuple[Array, Array]:
        ratio = (1 + self.imbalance) / (1 - self.imbalance)
        return self.background / ratio, self.background * ratio

    def support(
        self, weights: Array, slopes: Array | None, guess: float, top_eigenvalue: Callable[[Array], float]
    ) -> float:
        """A bound on Σ u_k π_k, from the least μ that the `slopes` prove. Without slopes, c = w.

        `top_eigenvalue` gives λ_max(matrix + B). Any slopes and any guess at μ give a true bound.
        """
        on_slopes = None if slopes is None else top_eigenvalue(np.tensordot(slopes, self.projectors, 1))

        @cache
        def excess(mu: float) -> float:
            gains = (weights - mu) * self.times
            gains += self.imbalance * abs(gains)
            if slopes is not None and on_slopes is not None:
                return on_slopes + self._offsets(gains, slopes)
            return top_eigenvalue(np.tensordot(gains, self.projectors, 1)) + self._offsets(gains, gains)

        largest = float(weights.max()) * (1 + PAD)  # The π_k sum to 1, so this always holds.
        mu = _least_root(excess, min(guess, largest), largest)
        if mu is None:
            return largest
        least, most = self.background_range
        terms = (weights - mu) * np.where(weights > mu, most, least)
        return min(mu + float(terms.sum()) + PAD * (abs(mu) + float(abs(terms).sum())), largest)

    def _offsets(self, gains: Array, slopes: Array) -> float:
        """Σ τ_k. At the angle ε, w Q − c P has the trace w − c and the determinant −w c sin²ε."""
        difference = gains - slopes
        spread = np.sqrt(difference**2 + 4 * np.maximum(gains * slopes, 0) * np.sin(self.angle) ** 2)
        return float((difference + spread).sum() / 2 + PAD * (abs(gains) + abs(slopes)).sum())


def _least_root(excess: Callable[[float], float], guess: float, top: float) -> float | None:
    """A μ from `guess` to `top` at which a falling `excess` was seen to be at most 0, and nearly the least."""
    from scipy.optimize import brentq  # Slow to import, and a game loads this file too.

    if excess(guess) <= 0:
        return guess
    low, step = guess, 1e-11 * max(abs(guess), 1.0)
    while not excess(high := min(guess + step, top)) <= 0:
        if high >= top:
            return None
        low, step = high, 100 * step
    root = brentq(excess, low, high, xtol=1e-15, rtol=1e-15, disp=False) + 1e-14 * max(abs(high), 1.0)
    return root if excess(root) <= 0 else high
