"""The Python functions."""

import os
import warnings
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import scipy.linalg  # noqa: F401 (SciPy has a BLAS of its own, which must be loaded before it can be limited)
from threadpoolctl import threadpool_limits

from hpcev.counts import Counts, Shots
from hpcev.counts.convert import NoEffects, as_counts
from hpcev.counts.measurement import are_shots, is_measurement
from hpcev.errors import ComputeError, InputError
from hpcev.job import Job, Task, list_tasks, load_job, values
from hpcev.job.keys import Role, checked
from hpcev.job.tasks import joined_files
from hpcev.parallel.rounds import dismiss, serve
from hpcev.parallel.world import MpiWorld, World
from hpcev.readers import read_data
from hpcev.report.text import printable
from hpcev.result import Result, ResultWarning
from hpcev.running import wording
from hpcev.running.posing import AnyProblem, pose
from hpcev.running.runner import TaskRunner

if TYPE_CHECKING:
    from hpcev.planning.circuits import Circuits


def read_counts(source: Any, **keys: Any) -> Counts | Shots:
    """Read a counts file, one of the JSON forms as a Python object, or the result of an SDK.

    The keys are those of a job that say how to read. With `join`, the source is a pattern or a list. Data that
    are too large for effects, or whose settings are only labels, come as `Shots`. `verify` takes both.

    >>> read_counts({"ZZ": {"00": 48, "11": 52}, "XX": {"00": 50, "11": 50}}).total
    200
    """
    if other := checked(keys).keys() - Job().with_role(Role.READING).keys():
        raise InputError(f"`{min(other)}` does not say how to read counts. Pass it to verify instead.")
    job = Job.of(keys)
    if job.join and (names := _file_names(source, job.join)):
        source = list(joined_files(names))
    data = read_data(source, job.reading)
    with suppress(NoEffects):
        return as_counts(data)
    return data


def verify(counts: Any, *, comm: Any = None, fresh: bool = False, **keys: Any) -> Result:
    """Analyse one data set: whatever `read_counts` takes or gives, or a job file with one task.

    The keys are those of a job. `witness`, `state` and `unitary` also take arrays, and `witness` a
    function. A file is written only if `output` is passed, and then a second call resumes or reads it,
    unless `fresh`. With an mpi4py communicator as `comm`, every rank must call, and gets the result.
    Each of its `warnings` is also raised as a `ResultWarning`, on the first rank.

    >>> bell = {"ZZ": {"00": 48, "11": 52}, "XX": {"00": 50, "11": 50}, "YY": {"01": 47, "10": 53}}
    >>> verify(bell).verified
    True
    """
    if comm is not None and not hasattr(comm, "Ibarrier"):
        raise InputError("`comm` must be an mpi4py communicator, such as MPI.COMM_WORLD.")
    runner = TaskRunner(World() if comm is None else MpiWorld(comm), fresh=fresh)
    with threadpool_limits(1):
        if runner.world.rank:
            if isinstance(farewell := serve(runner.world, runner.stop), Exception):
                raise farewell
            return farewell
        try:
            problem = _problem(counts, keys)
            result = runner.run_in_memory(problem) if keys.get("output") is None else runner.run(problem)
        except BaseException as error:
            kind = InputError if isinstance(error, InputError) else ComputeError
            dismiss(runner.world, kind(str(error) or repr(error)))
            raise
        dismiss(runner.world, result)
    for caveat in result.warnings:
        warnings.warn(f"{caveat.code}: {printable(caveat.message)}", ResultWarning, stacklevel=2)
    return result


def _file_names(source: Any, join: Any) -> list[str]:
    """Empty unless the source names files."""
    items = source if join and isinstance(source, list | tuple) else [source]
    return list(map(os.fspath, items)) if all(isinstance(item, str | os.PathLike) for item in items) else []


def _problem(counts: Any, keys: dict[str, Any]) -> AnyProblem:
    if callable(checked({"witness": keys.get("witness")}).get("witness")):
        keys = {"criterion": "python", **keys}
    if names := _file_names(counts, keys.get("join")):
        job, given = load_job(names, keys), None
        tasks = list_tasks(job)
    else:
        job, is_read = Job.of(keys), isinstance(counts, Counts | Shots)
        if is_read and (late := [key for key in job.with_role(Role.READING) if keys.get(key) is not None]):
            raise InputError(
                f"`{late[0]}` comes too late for counts that are read already. Pass it to read_counts."
            )
        given = counts if is_read else read_data(counts, job.reading)
        if isinstance(given, Shots) and not are_shots(given):
            raise InputError(
                "these Shots are not whole counts in sorted rows. Make them with read_counts, or Shots.of."
            )
        if isinstance(given, Counts) and not is_measurement(given):
            raise InputError(
                "these Counts are not whole counts of positive effects that sum to 1 in each setting. "
                "Make them with read_counts, or with hpcev.counts.counts_from_arrays."
            )
        tasks = [Task(0, None, size) for size in job.subsample or (None,)] * job.repeats
    if len(tasks) > 1:
        raise InputError(
            f"verify does one task, and this job has {len(tasks)}. Call it for each, or use `hpcev run`."
        )
    return pose(job, tasks[0], given)


def circuits(**keys: Any) -> "Circuits":
    """The circuits of an experiment in OpenQASM 2, and the keys with which `verify` analyses their result.

    The keys are the flags of `hpcev circuits`. `coupling` also takes a list of pairs, each with an optional error
    rate, or a Qiskit backend.

    >>> circuits(state="ghz", qubits=3, coupling=[(4, 5), (5, 6), (6, 7, 1.0)]).qubits
    (4, 5, 6)
    """
    from hpcev.planning.circuits import circuits_for

    return circuits_for(keys)


def load_result(path: str | os.PathLike[str]) -> Result:
    """The result in a finished task's HDF5 file."""
    return wording.load_result(Path(values.allowed("path", path, values.text)))
