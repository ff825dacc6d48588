"""Pauli words and their real sums, on any number of qubits. Party 1 is a mask's most significant bit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hpcev.algebra import PAULI, Array, tensor

# A state or a matrix of more qubits than this has too many terms to be expanded.
MAX_EXPANDED_QUBITS = 8
_X_BITS, _Z_BITS = str.maketrans("IXYZ", "0110"), str.maketrans("IXYZ", "0011")


class Pauli(NamedTuple):
    """± a word. X has its bit in `x`, Z in `z`, and Y in both.

    >>> Pauli.of("+XX").times(Pauli.of("+ZZ")).text(2)
    '-YY'
    """

    x: int
    z: int
    negative: bool = False

    @classmethod
    def of(cls, text: str) -> "Pauli":
        word = text.lstrip("+-")
        return cls(int(word.translate(_X_BITS), 2), int(word.translate(_Z_BITS), 2), text[0] == "-")

    @property
    def support(self) -> int:
        return self.x | self.z

    def text(self, qubits: int) -> str:
        letters = ("IXZY"[(self.x >> bit & 1) + 2 * (self.z >> bit & 1)] for bit in reversed(range(qubits)))
        return "+-"[self.negative] + "".join(letters)

    def commutes_with(self, other: "Pauli") -> bool:
        return not ((self.x & other.z) ^ (self.z & other.x)).bit_count() % 2

    def times(self, other: "Pauli") -> "Pauli":
        """The product of two words that commute."""
        x, z = self.x ^ other.x, self.z ^ other.z
        # Each word is i^|x∧z| X^x Z^z, and moving a Z past an X gives −1.
        turns = (self.x & self.z).bit_count() + (other.x & other.z).bit_count() - (x & z).bit_count()
        turns += 2 * ((self.z & other.x).bit_count() + self.negative + other.negative)
        return Pauli(x, z, turns % 4 == 2)

    def is_measured_by(self, setting: "Pauli") -> bool:
        """Whether its letters agree with the setting's wherever they are not I."""
        return not ((self.x ^ setting.x) | (self.z ^ setting.z)) & self.support


@dataclass(frozen=True, eq=False)
class PauliSum:
    """`constant` times the identity, and a real coefficient for each other word."""

    constant: float
    words: tuple[str, ...]
    coefficients: Array

    @classmethod
    def of(cls, matrix: Array) -> "PauliSum":
        """A Hermitian matrix of qubits as a sum.

        >>> found = PauliSum.of(np.diag([1.0, 0, 0, 1]))
        >>> found.constant, found.words, found.coefficients
        (0.5, ('ZZ',), array([0.5]))
        """
        qubits, basis = len(matrix).bit_length() - 1, np.array(list(PAULI.values()))
        split = matrix.reshape((2,) * 2 * qubits)
        for left in range(qubits, 0, -1):
            split = np.tensordot(split, basis / 2, ([0, left], [2, 1]))

        def word(index: int) -> str:
            return "".join("IXYZ"[index >> 2 * bit & 3] for bit in reversed(range(qubits)))

        return cls.without_rounding(split.real.ravel(), word)

    @classmethod
    def without_rounding(cls, values: Array, word: Callable[[int], str]) -> "PauliSum":
        """From every coefficient, the identity's first. One as small as rounding raises the constant instead."""
        small = abs(values[1:]) <= 1e-12 * abs(values).max()
        kept = 1 + np.flatnonzero(~small)
        return cls(
            float(values[0] + abs(values[1:][small]).sum()), tuple(map(word, kept.tolist())), values[kept]
        )

    @property
    def size(self) -> float:
        """At least its norm."""
        return abs(self.constant) + float(abs(self.coefficients).sum())

    def matrix(self) -> Array:
        terms = (
            coefficient * word_matrix(word)
            for coefficient, word in zip(self.coefficients, self.words, strict=True)
        )
        return sum(terms, self.constant * np.eye(2 ** len(self.words[0])))

    @property
    def letters(self) -> Array:
        """A row for each word, with 0, 1, 2 and 3 for I, X, Y and Z."""
        codes = np.frombuffer("".join(self.words).encode(), np.uint8).reshape(len(self.words), -1)
        return np.where(codes == ord("I"), 0, codes - ord("X") + 1).astype(np.uint8)


def word_matrix(text: str) -> Array:
    """The matrix of a word, with or without its sign."""
    matrix = tensor(PAULI[letter] for letter in text.lstrip("+-"))
    return -matrix if text[0] == "-" else matrix.copy()


def walsh(table: Array) -> Array:
    """Σ_mask table[mask] · (−1)^|mask ∧ x| for every x: a sum of parities at every outcome.

    >>> walsh(np.array([0.0, 1, 0, 2]))
    array([ 3., -3., -1.,  1.])
    """
    table = table.astype(float)
    for bit in range(len(table).bit_length() - 1):
        pairs = table.reshape(-1, 2, 1 << bit)
        pairs[:, 0], pairs[:, 1] = pairs[:, 0] + pairs[:, 1], pairs[:, 0] - pairs[:, 1]
    return table


def should_be_odd(word: Pauli, setting: Pauli) -> bool:
    """The parity that the word's +1 eigenstates show, in a setting that measures it."""
    return word.negative ^ (setting.negative and word.support.bit_count() % 2 == 1)
