"""Which of a file's arrays says how long each row was counted. It is judged as a table's column would be."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.checks import check_times
from hpcev.counts.effects import numeric, per_row
from hpcev.errors import Caveat, InputError, quoted
from hpcev.readers.cells.durations import Column, Outcomes, may_be_duration
from hpcev.readers.cells.names import same_name
from hpcev.readers.cells.numbers import as_cell
from hpcev.readers.cells.times import Times
from hpcev.readers.cells.vocabulary import TIME_NAMES
from hpcev.readers.checks.doubts import unused_columns
from hpcev.readers.checks.unread import as_unread, unexplained
from hpcev.readers.decode.npy import Loader
from hpcev.readers.guess.durations import duration_among
from hpcev.readers.options import ReadOptions

MAX_CANDIDATES = 200


def is_time(name: str, options: ReadOptions) -> bool:
    if (chosen := (options.columns or {}).get("time")) is not None:
        return any(same_name(name, other) for other in chosen)
    return name.lower() in TIME_NAMES


def other_candidates(load: Loader, names: Iterable[str], rows: int) -> Iterator[tuple[str, Array]]:
    """Plain arrays with an entry for each row. Under any name they may be durations."""
    for name in sorted(names, key=may_be_duration, reverse=True)[:MAX_CANDIDATES]:
        # A saved workspace holds all sorts of things.
        with suppress(InputError):
            array = load(name.__eq__)[name]
            if array is not None and array.shape in ((rows,), (rows, 1), (1, rows)):
                yield name, array


def times_among(
    arrays: Mapping[str, Array],
    rows: int,
    options: ReadOptions,
    weighs: bool,
    caveats: list[Caveat] | None = None,
    settings: Array | None = None,
    counts: Array | None = None,
) -> tuple[str | None, Array | None]:
    """The name of the durations among the candidates, and their values. They `weigh` projectors.

    Doubts go to `caveats`. `settings` labels the rows of complete settings.
    """
    told = options.columns or {}
    values = {
        name: per_row(name, _in_seconds(array.repeat(rows) if array.size == 1 else array), rows)
        for name, array in arrays.items()
        if not any(same_name(name, other) for other in told.get("ignore", ()))
    }
    if "time" in told:
        name = _named(told["time"][0], values)
    else:
        columns = [Column(name, Times(_cells(array)), weighs, counts, name) for name, array in values.items()]
        outcomes = None
        if settings is not None and settings.size == rows:
            outcomes = Outcomes(np.unique(settings.ravel(), return_inverse=True)[1].tolist(), range(rows))
        duration = duration_among(
            columns, "the arrays, taken as columns", None if options.scale else outcomes
        )
        others = unexplained([column for column in columns if column is not duration], duration, outcomes)
        if caveats is not None:
            caveats += unused_columns(as_unread(others, told.get("ignore", ())))
        name = duration.key if duration else None
    if name is None:
        return None, None
    times = numeric(name, values[name])
    check_times(times, lambda row: f"{name}[{row}]", options.scale)
    return name, times


def _named(wanted: str, names: Iterable[str]) -> str | None:
    found = next((name for name in names if same_name(name, wanted)), None)
    if found is None and wanted.lower() != "none":
        raise InputError(
            f"`columns` names {quoted(wanted)}, but no array with a value for each row has that name."
        )
    return found


def _in_seconds(array: Array) -> Array:
    return array / np.timedelta64(1, "s") if array.dtype.kind == "m" else array


def _cells(array: Array) -> list[str]:
    if array.dtype.kind in "iuf":
        return list(map(as_cell, array))
    return [value.decode(errors="replace") if isinstance(value, bytes) else str(value) for value in array]
