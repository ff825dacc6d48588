"""The test behind the warning `poor-fit`: G², against what honest counts leave once a state is fitted.

A fit absorbs some of the scatter, so a test that deducts nothing for it misses misfits. How much it absorbs
depends on the state: near a pure one, positivity holds many parameters still. The deduction is therefore
the sum of the rows' leverages, which is how far the fitted counts follow the observed ones.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.special import gammaincc, gammainccinv, xlogy

from hpcev.algebra import Array, dagger, expectations, hermitian_part
from hpcev.counts import Counts

# With an expected count below this, G² is simulated, since χ² may be far off.
SMALL = 5
# The most random numbers, or matrix entries, that are held at once.
BUDGET = 4 * 10**6
MOMENT_DRAWS = 400


@dataclass(frozen=True, eq=False)
class Residuals:
    """The rows of the settings that have counts, beside a state's predictions."""

    settings: Array
    observed: Array
    shots: Array  # of each row's setting
    probabilities: Array

    @classmethod
    def of(cls, counts: Counts, state: Array) -> "Residuals":
        shots = np.bincount(counts.settings, counts.counts)[counts.settings]
        measured = shots > 0
        settings = counts.settings[measured]
        probabilities = np.maximum(expectations(counts.effects, state)[measured], 1e-200)
        probabilities /= np.bincount(settings, probabilities)[settings]
        return cls(settings, counts.counts[measured], shots[measured], probabilities)

    @property
    def expected(self) -> Array:
        return self.shots * self.probabilities

    @property
    def statistic(self) -> float:
        return max(0.0, float(_g_squared(self.observed, self.expected)))

    @property
    def dof(self) -> int:
        return len(self.settings) - len(np.unique(self.settings))

    @property
    def distances(self) -> Array:
        """Of each setting from the state, in total variation."""
        return np.bincount(self.settings, np.abs(self.observed / self.shots - self.probabilities)) / 2

    def statistic_within(self, tolerance: float) -> float:
        """G² once each setting has moved straight towards its counts. The best move leaves no more."""
        share = tolerance / np.maximum(self.distances, tolerance)[self.settings]
        moved = (1 - share) * self.expected + share * self.observed
        return max(0.0, float(_g_squared(self.observed, np.maximum(moved, 1e-200))))

    def simulated(self, draws: int) -> Array:
        """G² of counts drawn from the state, which is not fitted again."""
        rng, found = np.random.default_rng(0), np.zeros(draws)
        sizes = np.bincount(self.settings)[self.settings]
        order = np.argsort(self.settings, kind="stable")
        for size in np.unique(sizes):
            rows = order[sizes[order] == size].reshape(-1, size)
            for chunk in np.array_split(np.arange(draws), -(-draws * rows.size // BUDGET)):
                totals = self.shots[rows[:, 0]].astype(np.int64)
                drawn = rng.multinomial(totals, self.probabilities[rows], (len(chunk), len(rows)))
                found[chunk] += _g_squared(drawn, self.expected[rows]).sum(axis=1)
        return found


@dataclass(frozen=True)
class HonestScatter:
    """The distribution of G² at the peak for honest counts: a gamma distribution, as χ² is."""

    mean: float
    scale: float  # the variance over the mean, which is 2 for χ²

    @classmethod
    def of(cls, counts: Counts, state: Array) -> "HonestScatter":
        residuals = Residuals.of(counts, state)
        expected = residuals.expected
        if expected.min() < SMALL:
            simulated = residuals.simulated(MOMENT_DRAWS)
            mean = float(simulated.mean())
            scale = float(simulated.var()) / mean if mean > 1 else 2.0
        else:  # Each row's mean lies above that of χ², which adds up over thousands of rows.
            mean = residuals.dof + float((1 / expected + 1 / expected**2).sum()) / 6
            scale = 2 * mean / max(residuals.dof, 1)
        # Fitting a row with a small expected count μ lowers the simulated mean as well as G². What is
        # left to deduct is 1 + μ m″(μ)/2 of its leverage, for the Poisson mean m(μ) of its term in G².
        # That is 1 − exp(−1.4 μ) to within 0.05.
        left = -np.expm1(-1.4 * expected[residuals.observed > 0])
        followed = leverages(counts, state)
        deducted = float(followed @ left) * (1 - 1 / max(followed.sum(), 1))  # The trace is not fitted.
        return cls(max(mean - deducted, 1.0), max(scale, 1.0))

    def p_value(self, statistic: float) -> float:
        return float(gammaincc(self.mean / self.scale, max(statistic, 0.0) / self.scale))

    def statistic_at(self, p_value: float) -> float:
        return self.scale * float(gammainccinv(self.mean / self.scale, p_value))


def leverages(counts: Counts, state: Array) -> Array:
    """For each row with counts, the slope of its fitted count in its observed one, at the peak `state`.

    They are the diagonal of J (JᵀJ + w)⁻¹ Jᵀ, where JᵀJ is the curvature of ln L and w that of a faint
    barrier w ln det σ, in coordinates in which σ is the identity.
    """
    seen, size = np.flatnonzero(counts.counts), counts.dimension**2
    barrier = max(1e-6, 1e-12 * counts.total)
    push = _push(counts, state)
    # At the peak σ · push = 0, and under the barrier σ · push = w/n. Their difference gives both.
    values, vectors = np.linalg.eigh(hermitian_part(state - push))
    product = barrier / counts.total
    larger = (abs(values) + np.sqrt(values**2 + 4 * product)) / 2
    root = vectors * np.sqrt(np.where(values > 0, larger, product / larger))

    def jacobian() -> Iterator[Array]:
        for rows in np.array_split(seen, -(-4 * len(seen) * size // BUDGET)):
            effects = (dagger(root) @ counts.effects[rows] @ root).reshape(len(rows), size)
            traces = effects[:, :: counts.dimension + 1].real.sum(axis=1)
            yield (effects.real + effects.imag) * (np.sqrt(counts.counts[rows]) / traces)[:, None]

    factor = cholesky(sum((rows.T @ rows for rows in jacobian()), barrier * np.eye(size)), lower=True)
    return np.concatenate([(solve_triangular(factor, rows.T, lower=True) ** 2).sum(0) for rows in jacobian()])


def is_peak(counts: Counts, state: Array) -> bool:
    """Whether no direction raises ln L. At the true state, some does with a slope near √n."""
    return bool(np.linalg.eigvalsh(_push(counts, state))[0] > -0.01 / np.sqrt(counts.total))


def _push(counts: Counts, state: Array) -> Array:
    """1 − ∇ ln L / n. At the peak it is positive, and shows how hard ln L presses on the edge of the states."""
    weights = counts.counts / np.maximum(expectations(counts.effects, state), 1e-200) / counts.total
    return np.eye(counts.dimension) - np.tensordot(weights, counts.effects, 1)


def _g_squared(observed: Array, expected: Array) -> Array:
    # The terms expected − observed sum to zero, and cancel the rounding of large counts row by row.
    return 2 * (xlogy(observed, observed / expected) + (expected - observed)).sum(axis=-1)
