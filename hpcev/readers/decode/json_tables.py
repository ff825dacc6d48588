"""Tables as JSON, in the layouts that pandas, R and MATLAB write. The readers of tables do the rest."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from hpcev.errors import InputError, quoted
from hpcev.readers.cells.items import is_list
from hpcev.readers.cells.labels import BASES, POLARISATIONS, is_word
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import as_cell
from hpcev.readers.cells.rows import Row, is_label
from hpcev.readers.decode.sheet import MAX_COLUMNS, Sheet

Record = Mapping[Any, Any]


def sheet_of(document: Any, path: Path | None) -> Sheet | None:
    if not (records := _records(document)):
        return None
    keys = list(dict.fromkeys(key for record in records for row in _unfolded(record) for key in row))
    if len(keys) > MAX_COLUMNS:
        raise InputError(f"the records have over {MAX_COLUMNS} keys. Give them all the same few.")
    if len(keys) < 2:
        return None
    # Lists with no names are a table with no header.
    names = tuple(map(as_cell, keys)) if any(isinstance(key, str) for key in keys) else ()
    return Sheet(partial(_rows, records, keys), "", _place, path, annotated=False, names=names)


def _place(line: int) -> str:
    return f"record {line - 1}" if line > 1 else "the records' keys"


def _records(document: Any) -> list[Record]:
    """The rows of any of the layouts, or [] if this is no table."""
    if isinstance(document, list):
        if all(isinstance(row, list | tuple) for row in document):
            _check_lengths(document, "rows")
            return [dict(enumerate(row, 1)) for row in document]
        return document if all(isinstance(row, Mapping) for row in document) else []
    if not isinstance(document, Mapping) or not document:
        return []
    if "schema" in document and isinstance(document.get("data"), list):
        return _records(document["data"])
    if document.keys() - {"index"} == {"columns", "data"}:
        return _split(document["columns"], document["data"], document.get("index"))
    names, values = list(map(as_cell, document)), list(document.values())
    if any(len(name) > 1 and is_word(name, BASES) for name in names):
        return []
    if all(map(is_list, values)) and "data" not in document:
        _check_lengths(values, "columns")
        return [dict(zip(names, row, strict=True)) for row in zip(*values, strict=True)]
    if not all(isinstance(key, str) and isinstance(value, Mapping) for key, value in document.items()):
        return []
    inner = list(dict.fromkeys(key for value in values for key in value))
    # pandas puts a grid's columns outermost, and a loop over the parties its rows.
    if all(map(is_label, names)) and not all(parse_name(as_cell(key)).role for key in inner):
        return []
    if all(name.isdigit() or is_word(name, POLARISATIONS) for name in names):
        return [{"": name, **value} for name, value in document.items()]
    if any(len(value) < len(inner) for value in values):
        return []
    return [{"": key} | {name: value[key] for name, value in document.items()} for key in inner]


def _split(names: Any, rows: Any, index: Any) -> list[Record]:
    if not (isinstance(names, list) and isinstance(rows, list) and all(map(is_list, rows))):
        return []
    names = list(map(as_cell, names))
    _check_lengths([names, *rows], "rows")
    if len(set(names)) < len(names):
        raise InputError(f"two columns are named {quoted(max(names, key=names.count))}. Rename one.")
    labels = index if isinstance(index, list) and len(index) == len(rows) else range(len(rows))
    return [{"": label} | dict(zip(names, row, strict=True)) for label, row in zip(labels, rows, strict=True)]


def _check_lengths(lists: list[Any], what: str) -> None:
    if len(lengths := set(map(len, lists))) > 1:
        raise InputError(
            f"the {what} have from {min(lengths)} to {max(lengths)} entries. Give them all the same number."
        )


def _unfolded(record: Record) -> Iterator[Record]:
    """A record or, if it has counts by outcome as in {"basis": "XX", "counts": {…}}, one for each of them."""
    for key, value in record.items():
        nested = isinstance(value, Mapping) and value and "outcome" not in record
        if nested and parse_name(as_cell(key)).role == "count" and _has_setting(record):
            yield from ({**record, "outcome": outcome, key: count} for outcome, count in value.items())
            return
    yield record


def _has_setting(record: Record) -> bool:
    """Only a setting has outcomes. Under a projector, the parts of its counts would be added up."""
    return any(is_word(_cell(value).replace(", ", ""), BASES) for value in record.values())


def _rows(records: list[Record], keys: list[Any]) -> Iterator[Row]:
    for line, record in enumerate(records, 2):
        for row in _unfolded(record):
            yield line, [_cell(row.get(key)) for key in keys]


def _cell(value: Any) -> str:
    """A list has one entry for each party. Commas keep two numbers from passing for one."""
    if isinstance(value, bool):
        return str(value).lower()
    return ", ".join(map(as_cell, value)) if is_list(value) else as_cell(value)
