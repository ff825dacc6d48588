"""Results whose source has since been analysed with the same keys and other counts."""

import json
import os
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hpcev.counts import Shots
from hpcev.counts.convert import as_counts, as_shots
from hpcev.errors import InputError
from hpcev.job import Job, Task
from hpcev.job.identity import identity_parts
from hpcev.job.keys import KEYS, Role
from hpcev.job.stored import stored_data, stored_keys
from hpcev.report.entry import Entry
from hpcev.running.posing import read_task
from hpcev.store.layout import read_record

# The parts of an identity that the source decides, and no key.
OF_THE_SOURCE = ("counts", "background")


@dataclass(frozen=True, eq=False)
class Version:
    """One analysis of a source."""

    entry: Entry
    keys: str  # all that decided it, beside the counts
    counts: str
    begun: float


def with_superseded_marked(entries: Sequence[Entry]) -> list[Entry]:
    """Only files in one folder can supersede each other."""
    namesakes = defaultdict(list)
    for entry in entries:
        if entry.state in ("done", "running") and entry.task and entry.task.source:
            source = os.path.abspath(entry.task.source)  # noqa: PTH100 (the file may be gone)
            namesakes[Path(entry.file).parent, source, entry.name].append(entry)
    replaced: dict[Entry, Entry] = {}
    for group in namesakes.values():
        if len(group) > 1:
            replaced |= _superseded_in(group)
    return [replaced.get(entry, entry) for entry in entries]


def _superseded_in(entries: Sequence[Entry]) -> dict[Entry, Entry]:
    alike = defaultdict(list)
    for entry in entries:
        with suppress(InputError, OSError, KeyError, TypeError, ValueError):
            version = _version(entry)
            alike[version.keys].append(version)
    replaced = {}
    for versions in alike.values():
        if len({version.counts for version in versions}) > 1:
            # A source that was changed and then changed back has its first result again.
            current = max(versions, key=lambda version: (_is_of_todays_counts(version.entry), version.begun))
            for version in versions:
                if version.counts != current.counts:
                    replaced[version.entry] = _marked(version.entry, current.entry)
    return replaced


def _version(entry: Entry) -> Version:
    path = Path(entry.file)
    record = read_record(path, ["input", "checkpoint"])
    stored = record.groups["input"]
    parts = identity_parts(stored)
    counts = json.dumps([parts.pop(name, None) for name in OF_THE_SOURCE])
    together = json.loads(stored["keys"]).get("together")
    if together:  # A series that grows has more tasks, and the same keys.
        parts["require"] = ["together", together["require"]]
    keys = json.dumps([parts, _reading_keys(stored_keys(stored))], sort_keys=True)
    return Version(entry, keys, counts, record.groups["checkpoint"].get("begun") or path.stat().st_mtime)


def _reading_keys(keys: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in keys.items() if KEYS[name].role is Role.READING}


def _is_of_todays_counts(entry: Entry) -> bool:
    """False also if the source cannot be read from here."""
    assert entry.task
    path = Path(entry.file)
    task = Task(0, entry.task.source, entry.task.subsample, entry.task.repeat)
    if not os.path.isfile(str(task.source)):  # noqa: PTH113 (Path's raises where a folder is closed to us)
        return False
    try:
        record = read_record(path, ["input"])
        keys, stored = stored_keys(record.groups["input"]), stored_data(record, path)
        data = read_task(Job.unchecked(_reading_keys(keys)), task)
        data = as_shots(data) if isinstance(stored, Shots) else as_counts(data)
        if task.subsample:
            data = data.subsample(
                task.subsample, task.subsample_stream(keys.get("seed", KEYS["seed"].default))
            )
    except InputError:
        return False
    return np.array_equal(data.counts, stored.counts)


def _marked(entry: Entry, current: Entry) -> Entry:
    assert entry.task
    message = (
        f"{entry.task.source} has been analysed with the same keys and other counts, in {current.file}. "
        "To see this older file, report on it alone."
    )
    return Entry(entry.path, "superseded", entry.task, message=message)
