"""From files and folders to one entry for each file, whatever state it is in."""

import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hpcev.counts import Shots
from hpcev.errors import InputError
from hpcev.games import Target
from hpcev.job import Task, list_tasks, load_job
from hpcev.job.files import natural
from hpcev.job.identity import identity_parts
from hpcev.job.keys import KEYS
from hpcev.job.load import is_job_file
from hpcev.job.parameters import in_order
from hpcev.report.entry import Entry, Finished, Rows
from hpcev.report.standing import ALTERED
from hpcev.report.superseded import with_superseded_marked
from hpcev.result import History, Result, TaskLabel
from hpcev.running.context import in_context
from hpcev.running.posing import Poser
from hpcev.running.runner import Checkpoint
from hpcev.running.wording import read_result
from hpcev.store.layout import Damaged, Record, read_record
from hpcev.store.results import group_as
from hpcev.tree import digest, from_tree
from hpcev.version import NUMERICS_REVISION

__all__ = ["Entry", "Finished", "Rows", "failed_entry", "finished_of", "gather", "read_entry"]


def gather(paths: Sequence[str], in_full: bool = False) -> list[Entry]:
    """Every task of a job file that is named. Then every other file, and every .h5 file below a folder."""
    entries = [entry for path in paths if is_job_file(path) for entry in _of_job(path, in_full)]
    others = [path for path in paths if not is_job_file(path)]
    if others:
        shown = {os.path.realpath(entry.path) for entry in entries if entry.path}
        entries += [
            entry for entry in _of_files(others, in_full) if os.path.realpath(entry.file) not in shown
        ]
    return entries


def _of_files(paths: Sequence[str], in_full: bool) -> list[Entry]:
    files = {os.path.realpath(file): file for path in paths for file in _files(Path(path))}
    if not files:
        raise InputError(
            f"{', '.join(paths)}: there is no .h5 file. Name the `output` of `hpcev run`, by default `results`."
        )
    entries = sorted((read_entry(file, in_full) for file in files.values()), key=_place)
    if all(entry.state == "unreadable" for entry in entries):
        raise InputError(f"no result can be read. {entries[0].message}")
    return with_superseded_marked(entries)


def _of_job(name: str, in_full: bool) -> Iterator[Entry]:
    job = load_job([name], {})
    poser = Poser(job)
    for task in list_tasks(job):
        try:
            yield _of_task(poser, task, in_full)
        except InputError as error:
            yield failed_entry(task, error)


def _of_task(poser: Poser, task: Task, in_full: bool) -> Entry:
    problem = poser(task)
    entry = read_entry(problem.output, in_full) if os.path.exists(problem.output) else None
    if entry is None or (entry.task and entry.task.identity != problem.label.identity):
        problem.prepare()
        message = "The task has not started. Run the job."
        if entry:
            message = "The task has not started, and its `output` holds another analysis. Name another, or use --fresh."
        return Entry(problem.output, "pending", problem.label, message=message)
    entry = replace(entry, task=problem.label)
    if entry.state == "running" and _checkpoint(problem.output).failure:
        return replace(entry, state="failed")
    if entry.result is None:
        return entry
    result = in_context(entry.result, problem)
    return replace(entry, result=result, finished=entry.finished and replace(entry.finished, result=result))


def failed_entry(task: Task, error: Exception) -> Entry:
    """A task that has no identity, since its counts or keys may be what failed."""
    label = TaskLabel(task.index, task.name, task.source, task.subsample, task.repeat, "", task.parameters)
    return Entry(None, "failed", label, message=str(error))


def finished_of(result: Result) -> Finished | None:
    """From what the result keeps, or from its file if that still holds it."""
    if result.kept_groups:
        return _finished(Record("done", result.task.identity, result.kept_groups), result, Path())
    entry = read_entry(Path(result.output), in_full=True) if result.output else None
    if entry is None or entry.finished is None or entry.finished.result.task.identity != result.task.identity:
        return None
    return replace(entry.finished, result=result)


def read_entry(path: Path, in_full: bool) -> Entry:
    try:
        record = read_record(path, ["task", "result", *["input", "history"] * in_full])
        task = None if "task" in record.altered else group_as(TaskLabel, record, "task", path)
        if record.altered:
            return Entry(path, "altered", task, message=ALTERED)
        if record.status == "running":
            return _running(path, task)
        result = read_result(record, path)
        return Entry(
            path, "done", task, result, finished=_finished(record, result, path) if in_full else None
        )
    except InputError as error:
        return Entry(path, "unreadable", message=str(error))


def _place(entry: Entry) -> tuple[Any, ...]:
    path = Path(entry.file)
    series = list(entry.parameters), in_order(entry.parameters)
    return natural(str(path.parent)), *series, natural(entry.name), path.name


def _files(path: Path) -> Iterator[Path]:
    if os.path.isfile(path):  # noqa: PTH113 (Path's raises where a folder is closed to us)
        yield path
        return

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename} cannot be read: {error.strerror}. Name result files, or folders.")

    for folder, folders, names in os.walk(path, onerror=refuse):
        # Hidden names are locks, files being written, and other programs' business.
        folders[:] = [name for name in folders if not name.startswith(".")]
        for name in names:
            file = Path(folder, name)
            if name.lower().endswith(".h5") and not name.startswith(".") and not file.is_fifo():
                yield file


def _checkpoint(path: Path) -> Checkpoint:
    return group_as(Checkpoint, read_record(path, ["checkpoint"]), "checkpoint", path)


def _running(path: Path, task: TaskLabel | None) -> Entry:
    record = read_record(path, ["checkpoint"])
    if record.altered:
        return Entry(path, "altered", task, message=ALTERED)
    checkpoint = group_as(Checkpoint, record, "checkpoint", path)
    message = (
        f"The checkpoint holds {checkpoint.ledger.steps} steps, from {checkpoint.seconds:.0f} s of work. "
    )
    if checkpoint.failure:
        message += f"Its last attempt failed: {checkpoint.failure}"
    elif record.numerics_revision < NUMERICS_REVISION:
        message += "It is from an older revision of the numerics, and will not be resumed."
    else:
        message += "If no job is at it, run the same command again."
    return Entry(path, "running", task, message=message)


def _finished(record: Record, result: Result, path: Path) -> Finished:
    stored = record.groups["input"]
    try:
        keys = json.loads(stored["keys"])
        parts = identity_parts({name: item for name, item in stored.items() if name != "effects"})
        target = from_tree(Target, stored["target"]) if result.game else None
    except (KeyError, TypeError, ValueError) as error:
        raise Damaged(
            f"{path} is damaged: its keys cannot be read ({error}). Run it again with --fresh."
        ) from None
    alike = {
        name: part
        for name, part in parts.items()
        if name == "target" or (name in KEYS and KEYS[name].compared)
    }
    analysis = digest(json.dumps([result.dims, alike], sort_keys=True))
    if result.game:
        return Finished(result, keys, analysis, None, None, group_as(Shots, record, "input", path), target)
    rows, history = group_as(Rows, record, "input", path), group_as(History, record, "history", path)
    if history.kept is not None:
        rows = replace(rows, counts=history.kept)
    return Finished(result, keys, analysis, rows, history)
