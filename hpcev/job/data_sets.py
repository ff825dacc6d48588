"""A job's data sets: its files, and each value of the parameters in the key `by`."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from hpcev.counts import Counts, Shots
from hpcev.counts.measurement import are_shots, is_measurement
from hpcev.errors import InputError
from hpcev.job.files import fields_in, files_with_fields, joined_files, no_match, separate_files
from hpcev.job.keys import Job, Role
from hpcev.job.splitting import ReadAlready, Reader, Split
from hpcev.job.stored import is_result_file
from hpcev.readers import read_data


@dataclass(frozen=True, eq=False)
class DataSet:
    source: str | None
    joined: tuple[str, ...] = ()
    texts: Mapping[str, str] = field(default_factory=dict)  # of its parameters, as the user wrote them
    columns: tuple[str, ...] = ()  # those of the parameters that are inside the file
    reader: Reader | None = None  # unless it is all of its files

    @property
    def is_stored(self) -> bool:
        """Whether it is the counts in an earlier result."""
        return any(map(is_result_file, self.joined or filter(None, [self.source])))


def in_files(job: Job) -> list[DataSet]:
    if not job.counts:
        raise InputError("no counts are named. Give a counts file, or set `counts` in the job file.")
    fields = fields_in(job.counts, job.by)
    whole = _by_fields(job, fields) if fields else _whole_files(job.counts, job.join)
    columns = tuple(name for name in job.by if name not in fields)
    if not columns:
        return whole
    if len(whole) == 1:
        return _by_columns(whole[0], job, columns)
    found = []
    for data_set in whole:
        try:
            found += _by_columns(data_set, job, columns)
        except InputError as error:  # Its own task reports that, so that it does not stop the others.
            found.append(replace(data_set, reader=ReadAlready(error)))
    return found


def in_object(source: Any, job: Job) -> list[DataSet]:
    """Of a table or a mapping in Python."""
    if not job.by:
        return [_given(source, job, {})]
    if isinstance(source, Mapping) and not job.select and not all(name in source for name in job.by):
        if not source:
            raise InputError(
                "the mapping is empty. Give the counts of each value, as in {4: counts, 6: counts}."
            )
        return [_given(value, job, _texts_of_key(key, job.by)) for key, value in source.items()]
    if isinstance(source, Counts | Shots):
        raise InputError("counts that are read already have no columns for `by`. Give a mapping of them.")
    split = Split(source, replace(job.reading, by=job.by))
    return [
        DataSet(None, (), dict(zip(job.by, texts, strict=True)), job.by, ReadAlready.of(read))
        for texts, read in split.readers.items()
    ]


def file_names(source: Any, join: Any) -> list[str]:
    """Empty unless the source names files."""
    items = source if join and isinstance(source, list | tuple) else [source]
    return list(map(os.fspath, items)) if all(isinstance(item, str | os.PathLike) for item in items) else []


def _whole_files(patterns: Sequence[str], join: bool) -> list[DataSet]:
    files = separate_files(patterns)
    if not join:
        return [DataSet(file) for file in files]
    joined = joined_files(patterns)
    return [DataSet(joined[0], joined)]


def _by_fields(job: Job, fields: list[str]) -> list[DataSet]:
    files: dict[str, dict[str, str]] = {}
    for pattern in job.counts:
        found = files_with_fields(pattern, fields)
        if not found:
            raise no_match(pattern)
        files |= found
    if not job.join:
        return [DataSet(file, texts=texts) for file, texts in files.items()]
    alike = defaultdict(list)
    for file, texts in files.items():
        alike[tuple(texts.values())].append(file)
    return [DataSet(names[0], tuple(names), files[names[0]]) for names in alike.values()]


def _by_columns(whole: DataSet, job: Job, columns: tuple[str, ...]) -> list[DataSet]:
    if whole.is_stored:
        raise InputError(
            f"{whole.source} is a result, which holds one data set and no column {columns[0]!r}. Leave out `by`: "
            "a result keeps its parameters."
        )
    split = Split(list(whole.joined) or whole.source, replace(job.reading, by=columns))
    found = []
    for texts in split.readers:
        named = {**whole.texts, **dict(zip(columns, texts, strict=True))}
        as_ordered = {name: named[name] for name in job.by}
        found.append(replace(whole, texts=as_ordered, columns=columns, reader=partial(split.read, texts)))
    return found


def _texts_of_key(key: Any, names: tuple[str, ...]) -> dict[str, str]:
    parts = key if isinstance(key, tuple) else (key,)
    if len(parts) != len(names):
        raise InputError(
            f"the mapping's key {key!r:.80} does not fit by = {list(names)}. Give each key one value for each name, "
            "as a tuple if there are several."
        )
    return dict(zip(names, map(str, parts), strict=True))


def _given(source: Any, job: Job, texts: dict[str, str]) -> DataSet:
    names = file_names(source, job.join)
    if not names:
        return DataSet(None, texts=texts, reader=ReadAlready.of(partial(_read_object, source, job)))
    if not job.join:
        return DataSet(names[0], texts=texts)
    joined = joined_files(names)
    return DataSet(joined[0], joined, texts)


def _read_object(source: Any, job: Job) -> Counts | Shots:
    is_read = isinstance(source, Counts | Shots)
    late = [name for name in job.with_role(Role.READING) if name in job.given]
    if is_read and late:
        raise InputError(
            f"`{late[0]}` comes too late for counts that are read already. Pass it to read_counts."
        )
    data = source if is_read else read_data(source, job.reading)
    if isinstance(data, Shots) and not are_shots(data):
        raise InputError(
            "these Shots are not whole counts in sorted rows. Make them with read_counts, or Shots.of."
        )
    if isinstance(data, Counts) and not is_measurement(data):
        raise InputError(
            "these Counts are not whole counts of positive effects that sum to 1 in each setting. "
            "Make them with read_counts, or with hpcev.counts.counts_from_arrays."
        )
    return data
