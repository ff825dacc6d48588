"""Columns beside projectors that have no role. Any of them may say how long each row was counted."""

from collections.abc import Mapping

import numpy as np

from hpcev.errors import Caveat, listed
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.rows import is_label
from hpcev.readers.cells.times import Times, counts_up
from hpcev.readers.cells.vocabulary import INDEX, SINGLES, TOTAL
from hpcev.readers.tables import columns
from hpcev.readers.tables.table import Table


def warn(table: Table, others: Mapping[int, Times]) -> None:
    found = [
        column for column, times in others.items() if times.varies and not is_known(table, column, times)
    ]
    if found:
        names = listed(table.names[column] or str(column + 1) for column in found)
        subject = (
            f"The columns {names} vary, and were" if found[1:] else f"The column {names} varies, and was"
        )
        example = "NAME" if found[1:] else columns.key_name(table, found[0])
        message = (
            f"{subject} not used. If {'one' if found[1:] else 'it'} says how long each projector was counted, "
            f"the result is wrong: set `columns` to time={example}. If not, set time=none."
        )
        table.caveats.append(Caveat("unused-column", message))


def is_known(table: Table, column: int, times: Times) -> bool:
    """Whether a column is harmless, or holds a grid's totals."""
    grid_total = TOTAL.fullmatch(text := table.names[column]) and sum(map(is_label, table.names)) > 1
    return bool(grid_total) or is_harmless(text, times)


def is_harmless(text: str, times: Times) -> bool:
    """Whether the values under this name are singles, the labels again, row numbers or a clock's readings."""
    name = parse_name(text)
    if name.has(SINGLES) or all(map(is_label, set(times.cells))):
        return True
    numbers = times.seconds
    whole = len(numbers) == len(times.cells) > 3 and not times.carry_units and not (numbers % 1).any()
    # Rows may have been sorted since they were numbered, or some taken out.
    steps = np.diff(np.sort(numbers))
    thinned = whole and set(name.words) <= INDEX and steps.all() and counts_up(np.sort(numbers))
    if thinned or (whole and (steps == 1).all()):
        return True
    return times.is_calendar or (times.are_stamps and times.is_stopwatch and times.seconds[0] < 60)
