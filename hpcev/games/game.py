"""What a game is: weighted rules under which every excluded source loses often."""

from dataclasses import dataclass
from math import log

from hpcev.algebra import LN_10, Array
from hpcev.algebra.graphs import Graph
from hpcev.games.rules import Rule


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

    @property
    def binary(self) -> bool:
        return all(rule.binary for rule in self.rules)

    def threshold_with(self, tolerance: float, fidelity: float | None = None) -> float:
        """For the game's own claim, or against every state of at most this fidelity.

        A tolerance t can lower each setting's mean loss by t.
        """
        exact = self.threshold
        if fidelity is not None and self.perfect_score is not None:
            exact = self.perfect_score - fidelity
        return exact - tolerance * float(self.weights.sum())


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

    @property
    def tries(self) -> int:
        """A game with fractional losses is judged by two statistics."""
        return sum(1 if game.binary else 2 for game in self.games)

    def ln_level(self, require: float) -> float:
        """The largest ln p with which one of the games reaches `require`."""
        return -require * LN_10 - log(self.tries)
