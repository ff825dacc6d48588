"""The values in a tree, and which of them are items: the outcomes of one setting, as programs keep them."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.packing import pack_words
from hpcev.errors import listed
from hpcev.readers.cells.labels import HEXADECIMAL, bare, is_outcome
from hpcev.readers.cells.numbers import as_cell
from hpcev.readers.cells.parities import are_parities
from hpcev.readers.cells.settings import are_qudits
from hpcev.readers.options import ReadOptions

MAX_KEYS = 2000  # more than a table has columns


@dataclass
class Visit:
    """An object from which `select` took some fields."""

    entries: Mapping[Any, Any]
    taken: set[str]


def is_item(value: Any, options: ReadOptions) -> bool:
    """Whether a value starts as an item of two or more parties does. Later faults are refused in their place."""
    if isinstance(value, (str, int, float)):
        return False
    if isinstance(value, Mapping):
        if not value or any(isinstance(n, Mapping) or is_list(n) for n in islice(value.values(), 8)):
            return False
        # A row of a wide table has its setting among the outcomes, in any place.
        keys = list(islice(value, MAX_KEYS))
        if are_parities(map(outcome_text, keys)):
            return True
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
    if is_list(key) and not are_qudits(options) and bit_table([key]) is not None:
        return len(key) > 1  # type: ignore[arg-type]
    text = key_text(key)
    if options.outcomes == "decimal":
        return text.isdecimal()
    if are_qudits(options) and len(text) > 1 and bare(text).isdigit():
        return True
    return (is_outcome(text) and len(bare(text)) > 1) or bool(HEXADECIMAL.fullmatch(bare(text)))


def key_text(key: object) -> str:
    """A Python dictionary may have tuples for keys, with one entry for each party."""
    if isinstance(key, str):
        return key
    return " ".join(map(as_cell, key)) if is_list(key) else as_cell(key)  # type: ignore[call-overload]


def outcome_text(key: object) -> str:
    """An eigenvalue of 1.0 gets a sign, which tells it from the bit 1."""
    return "+1" if isinstance(key, float) and key == 1 else key_text(key)


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def inner_values(value: Any) -> Iterable[Any]:
    if isinstance(value, Mapping):
        return value.values()
    return value if isinstance(value, list | tuple) else ()


def bit_table(item: Any) -> Array | None:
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


def field_name(key: str) -> str:
    """As `select` spells it."""
    return key if re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", key) else json.dumps(key)
