"""One result in a few lines that a physicist can quote."""

import textwrap
from math import log10

from hpcev.errors import Caveat
from hpcev.likelihood.criteria import CRITERIA
from hpcev.report.assumptions import design_line
from hpcev.report.game import estimate_kind, game_lines
from hpcev.report.game_methods import condition
from hpcev.report.numbers import (
    exact,
    quoted,
    quoted_kind,
    quoted_sigmas,
    rounded_down,
    rounded_up,
    with_error,
)
from hpcev.result import ALL_METHODS, Reading, Result

WIDTH = 100
FAR_OFF = 0.1  # as an estimate of the fidelity
# A best fit on the edge of the excluded set gives a witness this far below 0 by rounding.
ROUNDING = 1e-6
IN_DOUBT = "in doubt (poor fit)"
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
    if len(result.dims) > 5 and len(set(result.dims)) == 1:
        return f"{result.dims[0]}^{len(result.dims)}"
    return " × ".join(map(str, result.dims))


def data_text(result: Result) -> str:
    size = f"dimension {size_text(result)}"
    if result.game and set(result.dims) == {2}:
        size = f"{len(result.dims)} qubits"
    return f"{result.counts} counts, {size}, tested with {result.test}"


def standing(result: Result) -> str:
    """The verdict, in the same words wherever it is shown."""
    if not result.verified:
        return "not verified"
    return IN_DOUBT if warned(result, "poor-fit") else "verified"


def figure_text(result: Result) -> str:
    """The figure that decided, with the terms that it was held to."""
    terms = f"{result.method}, {quoted_kind(result.deciding)}; {exact(result.require)} required"
    allowing = f", allowing for a miscalibration of {exact(result.tolerance)}" * bool(result.tolerance)
    return f"C = {quoted(result.deciding)} ({terms}){allowing}"


def verdict(result: Result) -> list[str]:
    """What was shown, what that promises, and what puts the promise in doubt."""
    lead, figure = standing(result).capitalize(), figure_text(result)
    bell = result.criterion == "bell"
    if not result.verified:
        shown = "rule out a local model" if bell else f"show that the state is {result.claim}"
        failed = (
            f"{lead}: the counts do not {shown}. The confidence is {figure}. That does not show the opposite."
        )
        # A failed claim can still carry a bound, which has the same conditions.
        return [failed, *filter(None, [condition(result) if result.bound else None])]
    chance = f"a probability of at most 10^-{quoted(result.deciding)}"
    if result.deciding.certified is None:
        chance = f"an estimated probability of at most 10^-{quoted(result.deciding)}"
    poor = warned(result, "poor-fit")
    found = f"the {'test finds the state' if poor else 'state is'} {result.claim}"
    if bell:
        found = "no local model explains the counts, so the state is entangled whatever the measurements were"
    if result.game:
        chance += f" ({quoted_sigmas(result.deciding)} sigmas)"
    said = [
        f"{lead}: {found}, with confidence {figure}.",
        f"{'Under a local model' if bell else 'If it were not'}, counts this convincing would have {chance}.",
    ]
    if result.criterion in CRITERIA and CRITERIA[result.criterion].users_own:
        said.append("That holds provided that no separable state makes the witness negative.")
    if poor:
        said.append(
            f"But no state fits {misfitting(result)}, so an assumption behind that promise is in doubt."
        )
    return [*said, *filter(None, [condition(result), margin_text(result), repeats_text(result)])]


def misfitting(result: Result) -> str:
    """What the fit was judged on."""
    counts = "the counts of the whole file" if result.task.subsample else "the counts"
    return counts + " within the tolerance" * bool(result.tolerance)


def borrows_ratio(result: Result) -> bool:
    """Whether the bound and the margin come from another method than the verdict."""
    return result.method in ("region", "alpha")


def margin_text(result: Result) -> str | None:
    """How far the assumptions may fail, beside how far they are seen to."""
    if result.margin is None:
        return None
    faults = "miscalibration or drift" if result.common_rate else "miscalibration"
    survived = f"a {faults} of up to {rounded_down(result.margin, 4)}"
    if result.margin < 1e-4:
        survived = f"no {faults} of even 0.0001"
    said = (
        f"At confidence {exact(result.require)}{' by the ratio test' * borrows_ratio(result)}, the claim "
        f"survives {survived} in total variation distance"
    )
    if result.fit is None:
        return f"{said}."
    return (
        f"{said}, and the {'drawn ' * bool(result.task.subsample)}counts "
        f"lie {'' if result.common_rate else 'up to '}{rounded_up(result.fit.distance, 4)} from the best-fitting state."
    )


def repeats_text(result: Result) -> str | None:
    if result.repeats == 1:
        return None
    return (
        f"This is one of {result.repeats} draws, and C holds for it alone. To quote the best of them, "
        f"subtract log10 {result.repeats} = {rounded_up(log10(result.repeats))}."
    )


