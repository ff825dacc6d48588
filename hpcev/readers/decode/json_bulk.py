"""A long, clean {"XZ…": {"0101…": 1, …}, …}, parsed piece by piece.

One dictionary of a million keys outgrows the caches, so that its cost rises faster than its size. Anything
unusual, and every fault, is left to the general reader.
"""

import json
import re

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.limits import MAX_BITS, MAX_TOTAL
from hpcev.counts.packing import pack_words, row_hashes
from hpcev.errors import quoted
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Readout

PIECE = 2**18  # characters
SPACE = "[ \t\n]*+"
SETTING = re.compile(rf'{SPACE}([{{,]){SPACE}"([IXYZ]++|phi=[-0-9.]++)"{SPACE}:{SPACE}\{{')
END = re.compile(rf"{SPACE}\}}{SPACE}")


def read_bulk(text: str, options: ReadOptions) -> Readout | None:
    if len(text) < PIECE or options.select or options.rename or options.dims or options.scale is not None:
        return None
    labels: list[str] = []
    settings: list[tuple[Array, Array, int]] = []
    position = 0
    while setting := SETTING.match(text, position):
        # Short settings gain nothing here.
        is_in_place = setting[1] == ("," if labels else "{")
        if not is_in_place or setting[2] in labels or len(labels) > 32 * len(text) / PIECE:
            return None
        position = text.find("}", setting.end()) + 1
        if not position or not (rows := _rows(text, setting.end(), position - 1)):
            return None
        labels.append(setting[2])
        settings.append(rows)
    if not labels or not END.fullmatch(text, position):
        return None
    outcomes, counts, widths = zip(*settings, strict=True)
    lengths = {len(label) for label in labels if label not in ("X", "Y", "Z") and "=" not in label}
    if len({*widths, *lengths}) > 1 or widths[0] > MAX_BITS:
        return None
    items = np.repeat(np.arange(len(labels)), list(map(len, counts)))
    return Readout(
        "JSON counts",
        labels,
        items,
        np.concatenate(outcomes),
        widths[0],
        np.concatenate(counts),
        batched=True,
        place=lambda item: f"key {quoted(labels[item])}",
    )


def _rows(text: str, start: int, end: int) -> tuple[Array, Array, int] | None:
    """The packed outcomes, their counts and their width, of what stands between two braces."""
    pieces = []
    while start <= end:
        stop = text.find(",", start + PIECE, end)
        stop = end if stop < 0 else stop
        if not (piece := _piece(text[start:stop])):
            return None
        pieces.append(piece)
        start = stop + 1
    outcomes, counts, widths = zip(*pieces, strict=True)
    if len(set(widths)) > 1 or _may_repeat(packed := np.concatenate(outcomes)):
        return None
    return packed, np.concatenate(counts), widths[0]


def _piece(text: str) -> tuple[Array, Array, int] | None:
    try:
        pairs = json.loads(f"{{{text}}}", object_pairs_hook=list)
        words, values = zip(*pairs, strict=True)
    except (ValueError, RecursionError):
        return None
    if set(map(type, values)) != {int} or min(values) < 0 or max(values) > MAX_TOTAL:
        return None
    packed = pack_words(words)
    return packed and (packed[0], np.array(values, np.int64), packed[1])


def _may_repeat(outcomes: Array) -> bool:
    """By a hash of each row: equal rows always give True."""
    hashes = np.sort(row_hashes(outcomes))
    return bool((hashes[1:] == hashes[:-1]).any())
