"""Which shape a tree of counts has, and which fields of its records hold what."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import filterfalse
from typing import Any

from hpcev.errors import InputError, listed
from hpcev.readers.cells.items import is_item, is_list, key_text
from hpcev.readers.cells.labels import BASES, POLARISATIONS, is_word
from hpcev.readers.cells.meanings import is_judged, is_mask
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import as_cell
from hpcev.readers.cells.settings import is_setting, renamed
from hpcev.readers.cells.vocabulary import SINGLE_SHOTS
from hpcev.readers.interpret.trees import Shape, labels_of, value_of
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import column_filters

MAX_FIELDS = 1000


def shape_of(document: Any, options: ReadOptions) -> Shape | None:
    if isinstance(document, Mapping) and _are_settings(document, options):
        return Shape("by setting")
    if options.columns:
        return None
    if not is_list(document) or not len(document):
        return Shape("one item") if is_item(document, options) else None
    # One dictionary of counts shows what the others are meant to be, so that their faults are named.
    if any(isinstance(item, Mapping) and is_item(item, options) for item in document[:8]):
        return Shape("items")
    if _are_items(document, options):
        return Shape("items")
    # Lists of numbers could be shots of one setting, or the counts of several.
    if is_list(document[0]):
        return Shape("histograms") if options.settings and _are_histograms(document, options) else None
    return Shape("one item") if is_item(document, options) else _records(document, options)


def are_projectors(document: Any, options: ReadOptions) -> bool:
    """Whether this is {"HH": 12, …}."""
    if not isinstance(document, Mapping) or any(isinstance(value, Mapping) for value in document.values()):
        return False
    return "data" not in document and any(
        is_word(renamed(key_text(key), options), POLARISATIONS) for key in document
    )


def _are_settings(document: Mapping[Any, Any], options: ReadOptions) -> bool:
    """Tables as JSON have the names of columns, or of rows, where these have settings."""
    keys, items = list(map(key_text, document)), list(document.values())
    if any(len(key) > 1 and is_word(key, BASES) for key in keys):
        return True
    if all(is_setting(key, options) for key in keys) and any(is_item(item, options) for item in items):
        return True
    if options.columns or not _are_items(items, options):
        return False
    if any(is_word(renamed(key, options), POLARISATIONS) for key in keys) and not options.dims:
        return all(isinstance(item, Mapping) for item in items)
    # One name alone, or such names as "counts", are the way to the counts and no settings.
    roles = {parse_name(key).role for key in keys}
    return len(keys) > 1 and "outcome" not in roles and roles != {"count"}


def _are_items(values: Any, options: ReadOptions) -> bool:
    filled = [value for value in values if not (isinstance(value, Mapping) or is_list(value)) or len(value)]
    return bool(filled) and all(is_item(value, options) for value in filled)


def _are_histograms(rows: Any, options: ReadOptions) -> bool:
    size = len(rows[0])
    if size < 4 or size & (size - 1) or not all(is_list(row) and len(row) == size for row in rows):
        return False
    return options.scale is not None or any(
        as_cell(value) not in ("0", "1", "-1") for row in rows for value in row
    )


def _records(records: Any, options: ReadOptions) -> Shape | None:
    if not all(isinstance(record, Mapping) for record in records):
        return None
    fields = list(dict.fromkeys(key for record in records for key in record))
    if len(fields) > MAX_FIELDS or not all(isinstance(field, str) for field in fields):
        return None
    settings = [field for field in fields if parse_name(field).role == "setting"]
    phases = [field for field in fields if field.lower() == "phase"]
    holders = [field for field in fields if any(is_item(record.get(field), options) for record in records)]
    holders = list(filterfalse(is_mask, holders))
    if len(holders) != 1 or len(settings) > 1 or len(phases) > 1 or not settings + phases:
        return None
    (holder,) = holders
    if parse_name(holder).role not in ("count", "outcome") and holder.lower() not in SINGLE_SHOTS:
        return None
    shape = Shape("records", holder, next(iter(settings), None), next(iter(phases), None))
    if phases and _phases_mislead(records, shape, options):
        return None
    others = [field for field in fields if field not in (*settings, *phases, holder)]
    # Beside a setting, a phase is something else: that of the source, say.
    if any(None not in (value_of(one, shape.setting), value_of(one, shape.phase)) for one in records):
        others += phases
    shape = replace(shape, others=tuple(others))
    # Other fields may part the records into several data sets, or give times. Tables know how to tell.
    is_table = bool(column_filters(options))
    if not all(map(is_judged, others)):
        distinct = {key_text(label).upper() for label in labels_of(records, shape)}
        is_table |= len(distinct) < len(records) or options.scale is not None
    return replace(shape, kind="records as a table") if is_table else shape


def _phases_mislead(records: Sequence[Mapping[str, Any]], shape: Shape, options: ReadOptions) -> bool:
    """Whether a field under another name gives the bases. Phases that seem to be degrees are refused."""
    records = [record for record in records if value_of(record, shape.setting) is None]
    values = (value for record in records for value in record.values() if not is_item(value, options))
    if any(is_setting(key_text(value), options) for value in values):
        return True
    phases = (value_of(record, shape.phase) for record in records)
    texts = [as_cell(phase) for phase in phases if phase is not None]
    # A scan in radians that passes two turns is no multiple of 0.25 at every point.
    if all(re.fullmatch(r"-?[0-9]{1,9}(\.[27]?5)?", text) for text in texts) and any(
        abs(float(text)) > 13 for text in texts
    ):
        raise InputError(
            f'the phases {listed(texts)} seem to be degrees, and `phase` is in radians. Write them as "15deg", '
            "which `select` can do: [*].{phase: join('', [to_string(phase), 'deg']), counts: counts}"
        )
    return False
