"""The result of IBM's Executor: the object, or what the platform stores, also for a Sampler that ran through it."""

import base64
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import InputError, located, quoted
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Readout
from hpcev.readers.sdks.registers import Register, part_of, tallied
from hpcev.readers.sdks.unpacking import Unpacker

FORM = "Qiskit Executor result"
FLIPS = "measurement_flips."
POOLED = "All the randomisations of each circuit were taken as one setting."
# The versions of ibm-quantum-schemas, and whether their tensors are compressed.
COMPRESSED = {"v1.0": False, "v1.1": False, "v2.0": True}


def read(value: Any, unpacker: Unpacker, options: ReadOptions) -> list[Readout] | None:
    if type(value).__name__ == "QuantumProgramResult":
        items, passed = [dict(item) for item in value], value.passthrough_data
    elif _is_stored(value):
        if value["schema_version"] not in COMPRESSED:
            raise _unknown_version()
        compressed = COMPRESSED[value["schema_version"]]
        items = [
            {name: _bits(name, tensor, unpacker, compressed) for name, tensor in item["results"].items()}
            for item in value["data"]
        ]
        passed = value.get("passthrough_data")
    else:
        return None
    processor = part_of(passed, "post_processor")
    role = part_of(value, "semantic_role" if isinstance(value, Mapping) else "_semantic_role")
    if processor is not None and not (role == "sampler_v2" and part_of(processor, "version") == "v0.1"):
        raise _unknown_version()
    readouts = []
    for index, tensors in enumerate(items):
        with located(f"circuit {index}"):
            is_twirled = any(name.startswith(FLIPS) for name in tensors)
            registers = _unflipped(tensors)
            if processor is not None and processor["twirling"]:
                registers = {name: _pooled(bits) for name, bits in registers.items()}
            readout = tallied(FORM, [Register.of_bits(*entry) for entry in registers.items()])
        # Without a Sampler, only the number of settings tells randomisations from the points of a sweep.
        is_one_setting = not options.settings or options.join or len(options.settings) == len(items)
        if processor is None and is_twirled and is_one_setting and len(readout.labels) > 1:
            pooled = np.zeros_like(readout.items)
            readout = replace(readout, labels=[None], items=pooled, statements=(POOLED,))
        readouts.append(readout)
    return readouts


def _is_stored(value: Any) -> bool:
    items = value.get("data") if isinstance(value, Mapping) and "schema_version" in value else None
    return isinstance(items, list) and bool(items) and part_of(items[0], "results") is not None


def _unknown_version() -> InputError:
    return InputError(
        "this result of IBM's Executor needs post-processing that is no Sampler's, or is of a version that hpcev "
        "does not know. Fetch job.result() in Python, and pass that."
    )


def _unflipped(tensors: Mapping[str, Array]) -> dict[str, Array]:
    """Twirling flips bits at random before they are measured, and records which."""
    if "pauli_signs" in tensors:
        raise InputError("noise was injected, with signs, so these are no plain counts. Run it without.")
    registers = {name: bits for name, bits in tensors.items() if not name.startswith(FLIPS)}
    for name in tensors.keys() - registers.keys():
        registers[name.removeprefix(FLIPS)] = registers[name.removeprefix(FLIPS)] ^ tensors[name]
    return registers


def _bits(name: str, tensor: Any, unpacker: Unpacker, compressed: bool) -> Array:
    if tensor["dtype"] != "bool":
        raise InputError(f"{quoted(name)} holds no bits. Run the Sampler with meas_type = classified.")
    data = unpacker.inflated(tensor["data"]) if compressed else base64.b64decode(tensor["data"])
    return unpacker.bits(data, tensor["shape"], "little")


def _pooled(bits: Array) -> Array:
    """From (randomisations, …sweep, shots, bits) to (…sweep, shots, bits)."""
    randomisations, *sweep, shots, size = bits.shape
    return np.moveaxis(bits, 0, -3).reshape(*sweep, randomisations * shots, size)
