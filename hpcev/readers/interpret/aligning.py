"""Each bit gets one meaning. What names its qubits or its registers is never joined by position."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from hpcev.counts.packing import take_bits
from hpcev.errors import InputError, listed
from hpcev.readers.cells.settings import is_pauli
from hpcev.readers.interpret.setting_labels import texts_of
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Readout

Qubits = tuple[str, ...]


def aligned(readouts: list[Readout], options: ReadOptions) -> list[Readout]:
    """With the bits in the order of the first circuit or record that names them."""
    for first in readouts:
        for item, qubits in enumerate(first.qubits or ()):
            if qubits:
                return [_on_qubits(readout, qubits, first, item, options) for readout in readouts]
    circuits = [readout for readout in readouts if readout.registers]
    return [_in_registers(circuits[0], readout) if readout.registers else readout for readout in readouts]


def _on_qubits(readout: Readout, wanted: Qubits, first: Readout, at: int, options: ReadOptions) -> Readout:
    if readout.registers and not readout.qubits:
        raise _no_one_meaning(
            readout.place(0), [name for name, _ in readout.registers], first.place(at), wanted
        )
    moved = {item: own for item, own in enumerate(readout.qubits or ()) if own and own != wanted}
    registers = readout.registers and (first.registers or readout.registers)
    if not moved:
        return replace(readout, registers=registers)
    outcomes, labels = readout.outcomes.copy(), list(readout.labels)
    # A list of qubits that stands beside a setting gives the order of its letters too.
    follow = readout.letters_follow_qubits and not readout.registers
    has_letters = follow and None not in labels
    texts = texts_of(labels, readout.place, options) if has_letters else []
    by_item = np.argsort(readout.items, kind="stable")
    starts = readout.items[by_item].searchsorted(np.arange(len(labels) + 1))
    for item, own in moved.items():
        is_whole = len(set(own)) == len(own) == readout.width and not readout.levels
        if sorted(own) != sorted(wanted) or not is_whole:
            raise _no_one_meaning(readout.place(item), own, first.place(at), wanted)
        order = np.argsort(own)[np.argsort(np.argsort(wanted))]
        columns = order
        if options.bit_order == "right" and not readout.fixed_order:
            columns = readout.width - 1 - order[::-1]
        rows = by_item[starts[item] : starts[item + 1]]
        outcomes[rows] = take_bits(outcomes[rows], columns.tolist())
        text = texts[item] if texts else "Z"
        if len(text) > 1 and "=" not in text:
            if len(text) != readout.width or not is_pauli(text):
                raise _no_one_meaning(readout.place(item), own, first.place(at), wanted)
            labels[item] = "".join(text[bit] for bit in order)
    if texts and len(set(texts_of(labels, readout.place, options))) < len(set(texts)):
        raise InputError(
            f"{readout.place(min(moved))} lists its qubits in another order than {first.place(at)}. In one order, "
            "settings of different names are the same measurement. Check that the letters follow the list of qubits."
        )
    words = [word for word in map(str.upper, options.settings or ()) if is_pauli(word)]
    if follow and any(len(set(word)) > 1 for word in words):
        raise InputError(
            f"{readout.place(min(moved))} lists its qubits in another order than {first.place(at)}, so it is not "
            "clear which qubit a letter in `settings` is for. Give each record its setting."
        )
    return replace(
        readout,
        outcomes=outcomes,
        labels=labels,
        registers=registers,
        letters_by_bit=readout.letters_by_bit or has_letters,
        statements=(*readout.statements, f"Put the qubits in one order: {listed(wanted)}."),
    )


def _in_registers(first: Readout, readout: Readout) -> Readout:
    if readout.registers == first.registers:
        return readout
    wanted, own = _bits_by_name(first), _bits_by_name(readout)
    if sorted(readout.registers) == sorted(first.registers) and not readout.levels:
        order = [bit for name in wanted for bit in own[name]]
        return replace(readout, outcomes=take_bits(readout.outcomes, order), registers=first.registers)
    # Qiskit numbers the registers that have no name, so that names alone may differ.
    if any(own[name].start != wanted[name].start for name in own.keys() & wanted.keys()):
        raise _no_one_meaning(readout.place(0), list(own), first.place(0), list(wanted))
    return readout


def _bits_by_name(readout: Readout) -> dict[str, range]:
    ends = accumulate(size for _, size in readout.registers)
    return {name: range(end - size, end) for (name, size), end in zip(readout.registers, ends, strict=True)}


def _no_one_meaning(place: str, own: Sequence[str], first: str, wanted: Sequence[str]) -> InputError:
    return InputError(
        f"{place} measures {listed(own)}, but {first} measures {listed(wanted)}, so a bit has no one meaning. "
        "Give the counts of one experiment, on the same qubits and under the same names."
    )
