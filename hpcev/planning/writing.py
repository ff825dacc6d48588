"""Simulated shots as the text of a table that `hpcev run` reads."""

from collections.abc import Iterator, Sequence
from string import ascii_uppercase

import numpy as np

from hpcev.algebra import Array
from hpcev.counts import Shots
from hpcev.counts.coarse import EXCITED, PARITY
from hpcev.planning.settings import spelled


def table_text(shots: Shots, settings: Sequence[str], record: str) -> str:
    """The settings come in this order."""
    return "".join(_lines(shots, settings, record))


def _lines(shots: Shots, settings: Sequence[str], record: str) -> Iterator[str]:
    yield f"setting,{_headings(shots, record)}\n"
    numbers = {name: number for number, name in enumerate(shots.setting_names)}
    for setting in settings:
        rows = shots.rows_of(numbers[setting])
        digits, counts = shots.digits(rows), shots.counts[rows]
        if not len(counts):  # The file must show every setting that could have been drawn.
            digits, counts = np.zeros((1, shots.parties), np.uint8), np.zeros(1, np.int64)
        name = spelled(setting)
        if record == PARITY:
            odd = digits.any(axis=1)
            yield f"{name},{counts[~odd].sum()},{counts[odd].sum()}\n"
        else:
            cells = zip(_outcomes(digits, shots.are_qubits, record), counts.tolist(), strict=True)
            yield "".join(f"{name},{outcome},{count}\n" for outcome, count in cells)


def _headings(shots: Shots, record: str) -> str:
    if record == PARITY:
        return "even,odd"
    if record == EXCITED:
        return "excited,count"
    if shots.are_qubits:
        return "outcome,count"
    return "".join(f"outcome {letter}," for letter in ascii_uppercase[: shots.parties]) + "count"


def _outcomes(digits: Array, are_qubits: bool, record: str) -> Iterator[str]:
    if record == EXCITED:
        return map(str, digits.sum(axis=1).tolist())
    if are_qubits:
        return map(bytes.decode, (digits + ord("0")).view(f"S{digits.shape[1]}").ravel().tolist())
    return (",".join(map(str, row)) for row in digits.tolist())
