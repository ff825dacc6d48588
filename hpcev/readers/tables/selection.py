"""The key `where` on a table's columns: only the rows with those values are read."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from itertools import islice

from hpcev.errors import InputError, listed, quoted
from hpcev.readers.cells.labels import is_outcome
from hpcev.readers.cells.names import same_name
from hpcev.readers.cells.numbers import is_number, tidy
from hpcev.readers.cells.rows import (
    UNSAVED,
    Row,
    Uncomputed,
    is_aside,
    is_blank,
    is_comment,
    is_numeric,
    picked,
)
from hpcev.readers.readout import column_filters
from hpcev.readers.tables import columns
from hpcev.readers.tables.carrying import carried_down
from hpcev.readers.tables.headings import SAMPLE, sample_of
from hpcev.readers.tables.table import Selection, Table


def selected(table: Table) -> Table:
    if not (filters := column_filters(table.options)):
        return table
    wanted = {columns.column_named(table, name, "where"): value for name, value in filters.items()}
    is_data = _data_test(table, wanted)
    kept: set[int] | None = None
    lines: set[int] = set()
    others: list[str] = []
    for column, value in wanted.items():
        cells = _cells(table, column, is_data)
        values = list(dict.fromkeys(cells.values()))
        matching = _matching(value, values)
        if not matching:
            raise table.refusal(
                f"`where` asks for {quoted(value)} in the column {quoted(table.names[column])}, which has "
                f"{listed(values) or 'nothing'}. Give one of those."
            )
        passed = {line for line, cell in cells.items() if cell in matching}
        kept, lines = passed if kept is None else kept & passed, lines | cells.keys()
        others += [other for other in values if other not in matching]
    condition = " and ".join(f"{table.names[column]} = {value}" for column, value in wanted.items())
    if not kept:
        raise table.refusal(f"no row has {quoted(condition)}. Correct `where`.")
    left = f", and left out those with {listed(others)}" if others else ""
    table.statements.append(f"Kept the {len(kept)} of {len(lines)} rows with {condition}{left}.")
    selection = Selection(table.sheet.rows, frozenset(wanted), lines - kept)
    table = replace(
        table, sheet=replace(table.sheet, rows=partial(selection.kept, selection.rows)), selection=selection
    )
    narrowed = replace(table, sample=_sample(table))
    # A party whose label is written once may have it only on rows that are left out.
    parties = columns.named(table, "angle", "projector", "setting")
    parties += [column for column in columns.free(table) if table.mostly(column, table.is_label)]
    if lost := [column for column in parties if table.values(column) and not narrowed.values(column)]:
        return replace(table, sample=_sample(carried_down(table, lost, columns.free(table))))
    return narrowed


def _sample(table: Table) -> list[Row]:
    rows = (row for row in table.rows() if not is_blank(row[1]) and not is_aside(row[1]))
    return sample_of(list(islice(rows, SAMPLE)))


def _data_test(table: Table, wanted: Mapping[int, str]) -> Callable[[list[str]], bool]:
    """Rows of data have a number or an outcome where all the first ones do. Notes below them do not."""

    def is_value(cell: str) -> bool:
        return is_numeric(cell) or is_outcome(cell)

    anchors = [
        column
        for column in range(len(table.names))
        if column not in wanted and all(is_value(*picked(cells, [column])) for _, cells in table.sample[:4])
    ]
    return lambda cells: all(map(is_value, picked(cells, anchors[-1:]))) and not is_aside(cells)


def _cells(table: Table, column: int, is_data: Callable[[list[str]], bool]) -> dict[int, str]:
    """A column's value by line. Totals and rows of text are left to the reader."""
    found: dict[int, str] = {}
    blanks: dict[int, str] = {}
    seen: set[str] = set()
    last, spelled = "", cache(tidy)
    for line, cells in table.rows():
        cell = cells[column] if column < len(cells) else ""
        if not cells or (not cells[0][:1].isalnum() and is_comment(cells)):
            continue
        if isinstance(cell, Uncomputed) or cell == UNSAVED:
            raise InputError(
                f"{table.sheet.place(line)}: `where` asks about a formula that was never computed. Open the "
                "workbook in a spreadsheet, recalculate it and save it."
            )
        if not (value := spelled(cell)):
            if not is_blank(cells) and is_data(cells):
                blanks[line] = last
        elif value in seen or (is_data(cells) and not table.is_header(cells)):
            found[line] = last = value
            seen.add(value)
    if blanks and (len(set(found.values())) < len(found) or not all(blanks.values())):
        raise InputError(
            f"{table.sheet.place(min(blanks))}: {quoted(table.names[column])} is empty, so it is not clear "
            "whether `where` keeps this row. Fill in that column on every row."
        )
    if blanks:
        table.statements.append(
            f"Each value of {quoted(table.names[column])} was carried down over the empty cells below it."
        )
    return found | blanks


def _matching(wanted: str, values: list[str]) -> set[str]:
    """The spellings of a value. Case matters only in a column that has it both ways."""
    if (number := _number(wanted)) is not None and (
        equal := {value for value in values if _number(value) == number}
    ):
        # Beside run 1.1 there may be a run 1.10.
        return equal & {tidy(wanted)} or equal
    alike = {value for value in values if same_name(value, wanted)}
    return {value for value in alike if len(alike) == 1 or value.split() == tidy(wanted).split()}


def _number(text: str) -> float | None:
    """None for 01 too, which is another word than 1, and for more digits than a float holds."""
    plain = is_number(text) and len(text) < 16 and not (text[:1] == "0" and text[1:2].isdigit())
    try:
        return float(text.replace(",", ".")) if plain else None
    except ValueError:
        return None
