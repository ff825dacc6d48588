"""Which bits of an outcome are the parties, and which shots are kept: the keys `bits` and `where`."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.limits import check_parties
from hpcev.counts.packing import take_bits
from hpcev.counts.settings import phase_of
from hpcev.errors import InputError, quoted
from hpcev.readers.cells.settings import is_pauli, unknown_setting
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Readout, bit_filters


@dataclass(frozen=True)
class Parties:
    bits: tuple[int, ...]  # of party 1, 2, …
    filters: tuple[tuple[int, int], ...]  # bits, and the values that are kept
    width: int
    from_right: bool
    lettered: tuple[int, ...] | None  # the bits that a label's letters are for, where the file says
    letters: str | None  # the key

    @classmethod
    def of(cls, readout: Readout, options: ReadOptions) -> "Parties":
        filters = bit_filters(options)
        if readout.levels and (options.bits or filters):
            raise InputError(
                "`bits`, and `where` on a bit, are for qubits, and these are qudits. Remove the key."
            )
        if len(readout.registers) > 1 and not options.bits and readout.parties is None:
            raise InputError(
                f"there are several registers: {_numbering(readout.registers)}. Set `bits` to those that are "
                "the parties, in order. The others are summed over, unless `where` keeps one value of them."
                + _by_number(readout, filters)
            )
        for key, named in (("bits", options.bits or ()), ("where", filters)):
            if named and max(named) >= readout.width:
                raise InputError(
                    f"`{key}` names bit {max(named)}, but the outcomes have {readout.width} bits, numbered "
                    f"from 0 to {readout.width - 1}. Correct the key."
                )
        if both := sorted(filters.keys() & set(options.bits or ())):
            raise InputError(f"bit {both[0]} is in `where`, so it is no party. Take it out of `bits`.")
        offered = readout.parties or range(readout.width)
        bits = options.bits or tuple(bit for bit in offered if bit not in filters)
        if not bits:
            raise InputError("`where` names every bit, which leaves no party. Name only flags and heralds.")
        if readout.parties and (unknown := sorted(set(bits) - set(offered))):
            raise InputError(
                f"the file gives no basis for bit {unknown[0]}. Choose `bits` among {ranges(offered)}."
            )
        check_parties(len(bits))
        from_right = options.bit_order == "right" and not readout.fixed_order
        if options.qubits not in (None, readout.width, len(bits)):
            raise InputError(
                f"`qubits` is {options.qubits}, but the outcomes have {readout.width}. Correct the key."
            )
        lettered = readout.parties
        if lettered is None and (readout.letters_by_bit or options.letters == "bits"):
            lettered = tuple(range(readout.width))
        return cls(tuple(bits), tuple(filters.items()), readout.width, from_right, lettered, options.letters)

    @property
    def summed(self) -> list[int]:
        return sorted(set(range(self.width)) - set(self.bits) - dict(self.filters).keys())

    def outcomes(self, readout: Readout) -> Array:
        """The parties' bits of every row."""
        if readout.levels or (self.bits == tuple(range(self.width)) and not self.from_right):
            return readout.outcomes
        return take_bits(readout.outcomes, [self._column(bit) for bit in self.bits])

    def kept(self, readout: Readout) -> Array:
        """Whether each row passes `where`."""
        kept = np.ones(len(readout.counts), bool)
        for bit, value in self.filters:
            byte, position = divmod(self._column(bit), 8)
            kept &= readout.outcomes[:, byte] >> (7 - position) & 1 == value
        return kept

    def name(self, text: str) -> tuple[str, str | None]:
        """A setting's name for these parties, and the bases of the bits in `where`, if it gives them."""
        is_phase = phase_of(text) is not None
        if is_phase or text in ("X", "Y", "Z"):
            # These name every bit, a herald too.
            heralds = None if self.letters == "parties" else text * len(self.filters)
            return text if is_phase else text * len(self.bits), heralds
        if len(text) == len(self.bits) and not self.lettered:
            return text, None
        lettered = self.lettered or range(self.width)
        if len(text) == len(lettered) and (self.lettered or self.letters != "parties"):
            letters = dict(zip(lettered, text, strict=True))
            heralds = "".join(letters.get(bit, "-") for bit, _ in self.filters)
            return "".join(letters[bit] for bit in self.bits), heralds
        if not is_pauli(text):
            raise InputError(unknown_setting(text))
        also = f" and {self.width} bits" if self.width > len(self.bits) else ""
        raise InputError(
            f"the setting {quoted(text)} has {len(text)} letters, for {len(self.bits)} parties{also}. Give one "
            "letter for each, choose the parties with `bits`, or correct `letters`."
        )

    def name_by_bit(self, text: str) -> str | None:
        """The other reading of a word that was read by party, if every bit is a party."""
        if self.lettered or phase_of(text) is not None or not len(text) == len(self.bits) == self.width:
            return None
        return "".join(text[bit] for bit in self.bits)

    def _column(self, bit: int) -> int:
        return self.width - 1 - bit if self.from_right else bit


def ranges(bits: Iterable[int]) -> str:
    """
    >>> ranges([0, 1, 2, 3, 7, 9, 10])
    '0 to 3, 7, 9, 10'
    """
    numbers = np.array(list(bits))
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)


def _by_number(readout: Readout, filters: Collection[int]) -> str:
    """A sentence with the `bits` that sort the qubits, if each has a number of its own."""
    names = (readout.qubits or [None])[0] or ()
    numbers = [list(map(int, re.findall("[0-9]{1,9}", name))) for name in names]
    if not numbers or not all(numbers) or len(set(map(tuple, numbers))) < len(numbers):
        return ""
    bits = sorted(set(range(len(numbers))) - set(filters), key=numbers.__getitem__)
    return f" In the order of the qubits' numbers, that is --bits {','.join(map(str, bits))}"


def _numbering(registers: Sequence[tuple[str, int]]) -> str:
    parts, start = [], 0
    for name, size in registers:
        if size:
            noun = "bits" if size > 1 else "bit"
            parts.append(f"{quoted(name)} is {noun} {ranges(range(start, start + size))}")
        start += size
    return "; ".join(parts[:40]) + ("; ..." if len(parts) > 40 else "")
