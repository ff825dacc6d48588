"""Reading, step by step: decode each source, guess what is unsaid, interpret, check, and join."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from hpcev.counts import Counts, Shots
from hpcev.counts.convert import as_counts
from hpcev.errors import Caveat, InputError, listed
from hpcev.readers.checks.doubts import doubts
from hpcev.readers.guess.renaming import proposed_rename
from hpcev.readers.joining import added_up, gathered
from hpcev.readers.opening import find_in_file, find_in_object
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Found, Readout, bit_filters, column_filters
from hpcev.readers.sdks.conventions import with_bit_order
from hpcev.readers.settling import settled

UNEVEN = "uneven-selection"


def read(source: Any, options: ReadOptions) -> Counts:
    """The counts in a file, or in one of the JSON forms as a Python object, with their effects.

    >>> read({"ZZ": {"11": 7, "00": 5}}, ReadOptions()).counts
    array([5, 0, 0, 7])
    """
    data = read_data(source, options)
    with _naming(_sources(source, options)):
        return as_counts(data)


def read_data(source: Any, options: ReadOptions) -> Counts | Shots:
    """Shots from a form that labels its settings, and counts from one that gives effects.

    With `join`, the source is a list of files or of Python objects.

    >>> read_data([{"00": 5, "11": 7}, ["01", "01"]], ReadOptions(settings=("Z", "phi=0.5"))).totals
    array([12,  2])
    """
    data = _read_once(source, options)
    if any(caveat.code == UNEVEN for caveat in data.caveats):
        return data
    return replace(data, caveats=(*data.caveats, *_uneven_by_one_condition(source, options)))


def _uneven_by_one_condition(source: Any, options: ReadOptions) -> list[Caveat]:
    """Of several conditions in `where`, each is judged on the rows that the others keep.

    Beside the many rows of other runs, the few that a herald drops in one run would not show.
    """
    parameters = options.by or ()
    columns = [name for name in column_filters(options) if name not in parameters]
    others = [[name for name in columns if name != judged] for judged in columns]
    if bit_filters(options):
        others.append(columns)
    for names in filter(None, others):
        with suppress(InputError):
            data = _read_once(source, replace(options, by=(*parameters, *names)))
            found = [caveat for caveat in data.caveats if caveat.code == UNEVEN]
            if found:
                return found
    return []


def _read_once(source: Any, options: ReadOptions) -> Counts | Shots:
    sources = _sources(source, options)
    parts: list[Found] = []
    for index, one in enumerate(sources):
        with _naming([one]):
            found = find_in_file(Path(one), options) if _is_path(one) else find_in_object(one, options)
        parts += [_placed(part, one, index) for part in found] if len(sources) > 1 else found
    with _naming(sources):
        options = with_bit_order(parts, options)
        try:
            rows = gathered(parts, options)
        except InputError as error:
            raise InputError(f"{error}{proposed_rename(parts, options)}") from None
        data = settled(added_up(rows, options), options)
        data = replace(data, caveats=(*data.caveats, *doubts(rows, parts, options)))
    if not options.join:
        return data
    note = f"joined {len(sources)} sources"
    if names := [Path(one).name for one in sources if _is_path(one)]:
        note += f", in this order: {listed(names)}"
    return replace(data, notes=(note, *data.notes))


def _is_path(source: Any) -> bool:
    return isinstance(source, str | PathLike)


def _sources(source: Any, options: ReadOptions) -> list[Any]:
    if not options.join or not isinstance(source, list | tuple):
        return [source]
    if not source:
        raise InputError("`join` is set, but there is nothing to join. Give a list of files.")
    files = Counter(os.path.realpath(one) for one in source if _is_path(one) and "\0" not in str(one))
    if twice := [name for name, times in files.items() if times > 1]:
        raise InputError(
            f"{twice[0]}: this file is named twice, and `join` would count it twice. Name it once."
        )
    objects = [id(one) for one in source if not _is_path(one)]
    if len(set(objects)) < len(objects):
        raise InputError("one object is given twice, and `join` would count it twice. Give it once.")
    return list(source)


@contextmanager
def _naming(sources: list[Any]) -> Iterator[None]:
    """Put the files' name before a refusal, and keep its class."""
    try:
        yield
    except InputError as error:
        if _is_path(sources[0]):
            others = f" and {len(sources) - 1} more" if len(sources) > 1 else ""
            error.args = (f"{sources[0]}{others}: {error}",)
        raise error from None


def _placed(part: Found, source: Any, index: int) -> Found:
    """With places that tell one source from the others."""
    if not isinstance(part, Readout):
        return part
    name = Path(source).name if _is_path(source) else f"source {index}"
    return replace(part, place=lambda item: f"{name}, {part.place(item)}")
