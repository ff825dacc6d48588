"""A contest played on some shots: its confidence, and the largest claims that the same scores carry."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import log

import numpy as np

from hpcev.algebra import LN_10, Array
from hpcev.games.bounds import Multipliers, best_multipliers, ln_chance
from hpcev.games.game import Contest
from hpcev.games.regions import largest_region, weakest_link
from hpcev.games.score import Referee, Score
from hpcev.games.wealth import Bet

# A tolerance or a fidelity is found to within 2 to minus this, from below.
HALVINGS = 24


@dataclass(frozen=True, eq=False)
class Verdict:
    confidence: float
    deciding: int  # the game that gives it
    confidences: tuple[float, ...]  # of each game
    multipliers: tuple[Multipliers, ...]
    nodes: Array | None = None  # if the games are judged by the bet: a row of stakes for each


@dataclass(frozen=True, eq=False)
class Match:
    contest: Contest
    scores: tuple[Score, ...]  # one for each game
    _verdicts: dict[float, Verdict] = field(default_factory=dict)  # by tolerance

    @classmethod
    def of(cls, contest: Contest, referee: Referee) -> "Match":
        return cls(contest, tuple(map(referee.score, contest.games)))

    def witness_value(self, game: int) -> float:
        score = self.scores[game]
        return float(score.weights @ score.rates) - self.contest.games[game].threshold

    def verdict(
        self, tolerance: float, multipliers: Sequence[Multipliers] | None = None, nodes: Array | None = None
    ) -> Verdict:
        """C = −log10 p − log10 tries. An audit brings its own `multipliers`, and the `nodes` of a bet."""
        if multipliers or tolerance not in self._verdicts:
            self._verdicts[tolerance] = self._verdict(tolerance, multipliers, nodes)
        return self._verdicts[tolerance]

    def _verdict(
        self, tolerance: float, multipliers: Sequence[Multipliers] | None, nodes: Array | None
    ) -> Verdict:
        games = range(len(self.scores))
        thresholds = [game.threshold_with(tolerance) for game in self.contest.games]
        if self.contest.by_bet:
            bets = list(map(Bet.on, self.contest.games, self.scores, thresholds))
            if nodes is None:
                nodes = np.array([bet.best_nodes() for bet in bets])
            multipliers = (Multipliers(),) * len(bets)
            chances = [bet.ln_chance(row) for bet, row in zip(bets, nodes, strict=True)]
        else:
            multipliers = tuple(multipliers or map(best_multipliers, self.scores, thresholds))
            chances = [ln_chance(*each) for each in zip(self.scores, thresholds, multipliers, strict=True)]
        confidences = tuple(max(0.0, -(chance + log(self.contest.tries)) / LN_10) for chance in chances)
        ranking = sorted(
            games, key=lambda g: (chances[g], not len(self.scores[g].shots), self.witness_value(g))
        )
        deciding, whole = (
            weakest_link(self.contest.graph, ranking) if self.contest.graph else (ranking[0], True)
        )
        return Verdict(confidences[deciding] if whole else 0.0, deciding, confidences, multipliers, nodes)

    def survives(self, tolerance: float, require: float) -> bool:
        passed = (self.rules_out(game, require, tolerance) for game in range(len(self.scores)))
        graph = self.contest.graph
        if graph:
            return len(largest_region(graph, list(passed))) == len(graph.vertices)
        return any(passed)

    def rules_out(self, game: int, require: float, tolerance: float, fidelity: float | None = None) -> bool:
        """Whether one game reaches `require`: for its own claim, or against every state of at most this fidelity."""
        score = self.scores[game]
        level = self.contest.ln_level(require)
        threshold = self.contest.games[game].threshold_with(tolerance, fidelity)
        if self.contest.by_bet:
            return Bet.on(self.contest.games[game], score, threshold).ln_chance() <= level
        if ln_chance(score, threshold, Multipliers()) <= level:  # The bounds in closed form need no search.
            return True
        # Where the binomial bound is exact, no search can improve on it. Below a confidence of 1 it may not apply.
        exact = score.binary and len(np.unique(score.prices)) == 1 and require >= 1
        return not exact and ln_chance(score, threshold) <= level

    def largest_tolerance(self, require: float) -> float:
        return _largest(lambda tolerance: self.survives(tolerance, require))

    def least_fidelity(self, game: int, require: float, tolerance: float) -> float:
        """The sets are nested, so trying many fidelities needs no correction."""
        return _largest(lambda fidelity: self.rules_out(game, require, tolerance, fidelity))


def _largest(holds: Callable[[float], bool]) -> float:
    """A value below 1 that was seen to hold, and is nearly the largest; or 0."""
    low, high = 0.0, 1.0
    for _ in range(HALVINGS if holds(low) else 0):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
