"""What a user might try when a claim was not verified."""

from collections.abc import Iterator
from math import log10, prod

from hpcev.games import GAMES
from hpcev.report.conditions import leaves_room
from hpcev.report.game import played
from hpcev.report.numbers import rounded_up
from hpcev.report.standing import warned
from hpcev.report.statements.record import Part, Statement
from hpcev.result import Result

FAR_OFF = 0.1  # as an estimate of the fidelity
# A best fit on the edge of the excluded set gives a witness this far below 0 by rounding.
ROUNDING = 1e-6
# In digits of the likelihood. Counts from a state on that edge seldom favour another by more.
AS_WELL = 2.0


def statements(result: Result) -> Iterator[Statement]:
    if result.verified:
        return
    if result.game:
        hint = _check_the_labels(result)
    elif warned(result, "poor-fit"):  # Its warning has the advice, and the best fit means little.
        hint = None
    else:
        hint = _fits_as_well(result) or _try_a_game(result)
    if hint:
        yield Statement("hint", Part.HINT, hint, heading="Hint")


def _fits_as_well(result: Result) -> str | None:
    """Near the edge of the excluded set the best fit is often outside it, by chance alone."""
    excluded = result.evidence.excluded if result.evidence else None
    if excluded is None or excluded < -AS_WELL:
        return None
    within = ", within what was allowed for," if leaves_room(result) else ""
    state = "a state that the criterion does not detect"
    if result.criterion == "ppt" and prod(result.dims) <= 6:
        state = "a separable state"
    return f"{state} fits these counts{within} about as well as any other, so more counts may not help."


def _try_a_game(result: Result) -> str | None:
    """Where the best fit is detected and `ratio` still fails, counts are wanting, and a game needs fewer."""
    # `gme` has no witness. The evidence is below the peak, so any positive ratio puts the peak outside the set.
    detected = result.deciding.value > 0 if result.witness_value is None else result.witness_value < -ROUNDING
    if result.method != "ratio" or not detected or set(result.dims) != {2}:
        return None
    flags = "--method tail"
    if result.criterion not in GAMES:
        flags += " --criterion fidelity --state STATE, with the state that you meant to prepare, not one from the fit"
    cause = "counts may be all that is lacking"
    if leaves_room(result):
        room = "allowance" if result.apparatus else "tolerance"
        cause = f"the counts are too few, or the {room} too large"
    return (
        f"the best-fitting state passes the criterion, so {cause}. The method tail often does better, if the "
        f"settings measure its witness: set {flags}. Trying both methods costs log10 2, so subtract "
        f"{rounded_up(log10(2))} from the C that you quote."
    )


def _check_the_labels(result: Result) -> str | None:
    """In a game, a wrong convention shows only as a state that is nowhere near its target."""
    game = played(result)
    if game.estimate_kind not in ("fidelity", "fidelity_lower_bound"):
        return None
    explained = any(warning.code == "looks-sampled" for warning in result.warnings)
    # On many qubits, the estimate of a Dicke state or of a corrected game may scatter by more than 1.
    if (
        explained
        or (game.estimate or 0) > FAR_OFF
        or (game.estimate or 0) + 3 * (game.standard_error or 0) > 1
    ):
        return None
    return (
        "the counts are far from the target. If that is a surprise, hold what `hpcev check` prints against your "
        "records, and check `bit_order`, the settings' labels and the target's signs or phase."
    )
