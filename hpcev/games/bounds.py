"""Upper bounds on the chance that an excluded source scores so low.

With n shots, A the largest price of a loss, T the total and γ the threshold, the mean loss of an excluded
source is at least π = γ/(nA) of A a shot. Every rounding here is towards a larger chance.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import exp, floor, lgamma, log, log1p, sqrt
from typing import Any

import numpy as np
from scipy.special import betaincc, rel_entr

from hpcev.algebra import Array
from hpcev.games.game import bet_gains
from hpcev.games.score import Score

# Relative to the terms of a sum, more than their rounding.
PAD = 2e-15
# Below this, SciPy's binomial tail may lose its digits, or give 0.
UNDERFLOW = 1e-200


@dataclass(frozen=True)
class Multipliers:
    """The certificate. Any values give a valid bound, and the best ones the least."""

    theta: float = 0.0  # these two of Chernoff's bound for blocks
    mu: float = 0.0
    stake: float = 0.0  # λ of the bet


def best_multipliers(score: Score, threshold: float) -> Multipliers:
    if (threshold := _usable(score, threshold)) <= score.total:
        return Multipliers()
    theta, mu = (0.0, 0.0) if score.random else _best_tilt(score, threshold)
    return Multipliers(theta, mu, 0.0 if score.binary else _best_stake(score, threshold))


def ln_chance(score: Score, threshold: float, multipliers: Multipliers | None = None) -> float:
    """The least of the bounds. Three are on one event. The bet is another statistic, which costs a try."""
    if (threshold := _usable(score, threshold)) <= score.total:
        return 0.0
    multipliers = multipliers or best_multipliers(score, threshold)
    return min([0.0, *ln_bounds(score, threshold, multipliers).values()])


def ln_bounds(score: Score, threshold: float, multipliers: Multipliers) -> dict[str, float]:
    """Each bound that applies, by its name. The total must be below the threshold."""
    n, price = int(score.shots.sum()), float(score.prices.max())
    x, rate = score.total / price, threshold / (n * price)
    found = {}
    # The quotient is padded, so that seven losses never count as 6.999999999999999.
    most_losses = floor(score.total / score.prices.min() * (1 + 1e-11))
    if score.binary and most_losses <= n * rate - 1 + 1e-9:
        found["binomial"] = ln_binomial_tail(most_losses, n, rate)
    if x <= n * rate - 1 + 1e-9:
        j = floor(x)
        found["Bentkus"] = (
            1 + (j + 1 - x) * ln_binomial_tail(j, n, rate) + (x - j) * ln_binomial_tail(j + 1, n, rate)
        )
    if score.random:
        found["Chernoff"] = _padded_sum(-rel_entr([x, n - x], [n * rate, n * (1 - rate)])) + PAD * n
    elif multipliers.theta > 0 and multipliers.mu > 0:
        found["Chernoff"] = _ln_chernoff(score, threshold, multipliers.theta, multipliers.mu)
    if not score.binary and 0 < multipliers.stake <= 1:
        gains, counts = _gains(score, threshold)
        found["bet"] = float(ln_chance_by_stake(gains, counts, multipliers.stake, n))
    return found


def ln_binomial_tail(j: int, n: int, rate: float) -> float:
    """ln of the chance of j losses or fewer in n trials, or a little more.

    >>> round(exp(ln_binomial_tail(49, 245, 0.25)), 3)
    0.039
    """
    if j >= n:
        return 0.0
    if (tail := float(betaincc(j + 1, n - j, rate))) >= UNDERFLOW:
        return log(tail) + 1e-12 + 1e-14 * sqrt(n)
    # Each earlier term of the tail is at most this fraction of the next.
    if (fall := j * (1 - rate) / ((n - j + 1) * rate)) >= 1:
        return 0.0
    terms = [
        lgamma(n + 1),
        -lgamma(j + 1),
        -lgamma(n - j + 1),
        j * log(rate),
        (n - j) * log1p(-rate),
        -log1p(-fall),
    ]
    return _padded_sum(np.array(terms))


def ln_chance_by_stake(gains: Array, counts: Array, stake: Any, shots: Any) -> Array:
    """The bet's bound. The counts may have a row for each of many runs, each with its own stake and shots."""
    with np.errstate(divide="ignore"):
        wealth = counts * np.log1p(np.maximum(stake * gains, -1))
    # The most that the best stake, chosen in hindsight, gains over the mean of all stakes.
    penalty = np.log(2 * np.sqrt(shots + 1))
    terms = np.concatenate([-wealth, penalty[..., None]], axis=-1)
    return terms.sum(axis=-1) + PAD * abs(terms).sum(axis=-1)


