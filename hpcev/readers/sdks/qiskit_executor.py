"""What IBM's platform stores for a Sampler that ran through its Executor, before the client turns it into a result."""

import base64
from collections.abc import Mapping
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
# The versions of ibm-quantum-schemas that name a Sampler, and whether their tensors are compressed.
COMPRESSED = {"v1.0": False, "v1.1": False, "v2.0": True}


def read(value: Any, unpacker: Unpacker, options: ReadOptions) -> list[Readout] | None:
    items = value.get("data") if isinstance(value, Mapping) and "schema_version" in value else None
    if not isinstance(items, list) or not items or part_of(items[0], "results") is None:
        return None
    processor = part_of(value.get("passthrough_data"), "post_processor")
    if (
        value.get("semantic_role") != "sampler_v2"
        or value["schema_version"] not in COMPRESSED
        or part_of(processor, "version") != "v0.1"
    ):
        raise InputError(
            "this result of IBM's Executor is no Sampler's, or is of a version that hpcev does not know. "
            "Fetch job.result() in Python, and pass that."
        )
    readouts = []
    for index, item in enumerate(items):
        with located(f"circuit {index}"):
            tensors = {
                name: _bits(name, tensor, unpacker, COMPRESSED[value["schema_version"]])
                for name, tensor in item["results"].items()
            }
            # Twirling flips bits at random before they are measured, and records which.
            for name in [name for name in tensors if name.startswith(FLIPS)]:
                tensors[name.removeprefix(FLIPS)] ^= tensors.pop(name)
            if processor["twirling"]:
                tensors = {name: _pooled(bits) for name, bits in tensors.items()}
            readouts.append(tallied(FORM, [Register.of_bits(*entry) for entry in tensors.items()]))
    return readouts


def _bits(name: str, tensor: Any, unpacker: Unpacker, compressed: bool) -> Array:
    if tensor["dtype"] != "bool":
        raise InputError(f"{quoted(name)} holds no bits. Run the Sampler with meas_type = classified.")
    data = unpacker.inflated(tensor["data"]) if compressed else base64.b64decode(tensor["data"])
    return unpacker.bits(data, tensor["shape"], "little")


def _pooled(bits: Array) -> Array:
    """From (randomisations, …sweep, shots, bits) to (…sweep, shots, bits)."""
    randomisations, *sweep, shots, size = bits.shape
    return np.moveaxis(bits, 0, -3).reshape(*sweep, randomisations * shots, size)
