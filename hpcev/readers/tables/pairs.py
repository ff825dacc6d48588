"""The angles of all parties in one cell, such as 0,22.5, as a column for each party."""

import re
from collections.abc import Iterator
from dataclasses import replace

from hpcev.errors import quoted
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import Exact, is_number, tidy
from hpcev.readers.cells.rows import Row, is_comment
from hpcev.readers.cells.vocabulary import ANGLE, DEGREE_SIGN, DEGREES, PLATE, POLARISER, RADIANS
from hpcev.readers.doubts import with_keys
from hpcev.readers.tables import columns
from hpcev.readers.tables.table import Table


def angles_in(cell: str) -> list[str]:
    """The angles in a cell that has several. A comma divides them only where nothing else does.

    >>> angles_in("0,22.5"), angles_in("(22,5°; -45°)"), angles_in("22.5")
    (['0', '22.5'], ['22,5', '-45'], [])
    """
    if isinstance(cell, Exact) or len(cell) > 200:
        return []
    text = DEGREE_SIGN.sub("", tidy(cell)).strip("()[] ")
    parts = re.split(r" *[;/|_] *| *, +| +,? *", text)
    parts = parts if len(parts) > 1 else text.split(",")
    return parts if len(parts) > 1 and all(map(is_number, parts)) else []


def spread(table: Table) -> Table:
    for role in ("projector", "hwp", "qwp"):
        if (chosen := columns.chosen(table, role)) and len(chosen) == 1 and _has_angles(table, chosen[0]):
            table = _spread(table, chosen[0], role)
    if (table.options.columns or {}).keys() & {"projector", "hwp", "setting"}:
        return table
    named = columns.named(table, "angle", "projector", "setting")
    named += [
        column
        for column in columns.free(table)
        if column not in named and parse_name(table.names[column]).has(DEGREES)
    ]
    # One party alone shows no entanglement. But in a column for each of two, 22,5 is a decimal.
    if len(named) != 1 or not _has_angles(table, named[0]):
        return table
    labelled = any(table.mostly(column, table.is_label) for column in columns.free(table))
    large = any(
        re.search(r"(?<![\d.])[1-9]\d", part) for cell in table.values(named[0]) for part in angles_in(cell)
    )
    # Small numbers are the labels of a Bell test.
    return _spread(table, named[0], None) if large and not labelled else table


def _has_angles(table: Table, column: int) -> bool:
    return table.mostly(column, angles_in)


def _spread(table: Table, column: int, role: str | None) -> Table:
    """The first angle stays in its column. The others go last, so that no column changes its number."""
    parties = len(next(filter(None, map(angles_in, table.values(column)))))
    width, source = len(table.names), table.sheet.rows

    def split(row: Row) -> Row:
        line, cells = row
        if line < table.sample[0][0] or column >= len(cells) or is_comment(cells) or table.is_header(cells):
            return row
        # Any other cell stays whole beside empty ones, and is refused there if this is a row of data.
        angles = angles_in(cells[column])
        first, *others = angles if len(angles) == parties else [cells[column], *[""] * (parties - 1)]
        padded = cells + [""] * (width - len(cells))
        return line, [*padded[:column], first, *padded[column + 1 : width], *others, *padded[width:]]

    def rows() -> Iterator[Row]:
        return map(split, source())

    name = table.names[column]
    # The new names keep what the old one says of plates, polarisers and radians, but not of the parties.
    said = parse_name(name)
    kinds = [word for word in said.words + said.unit if word in PLATE | RADIANS | POLARISER - ANGLE]
    names = [" ".join([role or "angle", str(party + 1), *kinds]) for party in range(parties)]
    options = with_keys(table.options, {"columns": {role: tuple(names)}}) if role else table.options
    table.notes.append(f"took {parties} angles from each cell of {quoted(name)}")
    return replace(
        table,
        sheet=replace(table.sheet, rows=rows, open_end=""),
        options=options,
        spread=table.spread
        | dict.fromkeys([column, *range(width, width + parties - 1)], columns.key_name(table, column)),
        names=[*table.names[:column], names[0], *table.names[column + 1 :], *names[1:]],
        sample=list(map(split, table.sample)),
    )
