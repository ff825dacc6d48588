"""Tables of counts alone, whose settings the key `settings` gives."""

from collections.abc import Iterator
from dataclasses import replace

from hpcev.readers.cells.labels import is_outcome
from hpcev.readers.cells.names import outcome_headings
from hpcev.readers.cells.numbers import is_number
from hpcev.readers.cells.rows import Row, is_aside, is_blank
from hpcev.readers.tables import columns
from hpcev.readers.tables.table import Table


def are_histograms(table: Table) -> bool:
    """Whether a table with no header is all numbers, in as many columns as some qubits have outcomes."""
    size = len(table.names)
    numbers = all(table.mostly(column, is_number) for column in range(size))
    bits = all(table.mostly(column, is_outcome) for column in range(size))
    return not table.headed and size >= 4 and not size & (size - 1) and numbers and not bits


def numbered(table: Table) -> Table | None:
    """A wide table with each row's line as its last column, so that equal rows stay apart."""
    width, source, names = len(table.names), table.sheet.rows, table.names
    if are_histograms(table) and not table.options.columns:
        names = [f"{outcome:0{width.bit_length() - 1}b}" for outcome in range(width)]
    elif not table.headed or len(outcome_headings(names)) < 2 or columns.named(table, "outcome"):
        return None

    def with_line(row: Row) -> Row:
        line, cells = row
        if line < table.sample[0][0] or is_blank(cells) or is_aside(cells) or table.is_header(cells):
            return row
        return line, [*cells[:width], *[""] * (width - len(cells)), str(line), *cells[width:]]

    def rows() -> Iterator[Row]:
        return map(with_line, source())

    sheet = replace(table.sheet, rows=rows, open_end="", annotated=False)
    return replace(table, sheet=sheet, names=[*names, "line"], sample=list(map(with_line, table.sample)))
