"""What a game is played for."""

from dataclasses import dataclass

from hpcev.algebra import Array
from hpcev.algebra.graphs import Graph
from hpcev.algebra.pauli import PauliSum


@dataclass(frozen=True, eq=False)
class Target:
    """Which game to play, and what it needs, read from the job's keys.

    The task's file stores it, and it enters the task's identity. A field that is None does neither. So a family of
    states decides what of it counts by the fields that it fills, and a new field must default to None, or it would
    rename every task.
    """

    game: str  # a name in `hpcev.games.GAMES`
    cut: str | None = None
    phase: float | None = None  # of a GHZ state; None for any
    generators: tuple[str, ...] = ()
    graph: Graph | None = None
    state: Array | None = None
    witness: PauliSum | None = None
    inequality_settings: tuple[
        str, ...
    ] = ()  # each maybe with an outcome and a bar before it; none for a named one
    inequality_coefficients: tuple[float, ...] = ()
    bounds_only: bool = False  # whether it only bounds the fidelity, so that the state need not be entangled
    parameters: dict[str, float] | None = None  # any other numbers of a game or a state, by name
