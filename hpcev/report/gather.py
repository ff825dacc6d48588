"""From files and folders to one entry for each file, whatever state it is in."""

import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hpcev.algebra import Array
from hpcev.counts import Shots
from hpcev.errors import InputError
from hpcev.games import Target
from hpcev.job.identity import identity_parts
from hpcev.job.keys import KEYS
from hpcev.job.tasks import natural
from hpcev.report.standing import ALTERED
from hpcev.result import History, Result, TaskLabel
from hpcev.running.runner import Checkpoint
from hpcev.running.wording import read_result
from hpcev.store.layout import Damaged, Record, read_record
from hpcev.store.results import group_as
from hpcev.tree import digest, from_tree
from hpcev.version import NUMERICS_REVISION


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
    """A file that is "done", "running", "altered" or "unreadable". Only the first has a result."""

    path: Path
    state: str
    task: TaskLabel | None = None
    result: Result | None = None
    message: str | None = None  # why there is no result
    finished: Finished | None = None  # if asked for

    @property
    def name(self) -> str:
        return self.task.name if self.task else self.path.name


def gather(paths: Sequence[str], in_full: bool = False) -> list[Entry]:
    """Every file that is named, and every .h5 file below a folder that is, in the order of their names."""
    files = {os.path.realpath(file): file for path in paths for file in _files(Path(path))}
    if not files:
        raise InputError(
            f"{', '.join(paths)}: there is no .h5 file. Name the `output` of `hpcev run`, by default `results`."
        )
    entries = sorted((read_entry(file, in_full) for file in files.values()), key=_place)
    if all(entry.state == "unreadable" for entry in entries):
        raise InputError(f"no result can be read. {entries[0].message}")
    return entries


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
    return natural(str(entry.path.parent)), natural(entry.name), entry.path.name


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


def _running(path: Path, task: TaskLabel | None) -> Entry:
    record = read_record(path, ["checkpoint"])
    if record.altered:
        return Entry(path, "altered", task, message=ALTERED)
    checkpoint = group_as(Checkpoint, record, "checkpoint", path)
    message = (
        f"The checkpoint holds {checkpoint.ledger.steps} steps, from {checkpoint.seconds:.0f} s of work. "
    )
    if record.numerics_revision < NUMERICS_REVISION:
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
