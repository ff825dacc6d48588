"""JSON counts: {"XX": {"00": 12, …}, …} for settings, or {"HH": 12, …} for projectors."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hpcev.counts.qubits import from_paulis
from hpcev.counts.value import Counts
from hpcev.errors import Caveat, InputError, quoted
from hpcev.readers.labels import (
    BASES,
    POLARISATIONS,
    from_letters,
    in_order,
    is_word,
    read_outcomes,
    read_words,
)
from hpcev.readers.numbers import as_cell, read_counts
from hpcev.readers.options import ReadOptions


def read(document: Any, path: Path | None, options: ReadOptions) -> Counts | None:
    if not isinstance(document, Mapping):
        return None
    keys, values = [_label(key) for key in document], list(document.values())

    caveats: list[Caveat] = []

    def place(index: int) -> str:
        return f"key {quoted(keys[index])}"

    if any(is_word(key, POLARISATIONS) for key in keys) and not any(isinstance(v, Mapping) for v in values):
        words = read_words([keys], place, POLARISATIONS)
        counts = read_counts([as_cell(value) for value in values], place, options, caveats)
        result = from_letters(words, counts, np.ones(len(words)), options)
        return replace(result, form="JSON projectors", caveats=tuple(caveats))
    if not any(is_word(key, BASES) for key in keys):
        return None
    words = read_words([keys], place, BASES)
    rows: list[tuple[int, str, str]] = []
    for index, value in enumerate(values):
        if not isinstance(value, Mapping):
            raise InputError(f'{place(index)}: the counts have no outcomes. Write them as {{"00": 12, …}}.')
        rows += [(index, _label(outcome), as_cell(count)) for outcome, count in value.items()]
    if not rows:
        raise InputError("there are no counts under any setting. Check that the export finished.")
    owners, labels, cells = zip(*rows, strict=True)

    def inner_place(row: int) -> str:
        return f"{place(owners[row])}, outcome {quoted(labels[row])}"

    settings = [words[owner] for owner in owners]
    outcomes = read_outcomes([labels], settings, inner_place, options)
    result = from_paulis(settings, outcomes, read_counts(cells, inner_place, options, caveats))
    return replace(in_order(result, options), form="JSON counts", caveats=tuple(caveats))


def _label(key: object) -> str:
    """A Python dictionary may have tuples for keys, with one entry for each party."""
    return " ".join(map(as_cell, key)) if isinstance(key, tuple) else as_cell(key)
