"""A job's tasks: its data sets × its subsample sizes × its repeats."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

import numpy as np

from hpcev.errors import InputError, located
from hpcev.job.data_sets import DataSet, in_files
from hpcev.job.keys import Job
from hpcev.job.parameters import as_parameters, in_file_name, in_order, in_task_name
from hpcev.job.splitting import Reader
from hpcev.parallel.work import Stream, seeds
from hpcev.result import Result, TaskLabel
from hpcev.store.layout import read_record
from hpcev.store.results import group_as
from hpcev.tree import Named

MOST_TASKS = 1_000_000


@dataclass(frozen=True)
class Task:
    index: int
    source: str | None
    subsample: int | None = None
    repeat: int = 0
    repeats: int = 1
    joined: tuple[str, ...] = ()  # with `join`, all the files. `source` is the first
    parameters: Named = field(default_factory=Named, hash=False)
    where: Mapping[str, str] = field(default_factory=dict, hash=False)  # its text in each column of `by`
    reader: Reader | None = field(default=None, compare=False, repr=False)  # unless it reads its files whole
    among: int = 1  # the job's number of tasks
    # If `source` is a result file: the name of the task that wrote it, without its parameters and its draw.
    stored_as: str | None = None

    @property
    def files(self) -> str | list[str]:
        """As the readers take them."""
        return list(self.joined) or str(self.source)

    def naming(self) -> AbstractContextManager[None]:
        """Put the task's file and parameters before any refusal."""
        place = (self.source or "") + in_task_name(self.parameters)
        return located(place.strip()) if place else nullcontext()

    def subsample_stream(self, seed: int) -> np.random.Generator:
        return np.random.default_rng(seeds(seed, Stream.SUBSAMPLE, self.subsample or 0, self.repeat))

    def thinning_seeds(self, seed: int) -> np.random.SeedSequence:
        return seeds(seed, Stream.THINNING, self.subsample or 0, self.repeat)

    @property
    def name(self) -> str:
        return self._data_name + in_task_name(self.parameters) + self._draw_name

    @property
    def file_name(self) -> str:
        """How the name of its result begins. It must not be that of an earlier result whose counts it takes."""
        if self.stored_as is not None:
            return f"again-{Path(str(self.source)).stem}"
        return self._data_name + in_file_name(self.parameters) + self._draw_name

    @property
    def _data_name(self) -> str:
        stem = self.stored_as or Path(self.source or "counts").stem
        return f"{stem}-joined" if len(self.joined) > 1 else stem

    @property
    def _draw_name(self) -> str:
        size = f"-n{self.subsample}" if self.subsample else ""
        return f"{size}-r{self.repeat}" if self.repeats > 1 else size


def list_tasks(job: Job) -> list[Task]:
    return tasks_of(job, in_files(job))


def tasks_of(job: Job, data_sets: Sequence[DataSet]) -> list[Task]:
    sizes = job.subsample or (None,)
    total = len(data_sets) * len(sizes) * job.repeats
    if total > MOST_TASKS:
        raise InputError(f"the job has {total} tasks, and the limit is {MOST_TASKS}. Split it.")
    if total > 1 and is_file_output(job.output):
        raise InputError(
            f"output = {job.output!r} is one file, and the job has {total} tasks. Name a folder."
        )
    parameters = as_parameters([data_set.texts for data_set in data_sets])
    wholes = sorted(map(_whole_task, data_sets, parameters), key=lambda task: in_order(task.parameters))
    tasks = []
    for index, (task, size, repeat) in enumerate(product(wholes, sizes, range(job.repeats))):
        if task.stored_as is None:
            task = replace(task, subsample=size, repeat=repeat, repeats=job.repeats)
        tasks.append(replace(task, index=index, among=total))
    return tasks


def _whole_task(data_set: DataSet, parameters: Named) -> Task:
    where = {name: data_set.texts[name] for name in data_set.columns}
    task = Task(
        0, data_set.source, joined=data_set.joined, parameters=parameters, where=where, reader=data_set.reader
    )
    return _as_stored(task) if data_set.is_stored else task


def _as_stored(task: Task) -> Task:
    """It keeps its parameters and its draw. Drawing as many counts as there are leaves them as they are."""
    path = Path(str(task.source))
    task = replace(task, stored_as=path.stem)
    with suppress(InputError):  # The task reports what is wrong with its file.
        record = read_record(path, ["task", "result"])
        label = group_as(TaskLabel, record, "task", path)
        task = replace(task, subsample=label.subsample, repeat=label.repeat)
        if record.status == "done":
            task = replace(task, repeats=group_as(Result, record, "result", path).repeats)
        if label.parameters:
            stem = Path((label.source or "counts").replace("\\", "/")).stem
            task = replace(task, parameters=Named(label.parameters | task.parameters), stored_as=stem)
    return task


def chosen_tasks(job: Job, only: int | None) -> list[Task]:
    """All tasks, or the one that `--task` names."""
    tasks = list_tasks(job)
    if only is None:
        return tasks
    if not 0 <= only < len(tasks):
        raise InputError(f"--task {only}: the job's tasks are numbered from 0 to {len(tasks) - 1}.")
    return [tasks[only]]


def is_file_output(output: str) -> bool:
    return output.lower().endswith(".h5")
