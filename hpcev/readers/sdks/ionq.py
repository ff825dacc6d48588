"""IonQ's histogram.json.v2 and probabilities.json.v2: strings of bits, by register."""

from collections.abc import Mapping
from typing import Any

from hpcev.errors import InputError, listed
from hpcev.readers.interpret.items import from_items
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Readout
from hpcev.readers.sdks.registers import part_of
from hpcev.readers.sdks.unpacking import Unpacker

FORM = "IonQ result"


def read(value: Any, unpacker: Unpacker, options: ReadOptions) -> list[Readout] | None:
    if not isinstance(value, Mapping):
        return None
    registers = part_of(value.get("histogram") or value.get("probabilities"), "registers")
    if not isinstance(registers, Mapping):
        return None
    # Each register has a histogram of its own, so the correlations between two are lost.
    if len(registers) != 1 and "output_all" not in registers:
        raise InputError(f"there are the registers {listed(registers)}. Name the parties' one with `select`.")
    if not options.bit_order:
        raise InputError(
            "IonQ's description of this format does not say at which end of an outcome qubit 0 stands. Run a "
            "circuit that flips only qubit 0, and set `bit_order` to the side of its 1: left or right."
        )
    counts = registers.get("output_all", next(iter(registers.values())))
    return [from_items([counts], None, str, options, FORM)]
