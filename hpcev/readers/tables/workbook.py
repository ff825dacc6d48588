"""Excel workbooks: the one sheet that holds a table of counts."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hpcev.counts.limits import check_bytes
from hpcev.counts.value import Counts
from hpcev.errors import InputError, Place, listed, quoted, undamaged
from hpcev.readers.numbers import as_cell
from hpcev.readers.options import ReadOptions
from hpcev.readers.tables import columns, read_sheet
from hpcev.readers.tables.header import find_table
from hpcev.readers.tables.headings import MAX_COLUMNS, NoTableError
from hpcev.readers.tables.names import same_name
from hpcev.readers.tables.rows import UNSAVED, Row, Uncomputed, is_label
from hpcev.readers.tables.table import Sheet

MAX_ROWS = 2**20  # Excel's own limit
MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
RECALCULATE = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](?:1|true)["']""")
DIMENSION = re.compile(rb"<(?:\w+:)?(row|col)\b([^<>]{0,1000})>")
ATTRIBUTE = re.compile(rb"""\s(r|min|max|hidden|ht|width)\s*=\s*["']([^"']+)""")


def read_workbook(path: Path, options: ReadOptions) -> Counts:
    import openpyxl

    with undamaged("workbook"), zipfile.ZipFile(path) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()), "the unpacked workbook")
        # openpyxl reports this flag as set where it is absent.
        uncomputed = bool(RECALCULATE.search(archive.read("xl/workbook.xml")))
    # openpyxl warns of styles and extensions that it drops, none of which bears on the values.
    with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
        with undamaged("workbook"):
            load = partial(openpyxl.load_workbook, file, read_only=True, keep_links=False)
            values, formulas = load(data_only=True), load()
        with closing(values), closing(formulas):
            sheets = {
                sheet.title: Sheet(
                    partial(_rows, sheet, formulas[sheet.title], uncomputed),
                    "",
                    _place(sheet.title),
                    path,
                    uncomputed=uncomputed,
                )
                for sheet in values.worksheets
            }
            name = _named(sheets, options.sheet) if options.sheet else _with_counts(sheets, options)
            counts = read_sheet(_with_hidden(sheets[name], values[name]), options)
    hidden = [f"The sheet {quoted(name)} is hidden, and was read."] * (values[name].sheet_state != "visible")
    notes = (f"read the sheet {quoted(name)}", *counts.notes)
    return replace(counts, notes=notes, statements=(*hidden, *counts.statements))


def _with_hidden(sheet: Sheet, worksheet: Any) -> Sheet:
    """With the rows and columns that a spreadsheet would not show: hidden, filtered out or of no size."""
    rows: set[int] = set()
    hidden: set[int] = set()
    with undamaged("workbook"), worksheet._get_source() as source:
        line = 0
        for kind, text in DIMENSION.findall(source.read()):
            given = dict(ATTRIBUTE.findall(text))
            unseen = given.get(b"hidden") in (b"1", b"true") or not float(
                given.get(b"ht", given.get(b"width", 1))
            )
            if kind == b"row":
                line = int(given.get(b"r", line + 1))
                rows.update([line] * unseen)
            elif unseen:
                hidden.update(range(max(int(given[b"min"]) - 1, 0), min(int(given[b"max"]), MAX_COLUMNS)))
    return replace(sheet, hidden_rows=rows, hidden_columns=hidden)


def _place(name: str) -> Place:
    return lambda line: f"sheet {quoted(name)}, row {line}"


def _named(sheets: dict[str, Sheet], wanted: str) -> str:
    found = [name for name in sheets if name == wanted] or [
        name for name in sheets if same_name(name, wanted)
    ]
    if len(found) != 1:
        raise InputError(
            f"`sheet` is {quoted(wanted)}, but the sheets are {listed(sheets)}. Name one of those."
        )
    return found[0]


def _with_counts(sheets: dict[str, Sheet], options: ReadOptions) -> str:
    """The only sheet that has counts, be they faulty. Sheets of notes and of results are passed over."""
    if len(sheets) == 1:
        return next(iter(sheets))
    tables, likely = {}, []
    for name, sheet in sheets.items():
        try:
            tables[name] = find_table(sheet, options)
        except NoTableError:
            continue
        except InputError as error:
            raise InputError(f"{error} If the counts are on another sheet, name it with `sheet`.") from None
    for name, table in tables.items():
        plain = replace(table, options=replace(options, columns=None))
        labelled = any(table.mostly(column, is_label) for column in range(len(table.names)))
        if labelled or columns.named(plain, "angle", "projector", "outcome"):
            likely.append(name)
    found = likely or list(tables)
    if len(found) > 1:
        raise InputError(
            f"the sheets {listed(found)} could each hold the counts. Name one with `sheet`, as in "
            f"--sheet {quoted(found[0])}."
        )
    if not found:
        raise InputError(
            f"none of the sheets {listed(sheets)} has rows of data under a header "
            "such as setting,outcome,count or projector,count. Add one, or set `columns`."
        )
    return found[0]


def _rows(sheet: Any, formulas: Any, uncomputed: bool) -> Iterator[Row]:
    from openpyxl.utils import column_index_from_string

    with undamaged("workbook"):
        # Some writers state too small an extent, which would cut the table short.
        sheet.reset_dimensions()
        formulas.reset_dimensions()
        with sheet._get_source() as source:
            xml = source.read()
        # A label that is merged down over several rows, as pandas writes an index, holds for each of them.
        merges: dict[int, list[tuple[int, int]]] = {}
        for letters, top, bottom in MERGE.findall(xml):
            column = column_index_from_string(letters.decode()) - 1
            merges.setdefault(int(top), []).append((column, int(bottom)))
        written = formulas.iter_rows(values_only=True) if FORMULA.search(xml) else None
        del xml
        carried: dict[int, tuple[int, str]] = {}
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if line > MAX_ROWS:
                raise ValueError("more rows than Excel allows")
            cells = [_cell(value) for value in values[:MAX_COLUMNS]]
            for column, formula in enumerate(next(written)[:MAX_COLUMNS] if written else ()):
                if formula is not None and values[column] is None and '""' not in str(formula):
                    cells[column] = UNSAVED
                elif uncomputed and cells[column] == "0" and formula not in (0, "0"):
                    cells[column] = Uncomputed("0")
            for column, bottom in merges.get(line, ()):
                if column < len(cells) and is_label(cells[column]):
                    carried[column] = (bottom, cells[column])
            for column, (bottom, label) in carried.items():
                if line <= bottom and column < len(cells) and any(cells):
                    cells[column] = label
            yield line, cells


def _cell(value: object) -> str:
    # A number in a date format is shown as the date, so that it is refused: Excel may have made it from text.
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return str(value)
    return as_cell(value)
