"""Outcomes that were recorded coarsely: only how many qubits gave 1, or only the parity of that number.

One string of bits stands for each class. It has its ones on the first qubits that the setting measures.
"""

from collections.abc import Sequence

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.settings import is_pauli_word

# What a setting may have recorded, from the finest to the coarsest.
BITS, EXCITED, PARITY = KINDS = ("bits", "excited", "parity")


def measured_qubits(names: Sequence[str], qubits: int) -> Array:
    """For each setting and qubit, whether the qubit is under any letter but I."""
    measured = np.ones((len(names), qubits), bool)
    for index, name in enumerate(names):
        if "I" in name and is_pauli_word(name, qubits):
            measured[index] = np.frombuffer(name.encode(), np.uint8) != ord("I")
    return measured


def representatives(bits: Array, measured: Array, kinds: Array) -> Array:
    """The string that stands for the class of each row of bits. `measured` and `kinds` are the rows' own.

    >>> bits, measured = np.array([[0, 1, 1], [0, 0, 1]]), np.array([[1, 1, 1], [0, 1, 1]], bool)
    >>> representatives(bits, measured, np.array([EXCITED, PARITY])).tolist()
    [[1, 1, 0], [0, 1, 0]]
    """
    ones = bits.sum(axis=1, dtype=np.int64)
    ones[kinds == PARITY] %= 2
    leading = measured & (measured.cumsum(axis=1, dtype=np.int16) <= ones[:, None])
    return np.where((kinds == BITS)[:, None], bits, leading).astype(np.uint8)


def class_name(bits: Array, kind: str) -> str:
    """An outcome in words, from the string that stands for it."""
    if kind == EXCITED:
        return f"{bits.sum()} excited"
    if kind == PARITY:
        return "odd" if bits.any() else "even"
    return "".join(map(str, bits.tolist()))
