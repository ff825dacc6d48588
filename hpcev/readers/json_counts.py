"""JSON counts: {"XX": {"00": 12, …}, …} by setting, [{"00": 12, …}, …] unlabelled, or {"HH": 12, …}."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hpcev.counts import Counts
from hpcev.counts.convert import as_counts
from hpcev.errors import Caveat, quoted
from hpcev.readers.cells.labels import BASES, POLARISATIONS, is_word, read_words
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import as_cell, read_counts
from hpcev.readers.cells.settings import check_cases, is_setting, renamed
from hpcev.readers.interpret.items import from_items, is_item, is_list, key_text
from hpcev.readers.joining import joined
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Projectors, Readout, from_histograms


def read(document: Any, path: Path | None, options: ReadOptions) -> Counts | None:
    """Counts by projector or by setting, with their effects."""
    found = by_projector(document, path, options) or by_setting(document, path, options)
    return as_counts(joined([found], options)) if found else None


def by_projector(document: Any, path: Path | None, options: ReadOptions) -> Projectors | None:
    if not isinstance(document, Mapping) or any(isinstance(value, Mapping) for value in document.values()):
        return None
    keys = list(map(key_text, document))
    labels = [renamed(key, options) for key in keys]
    if not any(is_word(label, POLARISATIONS) for label in labels):
        return None

    def place(index: int) -> str:
        return f"key {quoted(keys[index])}"

    check_cases(keys, options)
    caveats: list[Caveat] = []
    words = read_words([labels], place, POLARISATIONS)
    counts = read_counts([as_cell(value) for value in document.values()], place, options, caveats)
    changes = [
        f"{quoted(key)} is {word}"
        for key, label, word in zip(keys, labels, words, strict=True)
        if key != label
    ]
    notes = (f"rename: {', '.join(changes[:12]) or 'no label was changed'}",) if options.rename else ()
    found = Projectors("JSON projectors", words, counts, np.ones(len(words)))
    return replace(found, caveats=tuple(caveats), notes=notes, keys_used=frozenset({"rename"}))


def by_setting(document: Any, path: Path | None, options: ReadOptions) -> Readout | None:
    if not isinstance(document, Mapping) or not document:
        return None
    keys, items = list(map(key_text, document)), list(document.values())
    if not _are_settings(keys, items, options):
        return None
    return from_items(items, keys, lambda index: f"key {quoted(keys[index])}", options, "JSON counts")


def unlabelled(document: Any, path: Path | None, options: ReadOptions) -> Readout | None:
    """A list of items, or one item alone."""
    if options.columns or not (isinstance(document, Mapping) or is_list(document)):
        return None
    form = "unlabelled counts"
    # One dictionary of counts shows what the others are meant to be, so that their faults are named.
    if is_list(document) and (
        any(isinstance(item, Mapping) and is_item(item, options) for item in document[:8])
        or _are_items(document, options)
    ):
        return from_items(document, None, "item {}".format, options, form)
    # Lists of numbers could be shots of one setting, or the counts of several.
    if is_list(document) and len(document) and is_list(document[0]):
        return _histograms(document, options) if options.settings else None
    if is_item(document, options):
        return from_items([document], None, lambda _: "the counts", options, form)
    return None


def _are_settings(keys: list[str], items: list[Any], options: ReadOptions) -> bool:
    """Tables as JSON have the names of columns, or of rows, where these have settings."""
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


def _histograms(rows: Any, options: ReadOptions) -> Readout | None:
    """A row of 2^N counts for each setting."""
    if not all(is_list(row) and len(row) == len(rows[0]) for row in rows):
        return None
    size, cells = len(rows[0]), [as_cell(value) for row in rows for value in row]
    if size < 4 or size & (size - 1) or set(cells) <= {"0", "1", "-1"}:
        return None
    caveats: list[Caveat] = []
    owners = np.arange(len(cells)) // size
    counts = read_counts(
        cells, lambda index: f"item {index // size}, entry {index % size}", options, caveats, settings=owners
    )
    return replace(from_histograms(counts.reshape(-1, size), "unlabelled counts"), caveats=tuple(caveats))
