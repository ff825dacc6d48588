"""Excel workbooks as sheets of cells."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

from hpcev.counts.limits import check_bytes
from hpcev.errors import Place, quoted, undamaged
from hpcev.readers.cells.numbers import Exact, as_cell
from hpcev.readers.cells.rows import UNSAVED, Computed, Row, Uncomputed, is_label
from hpcev.readers.cells.settings import is_setting, renamed
from hpcev.readers.decode.sheet import MAX_COLUMNS, Sheet
from hpcev.readers.options import ReadOptions

MAX_ROWS = 2**20  # Excel's own limit
KEPT_ROWS = 2000
MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
RECALCULATE = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](?:1|true)["']""")
DIMENSION = re.compile(rb"<(?:\w+:)?(row|col)\b([^<>]{0,1000})>")
ATTRIBUTE = re.compile(rb"""\s(r|min|max|hidden|ht|width)\s*=\s*["']([^"']+)""")
Sheets = Mapping[str, Callable[[], Sheet]]  # by name. Each is parsed when it is first asked for


@contextmanager
def opened_workbook(path: Path, options: ReadOptions) -> Iterator[tuple[Sheets, set[str]]]:
    """The sheets, and the names of those that are hidden."""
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
                sheet.title: cache(partial(_sheet, sheet, formulas[sheet.title], path, options, uncomputed))
                for sheet in values.worksheets
            }
            yield sheets, {sheet.title for sheet in values.worksheets if sheet.sheet_state != "visible"}


def _sheet(values: Any, formulas: Any, path: Path, options: ReadOptions, uncomputed: bool) -> Sheet:
    rows = partial(_rows, values, formulas, options, uncomputed)
    sheet = Sheet(rows, "", _place(values.title), path, uncomputed=uncomputed)
    # A table is passed over several times, and parsing it is slow.
    if len(first := list(islice(rows(), KEPT_ROWS))) < KEPT_ROWS:
        sheet = replace(sheet, rows=first.__iter__)
    return _with_hidden(sheet, values)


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


def _rows(sheet: Any, formulas: Any, options: ReadOptions, uncomputed: bool) -> Iterator[Row]:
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
                elif isinstance(cells[column], Exact) and formula != values[column]:
                    cells[column] = Computed(cells[column])
            for column, bottom in merges.get(line, ()):
                if column < len(cells) and _is_label(cells[column], options):
                    carried[column] = (bottom, cells[column])
            for column, (bottom, label) in carried.items():
                if line <= bottom and column < len(cells) and any(cells):
                    cells[column] = label
            yield line, cells


def _is_label(cell: str, options: ReadOptions) -> bool:
    return not isinstance(cell, Exact) and (is_setting(cell, options) or is_label(renamed(cell, options)))


def _cell(value: object) -> str:
    # A number in a date format is shown as the date, so that it is refused: Excel may have made it from text.
    if isinstance(value, bool | datetime.date | datetime.time | datetime.timedelta):
        return str(value)
    return as_cell(value)