def shortfall(result: Result) -> str | None:
    """The digits that a confidence may have lost to an effort that was cut on purpose."""
    if result.evidence is None or result.evidence.shortfall is None:
        return None
    return rounded_up(result.evidence.shortfall)


def effort_text(result: Result) -> str | None:
    return (digits := shortfall(result)) and (
        f"the sampling was cut to what this answer needs, so the confidences err low, by up to about {digits}. "
        "Set `precision` for the full effort."
    )


def tail_advice(result: Result) -> str | None:
    """Where the best fit is detected and `ratio` still fails, counts are wanting, and a game needs fewer."""
    # `gme` has no witness. The evidence is below the peak, so any positive ratio puts the peak outside the set.
    detected = result.deciding.value > 0 if result.witness_value is None else result.witness_value < -ROUNDING
    if result.method != "ratio" or result.verified or not detected or set(result.dims) != {2}:
        return None
    flags = "--method tail"
    if result.criterion not in ("fidelity", "linear"):
        flags += " --criterion fidelity --state STATE, with the state that you meant to prepare, not one from the fit"
    cause = (
        "the counts are too few, or the tolerance too large"
        if result.tolerance
        else "counts may be all that is lacking"
    )
    return (
        f"the best-fitting state passes the criterion, so {cause}. The method tail often does better, if the "
        f"settings measure its witness: set {flags}. Trying both methods costs log10 2, so subtract "
        f"{rounded_up(log10(2))} from the C that you quote."
    )


def label_advice(result: Result) -> str | None:
    """A game tests no fit, so a wrong convention shows only as a state that is nowhere near its target."""
    if (
        result.game is None
        or "fidelity" not in estimate_kind(result)
        or (result.game.estimate or 0) > FAR_OFF
    ):
        return None
    return (
        None
        if result.verified
        else (
            "the counts are far from the target. If that is a surprise, hold what `hpcev check` prints against your "
            "records, and check `bit_order`, the settings' labels and the target's signs or phase."
        )
    )


def details(result: Result) -> list[str]:
    """The lines that follow the verdict, each with its heading."""
    bound = bound_text(result)
    lines = [
        *game_lines(result),
        ("Bound", bound and f"{bound}."),
        ("Effort", effort_text(result)),
        ("Assumed", design_line(result)),
        *(("Reading", statement) for statement in reading_statements(result.reading)),
        ("Hint", tail_advice(result) or label_advice(result)),
    ]
    return [f"{heading}: {printable(text)}" for heading, text in lines if text]


def target_line(result: Result) -> str | None:
    if result.target is None:
        return None
    role = "State of the witness" if result.criterion == "nonlinear" else "Target"
    return f"{role}: {printable(result.target)}"


def reading_statements(reading: Reading | None) -> list[str]:
    """What was done to the file to get the counts, as sentences."""
    if reading is None:
        return []
    said = [text if text.endswith(".") else f"{text}." for text in reading.statements]
    if reading.scale is not None:
        said.append(
            f"The file's values were multiplied by {exact(reading.scale)} and rounded to give counts."
        )
    if reading.recorded is not None:
        said.append(f"`where` kept {reading.kept} of the {reading.recorded} counts recorded.")
    return list(map(printable, said))


def bound_text(result: Result) -> str | None:
    if result.bound is None:
        return None
    link = "with" if result.bound.value else "at"
    method = " by the ratio test" * (
        borrows_ratio(result) and (result.verified or result.bound.quantity != "tolerance")
    )
    statement = result.bound.beside(result.verified, bool(result.game)).statement
    return f"{statement}, {link} confidence {exact(result.require)}{method}"


def confidence_rows(result: Result) -> list[tuple[str, ...]]:
    """A heading, and a row for each method that was computed."""
    rows: list[tuple[str, ...]] = [("", "confidence", "lower", "certified", "sigmas")]
    for method in ALL_METHODS:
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
    lines = [f"{name}: {data_text(result)}"]
    lines += textwrap.wrap(target_line(result) or "", WIDTH, subsequent_indent="  ")
    lines += [line for said in verdict(result) for line in textwrap.wrap(said, WIDTH, break_on_hyphens=False)]
    if not result.game:  # A game has one figure, which the verdict gave.
        lines += _aligned(confidence_rows(result))
    for detail in details(result):
        lines += textwrap.wrap(detail, WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    if result.warnings:
        lines.append(f"Warnings: {', '.join(warning_codes(result))}")
    if result.output:
        lines.append(f"Saved in {printable(result.output)}")
    return "\n".join(lines)


def _aligned(rows: list[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  " + row[0].ljust(widths[0]) + "".join(map(lambda c, w: c.rjust(w + 3), row[1:], widths[1:]))
        for row in rows
    ]
