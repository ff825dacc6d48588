"""The verdict, and what its confidence promises."""

from collections.abc import Iterator

from hpcev.claims import EVERY_CUT, NONLOCAL
from hpcev.report.numbers import quoted, quoted_sigmas, required
from hpcev.report.standing import figure_text, standing
from hpcev.report.statements.device import region_found
from hpcev.report.statements.record import Part, Statement
from hpcev.result import Result


def statements(result: Result) -> Iterator[Statement]:
    if not result.verified:
        region = region_found(result)
        yield _partial_success(result, region) if region else _failure(result)
        return
    yield _success(result)
    yield Statement("promise", Part.VERDICT, _promise(result))


def excluded_source(result: Result) -> str:
    """What the test rules out, as the subject of a sentence."""
    if result.claim_kind == NONLOCAL:
        return "any local model"
    if result.design != "random":
        return f"any source whose average state is not {result.claim}"
    if result.claim_kind == EVERY_CUT:
        return "any source whose states are all separable across one and the same cut"
    return f"any source that never emits a state that is {result.claim}"


def _failure(result: Result) -> Statement:
    shown = f"show that the state is {result.claim}"
    if result.claim_kind == NONLOCAL:
        shown = "rule out a local model"
    return Statement(
        "verdict",
        Part.VERDICT,
        f"Not verified: the counts do not {shown}. The confidence is {figure_text(result)}. That does not show the "
        "opposite.",
        f"The claim was not verified: the confidence was C = {quoted(result.deciding)}, short of the required "
        f"{required(result.require)}, which does not show that the claim is false. Under the assumptions below, "
        f"{excluded_source(result)} gives data that score C or more with a probability of at most 10^-C.",
    )


def _partial_success(result: Result, region: str) -> Statement:
    """The verdict on the whole device stands, and the largest region comes in the same sentence."""
    qubits = len(result.dims)
    link = "and" if result.doubts else "but"
    return Statement(
        "verdict",
        Part.VERDICT,
        f"Not verified for all {qubits} qubits, {link} {region}. For all of them the confidence is "
        f"{figure_text(result)}. That does not show the opposite.",
        f"The claim was not verified for all {qubits} qubits, {link} {region}. For all of them the confidence was "
        f"C = {quoted(result.deciding)}, short of the required {required(result.require)}, "
        "which does not show that the claim is false. "
        f"Under the assumptions below, {excluded_source(result)} gives data that score C or more "
        "with a probability of at most 10^-C. Nothing is claimed of the region's own reduced state.",
    )


def _success(result: Result) -> Statement:
    """In doubt, the threshold is met, but the word "verified" would say more than the data do."""
    if result.claim_kind == NONLOCAL:
        found = "no local model explains the counts, so the state is entangled whatever the measurements were"
        if result.in_doubt:
            found = f"the test finds that {found}"
    elif result.in_doubt:
        found = f"the test finds the state {result.claim}"
    else:
        found = f"the state is {result.claim}"
    lead = "The test gave" if result.in_doubt else "The claim was verified with"
    return Statement(
        "verdict",
        Part.VERDICT,
        f"{standing(result).capitalize()}: {found}, with confidence {figure_text(result)}.",
        f"{lead} confidence C = {quoted(result.deciding)} (required: {required(result.require)}), equivalent to "
        f"{quoted_sigmas(result.deciding)} standard deviations of a one-sided Gaussian test: under the assumptions "
        f"below, {excluded_source(result)} would give data that score this much or more with {_chance(result)}.",
    )


def _promise(result: Result) -> str:
    supposing = "Under a local model" if result.claim_kind == NONLOCAL else "If it were not"
    chance = _chance(result)
    if result.game:  # The likelihood's sigmas stand in its table.
        chance += f" ({quoted_sigmas(result.deciding)} sigmas)"
    return f"{supposing}, counts this convincing would have {chance}."


def _chance(result: Result) -> str:
    kind = "an estimated probability" if result.deciding.certified is None else "a probability"
    return f"{kind} of at most 10^-{quoted(result.deciding)}"
