"""A list of records, each with a `setting` or a `phase`, and all the outcomes that it gave."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hpcev.errors import InputError, listed, located, quoted
from hpcev.readers import json_tables
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import as_cell
from hpcev.readers.cells.settings import is_setting, read_angle
from hpcev.readers.cells.vocabulary import SINGLE_SHOTS
from hpcev.readers.interpret.items import from_items, is_item, is_list, key_text
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Found, Label, column_filters


def read(document: Any, path: Path | None, options: ReadOptions) -> Found | None:
    if not isinstance(document, list | tuple) or not all(isinstance(record, Mapping) for record in document):
        return None
    fields = list(dict.fromkeys(key for record in document for key in record))
    if len(fields) > 1000 or not all(isinstance(field, str) for field in fields):
        return None
    settings = [field for field in fields if parse_name(field).role == "setting"]
    phases = [field for field in fields if field.lower() == "phase"]
    holders = [field for field in fields if any(is_item(record.get(field), options) for record in document)]
    if options.columns or len(holders) != 1 or len(settings) > 1 or len(phases) > 1 or not settings + phases:
        return None
    (holder,) = holders
    if parse_name(holder).role not in ("count", "outcome") and holder.lower() not in SINGLE_SHOTS:
        return None
    if phases and _phases_mislead(document, settings, phases, options):
        return None
    labels, items = [], [record.get(holder) for record in document]
    for index, record in enumerate(document):
        with located(_place(index)):
            labels.append(_label(record, settings, phases))
            if not (isinstance(items[index], Mapping) or is_list(items[index])):
                raise InputError(f"{quoted(holder)} holds no outcomes. Fill it in, or remove the record.")
    # Beside a setting, a phase is something else: that of the source, say.
    both = phases if any(_given(record, settings) and _given(record, phases) for record in document) else []
    others = [field for field in fields if field in both or field not in (*settings, *phases, holder)]
    repeated = len({key_text(label).upper() for label in labels}) < len(labels)
    # Other fields may part the records into several data sets, or give times. Tables know how to tell.
    if column_filters(options) or (others and (repeated or options.scale is not None)):
        rows = _rows(document, labels, holder, others)
        return json_tables.find(rows, path, options) if rows else None
    readout = from_items(items, labels, _place, options, "JSON records")
    notes = (f"ignored the fields {listed(others)}",) if others else ()
    statements = ("Ignored `phase` in the records that have a setting too.",) if both else ()
    return replace(readout, notes=notes, statements=statements)


def _place(index: int) -> str:
    return f"record {index + 1}"


def _given(record: Mapping[str, Any], fields: Sequence[str]) -> list[Any]:
    """pandas fills the fields that a record lacks with NaN."""
    return [record[field] for field in fields if as_cell(record.get(field)) not in ("", "nan")]


def _phases_mislead(
    records: Sequence[Mapping[str, Any]], settings: Sequence[str], phases: Sequence[str], options: ReadOptions
) -> bool:
    """Whether a field under another name gives the bases. Phases that seem to be degrees are refused."""
    records = [record for record in records if not _given(record, settings)]
    values = (value for record in records for value in record.values() if not is_item(value, options))
    if any(is_setting(key_text(value), options) for value in values):
        return True
    texts = [as_cell(phase) for record in records for phase in _given(record, phases)]
    # A scan in radians that passes two turns is no multiple of 0.25 at every point.
    if all(re.fullmatch(r"-?[0-9]{1,9}(\.[27]?5)?", text) for text in texts) and any(
        abs(float(text)) > 13 for text in texts
    ):
        raise InputError(
            f'the phases {listed(texts)} seem to be degrees, and `phase` is in radians. Write them as "15deg", '
            "which `select` can do: [*].{phase: join('', [to_string(phase), 'deg']), counts: counts}"
        )
    return False


def _label(record: Mapping[str, Any], settings: Sequence[str], phases: Sequence[str]) -> Label:
    if setting := _given(record, settings):
        return tuple(map(as_cell, setting[0])) if is_list(setting[0]) else as_cell(setting[0])
    if phase := _given(record, phases):
        with located(f"the phase {quoted(as_cell(phase[0]))}"):
            return f"phi={read_angle(as_cell(phase[0]))!r}"
    raise InputError("there is neither a `setting` nor a `phase`. Give one of them.")


def _rows(
    records: Iterable[Mapping[str, Any]], labels: Sequence[Label], holder: str, others: Sequence[str]
) -> list[dict[str, Any]]:
    """The records as a long table."""
    rows = []
    for record, label in zip(records, labels, strict=True):
        item = record[holder]
        counts = item if isinstance(item, Mapping) else Counter(map(key_text, item))
        rest = {field: record.get(field) for field in others}
        rows += [rest | {"setting": label, "outcome": key_text(key), "count": n} for key, n in counts.items()]
    return rows
