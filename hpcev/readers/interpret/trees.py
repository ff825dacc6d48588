"""Counts from a tree of a known shape."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from hpcev.errors import Caveat, InputError, listed, located, quoted
from hpcev.readers.cells.items import is_list, key_text, outcome_text
from hpcev.readers.cells.labels import POLARISATIONS, read_words
from hpcev.readers.cells.numbers import as_cell, read_counts
from hpcev.readers.cells.settings import check_cases, read_angle, renamed
from hpcev.readers.interpret.items import from_items
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Label, Projectors, Readout, from_histograms

UNLABELLED = "unlabelled counts"
Record = Mapping[str, Any]


@dataclass(frozen=True)
class Shape:
    kind: Literal["by setting", "items", "one item", "histograms", "records", "records as a table"]
    counts: str = ""  # this and the rest are fields of the records
    setting: str | None = None
    phase: str | None = None
    others: tuple[str, ...] = ()


def interpreted(document: Any, shape: Shape, options: ReadOptions) -> Readout:
    if shape.kind == "by setting":
        keys, items = list(map(key_text, document)), list(document.values())
        return from_items(items, keys, lambda index: f"key {quoted(keys[index])}", options, "JSON counts")
    if shape.kind == "items":
        return from_items(document, None, "item {}".format, options, UNLABELLED)
    if shape.kind == "one item":
        return from_items([document], None, lambda _: "the counts", options, UNLABELLED)
    if shape.kind == "histograms":
        return _histograms(document, options)
    labels = labels_of(document, shape)
    readout = from_items(
        [record[shape.counts] for record in document], labels, _place, options, "JSON records"
    )
    if shape.others:
        readout = replace(readout, notes=(f"ignored the fields {listed(shape.others)}",))
    if shape.phase in shape.others:
        readout = replace(readout, statements=("Ignored `phase` in the records that have a setting too.",))
    return readout


def by_projector(document: Mapping[Any, Any], options: ReadOptions) -> Projectors:
    keys = list(map(key_text, document))
    labels = [renamed(key, options) for key in keys]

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


def _histograms(rows: Any, options: ReadOptions) -> Readout:
    """A row of 2^N counts for each setting."""
    size, cells = len(rows[0]), [as_cell(value) for row in rows for value in row]
    caveats: list[Caveat] = []
    owners = np.arange(len(cells)) // size
    counts = read_counts(
        cells, lambda index: f"item {index // size}, entry {index % size}", options, caveats, settings=owners
    )
    readout = from_histograms(counts.reshape(-1, size), UNLABELLED)
    return replace(readout, caveats=tuple(caveats), sources=list(rows))


def value_of(record: Record, field: str | None) -> Any:
    """None if the record lacks the field, which pandas then fills with NaN."""
    value = record.get(field) if field else None
    return None if value is None or key_text(value) in ("", "nan") else value


def labels_of(records: Sequence[Record], shape: Shape) -> list[Label]:
    labels = []
    for index, record in enumerate(records):
        with located(_place(index)):
            labels.append(_label(value_of(record, shape.setting), value_of(record, shape.phase)))
            if not (isinstance(record.get(shape.counts), Mapping) or is_list(record.get(shape.counts))):
                raise InputError(
                    f"{quoted(shape.counts)} holds no outcomes. Fill it in, or remove the record."
                )
    return labels


def as_rows(records: Sequence[Record], shape: Shape) -> list[dict[str, Any]]:
    """The records as a long table."""
    rows = []
    for record, label in zip(records, labels_of(records, shape), strict=True):
        item = record[shape.counts]
        counts = item if isinstance(item, Mapping) else Counter(map(key_text, item))
        rest = {field: record.get(field) for field in shape.others}
        rows += [
            rest | {"setting": label, "outcome": outcome_text(key), "count": n} for key, n in counts.items()
        ]
    return rows


def _place(index: int) -> str:
    return f"record {index + 1}"


def _label(setting: Any, phase: Any) -> Label:
    if setting is not None:
        return tuple(map(as_cell, setting)) if is_list(setting) else key_text(setting)
    if phase is None:
        raise InputError("there is neither a `setting` nor a `phase`. Give one of them.")
    with located(f"the phase {quoted(as_cell(phase))}"):
        return f"phi={read_angle(as_cell(phase))!r}"
