"""The `tail` method: each shot wins or loses a game that an unentangled source must often lose.

Start with `analysis.py`. A new game is a file with a `build` function, and a line in `GAMES`.
"""

from collections.abc import Callable

from hpcev.counts import Shots
from hpcev.games import bell, edges, ghz, linear, schmidt, stabiliser
from hpcev.games.design import Design
from hpcev.games.game import Contest, Game, Target

__all__ = ["GAMES", "Contest", "Design", "Game", "Target", "build_contest", "check_against"]

GAMES: dict[str, Callable[[Design, Target], Contest]] = {
    "ghz": ghz.build,
    "stabiliser": stabiliser.build,
    "linear": linear.build,
    "fidelity": linear.build_for_state,
    "bell": bell.build,
    "edges": edges.build,
    "schmidt": schmidt.build,
}


def build_contest(design: Design, target: Target) -> Contest:
    return GAMES[target.game](design, target)


def check_against(shots: Shots, design: Design, target: Target, contest: Contest) -> None:
    """The refusals that need the outcomes, which the choice of a game must never see."""
    if target.game == "bell":
        bell.check_shots(design, contest.games[0], shots)
    if target.witness:
        linear.check_on_outcomes(design, target.witness, shots)
