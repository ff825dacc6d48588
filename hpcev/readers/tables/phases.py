"""A column of phases, which `columns` names as the setting, as the settings phi=… of a parity scan."""

from dataclasses import replace

from hpcev.errors import listed, quoted
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import is_number, tidy
from hpcev.readers.cells.rows import Row
from hpcev.readers.cells.vocabulary import DEGREES, PHASE, RADIAN
from hpcev.readers.tables import columns
from hpcev.readers.tables.table import Table


def as_settings(table: Table) -> Table:
    """Never unasked, since a column of this name is as often the source's phase."""
    chosen = columns.chosen(table, "setting") or []
    if len(chosen) != 1 or not (name := parse_name(table.names[column := chosen[0]])).has(PHASE):
        return table
    if not (numbers := [cell for cell in table.values(column) if is_number(cell)]):
        return table
    if name.has(DEGREES) == name.has(RADIAN) or set(name.words + name.unit) & {"pi", "π"}:
        raise table.refusal(
            f"the column {quoted(table.names[column])} does not give the unit of {listed(dict.fromkeys(numbers))}. "
            "Head it 'phase (rad)' or 'phase (deg)', or write the settings as phi=0.26 or phi=15deg."
        )
    unit, source = "deg" * name.has(DEGREES), table.sheet.rows

    def labelled(row: Row) -> Row:
        line, cells = row
        if line < table.sample[0][0] or column >= len(cells) or not is_number(cells[column]):
            return row
        return line, [*cells[:column], f"phi={tidy(cells[column])}{unit}", *cells[column + 1 :]]

    return replace(
        table,
        sheet=replace(table.sheet, rows=lambda: map(labelled, source())),
        sample=list(map(labelled, table.sample)),
    )
