"""Free stopping: the wealth against an integral, its mean by enumeration, and an experimenter who looks."""

from dataclasses import replace
from itertools import pairwise, product
from math import log, pi

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import betaln, logsumexp

import hpcev
from benchmarks.guarantee import stopping, tails
from hpcev.errors import InputError
from hpcev.games import Design, Target, build_contest
from hpcev.games.score import Referee
from hpcev.games.wealth import Bet
from hpcev.report.statements import statements
from tests.support import DATA

BELL = {"method": "tail", "criterion": "fidelity", "state": "phi+", "stopping": "free"}


def integral(gains, counts):
    """ln of the wealth by quadrature in the angle, in pieces that close in on the peak."""

    def height(angle):
        with np.errstate(divide="ignore"):
            return np.log1p(np.multiply.outer(np.sin(angle) ** 2, gains)) @ counts

    grid = np.linspace(0, 1, 4001) ** 2 * pi / 2
    peak = grid[height(grid).argmax()]
    top = height(peak)
    distances = np.geomspace(1e-6, 2, 25)
    cuts = np.unique(np.clip([*(peak - distances), *(peak + distances)], 0, pi / 2))
    pieces = (quad(lambda x: np.exp(height(x) - top), *ends, epsabs=1e-12)[0] for ends in pairwise(cuts))
    return top + log(sum(pieces) * 2 / pi)


@pytest.mark.parametrize(
    ("gains", "counts"),
    [
        ([0.5], [12]),
        ([0.5], [10**6]),
        ([0.5, -1], [5000, 1]),
        ([0.5, -1], [700, 300]),
        ([0.5, -1], [670_000, 330_000]),
        ([1e-3, -1], [10**5, 60]),
        ([1e4, -1], [3, 2000]),
        ([0.0, 1 / 3, -0.5, -1], [3e9, 450_000, 200_000, 45_000]),
        ([0.3, -0.01], [50, 900]),
    ],
)
def test_the_wealth_is_just_below_its_integral(gains, counts):
    gains, counts = np.array(gains, float), np.array(counts, float)
    short = integral(gains, counts) - Bet(gains, counts).ln_wealth()
    assert 0 <= short / log(10) < 0.005


def test_the_wealth_of_double_or_nothing_is_a_sum_of_beta_functions():
    """The mean of (1 + λ)^wins (1 − λ)^losses, by the binomial theorem."""
    wins, losses = 90, 30
    powers = np.arange(wins + 1)
    ln_choose = -np.log(wins + 1) - betaln(powers + 1, wins - powers + 1)
    exact = logsumexp(ln_choose + betaln(powers + 0.5, losses + 0.5)) - log(pi)
    bet = Bet(np.array([1.0, -1.0]), np.array([wins, losses], float))
    assert exact - 0.01 < bet.ln_wealth() <= exact
    rng = np.random.default_rng(0)
    for size in (1, 2, 3, 10, 300):  # An audit may be handed any nodes.
        assert bet.ln_wealth(rng.uniform(-0.2, 1.2, size)) <= exact
    assert bet.ln_wealth(np.linspace(0, 1, 3000)) == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("random", [False, True])
def test_the_mean_wealth_is_at_most_one_for_the_worst_excluded_sources(random):
    """Every record of 2 rounds with Z twice and X once, or of 4 random shots. A source that never loses must gain."""
    x, z = tails.GHZ.outcomes
    design = Design((2,) * 6, (x, z), np.array([2.0, 4.0]), random, free_stopping=True)
    (game,) = build_contest(design, tails.GHZ.target).games
    sources = np.array([*tails.GHZ.rates, tails.GHZ.rates.mean(axis=0), [0, 0]])
    means = np.zeros(len(sources))
    stakes = np.sin(np.linspace(0, pi / 2, 40)) ** 2
    for order in product((0, 1), repeat=4) if random else [(0, 0, 1, 1, 1, 1)]:
        chance = np.prod((design.planned / 6)[list(order)]) if random else 1
        for lost in product((0, 1), repeat=len(order)):
            table = {(name, outcome): 0 for name in (x, z) for outcome in tails.GHZ.outcomes[name]}
            for setting, loss in zip(order, lost, strict=True):
                name = design.names[setting]
                table[name, tails.GHZ.outcomes[name][loss]] += 1
            bet = Bet.on(game, Referee(tails.shots_of(table), design).score(game), game.threshold)
            rates = sources[:, list(order)]
            means += chance * np.where(lost, rates, 1 - rates).prod(axis=1) * np.exp(bet.ln_wealth(stakes))
    assert means[:-1].max() <= 1 < 1.5 < means[-1]
    assert means[:-1].max() > 0.99 or not random


