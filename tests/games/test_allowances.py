"""Separable sources with the worst faults that an allowance permits, found by random search and by optimisation."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

import hpcev
from tests.games.dense import every_outcome, posed, shots_from
from tests.support import ROOT

AXES = dict(zip("XYZ", np.eye(3), strict=True))
# A Bell test's labels stand for directions too.
CHSH = [
    {"0": AXES["Z"], "1": AXES["X"]},
    {"0": np.array([1, 0, 1]) / 2**0.5, "1": np.array([-1, 0, 1]) / 2**0.5},
]
THREE, PHI = ("XX", "YY", "ZZ"), {"state": "phi+"}
BELL = {"criterion": "bell", "inequality": "00=1,01=1,10=1,11=-1"}
SHOTS, RUNS, REQUIRE = 20_000, 60, 1


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def tilted(axes, towards, degrees):
    """Each axis, turned by the whole angle."""
    sideways = unit(towards - (towards * axes).sum(axis=-1, keepdims=True) * axes)
    return np.cos(np.radians(degrees)) * axes + np.sin(np.radians(degrees)) * sideways


class Adversary:
    """Two qubits in a product state, whose axes err in each setting, or if `grouped` in each projector."""

    def __init__(self, settings, keys, faults, grouped):
        self.settings, self.faults, self.grouped = settings, faults, grouped
        self.blank = replace(
            shots_from({name: np.full(4, SHOTS // 4) for name in settings}), common_rate=grouped
        )
        self.problem = posed(self.blank, require=REQUIRE, **keys, **faults)
        self.unaware = posed(self.blank, require=REQUIRE, **keys)
        (self.game,) = self.problem.contest.games
        self.losses = np.array([rule.losses(every_outcome(2)) for rule in self.game.rules], float)
        by_party = CHSH if "inequality" in keys else [AXES, AXES]
        axes = np.array([[by_party[j][name[j]] for j in range(2)] for name in settings])
        self.axes = np.repeat(axes[:, None], 4 if grouped else 1, axis=1)
        self.signs = np.array(list(product((1, -1), repeat=2)))
        self.size = 6 + self.axes.size

    def counted(self, x):
        """The chances of each setting and outcome. An imbalance favours what costs the source least."""
        axes = tilted(self.axes, x[6:].reshape(self.axes.shape), self.faults.get("misalignment", 0))
        means = (axes * unit(x[:6].reshape(2, 3))).sum(axis=-1)
        chances = ((1 + self.signs * means) / 2).prod(axis=-1)
        chances *= 1 + self.faults.get("imbalance", 0) * (1 - 2 * self.losses)
        if self.problem.design.random:
            return chances / chances.sum()
        return chances / chances.sum(axis=1, keepdims=True) / len(chances)

    def lost(self, x):
        return len(self.settings) * self.game.weights @ (self.counted(x) * self.losses).sum(axis=1)

    def worst(self, rng):
        start = min(rng.normal(size=(150, self.size)), key=self.lost)
        return minimize(self.lost, start, method="L-BFGS-B", options={"maxiter": 15}).x

    def claims(self, problem, x, rng):
        """Among `RUNS` experiments."""
        chances, found = self.counted(x), 0
        for _ in range(RUNS):
            if problem.design.random:
                counts = rng.multinomial(SHOTS * len(chances), chances.ravel()).reshape(-1, 4)
            else:
                counts = rng.multinomial(SHOTS, chances / chances.sum(axis=1, keepdims=True))
            shots = replace(
                shots_from(dict(zip(self.settings, counts, strict=True))), common_rate=self.grouped
            )
            found += replace(problem.trial, shots=shots).survives(problem.job.apparatus, REQUIRE)
        return found


@pytest.mark.parametrize(
    ("settings", "keys", "faults", "grouped"),
    [
        (THREE, PHI, {"misalignment": 6}, False),
        (THREE, PHI, {"imbalance": 0.1}, False),
        (THREE, PHI, {"misalignment": 4, "imbalance": 0.05}, True),
        (THREE, PHI | {"design": "random"}, {"imbalance": 0.1}, False),
        (("XX", "ZZ"), {"state": "ghz", "stopping": "free"}, {"misalignment": 5, "imbalance": 0.1}, False),
        (("00", "01", "10", "11"), BELL, {"misalignment": 25}, False),
        (
            ("00", "01", "10", "11"),
            BELL | {"design": "random"},
            {"misalignment": 15, "imbalance": 0.3},
            False,
        ),
    ],
)
def test_the_worst_faults_fake_a_claim_only_without_their_keys(settings, keys, faults, grouped):
    adversary, rng = Adversary(settings, keys, faults, grouped), np.random.default_rng(0)
    worst = adversary.worst(rng)
    assert adversary.game.threshold_with(0) <= adversary.lost(worst) < adversary.game.threshold
    # A rate of 1 in 10 gives more than 14 in 60 once in 1500.
    assert adversary.claims(adversary.problem, worst, rng) <= 14
    assert adversary.claims(adversary.unaware, worst, rng) >= 0.9 * RUNS


def test_random_settings_pay_for_the_shares_that_an_imbalance_moves():
    """A local model loses one setting of four, always. No setting's outcomes move, and it loses less all the same."""
    r = 0.2
    tables = {name: [1200 * (1 + r), 0, 0, 0] for name in ("00", "01", "10")} | {
        "11": [1200 * (1 - r), 0, 0, 0]
    }
    shots = shots_from({name: [1000, 0, 0, 0] for name in tables})
    (game,) = posed(shots, design="random", imbalance=r, **BELL).contest.games
    lost = 2 * 4 * tables["11"][0] / sum(each[0] for each in tables.values())
    assert game.threshold_with(0) <= lost < game.threshold
    g = (1 + r) / (1 - r)
    assert game.threshold_with(0) == pytest.approx(2 - 8 * (g**0.5 - 1) / (g**0.5 + 1))


def test_an_edge_pays_only_for_the_qubits_that_its_generators_touch():
    shots = shots_from({name: np.ones(2**6) for name in ("XZXZXZ", "ZXZXZX")})
    edges = posed(shots, criterion="edges", graph="line", misalignment=2).contest.games
    (whole,) = posed(shots, state="graph", graph="line", misalignment=2).contest.games
    assert np.allclose([game.threshold_with(0) for game in edges], 0.5 - 2 * np.sin(np.radians(3)))
    assert whole.threshold_with(0) == pytest.approx(0.5 - 2 * np.sin(np.radians(6)))


def test_rare_clicks_have_margins_to_two_percent_too():
    result = hpcev.verify(ROOT / "jobs" / "nist2015.toml", imbalance=1e-9)
    assert 0 < result.margins.misalignment < 1e-4
    for factor, holds in ((1, True), (1.02, False)):
        keys = {"imbalance": 1e-9, "misalignment": factor * result.margins.misalignment}
        assert hpcev.verify(ROOT / "jobs" / "nist2015.toml", **keys).verified == holds
