"""The exact chance of a false claim under random settings, for the source that cheats best.

Before each shot the source knows the past, and picks the excluded state that gives it the best chance in the
end. Dynamic programming finds that chance, backwards from the last shot, over a few tallies of losses.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from benchmarks.guarantee import tails
from hpcev.algebra import Array
from hpcev.games import Contest, Design, Game, Target, build_contest
from hpcev.games.match import Match
from hpcev.games.rules import SumOfParities
from hpcev.games.score import Referee

Cell = tuple[str, str]  # a setting and an outcome


@dataclass(frozen=True, eq=False)
class Duel:
    name: str
    steps: Array  # what each kind of shot adds to the tallies: rows of 0 and 1
    strategies: Array  # for each excluded source, the chance of each kind of shot
    confidences: Callable[[int], Array]  # after so many shots, at all tallies

    def best_chance(self, shots: int, level: float) -> float:
        value = (self.confidences(shots) >= level).astype(float)
        for done in range(shots, 0, -1):
            after = np.array([value[tuple(slice(k, k + done) for k in step)] for step in self.steps])
            value = np.tensordot(self.strategies, after, 1).max(axis=0)
        return value.item()

    def closeness(self, shots: int, number: int) -> list[float]:
        """The best chance over 10^-C, at some of the confidences up to 6 that can be reported."""
        levels = np.unique(self.confidences(shots))
        levels = levels[(levels > 0) & (levels < 6)]
        return [self.best_chance(shots, level) * 10**level for level in levels[:: -(-len(levels) // number)]]


def _confidences(contest: Callable[[Design], Contest], shares: dict[str, float], won: Cell, *lost: Cell):
    """What hpcev reports, when each tally counts one of the `lost` cells, and all other shots won."""
    design = Design((2,) * len(won[1]), tuple(shares), np.array(list(shares.values()), float), random=True)
    games, blank = contest(design), {(name, won[1]): 0 for name in shares}

    @cache
    def after(shots: int) -> Array:
        found = np.zeros((shots + 1,) * len(lost))
        for tallies in np.ndindex(found.shape):
            if (wins := shots - sum(tallies)) >= 0:
                data = tails.shots_of(blank | {won: wins} | dict(zip(lost, tallies, strict=True)))
                found[tallies] = Match.of(games, Referee(data, design)).verdict(0.0).confidence
        return found

    return after


def _of(target: Target) -> Callable[[Design], Contest]:
    return lambda design: build_contest(design, target)


def _bell() -> Duel:
    lost = tails.BELL.rates.mean(axis=1)
    shares = dict.fromkeys(tails.BELL.outcomes, 1.0)
    scored = _confidences(_of(tails.BELL.target), shares, ("XX", "00"), ("YY", "00"))
    return Duel("Φ⁺ in XX, YY, ZZ", np.array([[0], [1]]), np.column_stack([1 - lost, lost]), scored)


def _ghz() -> Duel:
    x, z = tails.GHZ.outcomes
    lost = tails.GHZ.rates * [1 / 3, 2 / 3]
    scored = _confidences(_of(tails.GHZ.target), {x: 1, z: 2}, (z, "000000"), (x, "000001"), (z, "000001"))
    strategies = np.column_stack([1 - lost.sum(axis=1), lost])
    return Duel("GHZ of 6, with Z twice as likely as X", np.eye(3, 2, -1, int), strategies, scored)


def _chsh() -> Duel:
    """The tallies are the losses under four placings of the signs. The other four lose when these win."""
    names = tuple(tails.CHSH.outcomes)
    scored = _confidences(_of(Target("bell")), dict.fromkeys(names, 1.0), ("00", "00"), ("00", "01"))
    kinds = list(product(range(4), (0, 1)))  # a setting, and whether the outcomes differ
    steps = np.array([[odd ^ (setting == minus) for minus in range(4)] for setting, odd in kinds])
    local = [
        [(odd == a[setting // 2] ^ b[setting % 2]) / 4 for setting, odd in kinds]
        for a, b in product(product((0, 1), repeat=2), repeat=2)
    ]

    @cache
    def after(shots: int) -> Array:
        tallies = np.indices((shots + 1,) * 4, np.int16)
        return scored(shots)[np.minimum(tallies, shots - tallies).min(axis=0)]

    return Duel("CHSH, the best of 8 placings of the signs", steps, np.unique(local, axis=0), after)


def _fractional() -> Duel:
    """The bet decides where most losses are ½. The strategies are the extreme ones with a mean loss of 0.6."""
    game = Game((0,), np.ones(1), (SumOfParities(2, ((1, -1.0), (2, -1.0))),), 0.6)
    scored = _confidences(
        lambda _: Contest((game,), "", ""), {"ZZ": 1}, ("ZZ", "00"), ("ZZ", "01"), ("ZZ", "11")
    )
    return Duel(
        "losses of 0, ½ and 1, with the bet",
        np.eye(3, 2, -1, int),
        np.array([[0.4, 0, 0.6], [0, 0.8, 0.2]]),
        scored,
    )


BELL, GHZ, CHSH, FRACTIONAL = _bell(), _ghz(), _chsh(), _fractional()
DUELS = ((BELL, 200), (GHZ, 80), (CHSH, 36), (FRACTIONAL, 80))
