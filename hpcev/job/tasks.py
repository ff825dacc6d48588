"""A job's tasks: its files × its subsample sizes × its repeats."""

import glob
import os
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from hpcev.errors import InputError, located
from hpcev.job.keys import Job
from hpcev.parallel.work import Stream, seeds

MOST_TASKS = 1_000_000


@dataclass(frozen=True)
class Task:
    index: int
    source: str | None
    subsample: int | None = None
    repeat: int = 0
    repeats: int = 1
    joined: tuple[str, ...] = ()  # with `join`, all the files. `source` is the first

    @property
    def files(self) -> str | list[str]:
        """As the readers take them."""
        return list(self.joined) or str(self.source)

    def naming(self) -> AbstractContextManager[None]:
        """Put the task's file before any refusal."""
        return located(self.source) if self.source else nullcontext()

    def subsample_stream(self, seed: int) -> np.random.Generator:
        return np.random.default_rng(seeds(seed, Stream.SUBSAMPLE, self.subsample or 0, self.repeat))

    def thinning_seeds(self, seed: int) -> np.random.SeedSequence:
        return seeds(seed, Stream.THINNING, self.subsample or 0, self.repeat)

    @property
    def name(self) -> str:
        stem = Path(self.source).stem if self.source else "counts"
        return (
            stem
            + "-joined" * (len(self.joined) > 1)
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
    joined = joined_files(job.counts) if job.join else ()
    files = list(joined[:1]) or files
    sizes = job.subsample or (None,)
    if (total := len(files) * len(sizes) * job.repeats) > MOST_TASKS:
        raise InputError(f"the job has {total} tasks, and the limit is {MOST_TASKS}. Split it.")
    if total > 1 and is_file_output(job.output):
        raise InputError(
            f"output = {job.output!r} is one file, and the job has {total} tasks. Name a folder."
        )
    tasks = product(files, sizes, range(job.repeats))
    return [Task(index, *task, job.repeats, joined) for index, task in enumerate(tasks)]


def chosen_tasks(job: Job, only: int | None) -> list[Task]:
    """All tasks, or the one that `--task` names."""
    tasks = list_tasks(job)
    if only is None:
        return tasks
    if not 0 <= only < len(tasks):
        raise InputError(f"--task {only}: the job's tasks are numbered from 0 to {len(tasks) - 1}.")
    return [tasks[only]]


def joined_files(patterns: Sequence[str]) -> tuple[str, ...]:
    """In the order given, and a pattern's matches with their numbers by value."""
    return tuple(name for pattern in patterns for name in sorted(_matches(pattern), key=natural) or [pattern])


def natural(name: str) -> list[Any]:
    """A sort key under which numbers count as numbers.

    >>> sorted(["n15000", "n3000", "p1.5", "p1.25"], key=natural)
    ['n3000', 'n15000', 'p1.25', 'p1.5']
    """
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", name)
    return [float(part) if place % 2 else part for place, part in enumerate(parts)]


def _matches(pattern: str) -> list[str]:
    if os.path.exists(pattern) or not glob.has_magic(pattern):
        return [pattern]
    return list(filter(os.path.isfile, glob.glob(pattern, recursive=True)))  # noqa: PTH207


def is_file_output(output: str) -> bool:
    return output.lower().endswith(".h5")
