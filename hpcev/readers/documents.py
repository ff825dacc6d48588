"""The steps of reading a tree: JSON, printed Python, or objects from Python itself."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path
from typing import Any

from hpcev.counts import Counts, Shots
from hpcev.errors import InputError, quoted
from hpcev.readers import sdks
from hpcev.readers.cells.items import Visit, outline
from hpcev.readers.cells.meanings import is_judged
from hpcev.readers.checks.beside import shots_within, with_what_stands_beside
from hpcev.readers.checks.left_out import check_counted_at_once, judge_left_out
from hpcev.readers.checks.second_set import check_one_set
from hpcev.readers.checks.selection import uneven_filter
from hpcev.readers.decode.json_tables import sheet_of
from hpcev.readers.guess.paths import proposals
from hpcev.readers.guess.shapes import are_projectors, shape_of
from hpcev.readers.interpret import trees
from hpcev.readers.joining import joined
from hpcev.readers.kwiat import records as kwiat_records
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Found, Projectors, Readout, column_filters
from hpcev.readers.sdks.conventions import with_own_order
from hpcev.readers.settling import settled
from hpcev.readers.tabular import find_in_sheet


class _CountsElsewhere(InputError):
    """A refusal whose cause may be that the counts are in another part of the document."""

    def __init__(self, cause: str, remedy: str = "", unlabelled_too: bool = True) -> None:
        super().__init__(cause)
        self.remedy, self.unlabelled_too = remedy, unlabelled_too


def find_in_document(document: Any, path: Path | None, options: ReadOptions) -> list[Found]:
    """A refusal ends in the keys that would read the document."""

    def trial(keys: ReadOptions) -> Counts | Shots:
        return settled(joined(_find(document, path, keys), keys), keys)

    try:
        return _find(document, path, options)
    except _CountsElsewhere as error:
        advice = proposals(document, options, trial, error.unlabelled_too) or error.remedy
        raise InputError(f"{error} {advice}".strip()) from None


def _find(document: Any, path: Path | None, options: ReadOptions) -> list[Found]:
    value = document
    way: Collection[Visit] = ()
    if options.select:
        from hpcev.readers.interpret.selecting import selected  # JMESPath is slow to import

        value, way = selected(document, options)
    parts = with_what_stands_beside(_in_known_form(value, path, options), document, way, options)
    if path is None:
        parts = with_own_order(parts, value, options)
    if not options.select:
        return parts
    if isinstance(parts[0], Projectors):
        parts = [judge_left_out(parts[0], value, way, options)]
    elif isinstance(parts[0], Readout) and len(parts) == 1:
        check_counted_at_once(parts[0], value, way, options)
        if "[?" in options.select:
            parts = [_with_filters_judged(parts[0], document, path, options)]
    note = f"select: the counts are at {options.select}"
    return [replace(part, notes=(note, *part.notes), keys_used=part.keys_used | {"select"}) for part in parts]


def _with_filters_judged(kept: Readout, document: Any, path: Path | None, options: ReadOptions) -> Readout:
    """A filter that lets more records of the same settings through, once it is taken out, selects as `where` does."""
    from hpcev.readers.interpret.selecting import selected

    with suppress(InputError):
        value, _ = selected(document, options, filters=False)
        whole = _in_known_form(value, path, options)[0]
        if isinstance(whole, Readout) and len(whole.counts) > len(kept.counts):
            return replace(kept, caveats=(*kept.caveats, *uneven_filter(kept, whole)))
    return kept


def _in_known_form(value: Any, path: Path | None, options: ReadOptions) -> list[Found]:
    if (circuits := sdks.read(value, path, options)) is not None:
        return list(circuits)
    shape = shape_of(value, options)
    if shape and shape.kind == "records as a table":
        return [_in_records(value, shape, path, options)]
    if shape and shape.kind != "by setting":
        return [trees.interpreted(value, shape, options)]
    # The next forms may take a document for theirs that only has counts somewhere inside.
    may_be_table = False
    try:
        if shape:
            return [trees.interpreted(value, shape, options)]
        may_be_table = True
        check_one_set(value, options)
        if table := find_in_table(value, path, options):
            return [table]
        may_be_table = False
        if are_projectors(value, options):
            return [trees.by_projector(value, options)]
    except InputError as error:
        if options.select:
            raise
        raise _CountsElsewhere(str(error), unlabelled_too=may_be_table) from None
    return [kwiat_records.find(value, path, options) or _no_counts(value, options)]


def _in_records(records: Any, shape: trees.Shape, path: Path | None, options: ReadOptions) -> Found:
    """Records whose other fields a table must judge, or choose by."""
    if column_filters(options):
        records = [{**shots_within(record), **record} for record in records]
        totals = (name for record in records for name in shots_within(record))
        shape = replace(shape, others=tuple(dict.fromkeys([*shape.others, *totals])))
        table = find_in_table(trees.as_rows(records, shape), path, options) or _no_counts(records, options)
        # That table's columns are not the document's own.
        return replace(table, description=None)
    readout = trees.interpreted(records, shape, options)
    unjudged = replace(shape, others=tuple(filterfalse(is_judged, shape.others)))
    table = find_in_table(trees.as_rows(records, unjudged), path, options) or _no_counts(records, options)
    return replace(readout, caveats=table.caveats, unread=table.unread, constants=table.constants)


def find_in_table(document: Any, path: Path | None, options: ReadOptions) -> Found | None:
    sheet = sheet_of(document, path)
    return find_in_sheet(sheet, options) if sheet else None


def _no_counts(value: Any, options: ReadOptions) -> Found:
    subject = f"`select` = {quoted(options.select)} gives" if options.select else "the document is"
    raise _CountsElsewhere(
        f"there are no counts in a form that hpcev knows: {subject} {outline(value)}.",
        'Give {"XX": {"00": 12, …}, …}, a list of such counts with `settings`, records such as {"setting": "XX", '
        '"outcome": "00", "count": 12}, or what an SDK or Quantum-Tomography saves.',
    )
