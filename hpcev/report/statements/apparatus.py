"""The corrections that a claim depends on, and the faults that it survives."""

from collections.abc import Iterator

from hpcev.report.conditions import about_percent, at_least, corrections, percent
from hpcev.report.numbers import exact, required, rounded_up
from hpcev.report.statements.bounds import borrows_ratio
from hpcev.report.statements.record import Part, Statement
from hpcev.report.text import in_a_row, uncapitalised
from hpcev.result import ApparatusSummary, Margins, Result

Pairs = tuple[tuple[float, ...], ...]


def conditions(result: Result) -> Iterator[Statement]:
    apparatus = result.apparatus
    if apparatus is None:
        return
    if corrections(result):
        yield _condition(result, apparatus)
    if apparatus.readout:
        yield _readout(result, apparatus.readout)
    if apparatus.accidentals:
        yield _accidentals(result, apparatus)
    if apparatus.efficiencies:
        yield _efficiencies(apparatus.efficiencies, apparatus.kept or 0.0)
    if apparatus.added_tolerance:
        yield Statement(
            "added-tolerance",
            Part.BASIS,
            long="What was allowed for adds "
            f"{rounded_up(apparatus.added_tolerance, 4)} to the total variation distance by which the outcomes "
            "of a setting may be off.",
        )


def margins(result: Result) -> Iterator[Statement]:
    found = result.margins
    if found is None:
        return
    survived = _survived(result, found)
    if survived:
        yield Statement("margins", Part.VERDICT, survived, survived)
    if found.correction is not None:
        needed = _needed(result, found.correction)
        yield Statement("correction-margin", Part.VERDICT, needed, needed)
    explained = _explained(result, found)
    if explained:
        yield Statement("explained", Part.VERDICT, explained, explained)


def _condition(result: Result, apparatus: ApparatusSummary) -> Statement:
    stated = f"the stated {in_a_row(corrections(result))}"
    danger = (
        "a correction that is too large, or unequal rates that are wrong either way, can imitate entanglement"
    )
    if apparatus.efficiencies:
        danger = "efficiencies that are wrong can imitate entanglement"
    elif not apparatus.readout:
        danger = "a correction that is too large can imitate entanglement"
    short = None
    # A failed claim can still carry a bound, which has the same condition.
    if result.verified or any(bound.value for bound in result.bounds):
        short = f"That holds only if {stated} are right: {danger}."
        if not result.verified:
            short = f"The bound holds only if {stated} are right."
    return Statement(
        "correction",
        Part.VERDICT,
        short,
        f"The claim is about the state before the noise, and holds only if {stated} are right: {danger}. "
        "Nothing was subtracted from the counts.",
    )


def _readout(result: Result, pairs: Pairs) -> Statement:
    def rates(pair: tuple[float, ...]) -> str:
        return f"{percent(pair[0])} and {percent(pair[1])}"

    least, most = min(map(min, pairs)), max(map(max, pairs))
    short = percent(most) if least == most else f"{about_percent(least)} to {about_percent(most)}"
    means = "The losses were" if result.game else "The measurement operators were"
    return Statement(
        "readout",
        Part.BASIS,
        f"readout errors of {short}.",
        f"{means} corrected for bits that were misread independently of each other. The probabilities of reading "
        f"1 for 0 and 0 for 1 were taken as {_by_party([rates(pair) for pair in pairs])}.",
        "Corrected for",
    )


def _accidentals(result: Result, apparatus: ApparatusSummary) -> Statement:
    share = about_percent(apparatus.background or 0.0)
    origin = ""
    if apparatus.accidentals == "fraction":
        whose, spread = "each setting's", "equally among its outcomes"
        if result.common_rate and not result.game:
            whose, spread = "all", "among the projectors in proportion to their times"
        detail = f"Of {whose} counts, {percent(apparatus.background or 0.0)} were taken as background, shared {spread}."
    else:
        origin = ", as the file states them"
        if apparatus.accidentals == "singles":
            window = (
                f"a window of {1e9 * apparatus.window:.6g} ns" if apparatus.window else "the file's windows"
            )
            origin = f", from the singles and {window}"
            if apparatus.taken_as_seconds:
                origin += ", with the times taken as seconds"
        detail = (
            f"The expected accidentals{origin}, were taken as background, {share} of all counts. The expected "
            "total of each setting was taken to lie within 6√n of its n counts, which fails with a probability "
            "of about 10^-9 for each setting."
        )
    return Statement(
        "accidentals", Part.BASIS, f"accidentals of {share} of the counts{origin}.", detail, "Corrected for"
    )


def _efficiencies(pairs: Pairs, kept: float) -> Statement:
    ratios = [f"{exact(first)} to {exact(second)}" for first, second in pairs]
    return Statement(
        "efficiencies",
        Part.BASIS,
        f"unequal detectors, by keeping {about_percent(kept)} of the counts at random.",
        f"The efficiencies of the detectors for the outcomes 0 and 1 were taken as {_by_party(ratios)}. They were "
        f"made equal by discarding counts at random, which left {about_percent(kept)} of them.",
        "Corrected for",
    )


def _by_party(entries: list[str]) -> str:
    if len(set(entries)) == 1:
        return f"{entries[0]} for every party"
    return "; ".join(f"{entry} for party {party}" for party, entry in enumerate(entries, 1))


def _survived(result: Result, found: Margins) -> str | None:
    faults = []
    if found.misalignment is not None:
        faults.append(f"analysers that are off by up to {at_least(found.misalignment)}°")
    if found.imbalance is not None:
        faults.append(f"an imbalance of up to {at_least(100 * found.imbalance)} %")
    if not faults:
        return None
    by = " by the ratio test" if borrows_ratio(result) else ""
    lead = f"At confidence {required(result.require)}{by}, the claim survives"
    if result.margin is not None:
        lead = "In the laboratory's units, it survives"
    rest = ", each with the rest as stated" if result.apparatus or result.tolerance else ""
    return f"{lead} {' or '.join(faults)}{rest}."


def _needed(result: Result, share: float) -> str:
    stated = f"the stated {in_a_row(corrections(result))}"
    if not share:
        return f"It would hold too if none of {stated} were real, or only a part."
    return f"It needs at least {percent(share)} of {stated} to be real."


def _explained(result: Result, found: Margins) -> str | None:
    """Which allowance would explain a poor fit, and whether the claim survives that."""
    sizes: list[str] = []
    survived: list[str] = []
    failed: list[str] = []
    for name, needed, margin in (
        ("misalignment", found.explaining_misalignment, found.misalignment),
        ("imbalance", found.explaining_imbalance, found.imbalance),
    ):
        if needed is None or margin is None:
            continue
        size = (
            f"a misalignment of {exact(needed)}°"
            if name == "misalignment"
            else f"an imbalance of {percent(needed)}"
        )
        sizes.append(size)
        (survived if needed <= margin else failed).append(name)
    if not sizes:
        return None
    if survived and failed:
        outcome = f"The claim survives that {survived[0]}, and not that {failed[0]}"
    else:
        which = "either" if len(sizes) > 1 else "that"
        outcome = f"The claim survives {which}" if survived else f"The claim does not survive {which}"
    causes = " or ".join(sizes)
    if corrections(result):
        return (
            f"The stated {in_a_row(corrections(result))} may themselves cause the misfit, and no allowance mends that. "
            f"Only if they are right would {causes} explain it. If so, {uncapitalised(outcome)}."
        )
    return f"{causes[0].upper()}{causes[1:]} would explain the misfit. {outcome}."
