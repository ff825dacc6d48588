"""The three confidences and their error bars: arithmetic on the evidence and on maxima already found.

A confidence C promises that a state of the excluded set gives data that score C or more with
probability at most 10^-C. Every likelihood here is log10(L / L_max).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import hypot, log, log10, sqrt

from scipy.optimize import brentq

from hpcev.algebra import LN_10
from hpcev.likelihood.evidence.estimate import Evidence
from hpcev.likelihood.maximum.certificate import Certificate
from hpcev.likelihood.maximum.found import Maximum
from hpcev.result import Confidence


@dataclass(frozen=True)
class Enlargement:
    """The paper's δ and c, for n counts in dimension d (Christandl and Renner).

    >>> enlargement = Enlargement(n=15000, d=4)
    >>> delta = enlargement.delta(300)
    >>> round(delta, 4), round(enlargement.confidence(delta), 9), round(enlargement.log10_c, 2)
    (0.3338, 300.0, 31.62)
    """

    n: int
    d: int

    @property
    def log10_c(self) -> float:
        return log10(2) + (self.d**2 - 1) / 2 * log10(self.n)

    def delta(self, confidence: float) -> float:
        return sqrt(2 / self.n * (log(2) + confidence * LN_10 + (self.d**2 - 1) * log(self.n)))

    def confidence(self, delta: float) -> float:
        return (self.n * delta**2 / 2 - log(2) - (self.d**2 - 1) * log(self.n)) / LN_10

    def passing(self, delta: float, log10_maximum: float, log10_evidence: float) -> float:
        """The largest C that the maximum at one δ shows to pass. Any smaller C has a smaller set."""
        return min(self.confidence(delta), log10_evidence - log10_maximum - self.log10_c)


def ratio_confidence(evidence: Evidence, maximum: Maximum) -> Confidence:
    """C = log10 Z − log10 Λ(S)."""
    value = max(evidence.value - maximum.best, 0.0)
    return Confidence(
        value=value,
        error=hypot(evidence.error, maximum.std) if value else 0.0,
        lower=max(evidence.lower - maximum.high, 0.0),
        certified=max(evidence.certified - maximum.best, 0.0) if maximum.certificate else None,
    )


def deciding_maximum(evidence: Evidence, enlargement: Enlargement, maxima: Sequence[Maximum]) -> Maximum:
    """Of the maximum at δ = 0 and those after it, the one that gives the paper's confidence."""
    return max(
        maxima[1:] or maxima, key=lambda m: enlargement.passing(m.delta_or_limit, m.best, evidence.value)
    )


def enlarged_confidence(
    evidence: Evidence,
    enlargement: Enlargement,
    maxima: Sequence[Maximum],
    bound: Callable[[Certificate, float], float],
) -> Confidence:
    """The largest C with log10 Λ(S_δ) − log10 Z + log10 c + C ≤ 0, as far as the maxima show it.

    The first maximum is at δ = 0. `bound` gives what a certificate proves at any δ.
    """
    found = deciding_maximum(evidence, enlargement, maxima)
    value = max(enlargement.passing(found.delta_or_limit, found.best, evidence.value), 0.0)
    if not value:
        return Confidence(0.0, 0.0, 0.0, 0.0 if found.certificate else None)
    lower = max(0.0, *(enlargement.passing(m.delta_or_limit, m.high, evidence.lower) for m in maxima))

    # An error in either logarithm moves C by less, since the set moves with C.
    per_delta = -2 * found.depth * depth_slope(found, maxima)
    slope = 1 + max(per_delta, 0) * LN_10 / (enlargement.n * found.delta_or_limit)
    error = hypot(evidence.error, found.std) / slope

    if (certificate := found.certificate) is None:
        return Confidence(value, error, min(lower, value), None)

    def excess(confidence: float) -> float:
        proven = min(bound(certificate, enlargement.delta(confidence)), 1.0)
        return proven - evidence.certified + enlargement.log10_c + confidence

    certified = 0.0
    if excess(value) <= 0:
        certified = value
    elif excess(0) < 0:
        certified = max(brentq(excess, 0, value, xtol=1e-7, rtol=1e-13) * (1 - 1e-12) - 1e-6, 0.0)
    return Confidence(value, error, min(lower, value), certified)


def depth_slope(maximum: Maximum, maxima: Sequence[Maximum]) -> float:
    """The slope of `depth` in δ, from the nearest maximum that differs by much more than the noise."""
    noise = 20 * maximum.std + 1e-3 * abs(maximum.best)
    apart = [
        m
        for m in maxima
        if abs(m.best - maximum.best) > noise
        and m.best < -1e-3
        and m.delta_or_limit != maximum.delta_or_limit
    ]
    other = min(apart, key=lambda m: abs(m.delta_or_limit - maximum.delta_or_limit), default=maxima[0])
    return (other.depth - maximum.depth) / (other.delta_or_limit - maximum.delta_or_limit)


def ruled_out(evidence: Evidence, maxima: Sequence[Maximum], require: float) -> float:
    """The largest limit whose set the certified `ratio` rules out, or 0. Nested sets need no correction."""
    return max((m.delta_or_limit for m in maxima if evidence.certified - m.best >= require), default=0.0)
