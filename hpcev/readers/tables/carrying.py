"""Labels that are written once, and left empty on the rows below."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from hpcev.readers.cells.rows import Row, is_aside, picked
from hpcev.readers.tables.table import Table
from hpcev.readers.tables.totals import Tally


def written_once(
    tally: Tally, columns: Sequence[int], candidates: Sequence[int], two_plates: bool
) -> list[int]:
    """The candidates that are empty on a good part of the rows. One empty cell is a slip."""
    rows = sum(repeats for _, repeats in tally.values())
    places = {column: columns.index(column) for column in candidates}
    half = len(candidates) // 2
    for key in tally if two_plates else ():
        # One plate's empty cell beside the other's angle may say that it was taken out.
        gaps = [not key[place].strip() for place in places.values()]
        if gaps[:half] != gaps[half:]:
            return []
    empty = {
        column: sum(entry[1] for key, entry in tally.items() if not key[place].strip())
        for column, place in places.items()
    }
    return [column for column in candidates if empty[column] >= max(2, rows / 5)]


def carried_down(table: Table, once: Sequence[int], labels: Sequence[int]) -> Table:
    """A row with no label at all stays as it is: it may be one of sums."""
    # A label may stand on a row that `where` leaves out.
    source = table.selection.rows if table.selection else table.sheet.rows
    start = table.line + 1 if table.headed or table.selection else table.sample[0][0]

    def rows() -> Iterator[Row]:
        above = dict.fromkeys(once, "")
        for line, cells in source():
            if (
                line >= start
                and len(cells) > max(once)
                and any(picked(cells, labels))
                and not (is_aside(cells) or table.is_header(cells))
            ):
                above |= {column: cells[column] for column in once if cells[column].strip()}
                cells = [above.get(column, cell) for column, cell in enumerate(cells)]
            yield line, cells

    kept = partial(table.selection.kept, rows) if table.selection else rows
    return replace(table, sheet=replace(table.sheet, rows=kept))
