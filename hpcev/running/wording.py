"""A result's sentences, made from its facts. Those in a file are for people, and are made anew when it is read."""

from dataclasses import replace
from pathlib import Path

from hpcev.claims import OWN_WORDS, TOLERANCE, Claim, tolerance_of_failed_claim
from hpcev.games import GAMES, quantity_named
from hpcev.likelihood.criteria import CRITERIA
from hpcev.result import Bound, Result
from hpcev.store import results
from hpcev.store.layout import Damaged, Record


def worded(result: Result) -> Result:
    bounds = tuple(replace(bound, statement=bound_statement(bound, result)) for bound in result.bounds)
    return replace(
        result, claim=_claim(result), test=_test(result), bound=bounds[0] if bounds else None, bounds=bounds
    )


def _claim(result: Result) -> str:
    if result.claim_kind == OWN_WORDS:
        return result.claim
    return str(Claim(result.claim_kind, result.claim_cut))


def _test(result: Result) -> str:
    if result.game:
        return GAMES[result.game.name].test_of(result.game.variant)
    criterion = CRITERIA.get(result.criterion)
    # A criterion that a program added may be absent now, or have no name in its entry.
    return criterion.test if criterion and criterion.test else result.test


def bound_statement(bound: Bound, result: Result) -> str:
    quantity = quantity_named(bound.quantity)
    if quantity is TOLERANCE and bound.value and not result.verified:
        return tolerance_of_failed_claim(bound.value, by_game=bool(result.game))
    statement = quantity.statement(bound.value, bound.cut, len(result.dims))
    if bound.phase is not None and bound.value:
        statement += f", for the best phase, θ = {bound.phase:.4f}"
    return statement


def read_result(record: Record, path: Path) -> Result:
    """A finished record's result, in today's words."""
    return _worded_anew(results.stored_result(record, path), path)


def load_result(path: Path) -> Result:
    return _worded_anew(results.load_result(path), path)


def _worded_anew(result: Result, path: Path) -> Result:
    try:
        return worded(result)
    except KeyError as unknown:
        raise Damaged(
            f"{path} names the game, claim or bound {unknown}, which this hpcev does not know. "
            "Upgrade hpcev, or run the task again with --fresh."
        ) from None
