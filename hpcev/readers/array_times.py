"""Which of a file's arrays says how long each row was counted. It is judged as a table's column would be."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import islice

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.checks import check_times
from hpcev.counts.effects import numeric, per_row
from hpcev.errors import InputError
from hpcev.readers.numbers import as_cell
from hpcev.readers.options import ReadOptions
from hpcev.readers.tables.durations import may_be_duration, time_column
from hpcev.readers.tables.headings import SAMPLE
from hpcev.readers.tables.names import same_name
from hpcev.readers.tables.table import Sheet, Table

TIME_NAMES = {"time", "times", "duration", "durations", "integration_time", "exposure", "exposure_time"}
# Reads a file's names, with the values of those that pass a test.
Loader = Callable[[Callable[[str], bool]], Mapping[str, Array | None]]


def is_time(name: str, options: ReadOptions) -> bool:
    if (chosen := (options.columns or {}).get("time")) is not None:
        return any(same_name(name, other) for other in chosen)
    return name.lower() in TIME_NAMES


def other_candidates(load: Loader, names: Iterable[str], rows: int) -> Iterator[tuple[str, Array]]:
    """Plain arrays with an entry for each row, under names that may be those of durations."""
    for name in islice(filter(may_be_duration, names), 20):
        # A saved workspace holds all sorts of things.
        with suppress(InputError):
            array = load(name.__eq__)[name]
            if array is not None and array.shape in ((rows,), (rows, 1), (1, rows)):
                yield name, array


def times_among(
    arrays: Mapping[str, Array], rows: int, options: ReadOptions, weighs: bool
) -> tuple[str | None, Array | None]:
    """The name of the durations among the candidates, and their values. They `weigh` projectors."""
    if (options.columns or {}).keys() - {"time"}:
        raise InputError("for arrays, `columns` can name only the time. Rename the others in the file.")
    columns = {
        name: per_row(name, _in_seconds(array.repeat(rows) if array.size == 1 else array), rows)
        for name, array in arrays.items()
    }
    cells = [_cells(column[:SAMPLE]) for column in columns.values()]
    sample = [(line, list(row)) for line, row in enumerate(zip(*cells, strict=True), 2)]
    sheet = Sheet(sample.__iter__, "", lambda _: "the arrays, taken as columns")
    table = Table(sheet, options, list(columns), 1, sample, [])
    if not (found := time_column(table, [], weighs)):
        return None, None
    name = table.names[found[0]]
    times = numeric(name, columns[name])
    check_times(times, lambda row: f"{name}[{row}]", options.scale)
    return name, times


def _in_seconds(array: Array) -> Array:
    return array / np.timedelta64(1, "s") if array.dtype.kind == "m" else array


def _cells(array: Array) -> list[str]:
    if array.dtype.kind in "iuf":
        return list(map(as_cell, array))
    return [value.decode(errors="replace") if isinstance(value, bytes) else str(value) for value in array]
