"""The `Result` of a Qiskit backend's `run`, or its `to_dict()`."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import InputError, located, quoted
from hpcev.readers.cells.numbers import as_cell, read_counts
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Readout
from hpcev.readers.sdks.registers import Register, part_of, tallied, with_stated_shots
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
            readout = replace(_circuit(result, unpacker), sources=[result])
        readouts.append(with_stated_shots(readout, part_of(result, "shots")))
    return readouts


def from_counts(form: str, keys: Iterable[Any], counts: Array, width: int, unpacker: Unpacker) -> Readout:
    """One circuit's outcomes, which have bit 0 on the right, and their counts."""
    numbers = unpacker.words([as_cell(key) for key in keys], width)
    return tallied(form, [Register.of_numbers("bits", width, numbers)], counts)


def _circuit(result: Any, unpacker: Unpacker) -> Readout:
    if not part_of(result, "success"):
        raise InputError(f"this circuit failed ({quoted(part_of(result, 'status'))}). Run it again.")
    data, header = part_of(result, "data"), part_of(result, "header")
    counts, memory = part_of(data, "counts"), part_of(data, "memory")
    shots: Counter[str] = Counter()
    if isinstance(memory, list) and all(isinstance(shot, str) for shot in memory):
        shots.update(memory)
    counts = counts or shots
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
    _check_fits_header(keys, width)
    readout = from_counts(FORM, keys, numbers, width, unpacker)
    if shots and _tally(readout) != _tally(
        from_counts(FORM, shots, np.array(list(shots.values())), width, unpacker)
    ):
        raise InputError(
            "`counts` and `memory` disagree, so one of them was edited, selected or turned round. Remove the one "
            "that is not as the backend gave it."
        )
    if in_registers == width:
        return replace(readout, registers=tuple(entry for entry in registers if entry[1]))
    # Where some bits are in no register or in two, the sizes do not tell which bits are whose.
    loose = tuple((f"clbit {bit}", 1) for bit in range(width))
    return replace(readout, registers=loose) if registers else readout


def _check_fits_header(keys: Iterable[Any], width: int) -> None:
    texts = [as_cell(key).replace(" ", "") for key in keys]
    widest = max(int(text, 16).bit_length() if HEXADECIMAL.fullmatch(text) else len(text) for text in texts)
    if widest > width:
        raise InputError(
            f"the outcomes have {widest} bits, but the header's memory_slots says {width}. Correct the header, "
            "and choose the parties with `bits`."
        )


def _tally(readout: Readout) -> Counter[bytes]:
    tally: Counter[bytes] = Counter()
    for outcome, count in zip(readout.outcomes, readout.counts.tolist(), strict=True):
        tally[outcome.tobytes()] += count
    return tally
