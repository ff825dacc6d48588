"""The result of a gate-model task on Amazon Braket: its results.json, or the SDK's object."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.checks import whole_counts
from hpcev.errors import InputError, located
from hpcev.readers.interpret.parties import ranges
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Readout
from hpcev.readers.sdks.registers import Register, part_of, tallied
from hpcev.readers.sdks.unpacking import Unpacker, whole

FORM = "Braket result"
# From the names in results.json to those of the objects.
NAMES = {
    "measuredQubits": ("measured_qubits",),
    "measurementProbabilities": ("measurement_probabilities", "probabilities"),
    "taskMetadata": ("task_metadata",),
}
REBUILT = "The device gave frequencies, which were multiplied back into counts by the task's shots."


def read(value: Any, unpacker: Unpacker, options: ReadOptions) -> list[Readout] | None:
    if isinstance(value, Mapping):
        is_task = "braketSchemaHeader" in value or "measuredQubits" in value
        return [_task(value, None)] if is_task else None
    if hasattr(value, "measured_qubits") or hasattr(value, "measuredQubits"):
        return [_task(value, None)]
    if not hasattr(value, "num_executables"):
        return None
    readouts: list[Readout] = []
    for program in value.entries:  # of a program set
        for executable in program.entries:
            with located(f"circuit {len(readouts)}"):
                readouts.append(_task(executable, program.shots_per_executable))
    return readouts


def _entry(task: Any, name: str) -> Any:
    found = (part_of(task, spelling) for spelling in (name, *NAMES[name]))
    return next((value for value in found if value is not None), None)


def _task(task: Any, shots: Any) -> Readout:
    measurements, frequencies = part_of(task, "measurements"), _entry(task, "measurementProbabilities")
    # Where the device gave only frequencies, the SDK makes up shots by rounding them.
    made_up = False in (part_of(task, f"measurements_{how}from_device") for how in ("copied_", ""))
    counts = None
    if measurements is not None and len(measurements) and not made_up:
        bits = np.asarray(measurements, float if isinstance(measurements, list) else None)
        bits = bits.astype(float) if bits.dtype.kind == "U" else bits
    elif frequencies:
        bits = np.array([list(map(int, outcome)) for outcome in frequencies])
        counts = _counts(frequencies, shots or part_of(_entry(task, "taskMetadata"), "shots"))
    else:
        raise InputError(
            "there are no measurements. Give the result of a circuit that finished, with shots > 0."
        )
    listed = _entry(task, "measuredQubits")
    qubits = [
        whole(qubit, "measuredQubits") for qubit in (range(bits.shape[-1]) if listed is None else listed)
    ]
    if bits.ndim != 2 or not len(qubits) == len(set(qubits)) == bits.shape[1]:
        raise InputError("measuredQubits does not name one qubit for each bit. Save the result as it came.")
    if qubits == sorted(qubits):
        registers = [Register.of_bits(f"qubits {ranges(qubits)}", bits)]
    else:
        # The settings may follow the qubits or the columns. With a register for each qubit, `bits` must say.
        registers = [Register.of_bits(f"qubit {qubits[at]}", bits[:, at, None]) for at in np.argsort(qubits)]
    return replace(tallied(FORM, registers, counts), statements=(REBUILT,) * (counts is not None))


def _counts(frequencies: Mapping[str, Any], shots: Any) -> Array:
    if not shots:
        raise InputError("there are frequencies, but no number of shots. Add taskMetadata.shots.")
    products = np.array(list(frequencies.values()), float) * whole(shots, "shots")
    # Devices print some six digits.
    exact = np.abs(products - np.rint(products)).max() <= min(0.25, 1e-6 * shots + 1e-3)
    if not exact or np.rint(products).sum() != shots:
        raise InputError(
            f"measurementProbabilities are not counts out of {shots} shots, so they were mitigated or rounded. "
            "Run the task without error mitigation."
        )
    return whole_counts(np.rint(products), "probability {}".format)
