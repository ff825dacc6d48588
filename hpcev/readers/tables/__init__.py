"""Tables, from text or a workbook: one layer finds the header and the columns, and each form reads them."""

from collections.abc import Callable
from dataclasses import replace

from hpcev.counts.value import Counts
from hpcev.errors import listed
from hpcev.readers.options import ReadOptions
from hpcev.readers.tables import angles, grid, kwiat_rows, long, projectors, transposed, wide
from hpcev.readers.tables.ending import cut_number
from hpcev.readers.tables.header import find_table
from hpcev.readers.tables.table import Sheet, Table

# Each reader gives None for a table that is not of its form. The first that knows the table reads it.
FORMS: tuple[Callable[[Table], Counts | None], ...] = (
    grid.read,
    wide.read,
    transposed.read,
    long.read,
    projectors.read,
    angles.read,
    kwiat_rows.read,
)


def read_sheet(sheet: Sheet, options: ReadOptions) -> Counts:
    return read_table(find_table(sheet, options))


def read_table(table: Table) -> Counts:
    for form in FORMS:
        if (counts := form(table)) is not None:
            caveats = (*table.caveats, *counts.caveats, *cut_number(table, counts))
            notes, statements = (*table.notes, *counts.notes), (*table.statements, *counts.statements)
            return replace(counts, notes=notes, caveats=caveats, statements=statements)
    found = f"the columns {listed(filter(None, table.names))}" if table.headed else "a table with no header"
    raise table.refusal(
        f"no setting and outcome, projector or polariser "
        f"angles were found in {found}. Start with a header such as setting,outcome,count or "
        "projector,count, or say which column is which with `columns`."
    )
