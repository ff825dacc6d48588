"""A result as a paragraph for a paper's methods section: the claim, its promise, and what it rests on."""

from hpcev.report.standing import ALTERED, warned
from hpcev.report.statements import statements
from hpcev.result import Result


def methods_text(result: Result) -> str:
    if warned(result, "altered"):
        return ALTERED
    return " ".join(statement.long for statement in statements(result) if statement.long)
