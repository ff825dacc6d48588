"""Where a result stands, in the same words wherever it is shown."""

from collections.abc import Sequence

from hpcev.report.conditions import allowances, corrections
from hpcev.report.numbers import quoted, quoted_kind, required
from hpcev.report.text import in_a_row
from hpcev.result import Result, Simultaneous

ALTERED = "The file was changed after hpcev wrote it, so nothing in it may be quoted. Run again with --fresh."


def warned(result: Result, code: str) -> bool:
    return any(caveat.code == code for caveat in result.warnings)


def warning_codes(result: Result) -> list[str]:
    return list(dict.fromkeys(caveat.code for caveat in result.warnings))


def standing(result: Result) -> str:
    if not result.verified:
        return "not verified"
    if result.in_doubt:
        reasons = ", ".join(code.replace("-", " ") for code in result.doubts)
        return f"in doubt ({reasons})"
    return "verified"


def held_together(results: Sequence[Result]) -> Simultaneous | None:
    """The terms on which all of these hold together, if `require` was raised for at least as many tasks."""
    terms = {result.simultaneous for result in results}
    if len(terms) != 1:
        return None
    together = terms.pop()
    tasks = {result.task.identity for result in results}
    return together if together and len(tasks) <= together.tasks else None


def figure_text(result: Result) -> str:
    """The figure that decided, with the terms that it was held to."""
    terms = f"{result.method}, {quoted_kind(result.deciding)}; {required(result.require)} required"
    figure = f"C = {quoted(result.deciding)} ({terms})"
    if allowances(result):
        figure += f", allowing for {in_a_row(allowances(result))}"
    if corrections(result):
        figure += f", corrected for the stated {in_a_row(corrections(result))}"
    return figure
