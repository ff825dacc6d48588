"""What `hpcev run` says of each task of a sweep, and the exit status that follows."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field

from hpcev.cli.progress import Display
from hpcev.cli.speaking import say
from hpcev.cli.status import BAD_INPUT, FAILED, STOPPED, reported
from hpcev.errors import ComputeError, InputError
from hpcev.job import Job, Task
from hpcev.parallel.stop import Stopped
from hpcev.report.summary import summary, warning_text
from hpcev.report.text import printable
from hpcev.running import sweep
from hpcev.running.runner import TaskRunner


@dataclass(eq=False)
class Sweep:
    job: Job
    tasks: Sequence[Task]
    runner: TaskRunner
    display: Display
    as_json: bool
    _statuses: set[int] = field(default_factory=set)

    def run(self) -> int:
        """The exit status."""
        try:
            sweep.Sweep(self.job, self.tasks, self.runner, self._tell, self._begin).run()
        finally:
            self.display.close()
        return next(status for status in (STOPPED, FAILED, BAD_INPUT, 0) if status in self._statuses)

    def _begin(self, task: Task) -> None:
        self.display.task = self._heading(task)

    def _tell(self, task: Task, outcome: sweep.Outcome) -> None:
        ending = outcome.ending
        status = 0
        self.display.close()
        if isinstance(ending, Stopped):
            again = "again, without --fresh," if self.runner.fresh else "again"
            self.display.warn(
                f"Stopped by {ending}, with a checkpoint. Run the same command {again} to go on."
            )
            status = STOPPED
        elif isinstance(ending, InputError | ComputeError):  # One task's trouble does not stop the others.
            status = reported(ending)
        else:
            for caveat in ending.warnings:
                self.display.warn(self._heading(task) + warning_text(caveat))
            say(json.dumps(ending.to_dict(), allow_nan=False) if self.as_json else summary(ending))
            if len(self.tasks) > 1 and not self.as_json:
                say()
        self._statuses.add(status)

    def _heading(self, task: Task) -> str:
        return f"task {task.index} ({printable(task.name)}): " if len(self.tasks) > 1 else ""
