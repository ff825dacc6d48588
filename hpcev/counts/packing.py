"""Rows of bits, eight to a byte as numpy.packbits has them. Long tables go through in pieces that fit a cache."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from hpcev.algebra import Array

_HEXADECIMAL = re.compile("0x[0-9a-fA-F]+")


def pack_words(words: Sequence[object]) -> tuple[Array, int] | None:
    """The packed rows and their width, if all are strings of 0 and 1 that are spaced and as long as the first.

    >>> pack_words(["01 1", "10 0"]), pack_words(["011", "10"])
    ((array([[ 96],
           [128]], dtype=uint8), 3), None)
    """
    if not words or not isinstance(first := words[0], str) or first.strip("01 ") or not first.strip():
        return None
    # With its last bit set, the code of 0 is that of 1.
    model = np.frombuffer(f"{first}\n".encode(), np.uint8)
    is_bit = (model >= ord("0")).view(np.uint8)
    places = np.flatnonzero(is_bit)
    columns = slice(len(first)) if len(places) == len(first) else places
    packed = np.empty((len(words), -(-len(places) // 8)), np.uint8)
    for rows in _pieces(len(words), len(model)):
        piece = words[rows]
        try:
            text = "\n".join((*piece, "")).encode("ascii")  # type: ignore[arg-type]
        except (TypeError, UnicodeError):
            return None
        if len(text) != len(piece) * len(model):
            return None
        codes = np.frombuffer(text, np.uint8).reshape(len(piece), -1)
        if ((codes | is_bit) != (model | is_bit)).any():
            return None
        packed[rows] = np.packbits((codes & 1)[:, columns], axis=1)
    return packed, len(places)


def pack_hexadecimal(words: Sequence[str], width: int) -> tuple[Array, int] | None:
    """As `pack_words`, if all are numbers such as 0x1f that fit in `width` bits. The highest bit comes first."""
    if not all(map(_HEXADECIMAL.fullmatch, words)):
        return None
    size = -(-width // 8)
    try:
        data = b"".join((int(word, 16) << (8 * size - width)).to_bytes(size) for word in words)
    except OverflowError:
        return None
    return np.frombuffer(data, np.uint8).reshape(len(words), size), width


def take_bits(packed: Array, columns: Sequence[int]) -> Array:
    """These bits of each row, in this order, packed again."""
    taken, index = np.empty((len(packed), -(-len(columns) // 8)), np.uint8), np.array(columns, np.intp)
    for rows in _pieces(len(packed), 8 * packed.shape[1]):
        taken[rows] = np.packbits(np.unpackbits(packed[rows], axis=1).take(index, axis=1), axis=1)
    return taken


def row_hashes(rows: Array) -> Array:
    """64 bits for each row of a table, the same for equal rows."""
    raw = np.ascontiguousarray(rows).reshape(len(rows), -1).view(np.uint8)
    hashes = np.zeros(len(rows), np.uint64)
    for words in np.pad(raw, ((0, 0), (0, -raw.shape[1] % 8))).view(np.uint64).T:
        hashes = scrambled(hashes ^ words)
    return hashes


def scrambled(numbers: Array) -> Array:
    """Whole numbers as hashes, whose sums seldom agree. Different numbers stay different."""
    hashes = numbers.astype(np.uint64)
    for _ in range(2):
        hashes += np.uint64(1)
        hashes *= np.uint64(0x9E3779B97F4A7C15)
        hashes ^= hashes >> np.uint64(29)
    return hashes


def _pieces(rows: int, width: int) -> Iterator[slice]:
    step = max(1, 2**18 // width)
    return (slice(start, start + step) for start in range(0, rows, step))
