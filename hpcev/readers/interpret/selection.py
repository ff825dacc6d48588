"""The key `where` on a table's columns: only the rows with those values are read."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from heapq import merge

from hpcev.errors import InputError, listed, quoted
from hpcev.readers.cells.labels import is_outcome
from hpcev.readers.cells.names import plain_name
from hpcev.readers.cells.numbers import is_number, tidy
from hpcev.readers.cells.rows import Row, is_aside, is_blank, is_comment, is_numeric, is_unknown, picked
from hpcev.readers.interpret.layout import narrowed
from hpcev.readers.interpret.table import Selection, Table
from hpcev.readers.readout import column_filters


@dataclass(frozen=True)
class Values:
    """The values of one column. Totals and rows of text have none, and are left to the reader."""

    lines: Mapping[str, list[int]]  # of each value
    empty: list[int]  # the rows of data that lack one

    @cached_property
    def _spellings(self) -> dict[float | str, list[str]]:
        spellings = defaultdict(list)
        for value in self.lines:
            spellings[_meaning(value)].append(value)
        return spellings

    def matching(self, wanted: str) -> list[str]:
        """The spellings of a value. Beside run 1.1 there may be a run 1.10, and case matters only if both occur."""
        alike = self._spellings.get(_meaning(wanted), [])
        exact = [value for value in alike if value.split() == tidy(wanted).split()]
        return exact or (alike if len(alike) == 1 or isinstance(_meaning(wanted), float) else [])


def selected(table: Table) -> Table:
    """The parameters of `by` choose an experiment, so the rows of their other values are no part of its data."""
    filters = column_filters(table.options)
    if not filters:
        return table
    columns = {table.column(name, "where"): name for name in filters}
    condition = " and ".join(f"{table.names[column]} = {filters[name]}" for column, name in columns.items())
    for column, name in columns.items():
        if name in (table.options.by or ()):
            table = _of_parameter(table, column, filters[name])
    left_out: set[int] = set()
    lines: set[int] = set()
    others: list[str] = []
    for column, name in columns.items():
        values = complete_values(table, column)
        matching = spellings_of(table, column, filters[name])
        lines.update(*values.lines.values())
        others += [value for value in values.lines if value not in matching]
        left_out.update(*(found for value, found in values.lines.items() if value not in matching))
    if left_out == lines:
        raise table.refusal(f"no row has {quoted(condition)}. Correct `where`.")
    if set(filters) <= set(table.options.by or ()):
        return replace(
            table, selection=Selection(frozenset(columns), None, f"Kept the rows with {condition}.")
        )
    rest = f", and left out those with {listed(others)}" if others else ""
    statement = f"Kept the {len(lines - left_out)} of {len(lines)} rows with {condition}{rest}."
    source = table.sheet

    def rows(kept: bool) -> Iterator[Row]:
        return (row for row in source.rows() if (row[0] not in left_out) == kept)

    sheet = source.once(
        ("where", table.start, *filters.items()), lambda: replace(source, rows=lambda: rows(True))
    )
    selection = Selection(frozenset(columns), lambda: rows(False), statement)
    return replace(narrowed(table, sheet), selection=selection)


def _of_parameter(table: Table, column: int, wanted: str) -> Table:
    """The rows are sorted out once, so that all the values together take no longer than the whole file."""
    values = complete_values(table, column)

    def sorted_out() -> dict[str | None, list[Row]]:
        owners = {line: value for value, lines in values.lines.items() for line in lines}
        rows: dict[str | None, list[Row]] = {value: [] for value in (None, *values.lines)}
        for row in table.sheet.rows():
            rows[owners.get(row[0])].append(row)
        return rows

    rows = table.sheet.once(("by", table.start, column), sorted_out)
    parts = [rows[value] for value in (None, *spellings_of(table, column, wanted))]
    sheet = table.sheet.once(
        ("by", table.start, column, wanted), lambda: replace(table.sheet, rows=lambda: iter(merge(*parts)))
    )
    return narrowed(table, sheet)


def spellings_of(table: Table, column: int, wanted: str) -> list[str]:
    values = complete_values(table, column)
    if not (matching := values.matching(wanted)):
        raise table.refusal(
            f"`where` asks for {quoted(wanted)} in the column {table.listed([column])}, which has "
            f"{listed(values.lines) or 'nothing'}. Give one of those."
        )
    return matching


def complete_values(table: Table, column: int) -> Values:
    values = values_of(table, column)
    if values.empty:
        raise InputError(
            f"{table.sheet.place(values.empty[0])}: {table.listed([column])} is empty, so it is not clear "
            "whether `where` keeps this row. Fill in that column on every row."
        )
    return values


def values_of(table: Table, column: int) -> Values:
    return table.sheet.once(("values", table.start, column), lambda: _values(table, column))


def _values(table: Table, column: int) -> Values:
    is_data, spelled = _data_test(table, column), cache(tidy)
    lines: dict[str, list[int]] = {}
    empty = []
    for line, cells in table.rows():
        if not cells or (not cells[0][:1].isalnum() and is_comment(cells)):
            continue
        cell = cells[column] if column < len(cells) else ""
        if is_unknown(cell):
            raise InputError(
                f"{table.sheet.place(line)}: `where` asks about a formula that was never computed. Open the "
                "workbook in a spreadsheet, recalculate it and save it."
            )
        value = spelled(cell)
        if value in lines:
            lines[value].append(line)
        elif not is_blank(cells) and is_data(cells) and not table.is_header(cells):
            if value:
                lines[value] = [line]
            else:
                empty.append(line)
    return Values(lines, empty)


def _data_test(table: Table, asked: int) -> Callable[[list[str]], bool]:
    """Rows of data have a number or an outcome where all the first ones do. Notes below them do not."""

    def is_value(cell: str) -> bool:
        return is_numeric(cell) or is_outcome(cell)

    anchors = [
        column
        for column in range(len(table.names))
        if column != asked and all(is_value(*picked(cells, [column])) for _, cells in table.sample[:4])
    ]
    # A row that has its like in any of the last two is data, so that a faulty one is refused and not passed over.
    return lambda cells: (
        (not anchors or any(map(is_value, picked(cells, anchors[-2:])))) and not is_aside(cells)
    )


def _meaning(text: str) -> float | str:
    """01 is another word than 1, and more digits than a float holds are no number either."""
    is_plain = is_number(text) and len(text) < 16 and not (text[:1] == "0" and text[1:2].isdigit())
    try:
        return float(text.replace(",", ".")) if is_plain else plain_name(text)
    except ValueError:
        return plain_name(text)
