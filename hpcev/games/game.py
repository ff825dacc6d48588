"""What a game is: weighted rules under which every excluded source loses often."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import log

from hpcev.algebra import LN_10, Array
from hpcev.algebra.graphs import Graph
from hpcev.games.design import Design
from hpcev.games.rules import Rule


def bet_gains(losses: Array, rate: float) -> Array:
    """What a stake of 1 gains on a loss y, where an excluded source loses π: (1 − y)/(1 − π) − 1.

    Both are in units of the dearest loss.
    """
    return (rate - losses) / (1 - rate)


@dataclass(frozen=True, eq=False)
class Game:
    """With p_s the mean loss in setting s, every excluded source has Σ w_s p_s ≥ `threshold`."""

    settings: tuple[int, ...]  # by their numbers in the design, each at most once
    weights: Array
    rules: tuple[Rule, ...]
    threshold: float
    # The estimate is this minus Σ w_s p_s: a lower bound on the fidelity, or the value of a Bell inequality.
    # Without it, the estimate is the witness's value Σ w_s p_s − threshold.
    perfect_score: float | None = None
    phase: float | None = None
    inequality: dict[str, float] | None = None
    estimate_kind: str = "witness"  # a name in `hpcev.claims.ESTIMATES`
    # The fraction of the threshold that is left to a source which can partly predict the settings.
    least_share: float = 1.0
    # What the faults of the apparatus add to any tolerance, and what more they take off the threshold.
    added_tolerance: float = 0.0
    selection_cost: float = 0.0

    @property
    def binary(self) -> bool:
        return all(rule.binary for rule in self.rules)

    @property
    def tolerance_cost(self) -> float:
        """A tolerance t can lower each setting's mean loss by t, and so the threshold by t times this."""
        return float(self.weights.sum())

    def dearest(self, planned: Array) -> float:
        """The range of one shot's weighted loss, max w_s/q_s, from the planned shots of this game's settings."""
        return float((self.weights / planned).max(initial=0) * planned.sum())

    def threshold_with(self, tolerance: float, fidelity: float | None = None) -> float:
        """For the game's own claim, or against every state of at most this fidelity."""
        exact = self.threshold
        if fidelity is not None and self.perfect_score is not None:
            exact = self.perfect_score - fidelity
        lowered = exact - (tolerance + self.added_tolerance) * self.tolerance_cost
        return lowered * self.least_share - self.selection_cost

    def raised_by(self, amount: float) -> "Game":
        """For a correction that adds this to every source's weighted loss."""
        perfect_score = None if self.perfect_score is None else self.perfect_score + amount
        return replace(self, threshold=self.threshold + amount, perfect_score=perfect_score)

    def allowing_prediction(self, design: Design) -> "Game":
        """Losses are never negative, so the source does best if every setting is as rare as it may be."""
        least, most = design.leeway
        uses_all = len(self.settings) == len(design.measured)
        # Otherwise only the shots of some settings count, and the chance of those may be raised as a whole.
        return replace(self, least_share=least if uses_all else least / most)

    def gains(self, losses: Array, rate: float) -> Array:
        """The arguments are those of `bet_gains`."""
        return bet_gains(losses, rate)


@dataclass(frozen=True, eq=False)
class Contest:
    """The games that are tried for one claim. Any one of them proves it; with a `graph`, a spanning tree does."""

    games: tuple[Game, ...]
    claim: str  # a `hpcev.claims.Claim`
    test: str = (
        ""  # its name, as it stands in a sentence. This and `name` are filled in from the game's record
    )
    graph: Graph | None = None  # whose edges the games belong to, in order
    variant: str | None = None  # one of the record's `variants`
    name: str = ""
    by_bet: bool = False  # whether the bet of `wealth.py` judges the games, in place of the tail bounds
    setting_names: tuple[str, ...] = ()  # those that its games' numbers stand for, if not the data's own

    @cached_property
    def tries(self) -> int:
        """Under the tail bounds, a game with fractional losses is judged by two statistics."""
        if self.by_bet:
            return len(self.games)
        return sum(1 if game.binary else 2 for game in self.games)

    def ln_level(self, require: float) -> float:
        """The largest ln p with which one of the games reaches `require`."""
        return -require * LN_10 - log(self.tries)
