"""The outcomes of one setting, as programs keep them: a dictionary of counts, bit strings, or lists of bits."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.checks import whole_counts
from hpcev.counts.packing import pack_words
from hpcev.errors import Caveat, InputError, Place, quoted
from hpcev.readers.cells.items import bit_table, is_list, key_text, outcome_text
from hpcev.readers.cells.numbers import as_cell, read_counts
from hpcev.readers.cells.settings import are_qudits
from hpcev.readers.interpret.rows import DECIMAL, from_rows
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Label, Readout


def from_items(
    items: Sequence[Any],
    labels: Sequence[Label | None] | None,
    place: Place,
    options: ReadOptions,
    form: str,
    width: int | None = None,
) -> Readout:
    """`place` is an item's. Give `width` if the form knows it, since hexadecimal outcomes hide it.

    >>> readout = from_items([{"01": 3}, ["11", "11"], [[1, 0]]], None, str, ReadOptions(), "JSON")
    >>> readout.items, readout.outcomes.ravel() >> 6, readout.counts
    (array([0, 1, 1, 2]), array([1, 3, 3, 2], dtype=uint8), array([3, 1, 1, 1]))
    """
    words: list[Any] = []
    values: list[Any] = []
    for index, item in enumerate(items):
        if isinstance(item, Mapping):
            words += item
            values += item.values()
        else:
            words += _shots(item, place(index), options)
            values += [1] * len(item)
    if not words:
        raise InputError("every setting is empty. Save the counts under them, or `select` another place.")
    sizes = np.array([len(item) for item in items])
    owners, starts = np.repeat(np.arange(len(items)), sizes), np.cumsum(sizes) - sizes

    def row_place(row: int) -> str:
        owner = int(owners[row])
        if isinstance(items[owner], Mapping):
            return f"{place(owner)}, outcome {quoted(key_text(words[row]))}"
        return f"{place(owner)}, shot {row - starts[owner]}"

    cells = words if (packed := pack_words(words)) else list(map(outcome_text, words))
    labels = [None] * len(items) if labels is None else labels
    try:
        readout = from_rows(labels, owners, [cells], row_place, options, form, place, width, packed)
    except InputError as error:
        is_told = options.outcomes or options.dims
        if packed or is_told or not all(map(DECIMAL.fullmatch, set(cells))):
            raise
        raise InputError(
            f"{error} If they are decimal numbers, set `outcomes` to decimal, and `qubits`."
        ) from None
    caveats: list[Caveat] = []
    counts = _counts(values, owners, row_place, options, caveats, readout.possible_outcomes)
    return replace(readout, counts=counts, caveats=tuple(caveats), batched=True, sources=items)


def _shots(item: Any, place: str, options: ReadOptions) -> Sequence[Any]:
    """One outcome for each shot."""
    if not is_list(item) or (len(item) and not _lists_outcomes(item, options)):
        raise InputError(
            f'{place}: the counts have no outcomes. Write them as {{"00": 12, …}}, or list the shots as '
            '["00", "11", …] or [[0, 0], [1, 1], …].'
        )
    if options.scale is not None:
        raise InputError(f"{place}: `scale` is set, but these are single shots. Remove the key.")
    if len(item) and is_list(item[0]) and not are_qudits(options) and (bits := bit_table(item)) is not None:
        codes = np.ascontiguousarray(bits, np.uint8) + np.uint8(ord("0"))
        return list(map(bytes.decode, codes.view(f"S{bits.shape[1]}").ravel().tolist()))
    return list(item)


def _lists_outcomes(item: Any, options: ReadOptions) -> bool:
    """Plain numbers are more likely counts, unless they are eigenvalues or are said to be outcomes."""
    if isinstance(item[0], str) or is_list(item[0]) or options.outcomes == "decimal":
        return True
    return set(map(key_text, item)) <= {"1", "-1"}


def _counts(
    values: list[Any],
    owners: Array,
    place: Place,
    options: ReadOptions,
    caveats: list[Caveat],
    outcomes: float,
) -> Array:
    if options.scale is None and set(map(type, values)) == {int}:
        try:
            return whole_counts(np.array(values, np.int64), place)
        except OverflowError:
            pass
    return read_counts(
        [as_cell(value) for value in values], place, options, caveats, settings=owners, outcomes=outcomes
    )
