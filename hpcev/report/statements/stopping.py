"""What a confidence assumes about the end of the run. These are parts of the statement of its assumptions."""

from hpcev.result import Result

VILLE = "Ville, Étude critique de la notion de collectif (1939)"


def may_stop_freely(result: Result) -> bool:
    """With random settings, a bet needs nothing more for that, whatever the key `stopping` says."""
    if result.stopping == "free":
        return True
    by_bet = result.game is not None and result.game.by_bet
    return by_bet and result.design == "random" and not result.task.subsample


def in_short(result: Result) -> str:
    if result.design == "blocks":
        return f"The run may have been stopped at will, at the end of a round with {_proportions(result)}."
    return f"The run may have been stopped at will, after any {_step(result)}."


def assumed(result: Result) -> str:
    """A clause to follow "We assume that"."""
    if result.design != "blocks":
        return f"no {_step(result)} up to the end of the run was left out"
    return (
        f"the data were taken in whole rounds, each with {_proportions(result)}, none of which was left out"
    )


def allowed(result: Result) -> str | None:
    """What follows from that, for a paper."""
    if may_stop_freely(result):
        when = "with any round" if result.design == "blocks" else f"after any {_step(result)}"
        return (
            f"By Ville's inequality [{VILLE}], the run may have ended {when}, even if the results so far decided "
            "when."
        )
    if result.game and result.game.by_bet and not result.task.subsample:
        return (
            "The bet would also hold for a run that was stopped at will, at the end of a round with "
            f"{_proportions(result)}."
        )
    return None


def _proportions(result: Result) -> str:
    if result.common_rate:
        return "the same fixed proportions of time for the projectors"
    return "the same fixed proportions of the settings"


def _step(result: Result) -> str:
    return "shot" if result.design == "random" else "draw"
