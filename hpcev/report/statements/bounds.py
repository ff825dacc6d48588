"""How much the data show beyond the claim."""

from collections.abc import Iterator

from hpcev.report.numbers import exact
from hpcev.report.statements.likelihood import UNIVERSAL
from hpcev.report.statements.record import Part, Statement
from hpcev.result import Result
from hpcev.running.wording import bound_statement


def statements(result: Result) -> Iterator[Statement]:
    if result.bound:
        yield Statement("bound", Part.FINDING, f"{bound_text(result)}.", _for_a_paper(result), "Bound")


def borrows_ratio(result: Result) -> bool:
    """Whether the bound and the margin come from another method than the verdict."""
    return result.method in ("region", "alpha")


def bound_text(result: Result) -> str | None:
    bound = result.bound
    if bound is None:
        return None
    link = "with" if bound.value else "at"
    said = f"{bound_statement(bound, result)}, {link} confidence {exact(result.require)}"
    # The tolerance of a claim that failed names its test already.
    if borrows_ratio(result) and (result.verified or bound.quantity != "tolerance"):
        said += " by the ratio test"
    return said


def _for_a_paper(result: Result) -> str:
    assert result.bound
    statement = bound_statement(result.bound, result)
    required = exact(result.require)
    if not result.bound.value:
        return f"At confidence {required}, {statement}."
    means = "the same tail bounds" if result.game else "a likelihood-ratio test"
    if borrows_ratio(result):
        means += f" [{UNIVERSAL}]"
    if result.bound.quantity == "tolerance":
        statement += " in total variation distance"
    return f"By {means} at confidence {required}, with an error probability of at most 10^-{required}, {statement}."
