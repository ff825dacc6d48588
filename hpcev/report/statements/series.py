"""What a result owes to the job around it: its parameters, a raised `require`, and an earlier result."""

from collections.abc import Iterator

from hpcev.job.parameters import in_words
from hpcev.report.numbers import exact, required
from hpcev.report.statements.record import Part, Statement
from hpcev.report.text import counted, joined
from hpcev.result import Origin, Result, Simultaneous


def statements(result: Result) -> Iterator[Statement]:
    if result.task.parameters:
        yield _parameters(result)
    if result.simultaneous:
        yield _simultaneous(result, result.simultaneous)
    if result.origin:
        yield _origin(result, result.origin)


def _parameters(result: Result) -> Statement:
    values = in_words(result.task.parameters)
    each = "this parameter" if len(result.task.parameters) == 1 else "each of these parameters"
    assumed = f"{each} was set before the shots, and is no outcome of them"
    alone = None
    if result.simultaneous is None:
        alone = "The confidence holds for this point of the series alone."
    return Statement(
        "parameters",
        Part.BASIS,
        f"{values}. It is assumed that {assumed}.",
        joined(f"These counts were taken at {values}. We assume that {assumed}.", alone),
        "Series",
    )


def _simultaneous(result: Result, together: Simultaneous) -> Statement:
    tasks = counted(together.tasks, "task")
    if together.games > 1:
        tasks += f" of {together.games} games each"
    tests = together.tasks * together.games
    raised = (
        f"raised from {exact(together.require)} to {required(result.require)}, by log10 {tests} for {tasks}"
    )
    return Statement(
        "simultaneous",
        Part.FINDING,
        f"`require` was {raised}. All their verdicts and bounds hold together, with confidence "
        f"{exact(together.require)}.",
        f"The required confidence was {raised} (Bonferroni's correction), so the probability that any of their "
        f"verdicts or bounds is wrong is at most 10^-{exact(together.require)}.",
        "Together",
    )


def _origin(result: Result, origin: Origin) -> Statement:
    draw = None
    if result.task.subsample:
        draw = "They are a subsample, so the fit and the design were checked on the drawn counts only."
    return Statement(
        "origin",
        Part.BASIS,
        joined(f"The counts are those stored in {origin.file}, as they were read then.", draw),
        joined("The counts were taken from an earlier result, and analysed again.", draw),
        "Reading",
    )
