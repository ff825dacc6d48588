"""Keys that are each allowed, and mean nothing together."""

from hpcev.games import game_criteria
from hpcev.job.keys.combined import Keys
from hpcev.likelihood.criteria import CRITERIA

LEAST_DECIDING_CHAINS = 8

Rules = list[tuple[object, str]]  # whether each is broken, and what to say then


def why_undefined(job: Keys) -> str | None:
    if job.criterion not in CRITERIA and job.method != "tail":
        return (
            f'criterion = "{job.criterion}" is a game, which only method = "tail" plays. Leave out `method`.'
        )
    rules = _of_sampled(job) if job.design == "sampled" else []
    rules += (_of_tail(job) if job.method == "tail" else _of_likelihood(job)) + _of_both(job)
    reasons = [reason for broken, reason in rules if broken]
    reasons += filter(None, (key.refusal(job) for key in job.set_keys if key.refusal))
    return reasons[0] if reasons else None


def _of_sampled(job: Keys) -> Rules:
    lead = 'design = "sampled"'
    return [
        (
            (job.criterion, job.method) != ("fidelity", "tail"),
            f'{lead} is for the fidelity with a stabiliser state, by method = "tail". Set criterion = "fidelity" '
            "with a `state` such as graph, and leave out `method`. Or leave out `design`.",
        ),
        (
            job.subsample,
            f"{lead} takes no `subsample`: that draws shots, and here the unit is the draw of a stabiliser. "
            "Leave it out, and use `hpcev plan` to see what fewer draws would give.",
        ),
        (
            job.apparatus.accidentals_from_file,
            f'accidentals = "{job.accidentals}" gives each setting its own fraction, and with {lead} all draws must '
            "have the same rule. Give one fraction, as in --accidentals 0.02.",
        ),
    ]


def _of_both(job: Keys) -> Rules:
    has_default = job.game is not None and job.game.default_state is not None
    return [
        (
            "depth" in job.bounds and (job.criterion, job.method) != ("fidelity", "tail"),
            'bound = "depth" follows from the fidelity with a Dicke or W state, by method = "tail". Set '
            'criterion = "fidelity" with state = "dicke" or "w", and leave out `method`.',
        ),
        (
            job.needs_fidelity and job.state is None and "state" in job.used_operands and not has_default,
            f'bound = "{",".join(job.bounds)}" needs a target: set `state`, such as phi+. No default applies to it.',
        ),
    ]


def _of_tail(job: Keys) -> Rules:
    games_only = ", ".join(name for name in game_criteria() if name not in CRITERIA)
    return [
        (
            job.game is None,
            f'method = "tail" needs a target, and criterion = "{job.criterion}" has none. Set `criterion` to fidelity '
            f"with a `state`, to linear with a `witness`, or to one of {games_only}.",
        ),
    ]


def _key_that_leaves_room(job: Keys) -> str | None:
    """In words, a key with which a state no longer fixes its outcomes' probabilities."""
    if job.tolerance:
        return "a `tolerance`"
    if job.apparatus.has_allowance:
        return "a `misalignment`" if job.misalignment else "an `imbalance`"
    if job.apparatus.accidentals_from_file:
        return f'accidentals = "{job.accidentals}", which adds to the tolerance'
    return None


def _of_likelihood(job: Keys) -> Rules:
    criterion = CRITERIA[job.criterion]
    annealing, python = job.maximizer == "annealing", job.criterion == "python"
    room = _key_that_leaves_room(job)
    return [
        (
            job.method == "alpha" and not criterion.linear,
            f'method = "alpha" is defined for linear witnesses only, not for criterion = "{job.criterion}". '
            'Use method = "region" or "ratio", or criterion = "linear" or "fidelity".',
        ),
        (
            room and job.method != "ratio",
            f'method = "{job.method}" is not defined with {room}: the paper\'s regions assume exact '
            'effects. Use method = "ratio".',
        ),
        (
            python and not annealing,
            'criterion = "python" is a black box, which only annealing can search. Leave out `maximizer`.',
        ),
        (
            python and (room or "tolerance" in job.bounds),
            f'{room or "a `tolerance`"} needs the convex program, which criterion = "python" does not have. '
            "Use a built-in criterion.",
        ),
        (
            annealing and (room or not criterion.walkable),
            f'annealing cannot search criterion = "{job.criterion}"'
            f'{f" with {room}" if room else ""}. Use maximizer = "convex".',
        ),
        (
            annealing and job.chain_count < LEAST_DECIDING_CHAINS,
            f"chains = {job.chains} is too few for annealing to give the maximum: their scatter would not "
            f"show its error. Use at least {LEAST_DECIDING_CHAINS}.",
        ),
        (
            job.criterion == "gme" and job.cut is not None and "negativity" not in job.bounds,
            'criterion = "gme" is about all cuts at once. Leave out `cut`, or use criterion = "ppt".',
        ),
    ]
