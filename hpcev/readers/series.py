"""The key `by` on a table's columns: the file is parsed once, and each value is read as `where` would read it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from operator import contains, is_not
from os import PathLike
from pathlib import Path
from typing import Any

from hpcev.counts import Counts, Shots
from hpcev.errors import Caveat, InputError, listed, located
from hpcev.readers.checks.parameters import sorts_shots, totals_of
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

Values = tuple[str, ...]  # the text in each column of `by`
Part = tuple[
    dict[str, str], Callable[[], Counts | Shots]
]  # the parameters' values, and what reads their rows


FIRST_RECORD = 2  # the line that it has as a table


@dataclass(frozen=True)
class _Parsed:
    source: Any  # what `read_data` takes in place of the file
    name: str | None  # of the file
    values: dict[Values, list[int]]  # with the lines of each
    wanted: list[Values]  # those of them that `where` keeps

    def only(self, values: Values) -> Any:
        """A list of records is cut to one value's, or each value would take a pass over them all."""
        if not isinstance(self.source, list) or not isinstance(self.source[0], Mapping):
            return self.source
        return [self.source[line - FIRST_RECORD] for line in self.values[values]]


def parts(source: Any, options: ReadOptions) -> list[Part]:
    """One for each distinct value of the columns `options.by`, in the file's order. `where` may keep one of them."""
    is_list = options.join and isinstance(source, list | tuple)
    series = _Series(options)
    wanted: dict[Values, None] = {}
    for one in source if is_list else [source]:
        parsed = _parsed(one, options)
        wanted |= dict.fromkeys(parsed.wanted)
        for values in parsed.values:
            series.holders.setdefault(values, []).append(parsed)
    return [(series.named(values), partial(series.read, values)) for values in wanted]


@dataclass(eq=False)
class _Series:
    options: ReadOptions
    holders: dict[Values, list[_Parsed]] = field(default_factory=dict)  # the files that have each value

    def named(self, values: Values) -> dict[str, str]:
        return dict(zip(self.options.by or (), values, strict=True))

    def read(self, values: Values) -> Counts | Shots:
        data = self._read_alone(values)
        own = totals_of(data)
        if len(set(own.values())) == 1:  # Even totals need no look at the other values.
            return data
        doubts: list[Caveat] = []
        for place, (column, value) in enumerate(self.named(values).items()):
            of_all_values = self._totals_over_a_column[_without(place, values), data.dims]
            doubts += sorts_shots(column, value, own, of_all_values)
        return replace(data, caveats=(*data.caveats, *doubts))

    def _read_alone(self, values: Values) -> Counts | Shots:
        where = {**(self.options.where or {}), **self.named(values)}
        return _read_value(self.holders[values], values, replace(self.options, where=where))

    @cached_property
    def _totals_over_a_column(self) -> Mapping[tuple[Any, ...], Counter[str]]:
        """Summed over the values of one column, for each value of the others and each size of the system."""
        sums = defaultdict[tuple[Any, ...], Counter[str]](Counter)
        for values in self.holders:
            with suppress(InputError):  # The task of that value reports it.
                data = self._read_alone(values)
                for place in range(len(values)):
                    sums[_without(place, values), data.dims].update(totals_of(data))
        return sums


def _without(place: int, values: Values) -> tuple[str | None, ...]:
    return (*values[:place], None, *values[place + 1 :])


def _read_value(files: Sequence[_Parsed], values: Values, options: ReadOptions) -> Counts | Shots:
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
        return _Parsed(source, name, *_values(sheet, options))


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


def _values(sheet: Sheet, options: ReadOptions) -> tuple[dict[Values, list[int]], list[Values]]:
    names, where = options.by or (), options.where or {}
    layout = Layout(**options.table or {})
    if layout.guess:
        # The names help to find the header.
        table = find_table(sheet, replace(options, where={**dict.fromkeys(names, ""), **where}))
    else:
        table = located_table(sheet, layout, options)
    columns = [table.column(name, "by") for name in names]
    table = with_parameters_filled(table, names) if layout.guess else table
    by_line, kept = [], []
    for name, column in zip(names, columns, strict=True):
        values = complete_values(table, column)
        kept.append(spellings_of(table, column, where[name]) if name in where else values.lines)
        by_line.append({line: value for value, found in values.lines.items() for line in found})
    lines: dict[Values, list[int]] = {}
    for line in sorted(set(by_line[0]).intersection(*by_line)):
        lines.setdefault(tuple(values[line] for values in by_line), []).append(line)
    return lines, [texts for texts in lines if all(map(contains, kept, texts))]
