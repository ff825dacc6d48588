"""The tail bounds, against exact sums and against a general optimiser."""

from fractions import Fraction
from itertools import product
from math import comb, log

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import binom

from hpcev.games.bounds import Multipliers, best_multipliers, ln_binomial_tail, ln_bounds, ln_chance
from hpcev.games.score import Score


def score(weights, shots, lost, random=False, planned=None):
    weights, shots, places = np.array(weights, float), np.array(shots), np.arange(len(shots))
    planned = shots * 1.0 if planned is None else planned
    return Score(weights, planned, shots, places, np.ones(len(shots)), np.array(lost, float), True, random)


@pytest.mark.parametrize(
    ("j", "n"), [(0, 10), (7, 54), (38, 2464), (45, 2000), (100, 2600), (1, 1610), (500, 3000)]
)
def test_the_binomial_tail_is_never_low_and_hardly_high(j, n):
    exact = Fraction(sum(comb(n, k) * 3 ** (n - k) for k in range(j + 1)), 4**n)
    assert 0 <= ln_binomial_tail(j, n, 0.25) - (log(exact.numerator) - log(exact.denominator)) < 1e-3


@pytest.mark.parametrize("seed", range(8))
def test_chernoffs_multipliers_are_the_best(seed):
    rng = np.random.default_rng(seed)
    shots, weights = 10 ** rng.integers(0, 6, 4) * 3, rng.uniform(0.1, 1, 4)
    found, threshold = score(weights, shots, rng.binomial(shots, 0.03 * (seed % 3))), 0.45 * weights.sum()

    def bound(logarithms):
        return ln_bounds(found, threshold, Multipliers(*np.exp(logarithms)))["Chernoff"]

    best = best_multipliers(found, threshold)
    start = np.log([best.theta, best.mu])
    assert bound(start) <= minimize(bound, start + 0.3, method="Nelder-Mead").fun * (1 - 1e-6)


def test_with_even_shots_both_designs_have_one_chernoff_bound():
    blocks, random = (score([0.5] * 3, [400] * 3, [10, 50, 30], design) for design in (False, True))
    first, second = (
        ln_bounds(each, 0.5, best_multipliers(each, 0.5))["Chernoff"] for each in (blocks, random)
    )
    assert first == pytest.approx(second, rel=1e-9)


@pytest.mark.parametrize(("weights", "shots"), [((1, 1), (14, 14)), ((1, 1), (4, 30)), ((0.3, 1.2), (25, 9))])
def test_no_source_on_the_edge_beats_its_chance(weights, shots):
    """By enumeration of the losses in two blocks, for every way to share the threshold between them."""
    results = np.array(list(product(*(range(n + 1) for n in shots))))
    chances = np.exp([ln_chance(score(weights, shots, lost), 0.5) for lost in results])
    closest = 0
    for first in np.linspace(0, min(1, 0.5 / weights[0]), 21):
        rates = first, (0.5 - weights[0] * first) / weights[1]
        weight = binom.pmf(results, shots, rates).prod(axis=1)
        for level in np.unique(chances[chances < 1]):
            closest = max(closest, weight[chances <= level].sum() / level)
    assert 0.5 < closest <= 1


def test_a_bet_uses_a_small_variance():
    even = Score(
        np.ones(1),
        np.full(1, 1000.0),
        np.full(1, 1000),
        np.zeros(1, int),
        np.full(1, 0.4),
        np.full(1, 1000.0),
        False,
        False,
    )
    bounds = ln_bounds(even, 0.5, best_multipliers(even, 0.5))
    assert bounds["bet"] == pytest.approx(log(2 * 1001**0.5) - 1000 * log(0.6 / 0.5))
    assert bounds["bet"] < 7 * bounds["Chernoff"] and "binomial" not in bounds


@pytest.mark.parametrize("random", [False, True])
def test_a_total_at_the_threshold_shows_nothing(random):
    assert ln_chance(score([1, 1], [100, 100], [25, 25], random), 0.5) == 0
    assert ln_chance(score([1, 1], [100, 100], [0, 0], random), -0.1) == 0


def test_the_binomial_tail_is_not_low_at_billions_of_trials():
    """Of an odd number of fair trials, exactly half of all sequences lose fewer than half. SciPy 1.13 is below that."""
    for n in (10**7 + 1, 10**9 + 1, 4 * 10**9 + 1):
        assert 0 <= ln_binomial_tail(n // 2, n, 0.5) - log(0.5) < 1e-8
