"""The one list of what a result claims and assumes. The terminal, the page, the methods paragraph and the audit
all show it. Each statement is made from the result's facts, and none by reading another sentence.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

from hpcev.report.statements import (
    apparatus,
    assumptions,
    bounds,
    device,
    doubts,
    estimates,
    game,
    hints,
    likelihood,
    reading,
    series,
    subject,
    verdict,
)
from hpcev.report.statements.record import Part, Statement
from hpcev.report.text import printable
from hpcev.result import Result

__all__ = ["Part", "Statement", "lines_of", "short_lines", "statements"]

# In the order of the methods paragraph.
TOPICS: list[Callable[[Result], Iterable[Statement]]] = [
    subject.statements,
    reading.statements,
    verdict.statements,
    device.statements,
    game.statements,
    likelihood.statements,
    apparatus.conditions,
    bounds.statements,
    estimates.statements,
    series.statements,
    assumptions.statements,
    doubts.statements,
    apparatus.margins,
    doubts.reminders,
    hints.statements,
]


def statements(result: Result) -> list[Statement]:
    return [_printable(statement) for topic in TOPICS for statement in topic(result)]


def short_lines(result: Result, *parts: Part) -> list[str]:
    return lines_of(statements(result), *parts)


def lines_of(said: Iterable[Statement], *parts: Part) -> list[str]:
    """The short forms in these parts, each with its heading."""
    chosen = [statement for statement in said if statement.short and statement.part in parts]
    return [statement.line for statement in sorted(chosen, key=lambda statement: statement.part)]


def _printable(statement: Statement) -> Statement:
    """Many statements quote the user's names."""
    if f"{statement.short}{statement.long}".isprintable():
        return statement
    short = statement.short and printable(statement.short)
    long = statement.long and printable(statement.long)
    return replace(statement, short=short, long=long)
