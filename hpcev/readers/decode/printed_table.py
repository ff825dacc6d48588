"""A table with a printed dictionary of counts in a cell of each row, as pandas saves a column of them."""

import csv
import re
from collections.abc import Iterable
from typing import Any

from hpcev.errors import InputError, listed
from hpcev.readers.cells.items import field_name, is_item
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.rows import COMMENT
from hpcev.readers.cells.settings import is_setting
from hpcev.readers.decode.printed import WRAPPER, Printed, parse_printed
from hpcev.readers.decode.sheet import MAX_COLUMNS
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import column_filters
from hpcev.system.shell import shell_word

# Tables that were written by hand do not quote the dictionary, though it holds their separator.
DICTIONARY = re.compile(rf'("?)((?:{WRAPPER} ?)?\{{[^{{}}]*+\}}\)?)\1')
STAND_IN = "\0"  # no text with one gets this far
Record = dict[str, Any]


def parse_table(text: str, options: ReadOptions) -> Printed | None:
    """The rows as records or, if none of the columns has the settings, their counts. None for other text.

    >>> parse_table("run;basis;counts\\n1;XX;{'00': 3, '11': 4}", ReadOptions()).document
    [{'run': '1', 'setting': 'XX', 'counts': {'00': 3, '11': 4}}]
    """
    if not (records := _records(text, options)):
        return None
    if options.select:
        return Printed(records, ())
    names = list(records[0])
    holders = [name for name in names if any(is_item(record[name], options) for record in records)]
    if len(holders) != 1:
        raise InputError(
            f"the columns {listed(holders or names)} could each hold the counts. Take the measured ones with "
            f"`select`, in the manner of --select {shell_word('[*].{setting: basis, counts: raw}')}."
        )
    others = [name for name in names if name not in holders]
    settings = [name for name in others if parse_name(name).role == "setting"]
    if not settings:
        settings = [name for name in others if all(is_setting(str(one[name]), options) for one in records)]
    if options.columns or len(settings) > 1:
        return Printed(records, ())
    if not settings:
        return _unlabelled(records, holders[0], others, options)
    ours = {settings[0]: "setting", holders[0]: "counts"}
    if len({ours.get(name, name) for name in names}) < len(names):
        return Printed(records, ())
    renamed = [{ours.get(name, name): cell for name, cell in record.items()} for record in records]
    return Printed(renamed, (), before=holders[0])


def _unlabelled(records: list[Record], holder: str, others: list[str], options: ReadOptions) -> Printed:
    varied = [name for name in others if len({str(record[name]) for record in records}) > 1]
    name = next(filter(None, varied), "")
    remedy = (
        f" To take some of the rows, use `select`: [?{field_name(name)}=='{records[0][name]}'].{field_name(holder)}"
        if name
        else ""
    )
    if column_filters(options):
        raise InputError(f"no column gives the settings, so `where` cannot choose among the rows.{remedy}")
    ignored = (f"Took the counts of every row, and ignored the columns {listed(others)}.",)
    return Printed([record[holder] for record in records], ignored, remedy, before=holder)


def _records(text: str, options: ReadOptions) -> list[Record]:
    lines = [line for line in text.split("\n") if line.strip(" \t,;")]
    if all(line.endswith((",", ";")) for line in lines):
        lines = [line[:-1] for line in lines]
    start = next((index for index, line in enumerate(lines) if "{" in line and not COMMENT.match(line)), 0)
    header = lines[start - 1] if start else ""
    separator = next((mark for mark in "\t;|," if mark in header), "")
    if not separator or len(header) > 10**5:
        return []
    names = _cells(COMMENT.sub("", header, 1) if COMMENT.match(header) else header, separator)
    if len(set(names)) < len(names) or len(names) > MAX_COLUMNS:
        return []
    records = []
    for line in lines[start:]:
        if line == header or (COMMENT.match(line) and "{" not in line):
            continue
        cells = _cells(DICTIONARY.sub(STAND_IN, line), separator)
        printed = [found[2].replace('""', '"') for found in DICTIONARY.finditer(line)]
        if len(cells) != len(names) or not 0 < len(printed) == cells.count(STAND_IN) or COMMENT.match(line):
            return []
        try:
            values = iter([parse_printed(one, options).document for one in printed])
        except InputError:
            # Read as plain text, the fault is named with its line.
            return []
        records.append(dict(zip(names, (next(values) if c == STAND_IN else c for c in cells), strict=True)))
    return records


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells: Iterable[str] = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]
