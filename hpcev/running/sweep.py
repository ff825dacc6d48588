"""Running a job's tasks, in turn or dealt to the ranks. Either way the root tells of them in their order."""

import sys
import traceback
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TextIO

from hpcev.errors import ComputeError, DiskFull, InputError
from hpcev.job import Job, Task
from hpcev.parallel.rounds import send_on_errand
from hpcev.parallel.stop import Stopped, StopRequests
from hpcev.parallel.sweep import deal, ranks_with_the_files
from hpcev.parallel.world import MpiWorld, World
from hpcev.result import Result
from hpcev.running.posing import Poser
from hpcev.running.runner import TaskRunner
from hpcev.store.disk import InUse

# Fewer tasks than this run in turn, each on all ranks.
MANY_TASKS = 8
SAMPLERS = "hpcev.likelihood.evidence.annealed"


class Crash(ComputeError):
    """An error that nobody foresaw, in a dealt task. It ends the sweep, as it would on one process."""


@dataclass(frozen=True, eq=False)
class Outcome:
    ending: Result | Stopped | InputError | ComputeError
    notes: Sequence[str] = ()  # what a dealt task would have said on its way
    warnings: Sequence[str] = ()


@dataclass(eq=False)
class Sweep:
    job: Job
    tasks: Sequence[Task]
    runner: TaskRunner
    tell: Callable[[Task, Outcome], None]
    begin: Callable[[Task], None]  # called before a task that runs in turn
    in_memory: bool = False  # whether no file is written
    _told: int = 0  # the number of tasks
    _stopped: bool = False
    _waiting: dict[int, Outcome] = field(default_factory=dict)  # by their place in `tasks`

    def run(self) -> None:
        self._deal_if_many()
        poser = Poser(self.job)
        while self._told < len(self.tasks) and not self._stopped:
            outcome = self._waiting.pop(self._told, None)
            if outcome is None or isinstance(outcome.ending, InUse):
                outcome = self._attempt_next(poser)
            self._tell(outcome)
        for place in sorted(self._waiting):  # The next run tells of these, but would not repeat a warning.
            for warning in self._waiting[place].warnings:
                self.runner.warn(warning)
        reached = self._told + len(self._waiting)
        if self.runner.fresh and reached < len(self.tasks):
            last = self.tasks[reached - 1].index
            self.runner.warn(f"--fresh did not reach the tasks after {last}. They keep what they had.")

    def _attempt_next(self, poser: Poser) -> Outcome:
        """A task that is finished or bad does no work, and so would notice no signal by itself."""
        signalled = self.runner.stop.signalled
        if signalled and self._told and not self.runner.fresh:
            return Outcome(Stopped(signalled))
        task = self.tasks[self._told]
        self.begin(task)
        return _attempt(poser, self.runner, self.in_memory, task)

    def _deal_if_many(self) -> None:
        world, job, runner = self.runner.world, self.job, self.runner
        # For a worker that has nothing to do yet. The import is slow, and would hold up its first round.
        prepare = partial(import_module, "hpcev" if job.method == "tail" else SAMPLERS)
        if isinstance(world, MpiWorld) and world.size > 1 and len(self.tasks) >= MANY_TASKS:
            one_of_each_folder = {Path(task.source).parent: task.source for task in self.tasks if task.source}
            leaders = list(range(world.size))
            if one_of_each_folder or not self.in_memory:
                leaders = ranks_with_the_files(world, list(one_of_each_folder.values()), Path(job.output))
            if len(leaders) > 1:
                attempt = partial(
                    _attempt_in_silence, Poser(job), runner.fresh, runner.checkpoint_every, self.in_memory
                )
                runner.progress("tasks", 0, len(self.tasks))
                receive = partial(self._receive, sys.stdout)
                return deal(world, runner.stop, leaders, self.tasks, attempt, receive, prepare)
        send_on_errand(world, lambda workers, stop: prepare())

    def _receive(self, stdout: TextIO, place: int, outcome: Outcome) -> bool:
        """Tell of as many tasks as their order allows.

        One that was in use waits for a second try at the end, since the sweep itself may hold the lock: two
        copies of a file, under one name in two folders, are one task.
        """
        if isinstance(outcome.ending, DiskFull | Crash):
            raise outcome.ending
        self._waiting[place] = outcome
        while (first := self._waiting.get(self._told)) and not isinstance(first.ending, Stopped | InUse):
            with redirect_stdout(stdout):  # The root may be in the middle of a task of its own.
                self._tell(self._waiting.pop(self._told))
        self.runner.progress("tasks", self._told + len(self._waiting), len(self.tasks))
        return not isinstance(outcome.ending, Stopped)

    def _tell(self, outcome: Outcome) -> None:
        for warning in outcome.warnings:
            self.runner.warn(warning)
        for note in outcome.notes:
            self.runner.tell(note)
        if isinstance(outcome.ending, DiskFull):
            raise outcome.ending
        self.tell(self.tasks[self._told], outcome)
        self._told += 1
        self._stopped = isinstance(outcome.ending, Stopped)


def _attempt(poser: Poser, runner: TaskRunner, in_memory: bool, task: Task) -> Outcome:
    run = runner.run_in_memory if in_memory else runner.run
    try:
        with redirect_stdout(sys.stderr):  # Whatever a solver or a user's witness prints is no result.
            return Outcome(run(poser(task)))
    except KeyboardInterrupt:
        runner.stop.signalled = "SIGINT"
        return Outcome(Stopped("SIGINT"))
    except (Stopped, InputError, ComputeError) as error:
        return Outcome(error)


def _attempt_in_silence(
    poser: Poser,
    fresh: bool,
    checkpoint_every: float,
    in_memory: bool,
    world: World,
    stop: StopRequests,
    task: Task,
) -> Outcome:
    notes, warnings = list[str](), list[str]()
    runner = TaskRunner(world, stop, fresh, checkpoint_every, tell=notes.append, warn=warnings.append)
    try:
        outcome = _attempt(poser, runner, in_memory, task)
    except BaseException:  # Even sys.exit in a user's witness: the root is waiting for an answer.
        trace = traceback.format_exc().strip()
        outcome = Outcome(Crash(f"rank {world.rank_in_job} failed in task {task.index}.\n{trace}"))
    ending = outcome.ending
    if isinstance(ending, Exception):  # A subclass may take other arguments, and not unpickle.
        kinds = (Stopped, InUse, InputError, DiskFull, Crash, ComputeError)
        ending = next(kind for kind in kinds if isinstance(ending, kind))(str(ending))
    return Outcome(ending, notes, warnings)
