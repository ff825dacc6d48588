"""The chance that an imagined experiment is verified by `tail`, from many runs in which only the losses are drawn."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import sqrt

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from hpcev.algebra import Array
from hpcev.games import Game
from hpcev.games.bounds import best_multipliers, ln_chance
from hpcev.games.rules import Rule
from hpcev.games.score import Score
from hpcev.games.wealth import Bet
from hpcev.planning.betting import gains_of, wins_fixed_bet, wins_free_bet
from hpcev.planning.losses import Losses, RecordedLosses, losses_in
from hpcev.planning.setup import Setup
from hpcev.running.tail import TailProblem

LEAST_RUNS, MOST_RUNS, MOST_DRAWS = 400, 20_000, 10**6
# Where the shots of a game are random in number, each run is judged as if it had the next lower of so many.
SIZES = 24

Pair = tuple[int, Rule]  # a setting, by its place in the setup, and a rule that is applied to it
Tallies = dict[Pair, Array]  # for each run, how many shots had each of the losses that the pair can have


@dataclass(frozen=True, eq=False)
class Odds:
    """The shares of the shots are the same at every size, and so are the problem's games."""

    setup: Setup
    problem: TailProblem

    @cached_property
    def games(self) -> tuple[Game, ...]:
        """Every edge. Of other tries, only the most promising, which pays for them all: that is the safe side."""
        contest = self.problem.contest
        return contest.games if contest.graph else (max(contest.games, key=self._promise),)

    @cached_property
    def runs(self) -> int:
        draws = len(self.setup.settings) + sum(len(self._distributions[pair][0]) - 1 for pair in self._played)
        return int(np.clip(MOST_DRAWS // max(draws, len(self.games)), LEAST_RUNS, MOST_RUNS))

    def threshold(self, game: Game, tolerant: bool = True) -> float:
        """Not `tolerant`, it has no room for the tolerance or the allowances."""
        if tolerant:
            return game.threshold_with(self.problem.job.tolerance)
        return replace(game, added_tolerance=0.0, selection_cost=0.0).threshold_with(0.0)

    def lead(self, game: Game, tolerant: bool = True) -> float:
        """How far the mean score lies below the threshold."""
        if not game.settings:
            return 0.0
        threshold = self.threshold(game, tolerant)
        if self.problem.contest.by_bet and threshold > 0:
            # The gains may allow for more than the threshold does. Otherwise this is the same number.
            room = game.dearest(self.shares(game)) - threshold
            return (
                room * float(self._gains(game, tolerant) @ self.mean_counts(game)) / self.shares(game).sum()
            )
        means = [np.dot(*self._distributions[pair]) for pair in self._pairs(game)]
        return threshold - float(game.weights @ means)

    def mean_counts(self, game: Game) -> Array:
        """How many shots have each loss of each setting, at a size of 1."""
        pairs = zip(self.shares(game), self._pairs(game), strict=True)
        return np.concatenate([share * self._distributions[pair][1] for share, pair in pairs])

    def mean_bet(self, game: Game, shots: int) -> Bet:
        return Bet(self._gains(game), shots * self.mean_counts(game))

    def in_the_end(self, tolerant: bool = True) -> bool:
        """Whether enough shots would be verified."""
        leads = [self.lead(game, tolerant) > 1e-11 * game.weights.sum() for game in self.games]
        return bool(self._verified(np.array([leads]))[0])

    def shares(self, game: Game) -> Array:
        return self.setup.shares[self._places[list(game.settings)]]

    def chance(self, shots: int) -> float:
        rng = np.random.default_rng([self.problem.job.seed, shots])
        return float(self.verified(*self.tallies(shots, self.runs, rng)).mean())

    def tallies(self, shots: int, runs: int, rng: np.random.Generator) -> tuple[Array, Tallies]:
        """The shots by setting and run, and their losses."""
        totals = self.setup.totals(shots, rng, runs).T
        # White noise hits all the rules of a shot at once. Otherwise the edges are drawn as if independent.
        hit = rng.binomial(totals, self._white)
        return totals, {pair: self._tally(pair, totals[pair[0]], hit[pair[0]], rng) for pair in self._played}

    def verified(self, totals: Array, tallies: Tallies) -> Array:
        """For each run."""
        passed = np.zeros((len(self.games), totals.shape[1]), bool)
        for numbers in self._alike:
            games = [self.games[number] for number in numbers]
            if self.problem.contest.by_bet:
                passed[numbers] = self._with_bets(passed[numbers], wins_free_bet, games, tallies)
                continue
            passed[numbers] = self._passes(games, totals, tallies)
            if not games[0].binary:
                passed[numbers] = self._with_bets(passed[numbers], wins_fixed_bet, games, tallies)
        return self._verified(passed.T)

    @cached_property
    def _alike(self) -> list[list[int]]:
        """The numbers of the games that are judged alike, and so together. One with no threshold left cannot pass."""
        alike = defaultdict(list)
        for number, game in enumerate(self.games):
            if game.settings and self.threshold(game) > 0:
                arrays = (game.weights, self.shares(game), self._gains(game))
                alike[self.threshold(game), *(array.tobytes() for array in arrays)].append(number)
        return list(alike.values())

    def _tally(self, pair: Pair, totals: Array, hit: Array, rng: np.random.Generator) -> Array:
        """For each run, how many shots had each loss."""
        if not pair[1].binary or len(self.games) == 1:
            return rng.multinomial(totals, self._distributions[pair][1])
        spared, noisy = self._rates[pair]
        lost = rng.binomial(totals - hit, spared) + rng.binomial(hit, noisy)
        return np.column_stack([totals - lost, lost])

    def _passes(self, games: list[Game], totals: Array, tallies: Tallies) -> Array:
        """By the tail bounds: games that are alike, by runs."""
        first, shares = games[0], self.shares(games[0])
        prices = first.weights / shares
        prices /= prices.max()

        def summed(game: Game) -> Array:
            pairs = zip(prices, self._pairs(game), strict=True)
            return np.sum(
                [price * (tallies[pair] @ self._distributions[pair][0]) for price, pair in pairs], 0
            )

        lost = np.array(list(map(summed, games)))
        sizes = np.array([totals[self._places[list(game.settings)]].sum(axis=0) for game in games])
        grid = np.unique(np.linspace(sizes.min(), sizes.max(), SIZES).astype(np.int64))
        steps, passed = grid.searchsorted(sizes, "right") - 1, np.zeros(lost.shape, bool)
        for step, size in enumerate(grid.tolist()):
            if size and (chosen := steps == step).any():
                passed[chosen] = lost[chosen] <= self._most_lost(first, size, np.unique(lost[chosen]))
        return passed

    def _most_lost(self, game: Game, size: int, candidates: Array) -> float:
        """The largest that passes, in units of the dearest loss. Except for the bet, less is always better."""
        planned, threshold = size * self.shares(game) / self.shares(game).sum(), self.threshold(game)
        dearest, shots = np.array([(game.weights / planned).argmax()]), np.rint(planned).astype(np.int64)
        shots[shots.argmax()] += size - shots.sum()

        def fails(lost: float) -> bool:
            tally = dearest, np.ones(1), np.array([lost])
            score = Score(game.weights, planned, shots, *tally, game.binary, self.setup.random)
            return (
                ln_chance(score, threshold, replace(best_multipliers(score, threshold), stake=0)) > self.level
            )

        passing = bisect_left(candidates, True, key=fails)
        return candidates[passing - 1] if passing else -1.0

    def _with_bets(
        self, passed: Array, wins: Callable[[Array, Array, float], Array], games: list[Game], tallies: Tallies
    ) -> Array:
        """Games that are alike, by runs: those that have passed already, and those whose bet wins."""
        rows = zip(games, ~passed, strict=True)
        counts = [np.hstack([tallies[pair][failed] for pair in self._pairs(game)]) for game, failed in rows]
        passed[~passed] = wins(self._gains(games[0]), np.vstack(counts), self.level)
        return passed

    def _gains(self, game: Game, tolerant: bool = True) -> Array:
        losses = [self._distributions[pair][0] for pair in self._pairs(game)]
        return gains_of(game, self.shares(game), losses, self.threshold(game, tolerant))

    def _verified(self, passed: Array) -> Array:
        """For each run, from a row that says which games passed. All runs' graphs are searched as one."""
        if (graph := self.problem.contest.graph) is None:
            return passed[:, 0]
        size, (runs, edges) = len(graph.vertices), passed.nonzero()
        ends = np.array(graph.pairs)[edges].T + size * runs
        joined = coo_array((np.ones(len(runs), bool), tuple(ends)), (size * len(passed),) * 2)
        parts = connected_components(joined, directed=False)[1].reshape(-1, size)
        return (parts == parts[:, :1]).all(axis=1)

    def _promise(self, game: Game) -> float:
        """The lead, in units of the largest scatter that the score could have, or of that which a bet sees."""
        if self.problem.contest.by_bet and self.lead(game) > 0:
            gains, counts = self._gains(game), self.mean_counts(game)
            return float(counts @ gains) / sqrt(counts @ gains**2)
        return self.lead(game) / sqrt(game.weights**2 @ (1 / self.shares(game)))

    @property
    def level(self) -> float:
        return self.problem.contest.ln_level(self.problem.job.require)

    @cached_property
    def _places(self) -> Array:
        """For each setting of the design, its place in the setup."""
        places = {name: place for place, name in enumerate(self.setup.settings)}
        return np.array([places[name] for name in self.problem.design.names])

    def _pairs(self, game: Game) -> list[Pair]:
        return list(zip(self._places[list(game.settings)].tolist(), game.rules, strict=True))

    @cached_property
    def _played(self) -> list[Pair]:
        return list(dict.fromkeys(pair for game in self.games for pair in self._pairs(game)))

    @cached_property
    def _losses(self) -> dict[int, Losses | RecordedLosses]:
        played, ideal = self.problem.contest.games, self.problem.trial.ideal.games
        uncorrected: dict[Rule, Rule] = {}
        for game, other in zip(played, ideal, strict=True):
            uncorrected |= dict(zip(game.rules, other.rules, strict=True))
        used = {place for game in played for place, _ in self._pairs(game)}
        return {place: losses_in(self.setup, self.setup.settings[place], uncorrected) for place in used}

    @property
    def _white(self) -> float:
        """It is the same in every setting, and matters only where several games share the shots."""
        return next(iter(self._losses.values())).white if len(self.games) > 1 else self.setup.noise.white

    @cached_property
    def _rates(self) -> dict[Pair, tuple[float, float]]:
        return {(place, rule): self._losses[place].rates(rule) for place, rule in self._played}

    @cached_property
    def _distributions(self) -> dict[Pair, tuple[Array, Array]]:
        pairs = {pair for game in self.problem.contest.games for pair in self._pairs(game)}
        return {(place, rule): self._losses[place].distribution(rule) for place, rule in pairs}
