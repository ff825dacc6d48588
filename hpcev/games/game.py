"""What a game is: weighted rules under which every excluded source loses often."""

from dataclasses import dataclass

from hpcev.algebra import Array
from hpcev.algebra.graphs import Graph
from hpcev.algebra.pauli import PauliSum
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
    flawless: float | None = None
    phase: float | None = None
    inequality: dict[str, float] | None = None

    @property
    def binary(self) -> bool:
        return all(rule.binary for rule in self.rules)


@dataclass(frozen=True, eq=False)
class Contest:
    """The games that are tried for one claim. Any one of them proves it; with a `graph`, a spanning tree does."""

    games: tuple[Game, ...]
    claim: str
    test: str  # its name, as it stands in a sentence
    graph: Graph | None = None  # whose edges the games belong to, in order

    @property
    def tries(self) -> int:
        """A game with fractional losses is judged by two statistics."""
        return sum(1 if game.binary else 2 for game in self.games)


@dataclass(frozen=True, eq=False)
class Target:
    """Which game to play, and what it needs, read from the job's keys. The task's file stores it."""

    game: str  # a name in `hpcev.games.GAMES`
    cut: str | None = None
    phase: float | None = None  # of a GHZ state; None for any
    generators: tuple[str, ...] = ()
    graph: Graph | None = None
    state: Array | None = None
    witness: PauliSum | None = None
    inequality_settings: tuple[str, ...] = ()  # none for CHSH with any signs
    inequality_coefficients: tuple[float, ...] = ()
    bounds_only: bool = (
        False  # whether it only bounds the fidelity, for which the state need not be entangled
    )
