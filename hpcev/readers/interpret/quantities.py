"""The numbers in a table's columns: counts, times, stated totals, and what it says of accidental coincidences."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from hpcev.algebra import Array
from hpcev.counts.background import Background
from hpcev.counts.checks import check_times
from hpcev.counts.limits import MAX_TOTAL
from hpcev.errors import Caveat, InputError
from hpcev.readers.cells.numbers import read_counts, read_reals, read_whole
from hpcev.readers.cells.times import split_unit
from hpcev.readers.doubts import Doubt
from hpcev.readers.interpret.records import Records
from hpcev.readers.interpret.table import Roles, Table


def read_block(
    table: Table, records: Records, columns: Sequence[int], settings: ArrayLike = 0, outcomes: float = 0
) -> tuple[Array, tuple[Caveat, ...]]:
    """The counts of these columns, row by row in the file's order. They are read together, in one convention.

    `settings` numbers the settings of the distinct rows' counts, with -1 for a count that `where` will leave out.
    Projectors are all of one. A setting has so many `outcomes`.
    """

    def place(index: int) -> str:
        row, column = divmod(index, len(columns))
        if len(columns) == 1:
            return records.place(row)
        return f"{records.place(row)}, column {table.listed([columns[column]])}"

    cells = [cell for row in zip(*records.of(columns), strict=True) for cell in row]
    groups = np.broadcast_to(settings, len(cells))
    repeats = records.repeats.repeat(len(columns)) * (groups >= 0)
    caveats: list[Caveat] = []
    counts = read_counts(
        cells, place, table.options, caveats, table.sheet.separator, groups, repeats, outcomes
    )
    return counts[records.entries(len(columns))], tuple(caveats)


def times_of(table: Table, records: Records, time: Sequence[int]) -> Array:
    """How long each row was counted: in seconds if its cells carry units, and else as written."""
    if not time:
        return np.ones(len(records.order))
    try:
        times, _ = _with_units(table, records, time[0], "time")
        check_times(times, records.place_beside, table.options.scale)
    except Doubt:
        raise
    except InputError as error:
        remedy = "If the column is no duration, set `columns` to {}."
        raise Doubt(str(error), [table.as_keys(time=[])], remedy) from None
    # The unit is kept, so that joined files compare, short of an overflow in their sum.
    return times / max(1, times.max() / 1e100)


def _with_units(table: Table, records: Records, column: int, what: str) -> tuple[Array, bool]:
    """A bare number among cells with units is refused with them, since its own unit is unknown."""
    cells = records.beside[column]
    split = {cell: split_unit(cell) for cell in set(cells)}
    has_units = all(unit for _, unit in split.values())
    numbers = [split[cell][0] for cell in cells] if has_units else cells
    values = read_reals(numbers, records.place_beside, table.options, what, table.sheet.separator)
    return (values * [split[cell][1] for cell in cells] if has_units else values), has_units


def seconds_of(table: Table, records: Records, column: int, what: str) -> tuple[Array, bool]:
    """A column in seconds, and whether its cells or its name state a unit."""
    values, has_units = _with_units(table, records, column, what)
    check_times(values, records.place_beside)
    unit = 1.0 if has_units else table.name(column).seconds
    return values * (unit or 1), unit is not None


def numbers_of(table: Table, records: Records, columns: Sequence[int], role: str) -> Array:
    """Shots, singles or accidentals, as (rows, columns). Only accidentals may have fractions."""
    place, what = records.place_beside, f"number of {role}"
    read = read_reals if role == "accidentals" else read_whole
    numbers = np.column_stack(
        [read(records.beside[column], place, table.options, what) for column in columns]
    )
    if (wrong := ((numbers < 0) | (numbers > MAX_TOTAL)).any(axis=1)).any():
        raise InputError(f"{place(int(wrong.argmax()))}: the {what} is negative, or past 10^13. Correct it.")
    return numbers


def background_of(
    table: Table, records: Records, roles: Roles, bits: Array | None, width: int
) -> Background | None:
    """For each of the `width` counts of every row. `bits` are the outcomes that head those columns, if any do."""
    accidentals = singles = seconds = window = None
    stated = True
    if columns := roles.get("accidentals"):
        if len(columns) != width:
            raise table.refusal(
                f"`columns` must name one column of accidentals for each of counts, so {width}."
            )
        accidentals = numbers_of(table, records, columns, "accidentals").ravel()
        accidentals = accidentals * (table.options.scale or 1)
    if columns := roles.get("singles"):
        singles = numbers_of(table, records, columns, "singles")
        if bits is not None and bits.shape[1] == 2 and len(columns) == 4:
            singles = singles[:, np.add(bits, (0, 2))].reshape(-1, 2)
        elif width > 1 or len(columns) != 2:
            raise table.refusal(
                "`columns` must name the singles of two parties: a column for each or, with a column for each "
                "outcome, four: party 1's outcomes 0 and 1, and then party 2's."
            )
        if roles.get("time"):
            seconds, stated = seconds_of(table, records, roles["time"][0], "time")
            seconds = seconds.repeat(width)
        if roles.get("window"):
            window, has_unit = seconds_of(table, records, roles["window"][0], "window")
            window, stated = window.repeat(width), stated and has_unit
    if accidentals is None and singles is None:
        return None
    return Background.of(accidentals, singles, seconds, window, stated and seconds is not None)
