"""What the columns of a table might hold, by their cells alone. These are only ever proposed, never assumed."""

from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import InputError
from hpcev.readers.cells.labels import is_outcome
from hpcev.readers.cells.numbers import is_number, read_reals
from hpcev.readers.cells.rows import picked
from hpcev.readers.cells.times import counts_up
from hpcev.readers.doubts import Keys
from hpcev.readers.tables import columns
from hpcev.readers.tables.headings import SAMPLE
from hpcev.readers.tables.pairs import angles_in
from hpcev.readers.tables.records import whole_columns
from hpcev.readers.tables.table import Table

FRACTIONAL = "has fractions, which need `scale`"


def label_keys(table: Table) -> Iterator[Keys]:
    """Ways to name the settings and outcomes, or the projectors."""
    varied = [column for column in columns.free(table) if _varies(table, column)]

    def having(test: Callable[[str], object]) -> list[int]:
        return [column for column in varied if table.mostly(column, test)]

    settings, outcomes = having(table.is_setting), having(is_outcome)
    from_one = [column for column in varied if set(table.values(column)) in ({"1", "2"}, {"1", "2", "3"})]
    if settings and outcomes:
        yield columns.as_keys(table, setting=settings, outcome=outcomes)
    elif len(outcomes) in (4, 6, 8):
        half = len(outcomes) // 2
        yield columns.as_keys(table, setting=outcomes[:half], outcome=outcomes[half:])
    elif 1 < len(outcomes) == len(from_one):
        yield columns.as_keys(table, setting=from_one, outcome=outcomes)
    if projectors := having(table.is_projector):
        yield columns.as_keys(table, projector=projectors)
    elif len(steps := [column for column in having(is_number) if _are_steps(table, column)]) == 2:
        yield columns.as_keys(table, projector=steps)
    elif pairs := having(angles_in):
        yield columns.as_keys(table, projector=pairs[:1])


def _varies(table: Table, column: int) -> bool:
    """In single shots that are sorted, a label may keep its first value throughout the sample."""
    values = set(table.values(column))
    if len(values) != 1 or len(table.sample) < SAMPLE:
        return len(values) > 1
    (value,) = values
    cells = (picked(cells, [column])[0] for _, cells in table.rows())
    return any(
        any(cell != value and kind(cell) for cell in cells)
        for kind in (is_outcome, table.is_label)
        if kind(value)
    )


def _are_steps(table: Table, column: int) -> bool:
    """Whether a column has a few values, again and again, that could be degrees."""
    values = table.values(column)
    try:
        largest = np.abs(read_reals(values, str, table.options, "angle")).max()
    except InputError:
        return False
    return 2 * len(set(values)) <= len(values) and 7 < largest <= 360


def why_no_counts(table: Table, used: Collection[int], candidates: Sequence[int]) -> dict[int, str]:
    """For each column that cannot be the counts, the reason."""
    reasons = {}
    for column, cells in whole_columns(table, used, candidates).items():
        try:
            values = read_reals(cells, str, table.options, "angle") if cells else np.zeros(1)
        except InputError:
            reasons[column] = "is not all numbers"
            continue
        steps = np.diff(values)
        # With three decimals, the mark may be a thousands separator.
        fractions = [cell for cell, value in zip(cells, values, strict=False) if value % 1]
        fractional = any(cell[-4:-3] not in (".", ",") or cell[0] == "0" for cell in fractions)
        tests = {
            "is all zero": not values.any(),
            "has negative numbers": (values < 0).any(),
            FRACTIONAL: table.options.scale is None
            and (fractional or sum("." in cell for cell in fractions) > 0.9 * len(cells)),
            "is the same on every row": len(values) > 3 and not steps.any(),
            "is a running number": len(values) > 3 and _runs(values),
        }
        if reason := next((reason for reason, holds in tests.items() if holds), None):
            reasons[column] = reason
    return reasons


def _runs(values: Array) -> bool:
    """Whether numbers count the rows, sorted or not, or rise as a clock does."""
    counted = any(map(counts_up, (values, values[::-1], np.sort(values))))
    return counted or bool(len(values) > 8 and (np.diff(values) >= 0).all())
