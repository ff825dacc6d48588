"""What was done to the file to get the counts."""

from collections.abc import Iterator

from hpcev.report.numbers import exact
from hpcev.report.statements.record import Part, Statement
from hpcev.report.text import printable
from hpcev.result import Reading, Result


def statements(result: Result) -> Iterator[Statement]:
    return _of_reading(result.reading)


def reading_statements(reading: Reading | None) -> list[str]:
    """The short forms alone, for counts that have no result yet."""
    return [printable(statement.short) for statement in _of_reading(reading) if statement.short]


def _of_reading(reading: Reading | None) -> Iterator[Statement]:
    if reading is None:
        return
    for text in reading.statements:
        yield Statement("reading", Part.BASIS, text if text.endswith(".") else f"{text}.", heading="Reading")
    if reading.scale is not None:
        scale = exact(reading.scale)
        yield Statement(
            "scale",
            Part.BASIS,
            f"The file's values were multiplied by {scale} and rounded to give counts.",
            f"The counts were recovered by multiplying the recorded values by {scale} and rounding, which assumes "
            "that this factor restores the numbers of events.",
            "Reading",
        )
    if reading.recorded is not None:
        kept = f"kept {reading.kept} of the {reading.recorded} counts recorded."
        yield Statement(
            "selection",
            Part.BASIS,
            f"`where` {kept}",
            f"A selection {kept} The claim is about the selected shots, and the selection must not depend on the "
            "settings.",
            "Reading",
        )
