"""Running a job's tasks, in turn or dealt to the ranks. Either way the root tells of them in their order."""

import json
import sys
import traceback
from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TextIO

from hpcev.cli.progress import Display
from hpcev.cli.speaking import say
from hpcev.cli.status import BAD_INPUT, FAILED, STOPPED, reported
from hpcev.errors import ComputeError, DiskFull, InputError
from hpcev.job import Job, Task
from hpcev.parallel.rounds import send_on_errand
from hpcev.parallel.stop import Stopped, StopRequests
from hpcev.parallel.sweep import deal, ranks_with_the_files
from hpcev.parallel.world import MpiWorld, World
from hpcev.report.summary import summary, warning_text
from hpcev.report.text import printable
from hpcev.result import Result
from hpcev.running.posing import pose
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
    display: Display
    as_json: bool
    _statuses: list[int] = field(default_factory=list)  # of the tasks that have been told of
    _waiting: dict[int, Outcome] = field(default_factory=dict)  # by their place in `tasks`

    def run(self) -> int:
        """The exit status."""
        self._deal_if_many()
        while (place := len(self._statuses)) < len(self.tasks) and STOPPED not in self._statuses[-1:]:
            if (outcome := self._waiting.pop(place, None)) is None or isinstance(outcome.ending, InUse):
                self.display.task = self._heading(self.tasks[place])
                outcome = _attempt(self.job, self.runner, self.tasks[place])
            self._tell(outcome)
        for place in sorted(self._waiting):  # The next run tells of these, but would not repeat a warning.
            for warning in self._waiting[place].warnings:
                self.display.warn(warning)
        if self.runner.fresh and (reached := len(self._statuses) + len(self._waiting)) < len(self.tasks):
            last = self.tasks[reached - 1].index
            self.display.warn(f"--fresh did not reach the tasks after {last}. They keep what they had.")
        return next(status for status in (STOPPED, FAILED, BAD_INPUT, 0) if status in self._statuses)

    def _deal_if_many(self) -> None:
        world, job, runner = self.runner.world, self.job, self.runner
        # For a worker that has nothing to do yet. The import is slow, and would hold up its first round.
        prepare = partial(import_module, "hpcev" if job.method == "tail" else SAMPLERS)
        if isinstance(world, MpiWorld) and world.size > 1 and len(self.tasks) >= MANY_TASKS:
            one_of_each_folder = {Path(source := str(task.source)).parent: source for task in self.tasks}
            leaders = ranks_with_the_files(world, list(one_of_each_folder.values()), Path(job.output))
            if len(leaders) > 1:
                attempt = partial(_attempt_in_silence, job, runner.fresh, runner.checkpoint_every)
                self.display.progress("tasks", 0, len(self.tasks))
                receive = partial(self._receive, sys.stdout)
                try:
                    return deal(world, runner.stop, leaders, self.tasks, attempt, receive, prepare)
                finally:
                    self.display.close()
        send_on_errand(world, lambda workers, stop: prepare())

    def _receive(self, stdout: TextIO, place: int, outcome: Outcome) -> bool:
        """Tell of as many tasks as their order allows.

        One that was in use waits for a second try at the end, since the sweep itself may hold the lock: two
        copies of a file, under one name in two folders, are one task.
        """
        if isinstance(outcome.ending, DiskFull | Crash):
            raise outcome.ending
        self._waiting[place] = outcome
        while (first := self._waiting.get(len(self._statuses))) and not isinstance(
            first.ending, Stopped | InUse
        ):
            with redirect_stdout(stdout):  # The root may be in the middle of a task of its own.
                self._tell(self._waiting.pop(len(self._statuses)))
        self.display.progress("tasks", len(self._statuses) + len(self._waiting), len(self.tasks))
        return not isinstance(outcome.ending, Stopped)

    def _tell(self, outcome: Outcome) -> None:
        display, ending, status = self.display, outcome.ending, 0
        display.close()
        for warning in outcome.warnings:
            display.warn(warning)
        for note in outcome.notes:
            display.tell(note)
        if isinstance(ending, Stopped):
            again = "Run the same command again" + ", without --fresh," * self.runner.fresh
            display.warn(f"Stopped by {ending}, with a checkpoint. {again} to go on.")
            status = STOPPED
        elif isinstance(ending, DiskFull):
            raise ending
        elif isinstance(ending, InputError | ComputeError):  # One task's trouble does not stop the others.
            status = reported(ending)
        else:
            for caveat in ending.warnings:
                display.warn(self._heading(self.tasks[len(self._statuses)]) + warning_text(caveat))
            say(json.dumps(ending.to_dict(), allow_nan=False) if self.as_json else summary(ending))
            if len(self.tasks) > 1 and not self.as_json:
                say()
        self._statuses.append(status)

    def _heading(self, task: Task) -> str:
        return f"task {task.index} ({printable(task.name)}): " if len(self.tasks) > 1 else ""


def _attempt(job: Job, runner: TaskRunner, task: Task) -> Outcome:
    try:
        with redirect_stdout(sys.stderr):  # Whatever a solver or a user's witness prints is no result.
            return Outcome(runner.run(pose(job, task)))
    except KeyboardInterrupt:
        runner.stop.signalled = "SIGINT"
        return Outcome(Stopped("SIGINT"))
    except (Stopped, InputError, ComputeError) as error:
        return Outcome(error)


def _attempt_in_silence(
    job: Job, fresh: bool, checkpoint_every: float, world: World, stop: StopRequests, task: Task
) -> Outcome:
    notes, warnings = list[str](), list[str]()
    runner = TaskRunner(world, stop, fresh, checkpoint_every, tell=notes.append, warn=warnings.append)
    try:
        outcome = _attempt(job, runner, task)
    except BaseException:  # Even sys.exit in a user's witness: the root is waiting for an answer.
        trace = traceback.format_exc().strip()
        outcome = Outcome(Crash(f"rank {world.rank_in_job} failed in task {task.index}.\n{trace}"))
    if isinstance(
        ending := outcome.ending, Exception
    ):  # A subclass may take other arguments, and not unpickle.
        kinds = (Stopped, InUse, InputError, DiskFull, Crash, ComputeError)
        ending = next(kind for kind in kinds if isinstance(ending, kind))(str(ending))
    return Outcome(ending, notes, warnings)
