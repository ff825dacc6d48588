"""One result in a few lines that a physicist can quote."""

import textwrap

from hpcev.errors import Caveat
from hpcev.likelihood.criteria import CRITERIA
from hpcev.report.numbers import exact, quoted, quoted_kind, quoted_sigmas, rounded_down, with_error
from hpcev.result import METHODS, Result

WIDTH = 100
ALTERED = "The file was changed after hpcev wrote it, so nothing in it may be quoted. Run again with --fresh."


def printable(text: str) -> str:
    """A user's name for something, with nothing in it that a terminal would act on."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def warned(result: Result, code: str) -> bool:
    return any(caveat.code == code for caveat in result.warnings)


def warning_codes(result: Result) -> list[str]:
    return list(dict.fromkeys(caveat.code for caveat in result.warnings))


def warning_text(caveat: Caveat) -> str:
    return textwrap.fill(
        f"warning ({caveat.code}): {printable(caveat.message)}", WIDTH, subsequent_indent="  "
    )


def size_text(result: Result) -> str:
    return " × ".join(map(str, result.dims))


def verdict(result: Result) -> list[str]:
    """What was shown, what that promises, and what puts the promise in doubt."""
    figure = f"C = {quoted(result.deciding)}"
    terms = f"({result.method}, {quoted_kind(result.deciding)}; {exact(result.require)} required)"
    if result.tolerance:
        terms += f", allowing for a miscalibration of {exact(result.tolerance)}"
    if not result.verified:
        return [
            f"Not verified: the counts do not show that the state is {result.claim}. The confidence is "
            f"{figure} {terms}. That does not show the opposite."
        ]
    chance = f"a probability of at most 10^-{quoted(result.deciding)}"
    if result.deciding.certified is None:
        chance = f"an estimated probability of at most 10^-{quoted(result.deciding)}"
    said = [
        f"Verified: the state is {result.claim}, with confidence {figure} {terms}.",
        f"If it were not, counts this convincing would have {chance}.",
    ]
    if CRITERIA[result.criterion].users_own:
        said.append("That holds provided that no separable state makes the witness negative.")
    if warned(result, "poor-fit"):
        said.append("But no state fits these counts, so an assumption behind that promise is in doubt.")
    return said


def bound_text(result: Result) -> str | None:
    if result.bound is None:
        return None
    link = "with" if result.bound.value else "at"
    return f"{result.bound.statement}, {link} confidence {exact(result.require)}"


def confidence_rows(result: Result) -> list[tuple[str, ...]]:
    """A heading, and a row for each method that was computed."""
    rows: list[tuple[str, ...]] = [("", "confidence", "lower", "certified", "sigmas")]
    for method in METHODS:
        if found := getattr(result.confidence, method):
            certified = "-" if found.certified is None else rounded_down(found.certified)
            rows.append(
                (method, with_error(found), rounded_down(found.lower), certified, quoted_sigmas(found))
            )
    return rows


def summary(result: Result) -> str:
    name = printable(result.task.name)
    if warned(result, "altered"):
        return textwrap.fill(f"{name}: {ALTERED}", WIDTH)
    lines = [f"{name}: {result.counts} counts, dimension {size_text(result)}, tested with {result.test}"]
    lines += [line for said in verdict(result) for line in textwrap.wrap(said, WIDTH, break_on_hyphens=False)]

    rows = confidence_rows(result)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines += [
        "  " + row[0].ljust(widths[0]) + "".join(map(lambda c, w: c.rjust(w + 3), row[1:], widths[1:]))
        for row in rows
    ]

    if bound := bound_text(result):
        lines.append(f"Bound: {bound}.")
    if result.warnings:
        lines.append(f"Warnings: {', '.join(warning_codes(result))}")
    if result.output:
        lines.append(f"Saved in {printable(result.output)}")
    return "\n".join(lines)
