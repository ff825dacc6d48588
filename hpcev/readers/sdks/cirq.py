"""A Cirq `Result`, or what `cirq.to_json` makes of it."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import InputError, quoted
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Readout
from hpcev.readers.sdks.registers import Register, part_of, tallied
from hpcev.readers.sdks.unpacking import Unpacker, check_width, from_npy

FORM = "Cirq result"
COMMA = re.compile(r",(?![^(]{0,40}\))")  # between qubits, and not the one in q(0, 1)


def read(value: Any, unpacker: Unpacker, options: ReadOptions) -> list[Readout] | None:
    if part_of(value, "cirq_type" if isinstance(value, Mapping) else "params") is None:
        return None
    # Older versions have only `measurements`, with no axis for a key that is measured again.
    if (records := part_of(value, "records")) is None:
        records = part_of(value, "measurements")
    if not isinstance(records, Mapping):
        return None
    tables: dict[str, Array] = {}
    for key, record in records.items():
        digits = _digits(record, unpacker)
        if digits.ndim not in (2, 3) or digits.dtype.kind not in "biu":
            raise InputError(f"the key {quoted(key)} holds no outcomes. Save the result of a sampler's run.")
        check_width(max(digits.shape[1:]))
        repeats = digits[:, None] if digits.ndim == 2 else digits
        for repeat in range(repeats.shape[1]):
            tables[f"{key} #{repeat}" if repeats.shape[1] > 1 else str(key)] = repeats[:, repeat]
    width, dims = sum(table.shape[1] for table in tables.values()), options.dims or ()
    if any(table.max(initial=0) > 1 for table in tables.values()) or (len(dims) == width and max(dims) > 2):
        readout = _qudits(tables, dims)
    else:
        readout = tallied(FORM, [Register.of_bits(*entry) for entry in tables.items()])
    return [replace(readout, qubits=_qubits(tables))]


def _qubits(tables: Mapping[str, Array]) -> list[tuple[str, ...] | None] | None:
    """A name for each bit. Cirq's own key lists the qubits, as in q(0),q(1). One key such as "m" names none."""
    names: list[str] = []
    for key, table in tables.items():
        listed = COMMA.split(key)
        if len(listed) != table.shape[1]:
            if len(tables) == 1:
                return None
            listed = [f"{key}[{bit}]" for bit in range(table.shape[1])]
        names += listed
    return [tuple(names)]


def _digits(record: Any, unpacker: Unpacker) -> Array:
    if not isinstance(record, Mapping):
        return np.asarray(record)
    data = bytes.fromhex(record["packed_digits"])
    return unpacker.bits(data, record["shape"], "big") if record["binary"] else from_npy(data)


def _qudits(tables: Mapping[str, Array], dims: tuple[int, ...]) -> Readout:
    if len(tables) > 1:
        raise InputError("qudits are measured under several keys. Measure them under one, party 1 first.")
    (digits,) = tables.values()
    if len(dims) != digits.shape[1] or digits.min() < 0 or (digits >= dims).any():
        raise InputError(
            f"there are {digits.shape[1]} qudits, with outcomes up to {digits.max()}. Set `dims` to their dimensions."
        )
    outcomes, counts = np.unique(digits.astype(np.uint16), axis=0, return_counts=True)
    items = np.zeros(len(counts), np.int64)
    return Readout(FORM, [None], items, outcomes, len(dims), counts, fixed_order=True, levels=dims)
