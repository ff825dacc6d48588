"""The key `device_qubits`: the results are of circuits in which classical bit k is party k + 1."""

import re
from collections.abc import Sequence
from dataclasses import replace

from hpcev.counts.packing import take_bits
from hpcev.errors import InputError, listed
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Readout, chooses_bits

# Cirq loads the bit c[3] of OpenQASM as a key of its own, and lists the keys in the order of their measurements.
CLASSICAL_BIT = re.compile(r"c_([0-9]{1,9})|c\[([0-9]{1,9})\]")
NUMBER = re.compile(r"[0-9]{1,9}")


def on_device_qubits(readouts: list[Readout], options: ReadOptions) -> list[Readout]:
    """With the bits in the order of the parties, unless `bits` or `where` says which they are."""
    if not options.device_qubits or chooses_bits(options):
        return readouts
    return [_by_party(readout, options.device_qubits, options) for readout in readouts]


def _by_party(readout: Readout, qubits: tuple[int, ...], options: ReadOptions) -> Readout:
    if readout.width != len(qubits):
        raise InputError(
            f"{readout.place(0)} has {readout.width} bits, but the job's circuits measure the {len(qubits)} "
            "qubits of `device_qubits`. Give the results of this job's own circuits, with no measurement added."
        )
    if options.settings and not readout.fixed_order and not options.bit_order:
        raise InputError(
            "plain counts do not show on which side bit 0 stands. Give the SDK's result itself, or set `bit_order`: "
            "right if Qiskit's get_counts made them, and left if bit 0 comes first."
        )
    if not readout.registers or not readout.qubits or not readout.qubits[0]:
        return readout
    names = readout.qubits[0]
    parties = _parties(names, qubits)
    if sorted(parties) != list(range(len(qubits))):
        raise InputError(
            f"{readout.place(0)} measures {listed(names)}, but the job's circuits measure the qubits "
            f"{listed(qubits)}. Give the results of this job's own circuits, or name the parties with `bits`."
        )
    order = sorted(range(len(parties)), key=parties.__getitem__)
    return replace(
        readout, outcomes=take_bits(readout.outcomes, order), registers=(("c", len(order)),), qubits=None
    )


def _parties(names: Sequence[str], qubits: tuple[int, ...]) -> list[int]:
    """The party of each name that is a classical bit or one of the qubits, from 0. Others are left out."""
    numbers = [int(found[0]) for found in map(NUMBER.findall, names) if len(found) == 1]
    if all(map(CLASSICAL_BIT.fullmatch, names)):
        return numbers
    parties = {qubit: party for party, qubit in enumerate(qubits)}
    return [parties[number] for number in numbers if number in parties]
