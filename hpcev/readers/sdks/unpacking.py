"""The packed arrays inside the SDKs' JSON. A few bytes can declare any size, so all of them share one allowance."""

import base64
import io
import re
import zlib
from collections.abc import Sequence
from math import prod
from numbers import Integral
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import InputError, quoted
from hpcev.readers.decode.npy import read_header

# Ten million shots of 200 qubits.
MAX_UNPACKED_BYTES = 250 * 10**6
MAX_BITS = 10**5
HEXADECIMAL = re.compile("0[xX][0-9a-fA-F]+")


class Unpacker:
    """Unpacks the arrays of one document."""

    def __init__(self) -> None:
        self.bytes_left = MAX_UNPACKED_BYTES

    def reserve(self, size: int) -> None:
        self.bytes_left -= size
        if self.bytes_left < 0:
            raise InputError(
                f"the shots unpack to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Save their "
                "counts, or save several files and `join` them."
            )

    def inflated(self, text: str) -> bytes:
        """From base64 around zlib."""
        stream = zlib.decompressobj()
        data = stream.decompress(base64.b64decode(text), self.bytes_left + 1)
        self.reserve(len(data))
        if not stream.eof:
            raise EOFError("an array ends early")
        return data

    def bits(self, data: bytes, shape: Sequence[Any], first_bit: str) -> Array:
        """An array that was flattened and packed, each byte from its `first_bit`: "big" or "little"."""
        size = prod(shape := [whole(length, "a shape") for length in shape])
        if len(data) != -(-size // 8):
            raise EOFError("an array does not fit its shape")
        self.reserve(size)
        packed = np.frombuffer(data, np.uint8)
        return np.unpackbits(packed, count=size, bitorder=first_bit).reshape(shape)  # type: ignore[call-overload]

    def words(self, words: Sequence[Any], width: int) -> Array:
        """Qiskit's outcomes, in hexadecimal or as bit strings, as the bytes of a `BitArray`."""
        check_width(width)
        size = -(-width // 8)
        self.reserve(len(words) * size)
        known = {word: _number(word, width).to_bytes(size) for word in dict.fromkeys(words)}
        return np.frombuffer(b"".join(map(known.__getitem__, words)), np.uint8).reshape(len(words), size)


def from_npy(data: bytes) -> Array:
    file = io.BytesIO(data)
    shape, by_columns, dtype = read_header(file, "an array")
    return np.frombuffer(data, dtype, offset=file.tell()).reshape(shape, order="F" if by_columns else "C")


def whole(value: Any, what: str) -> int:
    if isinstance(value, str) and re.fullmatch("[0-9]{1,18}", value):
        return int(value)
    if isinstance(value, bool) or not isinstance(value, Integral | float) or value % 1 or int(value) < 0:
        raise InputError(
            f"{what} has {quoted(value)}, which is no whole number. Save the result as the SDK gives it."
        )
    return int(value)


def check_width(width: int) -> None:
    if width > MAX_BITS:
        raise InputError(f"an outcome of {width} bits is past the limit of {MAX_BITS}. Save fewer registers.")


def _number(word: Any, width: int) -> int:
    text = word.replace(" ", "") if isinstance(word, str) else ""
    if HEXADECIMAL.fullmatch(text) and (number := int(text, 16)).bit_length() <= width:
        return number
    if len(text) == width and not text.strip("01"):
        return int(text or "0", 2)
    raise InputError(
        f"the outcome {quoted(word)} is neither hexadecimal nor a string of bits, for a width of {width}. "
        "Save the outcomes as Qiskit gives them."
    )
