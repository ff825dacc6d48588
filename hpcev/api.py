"""The Python functions."""

import os
import warnings
from collections.abc import Callable
from contextlib import closing, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import scipy.linalg  # noqa: F401 (SciPy has a BLAS of its own, which must be loaded before it can be limited)
from threadpoolctl import threadpool_limits

from hpcev.counts import Counts, Shots
from hpcev.counts.convert import NoEffects, as_counts
from hpcev.errors import ComputeError, InputError
from hpcev.job import Job, Task, list_tasks, load_job, values
from hpcev.job.data_sets import file_names, in_object
from hpcev.job.files import joined_files
from hpcev.job.keys import Role, checked
from hpcev.job.stored import StoredTask, is_result_file
from hpcev.job.tasks import tasks_of
from hpcev.parallel.rounds import dismiss, serve
from hpcev.parallel.stop import Stopped
from hpcev.parallel.world import MpiWorld, World
from hpcev.readers import read_data
from hpcev.report.gather import Entry, failed_entry, gather
from hpcev.report.progress import NotebookProgress
from hpcev.report.results import Results
from hpcev.report.text import printable
from hpcev.result import Result, ResultWarning
from hpcev.running import wording
from hpcev.running.posing import pose
from hpcev.running.runner import TaskRunner
from hpcev.running.sweep import Outcome, Sweep
from hpcev.running.watching import watching_witness

if TYPE_CHECKING:
    from hpcev.planning.circuits import Circuits

Answer = TypeVar("Answer")


def read_counts(source: Any, **keys: Any) -> Counts | Shots:
    """Read a counts file, a result file, a DataFrame, one of the JSON forms as a Python object, or an SDK's result.

    The keys are those of a job that say how to read. With `join`, the source is a pattern or a list. Data that
    are too large for effects, or whose settings are only labels, come as `Shots`. `verify` takes both.

    >>> read_counts({"ZZ": {"00": 48, "11": 52}, "XX": {"00": 50, "11": 50}}).total
    200
    """
    other = checked(keys).keys() - Job().with_role(Role.READING).keys()
    if other:
        raise InputError(f"`{min(other)}` does not say how to read counts. Pass it to verify instead.")
    job = Job.of(keys)
    names = file_names(source, job.join)
    if job.join and names:
        source = names = list(joined_files(names))
    result_file = next(filter(is_result_file, names), None)
    if result_file:
        stored = StoredTask.read(result_file)
        stored.refuse_reading_keys(job.given)
        data = stored.data()
    else:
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

    def work(runner: TaskRunner, progress: NotebookProgress) -> Result:
        job, tasks = _job_and_tasks(counts, file_names(counts, keys.get("join")), keys)
        if len(tasks) > 1:
            raise InputError(
                f"verify does one task, and this job has {len(tasks)}. Use hpcev.sweep, or `hpcev run`."
            )
        problem = pose(job, tasks[0])
        return runner.run_in_memory(problem) if keys.get("output") is None else runner.run(problem)

    result, is_root = _on_all_ranks(work, comm, fresh)
    if is_root:
        for caveat in result.warnings:
            warnings.warn(f"{caveat.code}: {printable(caveat.message)}", ResultWarning, stacklevel=2)
    return result


def sweep(source: Any, *, comm: Any = None, fresh: bool = False, **keys: Any) -> Results:
    """Analyse every task of a job file, of files or patterns, of a table, or of a mapping.

    With `by`, each value of a column, of a {field} in the pattern, or of the mapping's keys is a data set.
    The other arguments are those of `verify`, and files are written only if `output` is passed. A task that
    fails does not stop the others: it gives a `ResultWarning`, and is among the `failures`. If all of them
    fail, the first one's error is raised.

    >>> def bell(flips):
    ...     return {basis: {"00": 100 - flips, "01": flips, "11": 100} for basis in ("ZZ", "XX")}
    >>> results = sweep({1: bell(2), 5: bell(90)}, by="power", criterion="fidelity", state="phi+", method="tail")
    >>> [(result.task.parameters["power"], result.verified) for result in results]
    [(1, True), (5, False)]
    """

    def work(runner: TaskRunner, progress: NotebookProgress) -> Results:
        job, tasks = _job_and_tasks(source, file_names(source, True), keys)
        entries, errors = list[Entry](), list[Exception]()

        def collect(task: Task, outcome: Outcome) -> None:
            ending = outcome.ending
            if isinstance(ending, Stopped):
                raise KeyboardInterrupt
            if isinstance(ending, Result):
                entries.append(Entry.of(ending))
            else:
                entries.append(failed_entry(task, ending))
                errors.append(ending)

        def begin(task: Task) -> None:
            progress.begin(task.index, len(tasks))

        Sweep(job, tasks, runner, collect, begin, in_memory=keys.get("output") is None).run()
        if len(errors) == len(tasks):
            raise errors[0]
        return Results.of(entries)

    results, is_root = _on_all_ranks(work, comm, fresh)
    if is_root:
        for message in results.warning_messages():
            warnings.warn(printable(message), ResultWarning, stacklevel=2)
    return results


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


def load_results(*paths: str | os.PathLike[str]) -> Results:
    """The results in these files and folders, or of the tasks of a job file, as `hpcev report` finds them."""
    if not paths:
        raise InputError("load_results needs a result file, a folder or a job file.")
    return Results.of(gather([values.allowed("path", path, values.text) for path in paths]))


def _job_and_tasks(source: Any, names: list[str], keys: dict[str, Any]) -> tuple[Job, list[Task]]:
    """`names` are the files that the source names, if it does."""
    if callable(checked({"witness": keys.get("witness")}).get("witness")):
        keys = {"criterion": "python", **keys}
    if names:
        job = load_job(names, keys)
        return job, list_tasks(job)
    job = Job.of(keys)
    return job, tasks_of(job, in_object(source, job))


def _on_all_ranks(
    work: Callable[[TaskRunner, NotebookProgress], Answer], comm: Any, fresh: bool
) -> tuple[Answer, bool]:
    """The root works and the others serve it. Each gets the answer or the error, and whether it is the root."""
    if comm is not None and not hasattr(comm, "Ibarrier"):
        raise InputError("`comm` must be an mpi4py communicator, such as MPI.COMM_WORLD.")
    progress = NotebookProgress()
    runner = TaskRunner(World() if comm is None else MpiWorld(comm), fresh=fresh, progress=progress.show)
    with threadpool_limits(1), closing(progress):
        if runner.world.rank:
            farewell = serve(runner.world, runner.stop)
            if isinstance(farewell, Exception):
                raise farewell
            return farewell, False
        try:
            with watching_witness(runner.warn) if runner.world.size > 1 else nullcontext():
                answer = work(runner, progress)
        except BaseException as error:
            kind = InputError if isinstance(error, InputError) else ComputeError
            dismiss(runner.world, kind(str(error) or repr(error)))
            raise
        dismiss(runner.world, answer)
    return answer, True
