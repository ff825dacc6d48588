"""Recheck a `tail` result: score the stored shots again, and evaluate the bounds at the stored multipliers."""

from collections.abc import Iterator
from math import isclose
from typing import Any

import numpy as np

from hpcev.counts import Shots
from hpcev.games.analysis import Options, Proof, edges_summary, game_summary
from hpcev.games.bounds import Multipliers
from hpcev.games.design import Design
from hpcev.games.game import Contest
from hpcev.games.match import Match
from hpcev.games.score import Referee
from hpcev.result import Confidence, Result
from hpcev.tree import to_tree

# Another processor may round otherwise.
ROUNDING = 1e-7


def checks(
    shots: Shots, design: Design, contest: Contest, options: Options, proof: Proof, result: Result
) -> Iterator[tuple[str, bool]]:
    """Each check in words, and whether it passed."""
    stated = (result.claim, result.test, result.counts, result.dims, result.common_rate)
    own = (contest.claim, contest.test, shots.total, shots.dims, shots.common_rate)
    yield f"the result states the job's own claim: {contest.claim}", stated == own

    referee = Referee(shots, design)
    match = Match.of(contest, referee)
    verdict = match.verdict(options.tolerance, [Multipliers(*row) for row in proof.multipliers.tolist()])
    scored = _same(match.scores[verdict.deciding], proof.score)
    yield (
        "the shots give the stored losses",
        scored and _same(game_summary(shots, match, verdict.deciding), result.game),
    )
    confidence = Confidence(verdict.confidence, 0.0, verdict.confidence, verdict.confidence)
    alone = not any(to_tree(result.confidence)[method] for method in ("ratio", "region", "alpha"))
    yield (
        "the confidence follows from the losses and the multipliers",
        alone and _same(confidence, result.confidence.tail),
    )
    edges = edges_summary(contest, verdict, options.require)
    if edges or result.edges:
        yield "each edge's confidence follows, and the largest region", _same(edges, result.edges)

    require = options.require - ROUNDING * max(options.require, 1)
    if result.margin is not None:
        yield "the claim survives its margin", match.survives(result.margin, require)
    if bound := result.bound:
        if options.for_fidelity:
            match = Match.of(options.for_fidelity, referee)
            verdict = match.verdict(options.tolerance)
        if bound.quantity == "qubits":
            holds = edges is not None and bound.value == len(edges.largest)
        elif bound.quantity == "tolerance":
            holds = not bound.value or match.survives(bound.value, require)
        else:
            fidelity = (bound.value - 1) / shots.dims[0] if bound.quantity == "schmidt" else bound.value
            holds = not fidelity or match.rules_out(verdict.deciding, require, options.tolerance, fidelity)
        yield "the bound follows from the losses", holds and bound.quantity == options.bound


def not_checked(criterion: str) -> Iterator[str]:
    if criterion == "linear":
        yield "that the user's witness is one: a search for a counterexample proves nothing"
    if criterion == "schmidt":
        yield "that the bases were mutually unbiased"
    yield "the witness value and the warnings"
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
