"""The analysis' own bets, placed on many imagined runs at once."""

import numpy as np

from hpcev.algebra import Array
from hpcev.games import Game
from hpcev.games.bounds import ln_chance_by_stake
from hpcev.games.score import Score
from hpcev.games.wealth import Bet

STAKES = np.append(np.geomspace(1e-7, 0.5, 96), 1 - np.geomspace(0.45, 1e-4, 24))


def gains_of(game: Game, shares: Array, losses: list[Array], threshold: float) -> Array:
    """The gain of each of the losses that each setting can have, in one row. None of them depends on the size."""
    places = np.repeat(np.arange(len(losses)), list(map(len, losses)))
    # Each loss is taken to have come once, so that the bet keeps them all.
    score = Score(
        game.weights, shares, shares, places, np.concatenate(losses), np.ones(len(places)), False, False
    )
    return Bet.on(game, score, threshold).gains


def wins_free_bet(gains: Array, counts: Array, ln_level: float) -> Array:
    """For each row of counts, whether the bet of `hpcev.games.wealth` reaches the level.

    All rows share the nodes of one that is near the level. Those are tight where it matters, and safe elsewhere.
    """
    wins = np.zeros(len(counts), bool)
    gaining = np.flatnonzero(counts @ gains > 0)
    if not len(gaining):
        return wins
    # Many runs have the same counts. Irregular factors give each distinct row a number of its own.
    numbers = counts[gaining] @ np.sqrt(np.pi + np.arange(len(gains)))
    _, first, copies = np.unique(numbers, return_index=True, return_inverse=True)
    rows = counts[gaining[first]].astype(float)

    ln_wealths = np.full(len(rows), -np.inf)
    model = int((rows @ gains).argmax())
    for _ in range(2):
        nodes = Bet(gains, rows[model]).best_nodes()
        ln_wealths = np.maximum(ln_wealths, Bet(gains, rows).ln_wealths(nodes))
        model = int(abs(ln_wealths + ln_level).argmin())
    wins[gaining] = (-ln_wealths <= ln_level)[copies]
    return wins


def wins_fixed_bet(gains: Array, counts: Array, ln_level: float) -> Array:
    """The same for the bet of `hpcev.games.bounds`, with the best of some stakes in place of the very best."""
    best = (counts @ np.log1p(np.outer(gains, STAKES))).argmax(axis=1)
    return ln_chance_by_stake(gains, counts, STAKES[best, None], counts.sum(axis=1)) <= ln_level
