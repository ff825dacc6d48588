"""Arrays from MATLAB files of versions 5 to 7.

The format is a run of tagged elements, each a type, a length and that many bytes. It is read here because
scipy.io takes those types and lengths on trust, so that a damaged file can end the process.
"""

import struct
import zlib
from collections.abc import Callable, Iterator
from math import prod
from pathlib import Path

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.limits import MAX_EFFECT_BYTES, check_array, check_bytes
from hpcev.errors import InputError, undamaged
from hpcev.readers.decode.text import read_bytes

# The types of element that hold numbers, and those that hold text.
NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
ENCODINGS = {1: "latin-1", 2: "latin-1", 4: "utf-16", 16: "utf-8", 17: "utf-16", 18: "utf-32"}
MATRIX, COMPRESSED = 14, 15
# The classes of matrix, and the flag of a complex one.
CELL, CHAR, NUMERIC, OPAQUE = 1, 4, range(6, 16), 17
COMPLEX = 0x800


def load_mat(path: Path, wanted: Callable[[str], bool]) -> dict[str, Array | None]:
    """Every variable's name, with its value if it is `wanted`."""
    data = memoryview(read_bytes(path))
    arrays: dict[str, Array | None] = {}
    with undamaged("MATLAB file"):
        order = {b"IM": "<", b"MI": ">"}[bytes(data[126:128])]
        for kind, body in _elements(data[128:], order):
            # The name comes early, so that other variables need not be unpacked.
            head = memoryview(zlib.decompressobj().decompress(body, 1024)) if kind == COMPRESSED else body
            name, shape = _heading(head[8:] if kind == COMPRESSED else head, order)
            if not wanted(name):
                arrays[name] = None
                continue
            check_array(name, shape, 1)
            if kind == COMPRESSED:
                size = 8 + struct.unpack_from(order + "II", head)[1]
                check_bytes(size, name, MAX_EFFECT_BYTES)
                stream = zlib.decompressobj()
                body = memoryview(stream.decompress(body, size + 8))[8:]
                if not stream.eof:
                    raise EOFError(f"{name} does not have the length that it states")
            arrays[name] = _matrix(body, order, name)
    arrays.pop("", None)
    return arrays


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(order + "II", data, position)
        if kind >> 16:  # up to four bytes share a word with their tag
            yield kind & 0xFFFF, data[position + 4 : position + 4 + min(kind >> 16, 4)]
            position += 8
            continue
        if position + 8 + size > len(data):
            raise EOFError("an element runs past the end")
        yield kind, data[position + 8 : position + 8 + size]
        position += 8 + size + (0 if kind == COMPRESSED else -size % 8)


def _heading(body: memoryview, order: str) -> tuple[str, list[int]]:
    """A matrix's name and shape. An object such as a string array has no shape."""
    parts = _elements(body, order)
    opaque = struct.unpack_from(order + "I", next(parts)[1])[0] & 0xFF == OPAQUE
    shape = [] if opaque else np.frombuffer(next(parts)[1][:256], order + "i4").tolist()
    return bytes(next(parts)[1]).decode("latin-1"), shape


def _matrix(body: memoryview, order: str, name: str, nested: bool = False) -> Array:
    parts = _elements(body, order)
    (flags,) = struct.unpack_from(order + "I", next(parts)[1])
    kind = flags & 0xFF
    if kind not in (CHAR, *NUMERIC) and (kind != CELL or nested or not name.lower().startswith("setting")):
        raise InputError(
            f"{name} is a cell, struct, sparse or string array. Save it as a full array of numbers, "
            "or labels as char."
        )
    shape = np.frombuffer(next(parts)[1], order + "i4").tolist()
    next(parts)
    if kind == CELL:
        return np.array([" ".join(map(str, _matrix(part, order, name, True).ravel())) for _, part in parts])
    element, data = next(parts)
    if kind == CHAR:
        encoding = ENCODINGS[element]
        if encoding in ("utf-16", "utf-32"):
            encoding += "-le" if order == "<" else "-be"
        text = bytes(data).decode(encoding)
        if len(text) != prod(shape) or not text:
            raise ValueError(f"the text of {name} does not fit its shape")
        return np.array([text[row :: shape[0]] for row in range(shape[0])])
    # MATLAB stores whole doubles in the narrowest type that holds them. Users of the array widen it.
    array = np.frombuffer(data, order + NUMBERS[element])
    if flags & COMPLEX:
        check_bytes(16 * array.size, name, MAX_EFFECT_BYTES)
        element, data = next(parts)
        array = array + 1j * np.frombuffer(data, order + NUMBERS[element]).reshape(array.shape)
    return array.reshape(shape, order="F")
