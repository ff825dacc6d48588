"""From a task to the problem of the analysis that its method and its data call for."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from math import prod

from hpcev.counts import Counts, Shots
from hpcev.counts.convert import NoEffects, as_counts, as_shots
from hpcev.counts.limits import MAX_DIMENSION
from hpcev.counts.suitability import check_same_outcomes
from hpcev.errors import InputError, located
from hpcev.games import Design
from hpcev.games.advice import allowed_keys
from hpcev.job.keys import Job
from hpcev.job.keys.combinations import why_undefined
from hpcev.job.parameters import in_words
from hpcev.job.stored import StoredTask
from hpcev.job.tasks import Task
from hpcev.readers import read_data
from hpcev.result import Simultaneous
from hpcev.running.problem import Problem
from hpcev.running.tail import TailProblem

AnyProblem = Problem | TailProblem


def read_task(job: Job, task: Task) -> Counts | Shots:
    if task.stored_as is not None:
        stored = StoredTask.read(str(task.source))
        stored.refuse_reading_keys(job.given)
        return stored.data()
    if task.reader is None:
        return read_data(task.files, job.reading)
    with located(in_words(task.parameters)) if task.parameters else nullcontext():
        return task.reader()


def job_of_task(job: Job, task: Task, counts_only: bool = False) -> Job:
    """The keys of one task: a result file's own, or those that keep the rows of its parameters."""
    if task.stored_as is not None:
        return job if job.origin else StoredTask.read(str(task.source)).job_under(job, counts_only)
    if not job.by:
        return job
    where = {**(job.where or {}), **task.where}
    return replace(job, by=tuple(task.where), where=where or None, counts=task.joined or job.counts)


def _with_require_raised(job: Job, task: Task) -> Job:
    """Bonferroni's correction: the chance that any of n tests errs is at most the sum of their chances."""
    tasks = job.together.tasks if job.together else 0
    if job.simultaneous:
        tasks = max(tasks, task.among)
    if not tasks:
        return job
    second_game = job.method == "tail" and job.game and job.needs_fidelity and not job.game.bounds_fidelity
    together = Simultaneous(tasks, job.require, games=2 if second_game else 1)
    return replace(job, require=together.raised, together=together)


def pose(job: Job, task: Task, data: Counts | Shots | None = None) -> AnyProblem:
    """`data` stands in for the task's file."""
    if data is None:
        data = read_task(job, task)
    job = job_of_task(job, task)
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
        data = as_shots(data) if job.method == "tail" else _with_effects(data)
        check_same_outcomes(data, job.apparatus)
    job = _with_require_raised(job, task)
    problem = TailProblem.of(job, task, data) if isinstance(data, Shots) else Problem.of(job, task, data)
    with task.naming():
        if job.design == "random" and problem.common_rate:
            raise InputError(
                'design = "random" needs settings whose outcomes are all counted at once, and these projectors were '
                "counted one at a time. Leave out `design`, and allow for a drift of the rate with `imbalance`."
            )
    return problem


@dataclass(eq=False)
class Poser:
    """Poses a job's tasks. Those of one data set follow each other, and it is read once for them all."""

    job: Job
    _last: tuple[object, Counts | Shots] | None = None

    def __call__(self, task: Task) -> AnyProblem:
        data_set = (task.source, task.joined, task.parameters)
        if self._last is None or self._last[0] != data_set:
            self._last = None  # Two large data sets need not be held at once.
            self._last = data_set, read_task(self.job, task)
        return pose(self.job, task, self._last[1])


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
