"""How many shots a table says there were: in a column, or in a title."""

from dataclasses import replace

import numpy as np

from hpcev.errors import quoted
from hpcev.readers.cells.numbers import every_reading, is_number
from hpcev.readers.cells.rows import filled, picked
from hpcev.readers.checks.rates import titles_of
from hpcev.readers.checks.totals import stated_shots
from hpcev.readers.interpret.records import Records
from hpcev.readers.interpret.table import Table
from hpcev.readers.interpret.tables import Reading
from hpcev.readers.readout import Found, Projectors, Readout, Total


def with_stated_totals(reading: Reading) -> Found:
    found = reading.found
    if isinstance(found, Projectors):
        return found
    totals = _in_column(reading)
    if isinstance(found, Readout):
        totals += _in_titles(reading, found)
    return replace(found, totals=tuple(totals))


def _in_column(reading: Reading) -> list[Total]:
    """The column of shots, for each of the counts. It may be filled in on some rows only."""
    table, records, roles, counts = reading.table, reading.records, reading.roles, reading.found.counts
    # A correlation's shots are no check, since its counts were made from them.
    if not roles.get("shots") or roles.get("correlation"):
        return []
    (column,) = roles["shots"]
    cells = records.beside[column] if len(records.order) else _of_each_kind(table, records, column)
    rows = [row for row, cell in enumerate(cells) if is_number(cell)]
    values = np.full(len(cells), np.nan)
    if rows:
        stated = [cells[row] for row in rows]
        either_mark = replace(table.options, decimal=None)
        readings = every_reading(
            stated, lambda index: records.place_beside(rows[index]), either_mark, "total"
        )
        # Beside frequencies, a total of 1 or 100 is in their unit, and a number of shots is not.
        if (scale := table.options.scale) and readings[0].max() * scale < 2 * counts.sum(dtype=float):
            readings = [readings[0] * scale]
        # 4,000 is 4 only if no count is larger.
        values[rows] = readings[0] if readings[0].max() >= counts.max() else readings[-1]
    return [Total(f"the column {table.listed([column])}", values.repeat(len(counts) // len(cells)))]


def _of_each_kind(table: Table, records: Records, column: int) -> list[str]:
    """For single shots, a column's cell on the first row of each distinct shot."""
    lines = set(records.lines)
    return [picked(cells, [column])[0] for line, cells in table.rows() if line in lines]


def _in_titles(reading: Reading, readout: Readout) -> list[Total]:
    """A title or a comment such as "shots: 4000", if no other states another number."""
    titles = [title for _, title in titles_of(reading.table)]
    titles += [" ".join(filled(cells)) for _, cells in reading.records.skipped]
    stated = {shots: title for title in dict.fromkeys(titles) for shots in stated_shots(title)}
    if len(stated) != 1:
        return []
    ((shots, title),) = stated.items()
    return [Total(f"the title {quoted(title)}", np.full(len(readout.counts), float(shots)))]
