"""The `tail` method: each shot wins or loses a game that an unentangled source must often lose.

Start with `analysis.py`. A new game is a file with a `GameType` record, and a line in `GAMES`.
"""

from hpcev.claims import QUANTITIES, Quantity
from hpcev.counts import Shots
from hpcev.errors import Caveat, InputError
from hpcev.games import bell, dicke, eberhard, edges, ghz, linear, outcomes, sampled, schmidt, stabiliser
from hpcev.games.design import Design
from hpcev.games.game import Contest, Game
from hpcev.games.record import GameType
from hpcev.games.recorded import check_recorded
from hpcev.targets.target import Target

__all__ = ["GAMES", "Contest", "Design", "Game", "GameType", "Target", "build_contest", "check_against"]

GAMES: dict[str, GameType] = {
    "sampled": sampled.GAME,
    "ghz": ghz.GAME,
    "stabiliser": stabiliser.GAME,
    "dicke": dicke.GAME,
    "fidelity": linear.FIDELITY_GAME,
    "linear": linear.GAME,
    "bell": bell.GAME,
    "outcomes": outcomes.GAME,
    "eberhard": eberhard.GAME,
    "edges": edges.GAME,
    "schmidt": schmidt.GAME,
}


def game_criteria() -> dict[str, GameType]:
    """The games that the key `criterion` can name."""
    return {name: game for name, game in GAMES.items() if game.read_target}


def build_contest(design: Design, target: Target) -> Contest:
    game = sampled.GAME if design.sampled else GAMES[target.game]
    try:
        contest = game(design, target)
        check_recorded(contest, design)
        return contest
    except InputError:
        other = game.fallback(design, target) if game.fallback else None
        if other is None:
            raise
    return build_contest(design, other)


def obstacles(design: Design, target: Target, contest: Contest) -> list[Caveat]:
    """Warnings about the settings, which matter unless the claim is verified."""
    own = GAMES[contest.name].obstacles
    found = list(own(design, target, contest)) if own else []
    advice = sampled.advice(design, target)
    if advice:
        found.append(Caveat("looks-sampled", advice))
    return found


def check_against(shots: Shots, design: Design, target: Target, contest: Contest) -> None:
    """The refusals that need the outcomes, which the choice of a game must never see."""
    check = GAMES[target.game].check_shots
    if check:
        check(shots, design, target, contest)


def quantity_named(name: str) -> Quantity:
    """One of those that any criterion can bound, or a game's own."""
    own = {game.own_bound.quantity.name: game.own_bound.quantity for game in GAMES.values() if game.own_bound}
    return (QUANTITIES | own)[name]
