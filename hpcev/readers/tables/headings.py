"""The names of a table's columns, from its header and the rows of units and remarks under it."""

import re
from itertools import zip_longest

from hpcev.errors import InputError
from hpcev.readers.cells.labels import POLARISATIONS, is_word
from hpcev.readers.cells.names import outcome_headings, parse_name
from hpcev.readers.cells.numbers import is_number, tidy
from hpcev.readers.cells.rows import COMMENT, Row, filled, is_aside, is_label, is_numeric, picked
from hpcev.readers.cells.vocabulary import UNIT_ROW
from hpcev.readers.options import ReadOptions
from hpcev.readers.tables.table import Sheet, Table

# The columns' kinds are judged on so many rows.
SAMPLE = 500
# A setting and an outcome for each of 1000 qubits, and some more.
MAX_COLUMNS = 2100


class NoTableError(InputError):
    """Nothing here looks like a table of counts: in a workbook, another sheet may."""


def headed(sheet: Sheet, options: ReadOptions, header: Row, below: list[Row]) -> Table:
    names, repeated = uncommented(header[1]), [header[1]]
    below = [row for row in below if not is_aside(row[1]) or _is_units(row[1])]
    if len(below) > 1 and (merged := _merged(names, below[0][1])):
        names = merged
        repeated.append(below.pop(0)[1])
    # Origin has a row of units and one of remarks under the names. Both qualify the names.
    while (
        len(repeated) < 3 and len(below) > 1 and (_is_units(below[0][1]) or _is_remarks(below[0][1], names))
    ):
        repeated.append(below.pop(0)[1])
        for column, unit in enumerate(uncommented(repeated[-1])[: len(names)]):
            if parse_name(unit).words + parse_name(unit).unit not in ((), ("1",)):
                names[column] += f" ({unit.strip('()[]')})"
    if not (below := [row for row in below if not is_aside(row[1])]):
        raise NoTableError(
            f"{sheet.place(header[0])}: there are no rows of data under this header. Add them."
        )
    sample = sample_of(below)
    if sheet.separator and _has_row_names(names, sample):
        names = ["", *names]
    lowered = [[tidy(cell).lower() for cell in cells] for cells in repeated]
    return Table(sheet, options, names, header[0], sample, lowered)


def uncommented(cells: list[str]) -> list[str]:
    return [tidy(COMMENT.sub("", cells[0], count=1) if COMMENT.match(cells[0]) else cells[0])] + [
        tidy(cell) for cell in cells[1:MAX_COLUMNS]
    ]


def _merged(names: list[str], cells: list[str]) -> list[str]:
    """The names, if the outcomes stand in a second row under one such as "Coincidences" that spans them."""
    outcomes = outcome_headings(cells)
    if len(outcomes) < 4 or len(outcomes) < len(filled(cells)) or min(outcomes) >= len(names):
        return []
    group = parse_name(names[min(outcomes)])
    if group.role != "count" or group.is_rate or any(picked(names, list(outcomes)[1:])):
        return []
    return [tidy(cell) or name for name, cell in zip_longest(names, cells, fillvalue="")]


def _is_units(cells: list[str]) -> bool:
    units = uncommented(cells)
    return len(units) > 1 and all(map(is_unit, units)) and not any(map(is_number, units))


def is_unit(cell: str) -> bool:
    return cell.casefold() in UNIT_ROW or bool(
        re.fullmatch(r"\(.*\)|\[.*\]|.*/ ?s(?:ec)?", cell) and not is_label(cell)
    )


def _is_remarks(cells: list[str], names: list[str]) -> bool:
    """Whether a row has only words about named columns or, as in a pivot table, the name of the first."""
    first, *others = map(tidy, cells)
    if not any(others):
        return parse_name(first).role == "setting" and not re.search(r"\d", first)
    if first or len(others) >= len(names):
        return False
    remarks = [(name, text) for name, text in zip(names[1:], others, strict=False) if text]
    return all(
        name and re.fullmatch(r"[^\W\d_]{3}\D*", text) and not is_label(text) for name, text in remarks
    )


def _has_row_names(names: list[str], sample: list[Row]) -> bool:
    """Whether the first column has no heading: R's row names, a printed pandas index, or a grid's side."""
    if not all(len(cells) == len(names) + 1 and tidy(cells[-1]) for _, cells in sample):
        return False
    first, second = ([tidy(cells[column]) for _, cells in sample] for column in (0, 1))
    if all(map(str.isdecimal, first)):
        counted = any(first == [str(start + row) for row in range(len(first))] for start in (0, 1))
        return counted or (
            all(map(is_label, second)) and parse_name(names[0]).role in ("setting", "projector")
        )
    # Otherwise the extra cell may be half of a number that holds the separator.
    numbers = parse_name(names[0]).role in ("count", "time") or 0 in outcome_headings(names)
    return all(map(is_label, first)) and (numbers or all(is_word(name, POLARISATIONS) for name in names))


def sample_of(rows: list[Row]) -> list[Row]:
    """The first rows without any footer, whose words would hide what kind a column is."""
    rows = rows[:SAMPLE]
    for test in (is_label, is_numeric):
        for column in (column for column, cell in enumerate(rows[0][1]) if test(cell)):
            passed = [index for index, (_, cells) in enumerate(rows) if test(*picked(cells, [column]))]
            if 2 * len(passed) > len(rows):
                return rows[: passed[-1] + 1]
    return rows
