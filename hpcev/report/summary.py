"""One result in a few lines that a physicist can quote."""

import textwrap

from hpcev.errors import Caveat
from hpcev.report.numbers import quoted_sigmas, rounded_down, with_error
from hpcev.report.standing import ALTERED, warned, warning_codes
from hpcev.report.statements import Part, lines_of, short_lines, statements
from hpcev.report.text import WIDTH, printable
from hpcev.result import ALL_METHODS, Result


def summary(result: Result) -> str:
    name = printable(result.task.name)
    if warned(result, "altered"):
        return textwrap.fill(f"{name}: {ALTERED}", WIDTH)
    said = statements(result)
    data, *targets = lines_of(said, Part.SUBJECT)
    lines = [f"{name}: {data}", *wrapped(targets, indent="  "), *wrapped(lines_of(said, Part.VERDICT))]
    if not result.game:  # A game has one figure, which the verdict gave.
        lines += _aligned(confidence_rows(result))
    lines += wrapped(lines_of(said, Part.FINDING, Part.BASIS, Part.HINT), indent="  ")
    if result.warnings:
        lines.append(f"Warnings: {', '.join(warning_codes(result))}")
    if result.output:
        lines.append(f"Saved in {printable(result.output)}")
    return "\n".join(lines)


def verdict(result: Result) -> list[str]:
    """What was shown, what that promises, and what puts the promise in doubt."""
    return short_lines(result, Part.VERDICT)


def wrapped(sentences: list[str], indent: str = "") -> list[str]:
    wrapper = textwrap.TextWrapper(WIDTH, subsequent_indent=indent, break_on_hyphens=False)
    lines = []
    for sentence in sentences:
        lines += [sentence] if len(sentence) <= WIDTH else wrapper.wrap(sentence)
    return lines


def warning_text(caveat: Caveat) -> str:
    return textwrap.fill(
        f"warning ({caveat.code}): {printable(caveat.message)}", WIDTH, subsequent_indent="  "
    )


def confidence_rows(result: Result) -> list[tuple[str, ...]]:
    """A heading, and a row for each method that was computed."""
    rows: list[tuple[str, ...]] = [("", "confidence", "lower", "certified", "sigmas")]
    for method in ALL_METHODS:
        found = getattr(result.confidence, method)
        if found:
            certified = "-" if found.certified is None else rounded_down(found.certified)
            rows.append(
                (method, with_error(found), rounded_down(found.lower), certified, quoted_sigmas(found))
            )
    return rows


def _aligned(rows: list[tuple[str, ...]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = []
    for name, *cells in rows:
        figures = (cell.rjust(width + 3) for cell, width in zip(cells, widths, strict=True))
        lines.append(f"  {name.ljust(first)}{''.join(figures)}")
    return lines
