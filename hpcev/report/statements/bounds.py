"""How much the data show beyond the claim."""

from collections.abc import Iterator

from hpcev.claims import CONCURRENCE, FROM_NEGATIVITY, NEGATIVITY
from hpcev.games import game_criteria
from hpcev.report.numbers import required
from hpcev.report.statements.likelihood import UNIVERSAL
from hpcev.report.statements.record import Part, Statement
from hpcev.result import Bound, Result
from hpcev.running.wording import bound_statement


def statements(result: Result) -> Iterator[Statement]:
    for bound in result.bounds:
        short = f"{_in_short(bound, result)}."
        yield Statement("bound", Part.FINDING, short, _for_a_paper(bound, result), "Bound")
    if len(result.bounds) > 1:
        said = _together(result)
        yield Statement("bounds-together", Part.FINDING, said, said)


def borrows_ratio(result: Result) -> bool:
    """Whether the bound and the margin come from another method than the verdict."""
    return result.method in ("region", "alpha")


def by_another_game(result: Result) -> list[Bound]:
    """The bounds that rest on the fidelity, where the verdict's own game says nothing of it."""
    if result.game is None or game_criteria()[result.criterion].bounds_fidelity:
        return []
    return [bound for bound in result.bounds if bound.quantity in ("fidelity", *FROM_NEGATIVITY)]


def bound_text(result: Result) -> str | None:
    """Of the first bound."""
    return _in_short(result.bound, result) if result.bound else None


def _with_concurrence(bound: Bound, result: Result) -> str:
    """For two qubits, the concurrence is at least twice the negativity."""
    statement = bound_statement(bound, result)
    asked = any(other.quantity == CONCURRENCE.name for other in result.bounds)
    if bound.quantity != NEGATIVITY.name or result.dims != (2, 2) or not bound.value or asked:
        return statement
    return f"{statement}, and so {CONCURRENCE.statement(2 * bound.value, None, 2)}"


def _in_short(bound: Bound, result: Result) -> str:
    link = "with" if bound.value else "at"
    said = f"{_with_concurrence(bound, result)}, {link} confidence {required(result.require)}"
    # The tolerance of a claim that failed names its test already.
    if borrows_ratio(result) and (result.verified or bound.quantity != "tolerance"):
        said += " by the ratio test"
    return said


def _for_a_paper(bound: Bound, result: Result) -> str:
    statement = _with_concurrence(bound, result)
    level = required(result.require)
    if not bound.value:
        return f"At confidence {level}, {statement}."
    means = "a likelihood-ratio test"
    if result.game:
        means = "the same bet" if result.game.by_bet else "the same tail bounds"
    if borrows_ratio(result):
        means += f" [{UNIVERSAL}]"
    if bound.quantity == "tolerance":
        statement += " in total variation distance"
    if result.game and bound.quantity in FROM_NEGATIVITY:
        statement += ", which follows from the bound on the fidelity with the target"
    elif bound.quantity == "concurrence":
        statement += ", since it is at least twice the negativity"
    return f"By {means} at confidence {level}, with an error probability of at most 10^-{level}, {statement}."


def _together(result: Result) -> str:
    if 0 < len(by_another_game(result)) < len(result.bounds):
        return "These bounds come from two games, so the chance that any of them is wrong is up to twice that of one."
    source = "one game" if result.game else "one confidence region"
    return f"These bounds come from {source}, so they hold together at that confidence."
