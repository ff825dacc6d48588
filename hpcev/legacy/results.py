"""Results as releases 0.1 and 0.2 had them, where a bound made its own words."""

from dataclasses import replace
from types import ModuleType
from typing import Any

from hpcev import claims
from hpcev.algebra.cuts import Cut

GENUINE = claims.Claim(claims.GENUINE)
ESTIMATES = {name: kind.words for name, kind in claims.ESTIMATES.items()}


def give_bounds_their_words(result: ModuleType) -> None:
    result.Bound.of = classmethod(_of)
    result.Bound.beside = _beside


def _of(bound: Any, quantity: str, value: float, cut: Cut) -> Any:
    statement = claims.QUANTITIES[quantity].statement(value, cut.name, len(cut.dims))
    return bound(quantity, value, statement, cut.name if quantity == "negativity" else None)


def _beside(bound: Any, verified: bool, by_game: bool = False) -> Any:
    if verified or bound.quantity != "tolerance" or not bound.value:
        return bound
    return replace(bound, statement=claims.tolerance_of_failed_claim(bound.value, by_game))