def in_units_of_dearest(score: Score, threshold: float) -> tuple[Array, float, Array]:
    """Each distinct loss y that came, an excluded source's least mean loss π, and how often each y came."""
    price = score.prices.max()
    seen = score.counts > 0
    rate = _usable(score, threshold) / (score.shots.sum() * price)
    losses = (score.prices[score.places] * score.losses)[seen] / price
    return losses, rate, score.counts[seen]


def _usable(score: Score, threshold: float) -> float:
    """No source can lose more than always. A lower threshold excludes more sources, so it is safe."""
    return min(threshold, float(score.weights.sum()) * (1 - 1e-12)) if score.shots.any() else 0.0


def _padded_sum(terms: Array) -> float:
    return float(terms.sum() + PAD * abs(terms).sum())


def _ln_chernoff(score: Score, threshold: float, theta: float, mu: float) -> float:
    """θT − μγ + Σ_s max over p of [n_s ln(1 − p b_s) + μ w_s p], with b_s = 1 − exp(−θ a_s)."""
    rates, ln_means = _worst_rates(score, theta, mu)
    return _padded_sum(
        np.concatenate(
            [[theta * score.total, -mu * threshold], score.shots * ln_means, mu * score.weights * rates]
        )
    )


def _worst_rates(score: Score, theta: float, mu: float) -> tuple[Array, Array]:
    """The p_s that maximise their brackets, and ln(1 − p_s b_s) in a form that keeps its digits."""
    prices = score.prices
    b = -np.expm1(-theta * prices)
    rates = np.clip(1 / b - 1 / (mu * prices), 0, 1)
    ln_far = np.maximum(np.log(b / (mu * prices)), -theta * prices)
    return rates, np.where(rates * b < 0.5, np.log1p(-np.minimum(rates * b, 0.5)), ln_far)


def _best_tilt(score: Score, threshold: float) -> tuple[float, float]:
    """The bound is convex. For each θ the best μ makes Σ w_s p_s = γ, and the slope in θ then leads on."""
    prices, weights = score.prices, score.weights

    def best_mu(theta: float) -> float:
        # As 1/μ rises, each p_s falls from 1 to 0 along a line, so their sum is a line between these corners.
        zero_at = prices / -np.expm1(-theta * prices)
        corners = np.concatenate([zero_at - prices, zero_at])
        order = corners.argsort()
        falls = np.concatenate([score.shots, -score.shots])[order].cumsum()[:-1] * np.diff(corners[order])
        fallen = np.concatenate([[0.0], falls.cumsum()])
        return 1 / max(float(np.interp(weights.sum() - threshold, fallen, corners[order])), 1e-200)

    def slope(ln_theta: float) -> float:
        theta = exp(ln_theta)
        rates, ln_means = _worst_rates(score, theta, best_mu(theta))
        return score.total - float(weights @ (rates * np.exp(-theta * prices - ln_means)))

    theta = exp(root_of_rising(slope, log(1e-8 / prices.max()), log(60 / prices.min()), 32))
    return theta, best_mu(theta)


def _gains(score: Score, threshold: float) -> tuple[Array, Array]:
    """The gain of each distinct loss, and how often it came."""
    losses, rate, counts = in_units_of_dearest(score, threshold)
    return bet_gains(losses, rate), counts


def _best_stake(score: Score, threshold: float) -> float:
    gains, counts = _gains(score, threshold)
    return root_of_rising(lambda stake: -float(counts @ (gains / (1 + stake * gains))), 0.0, 1.0, 44)


def root_of_rising(function: Callable[[float], float], low: float, high: float, halvings: int) -> float:
    """Or the end that is nearer to one. SciPy's root finders take longer to import than a whole job."""
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) < 0 else (low, middle)
    return (low + high) / 2
