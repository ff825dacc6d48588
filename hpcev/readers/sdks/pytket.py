"""pytket's `BackendResult`, or its `to_dict()`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hpcev.counts.checks import whole_counts
from hpcev.errors import InputError
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Readout
from hpcev.readers.sdks.registers import Register, part_of, tallied
from hpcev.readers.sdks.unpacking import Unpacker, check_width, whole

FORM = "pytket result"


def read(value: Any, unpacker: Unpacker, options: ReadOptions) -> list[Readout] | None:
    if hasattr(value, "c_bits") and hasattr(value, "contains_measured_results"):
        value = _as_saved(value)
    elif not _is_saved(value):
        return None
    # Each bit is the name of its register and its index. pytket's own methods give them in that order.
    names = [(str(name), [whole(index, "a bit") for index in indices]) for name, indices in value["bits"]]
    check_width(len(names))
    counts = None
    if value.get("shots"):
        rows = value["shots"]["array"]
    elif value.get("counts"):
        rows = [row for entry in value["counts"] for row in entry["outcome"]["array"]]
        numbers = [whole(entry["count"], "a count") for entry in value["counts"]]
        counts = whole_counts(np.array(numbers, float), "count {}".format)
    else:
        raise InputError("there are no shots. Add measurements, and run the circuit with n_shots.")
    packed = np.array([[whole(byte, "an outcome") for byte in row] for row in rows], np.uint8)
    if packed.shape != (len(rows if counts is None else counts), -(-len(names) // 8)):
        raise InputError(
            f"the outcomes do not have the {len(names)} bits that are listed. Save the result again."
        )
    bits = np.unpackbits(packed, axis=1)
    columns: dict[str, list[int]] = {}
    for column in sorted(range(len(names)), key=names.__getitem__):
        columns.setdefault(names[column][0], []).append(column)
    registers = [Register.of_bits(name, bits[:, own]) for name, own in columns.items()]
    return [tallied(FORM, registers, counts)]


def _is_saved(value: Any) -> bool:
    bits = value.get("bits") if isinstance(value, Mapping) and "qubits" in value else None
    if not isinstance(bits, list) or not bits:
        return False
    return isinstance(bits[0], list) and [type(part) for part in bits[0]] == [str, list]


def _as_saved(result: Any) -> dict[str, Any]:
    """By way of `get_counts`, which applies any classical post-processing. `to_dict` does not."""
    counts = result.get_counts() if part_of(result, "contains_measured_results") else {}
    entries = [
        {"outcome": {"array": [np.packbits(outcome).tolist()]}, "count": count}
        for outcome, count in counts.items()
    ]
    return {"bits": [bit.to_list() for bit in sorted(result.c_bits)], "counts": entries}
