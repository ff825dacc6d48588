"""Where a workbook holds something other than a spreadsheet shows: formulas saved as 0, and hidden cells."""

from collections.abc import Sequence

from hpcev.errors import InputError, listed, quoted
from hpcev.readers.cells.rows import UNSAVED, Row, Uncomputed
from hpcev.readers.tables.table import Table
from hpcev.readers.tables.totals import Tally


def check_formulas(table: Table, used: Sequence[int], skipped: Sequence[Row]) -> None:
    for line, cells in table.data(skipped) if table.sheet.uncomputed else ():
        for column in used:
            if column < len(cells) and isinstance(cells[column], Uncomputed):
                raise InputError(
                    f"{table.sheet.place(line)}: the formula under {quoted(table.names[column])} was saved as "
                    "0, by a program that does not compute formulas. Open the workbook in a spreadsheet, "
                    "recalculate it and save it, or write the numbers themselves."
                )


def check_saved(table: Table, tally: Tally) -> None:
    for cells, (line, _) in tally.items() if not table.sheet.separator else ():
        if UNSAVED in cells:
            raise InputError(
                f"{table.sheet.place(line)}: a formula has no saved value. Open the workbook in a spreadsheet "
                "and save it, or write the values themselves."
            )


def state_hidden(table: Table, used: Sequence[int], skipped: Sequence[Row]) -> None:
    sheet = table.sheet
    lines = (
        [line for line, _ in table.data(skipped) if line in sheet.hidden_rows] if sheet.hidden_rows else []
    )
    if lines:
        rows = f"{len(lines)} hidden rows were" if lines[1:] else "1 hidden row was"
        table.statements.append(f"{rows} read, from {sheet.place(lines[0])}.")
    if names := [table.names[column] for column in used if column in sheet.hidden_columns]:
        table.statements.append(
            f"The hidden columns {listed(names)} were read."
            if names[1:]
            else f"The hidden column {listed(names)} was read."
        )
