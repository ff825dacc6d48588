"""The outcomes of one setting, as programs keep them: a dictionary of counts, bit strings, or lists of bits."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.checks import whole_counts
from hpcev.counts.packing import pack_words
from hpcev.errors import Caveat, InputError, Place, listed, quoted
from hpcev.readers.cells.labels import HEXADECIMAL, bare, is_outcome
from hpcev.readers.cells.numbers import as_cell, read_counts
from hpcev.readers.cells.settings import are_qudits
from hpcev.readers.interpret.rows import from_rows
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Label, Readout

MAX_KEYS = 2000  # more than a table has columns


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

    cells = words if (packed := pack_words(words)) else list(map(key_text, words))
    labels = [None] * len(items) if labels is None else labels
    readout = from_rows(labels, owners, [cells], owners, row_place, options, form, place, width, packed)
    caveats: list[Caveat] = []
    counts = _counts(values, owners, row_place, options, caveats, readout.possible_outcomes)
    return replace(readout, counts=counts, caveats=tuple(caveats), batched=True)


def is_item(value: Any, options: ReadOptions) -> bool:
    """Whether a value starts as an item of two or more parties does. Later faults are refused in their place."""
    if isinstance(value, Mapping):
        if not value or any(isinstance(n, Mapping) or is_list(n) for n in islice(value.values(), 8)):
            return False
        # A row of a wide table has its setting among the outcomes, in any place.
        keys = list(islice(value, MAX_KEYS))
        return all(_is_outcome(key, options) for key in (keys[:1] if pack_words(keys) else keys))
    if not is_list(value) or not len(value):
        return False
    if is_list(value[0]) and not are_qudits(options) and _are_bit_strings(value[0][:8]):
        return False
    return all((isinstance(shot, str) or is_list(shot)) and _is_outcome(shot, options) for shot in value[:8])


def _are_bit_strings(entries: Any) -> bool:
    """Whether these are the shots of a setting, and not the parties of one shot."""
    lengths = {len(entry) if isinstance(entry, str) and not entry.strip("01") else 0 for entry in entries}
    return len(lengths) == 1 and min(lengths) > 1


def _is_outcome(key: object, options: ReadOptions) -> bool:
    if is_list(key) and not are_qudits(options) and _bit_table([key]) is not None:
        return len(key) > 1  # type: ignore[arg-type]
    text = key_text(key)
    if options.outcomes == "decimal":
        return text.isdecimal()
    if are_qudits(options) and len(text) > 1 and bare(text).isdigit():
        return True
    return (is_outcome(text) and len(bare(text)) > 1) or bool(HEXADECIMAL.fullmatch(bare(text)))


def key_text(key: object) -> str:
    """A Python dictionary may have tuples for keys, with one entry for each party."""
    return " ".join(map(as_cell, key)) if is_list(key) else as_cell(key)  # type: ignore[call-overload]


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _shots(item: Any, place: str, options: ReadOptions) -> Sequence[Any]:
    """One outcome for each shot."""
    if not is_list(item) or (len(item) and not isinstance(item[0], str) and not is_list(item[0])):
        raise InputError(
            f'{place}: the counts have no outcomes. Write them as {{"00": 12, …}}, or list the shots as '
            '["00", "11", …] or [[0, 0], [1, 1], …].'
        )
    if options.scale is not None:
        raise InputError(f"{place}: `scale` is set, but these are single shots. Remove the key.")
    if len(item) and is_list(item[0]) and not are_qudits(options) and (bits := _bit_table(item)) is not None:
        codes = np.ascontiguousarray(bits, np.uint8) + np.uint8(ord("0"))
        return list(map(bytes.decode, codes.view(f"S{bits.shape[1]}").ravel().tolist()))
    return list(item)


def _bit_table(item: Any) -> Array | None:
    """Shots × bits, if that is what the lists are."""
    if not isinstance(item, np.ndarray):
        # NumPy would make every cell as wide as the longest text among them.
        try:
            rows = [bytes(row.tolist() if isinstance(row, np.ndarray) else list(row)) for row in item]
        except (TypeError, ValueError):
            return None
        if len(set(map(len, rows))) > 1:
            return None
        item = np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), len(rows[0]))
    fits = item.ndim == 2 and item.size and item.dtype.kind in "biuf" and ((item == 0) | (item == 1)).all()
    return item if fits else None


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


def outline(value: Any) -> str:
    """What a value is, for a message that has nothing to propose."""
    if isinstance(value, Mapping) and value:
        if all(str(key).isdigit() for key in value) and not all(set(str(key)) <= set("01") for key in value):
            return f"an object with the keys {listed(value)}, which are no strings of bits"
        return f"an object with the keys {listed(value)}"
    if is_list(value) and len(value):
        first = "a list" if is_list(value[0]) else outline(value[0])
        return f"a list of {len(value)}, of which the first is {first}"
    if isinstance(value, Mapping) or is_list(value):
        return "empty"
    return "null" if value is None else f"a value of the type {type(value).__name__}"
