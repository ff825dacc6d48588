"""The result of a gate-model task on Amazon Braket: its results.json, or the SDK's object."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.checks import rounding_caveats, whole_counts
from hpcev.errors import InputError, located
from hpcev.readers.interpret.parties import ranges
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Readout
from hpcev.readers.sdks.registers import Register, part_of, tallied, with_stated_shots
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
    if part_of(value, "programResults") is not None:
        return _of_program_set(_saved_executables(value))
    if hasattr(value, "num_executables"):
        return _of_program_set(
            [(one, program.shots_per_executable) for program in value.entries for one in program.entries]
        )
    if isinstance(value, Mapping):
        is_task = "braketSchemaHeader" in value or "measuredQubits" in value
    else:
        is_task = hasattr(value, "measured_qubits") or hasattr(value, "measuredQubits")
    return [_task(value, None)] if is_task else None


def with_rounding(readouts: list[Readout]) -> list[Readout]:
    """Frequencies follow the rules of `scale`. Those of all circuits together show how they were rounded."""
    rebuilt = [readout for readout in readouts if REBUILT in readout.statements]
    caveats = []
    for shots in {int(readout.counts.sum()) for readout in rebuilt}:
        alike = [readout for readout in rebuilt if readout.counts.sum() == shots]
        frequencies = np.concatenate([readout.counts for readout in alike]) / shots
        circuits = np.repeat(np.arange(len(alike)), [len(readout.counts) for readout in alike])
        caveats += rounding_caveats(frequencies, shots, circuits, outcomes=alike[0].possible_outcomes)
    caveats = [replace(one, message=one.message.replace("`scale`", "shots")) for one in caveats]
    return [replace(readouts[0], caveats=(*readouts[0].caveats, *caveats)), *readouts[1:]]


def _saved_executables(result: Any) -> list[tuple[Any, Any]]:
    """Each circuit of a program set's results.json, with its shots. They all have equally many."""
    programs = part_of(result, "programResults")
    lists = [part_of(program, "executableResults") for program in programs]
    if any(entries is None or any(isinstance(entry, str) for entry in entries) for entries in lists):
        raise InputError(
            "this program set only lists the files that hold its results. Name those, with `join`, or pass "
            "task.result() from Python."
        )
    executables = [entry for entries in lists for entry in entries]
    requested = part_of(_entry(result, "taskMetadata"), "requestedShots") or 0
    return [(one, whole(requested, "requestedShots") // len(executables)) for one in executables]


def _of_program_set(executables: list[tuple[Any, Any]]) -> list[Readout]:
    readouts = []
    for index, (executable, shots) in enumerate(executables):
        with located(f"circuit {index}"):
            readouts.append(_task(executable, shots))
    return readouts


def _entry(task: Any, name: str) -> Any:
    found = (part_of(task, spelling) for spelling in (name, *NAMES[name]))
    return next((value for value in found if value is not None), None)


def _task(task: Any, shots: Any) -> Readout:
    measurements, frequencies = part_of(task, "measurements"), _entry(task, "measurementProbabilities")
    # Where the device gave only frequencies, the SDK makes up shots by rounding them.
    made_up = False in (part_of(task, f"measurements_{how}from_device") for how in ("copied_", ""))
    counts = None
    shots = shots or part_of(_entry(task, "taskMetadata"), "shots")
    if measurements is not None and len(measurements) and not made_up:
        bits = np.asarray(measurements, float if isinstance(measurements, list) else None)
        bits = bits.astype(float) if bits.dtype.kind == "U" else bits
    elif frequencies:
        bits = np.array([list(map(int, outcome)) for outcome in frequencies])
        counts = _counts(frequencies, shots)
    else:
        raise InputError(
            "there are no measurements. Give the result of a circuit that finished, with shots > 0."
        )
    listed = _entry(task, "measuredQubits")
    listed = range(bits.shape[-1]) if listed is None else listed
    qubits = [whole(qubit, "measuredQubits") for qubit in listed]
    if bits.ndim != 2 or not len(qubits) == len(set(qubits)) == bits.shape[1]:
        raise InputError("measuredQubits does not name one qubit for each bit. Save the result as it came.")
    if qubits == sorted(qubits):
        registers = [Register.of_bits(f"qubits {ranges(qubits)}", bits)]
    else:
        # The settings may follow the qubits or the columns. With a register for each qubit, `bits` must say.
        registers = [Register.of_bits(f"qubit {qubits[at]}", bits[:, at, None]) for at in np.argsort(qubits)]
    return replace(
        with_stated_shots(tallied(FORM, registers, counts), shots or None),
        qubits=[tuple(f"qubit {qubit}" for qubit in sorted(qubits))],
        statements=() if counts is None else (REBUILT,),
    )


def _counts(frequencies: Mapping[str, Any], shots: Any) -> Array:
    if not shots:
        raise InputError("there are frequencies, but no number of shots. Add taskMetadata.shots.")
    products = np.array(list(frequencies.values()), float) * whole(shots, "shots")
    # Devices print some six digits.
    exact = np.isfinite(products).all() and np.abs(products - np.rint(products)).max() <= min(
        0.25, 1e-6 * shots + 1e-3
    )
    if not exact or np.rint(products).sum() != shots:
        raise InputError(
            f"measurementProbabilities are not counts out of {shots} shots, so they were mitigated or rounded. "
            "Run the task without error mitigation."
        )
    return whole_counts(np.rint(products), "probability {}".format)