def test_stopping_at_the_best_moment_breaks_the_fixed_method_and_not_the_bet():
    fixed, free = (stopping.BELL.false_claims(240, 1, free) for free in (False, True))
    assert fixed > 0.3 and 0.02 < free <= 0.1


def test_a_free_stabiliser_game_plays_even_a_thin_setting():
    design = Design((2, 2), ("XX", "YY", "ZZ"), np.array([500.0, 2.0, 500.0]))
    target = Target("stabiliser", generators=("+XX", "+ZZ"))
    played = [
        build_contest(each, target).games[0].settings
        for each in (design, replace(design, free_stopping=True))
    ]
    assert played == [(0, 2), (0, 1, 2)]


def test_a_bound_is_the_fidelity_at_which_the_bet_just_reaches_the_requirement():
    """Two losses in 54, where a state of fidelity F loses at the rate (1 − F) · 2/3."""
    result = hpcev.verify(DATA / "bell-54.csv", bound="fidelity", **BELL)
    for fidelity, confidence in ((0.5, result.deciding.certified), (result.bound.value, 3)):
        rate = (1 - fidelity) * 2 / 3
        exact = integral(np.array([rate / (1 - rate), -1]), np.array([52.0, 2.0])) / log(10)
        assert exact - 0.01 < confidence <= exact


def test_fractional_losses_are_one_try():
    keys = {"method": "tail", "criterion": "fidelity", "state": "w"}
    tries = [hpcev.verify(DATA / "w3.csv", stopping=each, **keys).game.tries for each in ("fixed", "free")]
    assert tries == [2, 1]


def test_ratio_keeps_its_figures_and_says_what_they_then_mean():
    keys = {"criterion": "fidelity", "state": "phi+", "chains": 0, "samples": 4096}
    fixed, free = (hpcev.verify(DATA / "bell-54.csv", stopping=each, **keys) for each in ("fixed", "free"))
    assert free.confidence == fixed.confidence and free.task.identity != fixed.task.identity
    assert free.stopping == "free" and "exact" in str(free) and "exact" not in str(fixed)


@pytest.mark.parametrize(
    ("source", "keys", "has", "lacks"),
    [
        ("bell-54.csv", BELL, ["rounds", "Ville"], ["Bentkus", "influenced"]),
        ("bell-54.csv", BELL | {"stopping": "fixed"}, ["Bentkus", "influenced"], ["rounds", "Ville"]),
        (
            "delft2015.csv",
            {"criterion": "bell", "design": "random", "stopping": "free"},
            ["Ville"],
            ["round", "duration"],
        ),
        (
            "chsh-angles.csv",
            {"criterion": "bell", "stopping": "free", "tolerance": 0.01},
            ["proportions of time"],
            [],
        ),
    ],
)
def test_the_methods_paragraph_assumes_what_the_stopping_needs(source, keys, has, lacks):
    said = " ".join(each.long or "" for each in statements(hpcev.verify(DATA / source, **keys)))
    assert [word for word in has + lacks if word in said] == has


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"method": "region"}, "region"),
        ({"method": "alpha"}, "alpha"),
        ({"subsample": 20}, "subsample"),
        ({"efficiencies": "1:0.9"}, "efficiencies"),
        ({"accidentals": "column"}, "column"),
        ({"accidentals": "singles", "method": "ratio"}, "singles"),
    ],
)
def test_what_free_stopping_cannot_cover_is_refused(keys, named):
    with pytest.raises(InputError, match=f"stopping.*{named}"):
        hpcev.verify(DATA / "bell-54.csv", **BELL | keys)
