"""A table's row of totals, which is no data but shows whether rows were lost."""

from collections.abc import Sequence

from hpcev.errors import Caveat
from hpcev.readers.cells.numbers import adds_up, is_number
from hpcev.readers.cells.rows import Row, Uncomputed, is_comment, is_total, picked
from hpcev.readers.tables.table import Table

# From the cells of each distinct row to its first line and its number of repeats.
Tally = dict[tuple[str, ...], list[int]]


def settle(
    table: Table,
    tally: Tally,
    skipped: list[Row],
    columns: list[int],
    labels: Sequence[int],
    count: Sequence[int],
) -> list[Row]:
    """The skipped rows, to which a last row of sums with no label is moved. Warns of a total that is wrong."""
    if not count or len(tally) < 3:
        return skipped
    places = [columns.index(column) for column in count]

    def are_sums(cells: Sequence[str], rows: list[tuple[str, ...]]) -> bool:
        repeats = [tally[row][1] for row in rows]
        return all(
            adds_up([row[place] for row in rows], repeats, cell)
            for place, cell in zip(places, cells, strict=True)
        )

    *others, last = rows = list(tally)
    line, repeats = tally[last]
    label = "".join(picked(list(last), [columns.index(column) for column in labels]))
    # pandas calls its margins All.
    if label in ("", "All") and repeats == 1 and are_sums([last[place] for place in places], others):
        del tally[last]
        return sorted([*skipped, (line, [])])
    # Several totals, or one that rows follow, are those of parts of the table.
    found = [row for row in skipped if is_total(row[1], columns) and not is_comment(row[1])]
    if len(found) == 1 and found[0][0] > line and table.options.scale is None and not table.selection:
        stated = picked(found[0][1], count)
        computed = not any(isinstance(cell, Uncomputed) for cell in stated)
        if computed and all(map(is_number, stated)) and not are_sums(stated, rows):
            message = (
                f"The total in {table.sheet.place(found[0][0])} is not the sum of the counts above it, so "
                "rows may have been lost or changed. Check them, and correct or remove the total."
            )
            table.caveats.append(Caveat("wrong-total", message))
    return skipped
