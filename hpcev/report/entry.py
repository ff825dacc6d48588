"""One row of a report: a file or a task, with its result if it has one."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hpcev.algebra import Array
from hpcev.counts import Shots
from hpcev.games import Target
from hpcev.job.parameters import Value, in_task_name
from hpcev.report.standing import ALTERED, warned
from hpcev.result import History, Result, TaskLabel


@dataclass(frozen=True, eq=False)
class Rows:
    """The counts in /input, without their effects, which can be large."""

    counts: Array
    settings: Array
    setting_names: tuple[str, ...]
    outcome_names: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Finished:
    """A result, with what the plots and the page need beside it."""

    result: Result
    keys: dict[str, Any]
    analysis: str  # a hash of what results must agree in to share a plot
    rows: Rows | None  # these two for the likelihood
    history: History | None
    shots: Shots | None = None  # and these two for `tail`
    target: Target | None = None


@dataclass(frozen=True, eq=False)
class Entry:
    """A file is "done", "running", "superseded", "altered" or "unreadable". Only the first has a result.

    A job's task may also be "pending" or "failed".
    """

    path: Path | None
    state: str
    task: TaskLabel | None = None
    result: Result | None = None
    message: str | None = None  # why there is no result
    finished: Finished | None = None  # if asked for

    @classmethod
    def of(cls, result: Result) -> "Entry":
        path = Path(result.output) if result.output else None
        if warned(result, "altered"):
            return cls(path, "altered", result.task, message=ALTERED)
        return cls(path, "done", result.task, result)

    @property
    def file(self) -> str:
        return str(self.path or "")

    @property
    def name(self) -> str:
        return self.task.name if self.task else Path(self.file).name

    @property
    def parameters(self) -> dict[str, Value]:
        return self.task.parameters if self.task else {}

    @property
    def data_name(self) -> str:
        """The name without the parameters."""
        return self.name.replace(in_task_name(self.parameters), "")
