"""A job's tasks: its files × its subsample sizes × its repeats, each known by a hash of its content."""

import glob
import json
import os
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path

import numpy as np

from hpcev.algebra.cuts import Cut
from hpcev.counts import Counts
from hpcev.errors import InputError
from hpcev.job.function import function_source, function_values
from hpcev.job.identity import identity
from hpcev.job.keys import OPERANDS, Job, Role
from hpcev.job.operands import joins_qubits, read_operands
from hpcev.likelihood.criteria import Criterion, Operands, build_criterion
from hpcev.parallel.work import Stream, seeds
from hpcev.readers import read
from hpcev.result import TaskLabel
from hpcev.tree import Tree, storable, to_tree

MOST_TASKS = 1_000_000


@dataclass(frozen=True)
class Task:
    index: int
    source: str | None
    subsample: int | None = None
    repeat: int = 0
    repeats: int = 1

    @property
    def name(self) -> str:
        stem = Path(self.source).stem if self.source else "counts"
        return (
            stem
            + (f"-n{self.subsample}" if self.subsample else "")
            + (f"-r{self.repeat}" * (self.repeats > 1))
        )


def list_tasks(job: Job) -> list[Task]:
    if not job.counts:
        raise InputError("no counts are named. Give a counts file, or set `counts` in the job file.")
    found = {pattern: _matches(pattern) for pattern in job.counts}
    if not any(found.values()):
        raise InputError(
            f"counts = {job.counts[0]!r}: no such file, and none matches it as a pattern. Check the path."
        )
    # What is missing is left for a task of its own to report, so that it does not stop the others.
    named = sorted(name for pattern, names in found.items() for name in names or [pattern])
    files = sorted({Path(name).absolute(): name for name in named}.values())
    sizes = job.subsample or (None,)
    if (total := len(files) * len(sizes) * job.repeats) > MOST_TASKS:
        raise InputError(f"the job has {total} tasks, and the limit is {MOST_TASKS}. Split it.")
    if total > 1 and is_file_output(job.output):
        raise InputError(
            f"output = {job.output!r} is one file, and the job has {total} tasks. Name a folder."
        )
    tasks = product(files, sizes, range(job.repeats))
    return [Task(index, *task, job.repeats) for index, task in enumerate(tasks)]


def chosen_tasks(job: Job, only: int | None) -> list[Task]:
    """All tasks, or the one that `--task` names."""
    tasks = list_tasks(job)
    if only is None:
        return tasks
    if not 0 <= only < len(tasks):
        raise InputError(f"--task {only}: the job's tasks are numbered from 0 to {len(tasks) - 1}.")
    return [tasks[only]]


def _matches(pattern: str) -> list[str]:
    if os.path.exists(pattern) or not glob.has_magic(pattern):
        return [pattern]
    return list(filter(os.path.isfile, glob.glob(pattern, recursive=True)))  # noqa: PTH207


def is_file_output(output: str) -> bool:
    return output.lower().endswith(".h5")


@dataclass(frozen=True, eq=False)
class Problem:
    """A task with its data read: all that the analysis needs."""

    task: Task
    job: Job
    counts: Counts
    operands: Operands
    whole: Counts | None = None  # what a subsample was drawn from

    @classmethod
    def of(cls, job: Job, task: Task, counts: Counts | None = None) -> "Problem":
        """`counts` stands in for the task's file."""
        if counts is None:
            counts = read(str(task.source), job.reading)
        whole = counts if task.subsample else None
        try:
            if task.subsample:
                place = seeds(job.seed, Stream.SUBSAMPLE, task.subsample, task.repeat)
                counts = counts.subsample(task.subsample, np.random.default_rng(place))
            Cut.parse(job.cut, counts.dims)
            return cls(task, job, counts, read_operands(job, counts.dims, joins_qubits(job, counts)), whole)
        except InputError as error:
            raise _naming(task, error) from None

    @cached_property
    def criterion(self) -> Criterion:
        try:
            return build_criterion(self.job.criterion, self.counts.dims, self.operands)
        except InputError as error:
            raise _naming(self.task, error) from None

    @cached_property
    def input(self) -> Tree:
        """Enough to redo the analysis. `keys` is JSON, and the operands stand beside it as arrays."""
        job, operands = self.job, self.operands
        keys = job.with_role(Role.READING, Role.CLAIM, Role.NUMERICS)
        keys |= {"subsample": self.task.subsample, "repeat": self.task.repeat}
        keys |= {name: keys[name] if isinstance(keys[name], str | None) else "(array)" for name in OPERANDS}
        arrays: Tree = {name: getattr(operands, name) for name in OPERANDS}
        if operands.function:
            arrays["function_source"] = function_source(operands.function)
            arrays["function_values"] = function_values(operands.function, self.counts)
        resolved = {
            "preset": job.preset,
            "precision": job.precision_at(self.counts.dimension),
            "chains": job.chain_count,
        }
        texts = {"keys": json.dumps(keys), "resolved_keys": json.dumps(keys | resolved)}
        return storable({**to_tree(self.counts), **texts, **arrays})

    @cached_property
    def label(self) -> TaskLabel:
        task = self.task
        return TaskLabel(
            task.index, task.name, task.source, task.subsample, task.repeat, identity(self.input)
        )

    @property
    def output(self) -> Path:
        output = Path(self.job.output)
        if is_file_output(self.job.output):
            return output
        stem = self.task.name.encode(errors="replace")[:160].decode(errors="ignore").lstrip(".")
        return output / f"{stem}-{self.label.identity[:12]}.h5"


def _naming(task: Task, error: InputError) -> InputError:
    return InputError(f"{task.source}: {error}" if task.source else str(error))
