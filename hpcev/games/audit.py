"""Recheck a `tail` result: score the stored shots again, and evaluate the bounds at the stored certificate."""

from collections.abc import Iterator
from dataclasses import replace
from math import isclose
from typing import Any

import numpy as np

from hpcev.claims import FROM_NEGATIVITY
from hpcev.counts import Shots
from hpcev.games import GAMES
from hpcev.games.analysis import Options, Proof, edges_summary, find_bounds, game_summary
from hpcev.games.bounds import Multipliers
from hpcev.games.design import Design
from hpcev.games.game import Contest
from hpcev.games.match import HALVINGS, Match
from hpcev.games.score import Referee
from hpcev.result import Bound, Confidence, Result
from hpcev.tree import to_tree

# Another processor may round otherwise.
ROUNDING = 1e-7
# It may then end a search one step earlier.
SEARCH_STEP = 2.0**-HALVINGS


def checks(
    shots: Shots, design: Design, contest: Contest, options: Options, proof: Proof, result: Result
) -> Iterator[tuple[str, bool]]:
    """Each check in words, and whether it passed."""
    stated = (result.counts, result.dims, result.common_rate)
    own = (shots.total, shots.dims, shots.common_rate)
    yield (
        f"the result states the job's own claim: {contest.claim}",
        stated == own and result.states(contest.claim),
    )

    referee = Referee(shots, design)
    match = Match.of(contest, referee)
    multipliers = [Multipliers(*row) for row in proof.multipliers.tolist()]
    verdict = match.verdict(options.apparatus.tolerance, multipliers, proof.nodes)
    scored = _same(match.scores[verdict.deciding], proof.score)
    yield (
        "the shots give the stored losses",
        scored and _same(game_summary(shots, match, verdict.deciding), result.game),
    )
    confidence = Confidence(verdict.confidence, 0.0, verdict.confidence, verdict.confidence)
    certificate = "the bet's stakes" if contest.by_bet else "the multipliers"
    alone = not any(to_tree(result.confidence)[method] for method in ("ratio", "region", "alpha"))
    yield (
        f"the confidence follows from the losses and {certificate}",
        alone and _same(confidence, result.confidence.tail),
    )
    edges = edges_summary(contest, verdict, options.require)
    if edges or result.edges:
        yield "each edge's confidence follows, and the largest region", _same(edges, result.edges)

    require = options.require - ROUNDING * max(options.require, 1)
    if result.margin is not None:
        yield "the claim survives its margin", match.survives(result.margin, require)
    if result.bound:
        found = find_bounds(match, design, referee, replace(options, require=require))
        yield (
            "the bound follows from the losses" if len(found) < 2 else "each bound follows from the losses",
            len(found) == len(result.bounds) and all(map(_supports, found, result.bounds)),
        )


def _supports(found: Bound, stated: Bound) -> bool:
    step = SEARCH_STEP * FROM_NEGATIVITY.get(found.quantity, 1)
    return (
        found.quantity == stated.quantity
        and stated.value <= found.value + step
        and (not stated.value or _same(_rounded(found.phase), _rounded(stated.phase)))
    )


def _rounded(phase: float | None) -> float | None:
    """Files of format version 2 hold four decimals of a bound's phase."""
    return None if phase is None else round(phase, 4)


def not_checked(name: str) -> Iterator[str]:
    on_trust = GAMES[name].on_trust
    if on_trust:
        yield on_trust
    yield "the witness value, the warnings, and what would explain a poor fit"
    yield "that the shots are what the laboratory measured, and that the assumptions held"


def _same(mine: Any, theirs: Any) -> bool:
    mine, theirs = to_tree(mine), to_tree(theirs)
    if isinstance(mine, dict) and isinstance(theirs, dict):
        return mine.keys() == theirs.keys() and all(_same(mine[key], theirs[key]) for key in mine)
    if isinstance(mine, list) and isinstance(theirs, list):
        return len(mine) == len(theirs) and all(map(_same, mine, theirs))
    if isinstance(mine, np.ndarray):
        return mine.shape == np.shape(theirs) and np.allclose(mine, theirs, ROUNDING, ROUNDING)
    if isinstance(mine, float) and isinstance(theirs, float):
        return isclose(mine, theirs, rel_tol=ROUNDING, abs_tol=ROUNDING)
    return bool(mine == theirs)
