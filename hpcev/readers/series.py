"""The key `by` on a table's columns: the file is parsed once, and each value is read as `where` would read it."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
from operator import is_not
from os import PathLike
from pathlib import Path
from typing import Any

from hpcev.counts import Counts, Shots
from hpcev.errors import InputError, listed, located
from hpcev.readers.decode import json_tables, json_text, printed
from hpcev.readers.decode.sheet import Sheet, frame_sheet, is_frame, without_nesting
from hpcev.readers.decode.text import decode, read_bytes
from hpcev.readers.decode.workbook import opened_workbook
from hpcev.readers.description import Layout
from hpcev.readers.guess.layout import find_table
from hpcev.readers.guess.separator import text_sheet
from hpcev.readers.guess.sheets import chosen_sheet
from hpcev.readers.guess.tables import with_parameters_filled
from hpcev.readers.interpret.layout import located_table
from hpcev.readers.interpret.selection import complete_values, spellings_of
from hpcev.readers.options import ReadOptions
from hpcev.readers.reading import read_data
from hpcev.readers.tabular import try_sheet

Part = tuple[
    dict[str, str], Callable[[], Counts | Shots]
]  # the parameters' values, and what reads their rows


FIRST_RECORD = 2  # the line that it has as a table


@dataclass(frozen=True)
class _Parsed:
    source: Any  # what `read_data` takes in place of the file
    name: str | None  # of the file
    values: dict[tuple[str, ...], list[int]]  # with the lines of each

    def only(self, values: tuple[str, ...]) -> Any:
        """A list of records is cut to one value's, or each value would take a pass over them all."""
        if not isinstance(self.source, list) or not isinstance(self.source[0], Mapping):
            return self.source
        return [self.source[line - FIRST_RECORD] for line in self.values[values]]


def parts(source: Any, options: ReadOptions) -> list[Part]:
    """One for each distinct value of the columns `options.by`, in the file's order. `where` may keep one of them."""
    is_list = options.join and isinstance(source, list | tuple)
    parsed = [_parsed(one, options) for one in (source if is_list else [source])]
    holders: dict[tuple[str, ...], list[_Parsed]] = {}
    for one in parsed:
        for values in one.values:
            holders.setdefault(values, []).append(one)
    found: list[Part] = []
    for values, files in holders.items():
        parameters = dict(zip(options.by or (), values, strict=True))
        keys = replace(options, where={**(options.where or {}), **parameters})
        found.append((parameters, partial(_read_value, files, values, keys)))
    return found


def _read_value(files: Sequence[_Parsed], values: tuple[str, ...], options: ReadOptions) -> Counts | Shots:
    whole = [one.source for one in files]
    cut = whole if options.select else [one.only(values) for one in files]
    if any(map(is_not, cut, whole)):
        # A refusal or a warning must number the records as the whole list does.
        with suppress(InputError):
            data = _read(files, cut, options)
            if not data.caveats:
                return data
    return _read(files, whole, options)


def _read(files: Sequence[_Parsed], sources: list[Any], options: ReadOptions) -> Counts | Shots:
    is_named = files[0].name and not isinstance(sources[0], Path)
    with located(files[0].name) if is_named else nullcontext():
        return read_data(sources if options.join else sources[0], options)


def _parsed(source: Any, options: ReadOptions) -> _Parsed:
    name = str(source) if isinstance(source, str | PathLike) else None
    with located(name) if name else nullcontext():
        if name:
            source, sheet = _from_file(Path(name), options)
        elif is_frame(source := without_nesting(source)):
            source = sheet = frame_sheet(source)
        else:
            sheet = _from_document(source, options)
        return _Parsed(source, name, _values(sheet, options))


def _from_file(path: Path, options: ReadOptions) -> tuple[Any, Sheet]:
    if read_bytes(path, 4) == b"PK\3\4":
        with opened_workbook(path, options) as (sheets, _):
            sheet = sheets[chosen_sheet(sheets, options, try_sheet)[0]]()
            sheet = replace(sheet, rows=list(sheet.rows()).__iter__)
        return sheet, sheet
    text = decode(read_bytes(path))
    if json_text.recognises(text):
        document = json_text.parse_json(text)
        return document, _from_document(document, options)
    sheet = text_sheet(text, path, options)
    # Dictionaries in a table's cells are parsed with the file.
    return path if printed.holds_counts(text) else sheet, sheet


def _from_document(document: Any, options: ReadOptions) -> Sheet:
    if options.select:
        from hpcev.readers.interpret.selecting import selected  # JMESPath is slow to import

        document, _ = selected(document, options)
    if not (sheet := json_tables.sheet_of(document, None)):
        raise InputError(
            f"`by` names {listed(options.by or ())}, but this is no table, and no list of records. Give each value "
            "a file of its own, and name the parameter in the pattern of `counts`, as in run_{power}.json."
        )
    return sheet


def _values(sheet: Sheet, options: ReadOptions) -> dict[tuple[str, ...], list[int]]:
    names, where = options.by or (), options.where or {}
    layout = Layout(**options.table or {})
    if layout.guess:
        # The names help to find the header.
        table = find_table(sheet, replace(options, where={**dict.fromkeys(names, ""), **where}))
    else:
        table = located_table(sheet, layout, options)
    columns = [table.column(name, "by") for name in names]
    table = with_parameters_filled(table, names) if layout.guess else table
    by_line = []
    for name, column in zip(names, columns, strict=True):
        values = complete_values(table, column)
        kept = spellings_of(table, column, where[name]) if name in where else values.lines
        by_line.append({line: value for value in kept for line in values.lines[value]})
    lines: dict[tuple[str, ...], list[int]] = {}
    for line in sorted(set(by_line[0]).intersection(*by_line)):
        lines.setdefault(tuple(values[line] for values in by_line), []).append(line)
    return lines
