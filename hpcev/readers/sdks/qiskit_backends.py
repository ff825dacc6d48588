"""The `Result` of a Qiskit backend's `run`, or its `to_dict()`."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

from hpcev.algebra import Array
from hpcev.errors import Caveat, InputError, located, quoted
from hpcev.readers.cells.numbers import as_cell, read_counts
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Readout
from hpcev.readers.sdks.registers import Register, part_of, tallied
from hpcev.readers.sdks.unpacking import HEXADECIMAL, Unpacker, whole

FORM = "Qiskit backend result"


def read(value: Any, unpacker: Unpacker, options: ReadOptions) -> list[Readout] | None:
    if not isinstance(results := part_of(value, "results"), list):
        results = [value]  # one entry of such a list
    if not results or any(part_of(results[0], name) is None for name in ("data", "success", "shots")):
        return None
    readouts = []
    for index, result in enumerate(results):
        with located(f"circuit {index}"):
            readouts.append(_circuit(result, unpacker))
    return with_shots_checked(readouts, [part_of(result, "shots") for result in results])


def from_counts(form: str, keys: Iterable[Any], counts: Array, width: int, unpacker: Unpacker) -> Readout:
    """One circuit's outcomes, which have bit 0 on the right, and their counts."""
    numbers = unpacker.words([as_cell(key) for key in keys], width)
    return tallied(form, [Register.of_numbers("bits", width, numbers)], counts)


def with_shots_checked(readouts: list[Readout], shots: Sequence[Any]) -> list[Readout]:
    """With a warning on the first circuit whose counts are not as many as the shots that it states."""
    for index, (readout, stated) in enumerate(zip(readouts, shots, strict=True)):
        if isinstance(stated, Integral) and stated != readout.counts.sum():
            message = (
                f"The counts of circuit {index} do not add up to its shots. If they were selected, scaled or "
                "mitigated, the confidence may not hold."
            )
            warned = replace(readout, caveats=(*readout.caveats, Caveat("shots-differ", message)))
            return [*readouts[:index], warned, *readouts[index + 1 :]]
    return readouts


def _circuit(result: Any, unpacker: Unpacker) -> Readout:
    if not part_of(result, "success"):
        raise InputError(f"this circuit failed ({quoted(part_of(result, 'status'))}). Run it again.")
    data, header = part_of(result, "data"), part_of(result, "header")
    counts, memory = part_of(data, "counts"), part_of(data, "memory")
    if not counts and isinstance(memory, list) and all(isinstance(shot, str) for shot in memory):
        counts = Counter(memory)
    if not isinstance(counts, Mapping) or not counts:
        raise InputError("there are no counts. Add measurements, and run the circuit with meas_level 2.")
    registers = [(str(name), whole(size, "creg_sizes")) for name, size in part_of(header, "creg_sizes") or ()]
    in_registers = sum(size for _, size in registers)
    width = whole(part_of(header, "memory_slots") or in_registers, "memory_slots")
    if not width:
        if HEXADECIMAL.fullmatch(first := as_cell(next(iter(counts)))):
            raise InputError("the header does not say how many bits there are. Add memory_slots to it.")
        registers = [(f"register {n}", len(part)) for n, part in enumerate(reversed(first.split()))]
        width = in_registers = sum(size for _, size in registers)
    keys, cells = list(counts), [as_cell(count) for count in counts.values()]
    numbers = read_counts(cells, lambda row: f"outcome {quoted(keys[row])}", ReadOptions(decimal="point"), [])
    readout = from_counts(FORM, keys, numbers, width, unpacker)
    if in_registers == width:
        return replace(readout, registers=tuple(entry for entry in registers if entry[1]))
    # Where some bits are in no register or in two, the sizes do not tell which bits are whose.
    loose = tuple((f"clbit {bit}", 1) for bit in range(width))
    return replace(readout, registers=loose) if registers else readout
