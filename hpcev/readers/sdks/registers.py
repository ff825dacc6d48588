"""From the registers of a circuit to a readout, with their bits numbered through."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod
from numbers import Integral
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import InputError, quoted
from hpcev.readers.readout import Readout, Total
from hpcev.readers.sdks.unpacking import check_width

MAX_POINTS = 10**5
REVERSED_BYTES = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8), bitorder="little"))


@dataclass(frozen=True)
class Register:
    name: str
    size: int
    packed: Array  # (…the axes of a sweep, shots, ⌈size/8⌉) by numpy.packbits, with bit 0 first

    @classmethod
    def of_bits(cls, name: str, bits: Array) -> "Register":
        """From the shape (…, shots, size)."""
        if bits.ndim < 2 or bits.dtype.kind not in "biuf" or ((bits != 0) & (bits != 1)).any():
            raise InputError(f"{quoted(name)} is not a table of shots and their bits. Save the raw outcomes.")
        return cls(name, bits.shape[-1], np.packbits(bits.astype(np.uint8, copy=False), axis=-1))

    @classmethod
    def of_numbers(cls, name: str, size: int, numbers: Array) -> "Register":
        """From Qiskit's bytes: each outcome is a big-endian number, whose lowest bit is bit 0."""
        if numbers.dtype != np.uint8 or numbers.ndim < 2 or numbers.shape[-1] != -(-size // 8):
            raise InputError(f"the array of {quoted(name)} does not hold {size} bits a shot. Save it again.")
        return cls(name, size, REVERSED_BYTES[numbers[..., ::-1]])


def tallied(form: str, registers: Sequence[Register], counts: Array | None = None) -> Readout:
    """One item for each point of a sweep, its last axis changing fastest. A row is one shot, or has `counts`."""
    if not (registers := [register for register in registers if register.size]):
        raise InputError("no bit was measured. Add measurements to the circuit.")
    check_width(width := sum(register.size for register in registers))
    *sweep, shots = shape = registers[0].packed.shape[:-1]
    if any(register.packed.shape[:-1] != shape for register in registers):
        raise InputError("the registers differ in their number of shots. Save the result whole.")
    if (points := prod(sweep)) > MAX_POINTS:
        raise InputError(f"a sweep of {points} points is past the limit of {MAX_POINTS}. Save fewer.")
    if not points * shots:
        raise InputError("there are no shots. Check that the job finished, and was run with shots.")
    tables = [(register.packed.reshape(points * shots, -1), register.size) for register in registers]
    pieces = []
    # Only a piece is ever unpacked, and its equal shots add up at once.
    for start in range(0, points * shots, step := 2**23 // max(width, 32)):
        bits = [np.unpackbits(table[start : start + step], axis=1, count=size) for table, size in tables]
        outcomes = np.packbits(np.hstack(bits), axis=1)
        items = np.arange(start, start + len(outcomes)) // shots
        pieces.append(
            _distinct(items, outcomes) if counts is None else (items, outcomes, counts[start : start + step])
        )
    items, outcomes, counts = map(np.concatenate, zip(*pieces, strict=True))
    sizes = tuple((register.name, register.size) for register in registers)
    return Readout(
        form, [None] * points, items, outcomes, width, counts, fixed_order=True, registers=sizes, batched=True
    )


def _distinct(items: Array, outcomes: Array) -> tuple[Array, Array, Array]:
    size = outcomes.shape[1]
    keys = np.zeros((len(items), 4 + max(size, 4)), np.uint8)
    keys[:, :4], keys[:, 4 : 4 + size] = items.astype(np.uint32)[:, None].view(np.uint8), outcomes
    # Numbers sort far faster than bytes.
    keys, counts = np.unique(keys.view(np.uint64 if size <= 4 else f"V{4 + size}"), return_counts=True)
    keys = keys[:, None].view(np.uint8)
    return keys[:, :4].copy().view(np.uint32).ravel().astype(np.int64), keys[:, 4 : 4 + size], counts


def with_stated_shots(readout: Readout, shots: Any) -> Readout:
    if not isinstance(shots, Integral):
        return readout
    return replace(readout, totals=(Total("its field 'shots'", np.full(len(readout.counts), float(shots))),))


def part_of(value: Any, name: str) -> Any:
    """An entry of a document or an attribute of an object, inside `RuntimeEncoder`'s wrapping. Or None."""
    if not isinstance(value, Mapping):
        return getattr(value, name, None)
    inner = value.get("__value__") if "__type__" in value else value
    return inner.get(name) if isinstance(inner, Mapping) else None
