"""What speaks against the promise, and how far the assumptions may fail."""

from collections.abc import Iterator
from math import log10

from hpcev.report.conditions import corrections, leaves_room
from hpcev.report.numbers import required, rounded_down, rounded_up
from hpcev.report.standing import warning_codes
from hpcev.report.statements.bounds import borrows_ratio
from hpcev.report.statements.record import Part, Statement
from hpcev.report.text import in_a_row, joined, uncapitalised
from hpcev.result import Result
from hpcev.warning_codes import Weight, warning_type


def statements(result: Result) -> Iterator[Statement]:
    for code in result.doubts:
        yield _doubt(result, code)
    if result.margin is not None:
        margin = _margin(result, result.margin)
        yield Statement("margin", Part.VERDICT, margin, margin)


def reminders(result: Result) -> Iterator[Statement]:
    if result.repeats > 1 and result.verified:
        yield Statement(
            "repeats",
            Part.VERDICT,
            f"This is one of {result.repeats} draws, and C holds for it alone. To quote the best of them, "
            f"subtract log10 {result.repeats} = {rounded_up(log10(result.repeats))}.",
        )
    open_codes = [code for code in warning_codes(result) if _needs_attention(result, code)]
    if open_codes:
        reminder = f"[Before quoting this, see to these warnings: {', '.join(open_codes)}.]"
        yield Statement("warnings", Part.HINT, long=reminder)


def _doubt(result: Result, code: str) -> Statement:
    warning = warning_type(code)
    reason = uncapitalised(warning.meaning)
    figures = ""
    remedy = f"{warning.remedy}."
    if code == "poor-fit" and result.fit:
        reason = f"no state fits {_misfitting(result)}"
        remedy = ""
        # The reported figures are of the counts that were analysed, with no tolerance.
        if not result.task.subsample and not leaves_room(result):
            figures = (
                f" (G² = {result.fit.statistic:.1f} on {result.fit.dof} degrees of freedom before fitting)"
            )
    suspect = None
    if code == "poor-fit" and corrections(result):
        fault = "wrong" if result.apparatus and result.apparatus.efficiencies else "too large"
        suspect = f"The stated {in_a_row(corrections(result))} may be {fault}, and would then inflate C and any bound."
        remedy = f"{suspect} Check them first."
    short = None
    if result.verified:
        short = joined(f"But {reason}, so an assumption behind that promise is in doubt.", remedy)
    elif any(bound.value for bound in result.bounds):
        short = joined(f"The bound is in doubt, since {reason}.", remedy)
    long = f"However, {reason}{figures}, so these assumptions are in doubt, and the stated probability may not hold."
    return Statement("doubt", Part.VERDICT, short, joined(long, suspect))


def _misfitting(result: Result) -> str:
    """What the fit was judged on."""
    counts = "the counts of the whole file" if result.task.subsample else "the counts"
    if corrections(result):
        counts += f" with the stated {in_a_row(corrections(result))}"
    if result.apparatus and leaves_room(result):
        return f"{counts} within what was allowed for"
    return f"{counts} within the tolerance" if result.tolerance else counts


def _margin(result: Result, margin: float) -> str:
    """How far the assumptions may fail, beside how far they are seen to."""
    faults = "miscalibration or drift" if result.common_rate else "miscalibration"
    survived = f"a {faults} of up to {rounded_down(margin, 4)}"
    if margin < 1e-4:
        survived = f"no {faults} of even 0.0001"
    by = " by the ratio test" if borrows_ratio(result) else ""
    said = f"At confidence {required(result.require)}{by}, the claim survives {survived} in total variation distance"
    if result.fit is None:
        return f"{said}."
    counts = "drawn counts" if result.task.subsample else "counts"
    distance = rounded_up(result.fit.distance, 4)
    if not result.common_rate:
        distance = f"up to {distance}"
    return f"{said}, and the {counts} lie {distance} from the best-fitting state."


def _needs_attention(result: Result, code: str) -> bool:
    """The other warnings are stated in the paragraph's own words, or can only mean a confidence that is too low."""
    return warning_type(code).weight in (Weight.NOTED, Weight.DOUBT) and code not in result.accepted
