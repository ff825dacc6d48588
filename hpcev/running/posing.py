"""From a task to the problem of the analysis that its method and its data call for."""

from dataclasses import replace
from math import prod

from hpcev.counts import Counts, Shots
from hpcev.counts.convert import NoEffects, as_counts, as_shots
from hpcev.counts.limits import MAX_DIMENSION
from hpcev.counts.suitability import check_same_outcomes
from hpcev.errors import InputError
from hpcev.games import Design
from hpcev.games.advice import allowed_keys
from hpcev.job.keys import Job
from hpcev.job.keys.combinations import why_undefined
from hpcev.job.tasks import Task
from hpcev.readers import read_data
from hpcev.running.problem import Problem
from hpcev.running.tail import TailProblem

AnyProblem = Problem | TailProblem


def read_task(job: Job, task: Task) -> Counts | Shots:
    return read_data(task.files, job.reading)


def pose(job: Job, task: Task, data: Counts | Shots | None = None) -> AnyProblem:
    """`data` stands in for the task's file."""
    if data is None:
        data = read_task(job, task)
    with task.naming():
        if job.method_is_open and job.game and prod(data.dims) > MAX_DIMENSION:
            job = replace(job, method="tail")
            reason = why_undefined(job)
            if reason:
                raise InputError(reason)
        if "concurrence" in job.bounds and data.dims != (2, 2):
            raise InputError(
                f'bound = "concurrence" is defined for two qubits, and these parties have the dimensions '
                f'{data.dims}. Use bound = "negativity" or "fidelity".'
            )
        read, data = data, as_shots(data) if job.method == "tail" else _with_effects(data)
        check_same_outcomes(read, data, job.apparatus)
    problem = TailProblem.of(job, task, data) if isinstance(data, Shots) else Problem.of(job, task, data)
    with task.naming():
        if job.design == "random" and problem.common_rate:
            raise InputError(
                'design = "random" needs settings whose outcomes are all counted at once, and these projectors were '
                "counted one at a time. Leave out `design`, and allow for a drift of the rate with `imbalance`."
            )
    return problem


def choices(allowed: list[str]) -> list[str]:
    """Lines that name the criteria which the settings allow."""
    if not allowed:
        return [
            "No game fits these settings. A fidelity needs Z and parities for a GHZ state, or settings that measure "
            "the target's stabilisers."
        ]
    return [
        "The settings allow these. Choose by what was prepared, and not by the result:",
        *(f"  {k}" for k in allowed),
    ]


def _with_effects(data: Counts | Shots) -> Counts:
    try:
        return as_counts(data)
    except NoEffects as error:
        assert isinstance(data, Shots)
        raise InputError("\n".join([str(error), *choices(allowed_keys(Design.of(data)))])) from None
