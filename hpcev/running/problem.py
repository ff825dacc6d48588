"""A task with its data read and its operands checked."""

import json
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from hpcev.algebra.cuts import Cut
from hpcev.counts import Counts, Shots
from hpcev.counts.checks import covered
from hpcev.counts.suitability import check_apparatus
from hpcev.counts.thinning import thinned
from hpcev.errors import InputError
from hpcev.job.identity import identity
from hpcev.job.keys import KEYS, Job, Role
from hpcev.job.stored import ARRAY
from hpcev.job.tasks import Task, is_file_output
from hpcev.likelihood.criteria import Criterion, Operands, build_criterion
from hpcev.likelihood.fault_sizes import check_within_reach
from hpcev.likelihood.model import Model
from hpcev.readers import read
from hpcev.result import TaskLabel
from hpcev.running.function import function_source, function_values
from hpcev.running.operands import joins_qubits, read_operands
from hpcev.targets.states import describe_ket
from hpcev.tree import Tree, storable, to_tree


@dataclass(frozen=True, eq=False)
class Posed(ABC):
    """A task with its data read, for either analysis."""

    task: Task
    job: Job
    as_read: Counts | Shots | None = field(
        default=None, kw_only=True
    )  # `data` before `efficiencies` thinned it

    @property
    @abstractmethod
    def data(self) -> Counts | Shots:
        """All that was read, before any subsample."""

    @property
    @abstractmethod
    def target_text(self) -> str | None: ...

    @cached_property
    @abstractmethod
    def input(self) -> Tree:
        """Enough to redo the analysis. `keys` is JSON, and the operands stand beside it as arrays."""

    @abstractmethod
    def prepare(self) -> None:
        """Find any bad input that reading alone does not."""

    @property
    def common_rate(self) -> bool:
        return self.data.common_rate if isinstance(self.data, Shots) else self.data.filter is not None

    def stored_keys(self) -> dict[str, Any]:
        """The keys in JSON's types. An array is stored beside them."""
        keys = self.job.with_role(*(role for role in Role if role is not Role.TASKS))
        for name, value in keys.items():
            if KEYS[name].takes_arrays and not isinstance(value, str | None):
                keys[name] = ARRAY
        of_series = {
            "by": self.job.by,
            "parameters": self.task.parameters,
            "together": to_tree(self.job.together),
            "origin": to_tree(self.job.origin),
        }
        keys |= {name: value for name, value in of_series.items() if value}
        return keys | {"subsample": self.task.subsample, "repeat": self.task.repeat}

    @cached_property
    def label(self) -> TaskLabel:
        task = self.task
        return TaskLabel(
            task.index,
            task.name,
            task.source,
            task.subsample,
            task.repeat,
            identity(self.input),
            task.parameters,
        )

    @property
    def output(self) -> Path:
        output = Path(self.job.output)
        if is_file_output(self.job.output):
            return output
        stem = self.task.file_name.encode(errors="replace")[:160].decode(errors="ignore").lstrip(".")
        return output / f"{stem}-{self.label.identity[:12]}.h5"


@dataclass(frozen=True, eq=False)
class Problem(Posed):
    """A task with its counts and effects: all that the likelihood needs."""

    counts: Counts
    operands: Operands
    whole: Counts | None = None  # what a subsample was drawn from
    unthinned: Counts | None = None  # `counts` before `efficiencies` thinned them, and as they are stored

    @classmethod
    def of(cls, job: Job, task: Task, counts: Counts | None = None) -> "Problem":
        """`counts` stands in for the task's file."""
        if counts is None:
            counts = read(task.files, job.reading)
        with task.naming():
            if job.method == "tail":
                raise InputError(
                    'method = "tail" takes shots, and no effects. Pose its tasks with hpcev.running.posing.pose.'
                )
            check_apparatus(counts, job.apparatus)
            whole = counts = replace(counts, caveats=covered(counts.caveats, job.tolerance))
            if task.subsample:
                counts = counts.subsample(task.subsample, task.subsample_stream(job.seed))
            Cut.parse(job.cut, counts.dims)
            operands = read_operands(job, counts.dims, joins_qubits(job, counts))
            seeds = task.thinning_seeds(job.seed)
            all_kept = thinned(whole, job.apparatus, seeds) if task.subsample else None
            return cls(
                task, job, thinned(counts, job.apparatus, seeds), operands, all_kept, counts, as_read=whole
            )

    @property
    def data(self) -> Counts:
        return self.whole or self.counts

    @property
    def target_text(self) -> str | None:
        return describe_ket(self.operands.state, self.counts.dims)

    def prepare(self) -> None:
        criterion = self.criterion
        with self.task.naming():
            check_within_reach(Model.of(self.counts, self.job.apparatus), criterion)

    @cached_property
    def criterion(self) -> Criterion:
        with self.task.naming():
            return build_criterion(self.job.criterion, self.counts.dims, self.operands)

    @cached_property
    def input(self) -> Tree:
        job, operands, keys = self.job, self.operands, self.stored_keys()
        arrays: Tree = {"witness": operands.witness, "state": operands.state, "unitary": operands.unitary}
        if operands.function:
            arrays["function_source"] = function_source(operands.function)
            arrays["function_values"] = function_values(operands.function, self.counts)
        resolved = {
            "preset": job.preset,
            "precision": job.precision_at(self.counts.dimension),
            "chains": job.chains_at(self.counts.dimension),
        }
        texts = {"keys": json.dumps(keys), "resolved_keys": json.dumps(keys | resolved)}
        return storable({**to_tree(self.unthinned or self.counts), **texts, **arrays})
