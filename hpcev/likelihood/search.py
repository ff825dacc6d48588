"""Which sets of a family to try, to find the largest one that the data still rule out.

The searches only choose where to look. The figures come from `hpcev.confidence`, and hold for whatever
sets were tried, so a search that ends early errs low.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import sqrt

from scipy.optimize import brentq

from hpcev.likelihood.confidence import Enlargement, depth_slope
from hpcev.likelihood.evidence.estimate import Evidence
from hpcev.likelihood.maximum.found import Maximum

MOST_PROBES = 14
# A limit on the negativity, the fidelity or the tolerance is found to within this.
RESOLUTION = 1e-4


def search_delta(
    maximize: Callable[[float], Maximum], plain: Maximum, evidence: Evidence, enlargement: Enlargement
) -> tuple[Maximum, ...]:
    """Maxima that pin down the paper's confidence and its `lower` figure. The first is `plain`, at δ = 0."""
    maxima = [plain]
    low = enlargement.delta(0)
    top = min(enlargement.delta(max(evidence.value - plain.best - enlargement.log10_c, 0)), 1 - 1e-9)
    if low < top:
        maxima.append(maximize(low))
        for goal in (_Goal(enlargement, evidence.value, False), _Goal(enlargement, evidence.lower, True)):
            for _ in range(MOST_PROBES):
                if (delta := goal.next_delta(maxima, top)) is None:
                    break
                maxima.append(maximize(delta))
    return tuple(maxima)


def search_limit(
    maximize: Callable[[float], Maximum], top: float, evidence: Evidence, require: float
) -> tuple[Maximum, ...]:
    """Maxima that pin down the largest limit, below `top`, whose set the certified `ratio` rules out."""
    maxima: list[Maximum] = []

    def surplus(limit: float) -> float:
        if limit >= top:  # The peak itself is in this set.
            return -sqrt(require - evidence.certified)
        if limit not in (m.delta_or_limit for m in maxima):
            maxima.append(maximize(limit))
        return next(m.depth for m in maxima if m.delta_or_limit == limit) - sqrt(require - evidence.certified)

    if surplus(RESOLUTION) > 0:
        brentq(surplus, RESOLUTION, top, xtol=RESOLUTION, maxiter=4 * MOST_PROBES, disp=False)
    return tuple(maxima)


@dataclass(frozen=True)
class _Goal:
    """The δ at which the paper's inequality just holds, with or without the margin for the chains."""

    enlargement: Enlargement
    log10_evidence: float
    margin: bool

    def excess(self, maximum: Maximum) -> float:
        return self._needed(maximum.delta_or_limit) + (maximum.high if self.margin else maximum.best)

    def _needed(self, delta: float) -> float:
        return self.enlargement.confidence(delta) + self.enlargement.log10_c - self.log10_evidence

    def next_delta(self, maxima: list[Maximum], top: float) -> float | None:
        """Where to look next, or None if the goal is reached.

        The root of the drop, √(−log10 Λ), is nearly linear in δ, so a line through two maxima predicts it.
        """
        passed = [m.delta_or_limit for m in maxima[1:] if self.excess(m) <= 0]
        if not passed:
            return None
        low, high = max(passed), min([top, *(m.delta_or_limit for m in maxima[1:] if self.excess(m) > 0)])
        nearest = min(maxima[1:], key=lambda m: abs(self.excess(m)))
        accuracy = 0.004 + 1e-6 * abs(nearest.best) + (10 if self.margin else 1) * nearest.std
        if min(abs(self.excess(nearest)), self._needed(high) - self._needed(low)) <= accuracy:
            return None
        rate, offset = (
            depth_slope(nearest, maxima),
            self.excess(nearest) - self._needed(nearest.delta_or_limit) - nearest.best,
        )

        def predicted(delta: float) -> float:
            return (
                self._needed(delta)
                + offset
                - max(nearest.depth + rate * (delta - nearest.delta_or_limit), 0) ** 2
            )

        delta = brentq(predicted, low, high, xtol=1e-14) if predicted(low) < 0 < predicted(high) else low
        return delta if low < delta < high else (low + high) / 2
