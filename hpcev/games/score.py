"""What the shots lost in a game."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hpcev.algebra import Array
from hpcev.counts import Shots
from hpcev.games.design import Design
from hpcev.games.draws import Draws
from hpcev.games.game import Game
from hpcev.games.rules import Rule


@dataclass(frozen=True, eq=False)
class Score:
    """All that the bounds use. The first three have an entry for each setting of the game."""

    weights: Array
    planned: Array  # m_s: the shots, or for random settings their expected number
    shots: Array
    # Each distinct loss of each setting: the setting's place, the loss, and how many shots had it.
    places: Array
    losses: Array
    counts: Array
    binary: bool  # whether the rules allow only the losses 0 and 1, whatever the shots showed
    random: bool

    @cached_property
    def summed_losses(self) -> Array:
        return np.bincount(self.places, self.counts * self.losses, len(self.weights))

    @cached_property
    def prices(self) -> Array:
        """a_s: what a loss of 1 adds to the total."""
        return self.weights / self.planned

    @cached_property
    def total(self) -> float:
        return float(self.prices @ self.summed_losses)

    @property
    def rates(self) -> Array:
        """Each setting's mean loss. One that was never drawn counts as lost, which is the safe side."""
        return np.where(self.shots > 0, self.summed_losses / np.maximum(self.shots, 1), 1.0)

    @property
    def standard_error(self) -> float:
        """Of Σ w_s · rate_s."""
        squares = np.bincount(
            self.places, self.counts * (self.losses - self.rates[self.places]) ** 2, len(self.weights)
        )
        return float(np.sqrt(self.weights**2 @ (squares / np.maximum(self.shots, 1.0) ** 2)))


class Referee:
    """Scores games on one data set. Games often share a rule in a setting, which is then applied once."""

    def __init__(self, shots: Shots, design: Design) -> None:
        self._shots, self._design = shots, design
        self._columns = np.ascontiguousarray(shots.outcomes.T)
        self._counts = shots.counts.astype(float)  # Their sums are exact below 2^53.
        self._known: dict[tuple[int, Rule], tuple[Array, Array]] = {}

    def score(self, game: Game) -> Score:
        if game.rules and isinstance(game.rules[0], Draws):
            return self._score_draws(game.weights, game.rules[0])
        settings, design = list(game.settings), self._design
        shots, planned = self._shots.totals[settings], design.planned[settings]
        if design.random and shots.any():
            planned = planned * (shots.sum() / planned.sum())
        tallies = [self._tally(*pair) for pair in zip(game.settings, game.rules, strict=True)]
        places = np.repeat(np.arange(len(tallies)), [len(losses) for losses, _ in tallies])
        losses, counts = (
            np.concatenate([np.zeros(0), *(tally[part] for tally in tallies)]) for part in (0, 1)
        )
        return Score(game.weights, planned, shots, places, losses, counts, game.binary, design.random)

    def _score_draws(self, weights: Array, rule: Draws) -> Score:
        """They are the shots of one random setting."""
        losses, counts = np.unique(rule.of_each_draw(self._shots), return_counts=True)
        draws, places = counts.sum(keepdims=True), np.zeros(len(losses), np.int64)
        return Score(weights, draws.astype(float), draws, places, losses, counts.astype(float), False, True)

    def _rows(self, setting: int, rule: Rule) -> tuple[Array, Array]:
        """The outcomes that the rule is applied to, and their counts."""
        rows = self._shots.rows_of(setting)
        return self._columns[:, rows], self._counts[rows]

    def _tally(self, setting: int, rule: Rule) -> tuple[Array, Array]:
        if (setting, rule) not in self._known:
            outcomes, counts = self._rows(setting, rule)
            losses = rule.losses(outcomes)
            if rule.binary:
                lost = counts @ losses
                tally = np.array([0.0, 1.0]), np.array([self._shots.totals[setting] - lost, lost])
            else:
                distinct, which = np.unique(losses, return_inverse=True)
                tally = distinct, np.bincount(which, counts, len(distinct))
            self._known[setting, rule] = tally
        return self._known[setting, rule]
