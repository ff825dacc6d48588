"""Which of a file's arrays says how long each row was counted. It is judged as a table's column would be."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.checks import check_times
from hpcev.counts.effects import numeric, per_row
from hpcev.errors import Caveat, InputError
from hpcev.readers.cells.names import same_name
from hpcev.readers.cells.numbers import as_cell
from hpcev.readers.cells.vocabulary import TIME_NAMES
from hpcev.readers.options import ReadOptions
from hpcev.readers.tables.durations import may_be_duration, time_column
from hpcev.readers.tables.headings import SAMPLE
from hpcev.readers.tables.table import Sheet, Table

MAX_CANDIDATES = 200
# Reads a file's names, with the values of those that pass a test.
Loader = Callable[[Callable[[str], bool]], Mapping[str, Array | None]]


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
    statements: list[str] | None = None,
) -> tuple[str | None, Array | None]:
    """The name of the durations among the candidates, and their values. They `weigh` projectors.

    Doubts go to `caveats` and `statements`. `settings` labels the rows of complete settings.
    """
    if (options.columns or {}).keys() - {"time"}:
        raise InputError("for arrays, `columns` can name only the time. Rename the others in the file.")
    columns = {
        name: per_row(name, _in_seconds(array.repeat(rows) if array.size == 1 else array), rows)
        for name, array in arrays.items()
    }
    cells = [_cells(column) for column in columns.values()]
    # Two more columns say which rows share a setting, and stand for their outcomes.
    labels = (
        []
        if settings is None or settings.size != rows
        else [_cells(np.unique(settings.ravel(), return_inverse=True)[1]), _cells(np.arange(rows))]
    )
    used = list(range(len(cells), len(cells) + len(labels)))
    lines = [(line, list(row)) for line, row in enumerate(zip(*cells, *labels, strict=True), 2)]
    sheet = Sheet(lines.__iter__, "", lambda _: "the arrays, taken as columns", annotated=False)
    table = Table(sheet, options, [*columns, *[""] * len(labels)], 1, lines[:SAMPLE], [])
    found = time_column(table, used, weighs, used[:1], used[1:])
    if caveats is not None:
        caveats += table.caveats
    if statements is not None:
        statements += table.statements
    if not found:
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
