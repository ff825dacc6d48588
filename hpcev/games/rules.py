"""What a shot loses, from 0 to 1. A rule takes `Shots.outcomes` transposed, so that each column is one shot."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Protocol

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.pauli import Pauli, should_be_odd, walsh

# Up to this many qubits, a function of the outcome is tabulated, which gives its exact range.
TABULATED = 12


class Rule(Protocol):
    binary: ClassVar[bool]  # whether only the losses 0 and 1 are possible

    def losses(self, outcomes: Array) -> Array: ...


def is_odd(outcomes: Array, mask: int, qubits: int) -> Array:
    """For each shot, whether an odd number of the mask's bits is 1."""
    packed = np.frombuffer((mask << -qubits % 8).to_bytes(len(outcomes)), np.uint8)
    touched = packed.nonzero()[0]
    return (np.bitwise_count(np.bitwise_xor.reduce(outcomes[touched] & packed[touched, None])) & 1).view(bool)


@dataclass(frozen=True)
class Parities:
    """A shot loses unless each mask of its bits has the right parity."""

    binary: ClassVar[bool] = True
    qubits: int
    checks: tuple[tuple[int, bool], ...]  # a mask, and whether it should be odd

    @classmethod
    def stabilising(cls, words: Iterable[Pauli], setting: Pauli, qubits: int) -> "Parities":
        return cls(qubits, tuple((word.support, should_be_odd(word, setting)) for word in words))

    def losses(self, outcomes: Array) -> Array:
        lost = np.zeros(outcomes.shape[1], bool)
        for mask, odd in self.checks:
            lost |= is_odd(outcomes, mask, self.qubits) ^ odd
        return lost


@dataclass(frozen=True)
class Agreement:
    """A shot loses unless all parties have the same outcome."""

    binary: ClassVar[bool] = True
    dims: tuple[int, ...]

    def losses(self, outcomes: Array) -> Array:
        if set(self.dims) != {2}:
            return (outcomes != outcomes[0]).any(axis=0)
        ones = np.bitwise_count(outcomes).sum(axis=0)
        return (ones > 0) & (ones < len(self.dims))


@dataclass(frozen=True)
class SumOfParities:
    """The loss is Σ coefficient · parity, shifted and scaled from its range to that from 0 to 1."""

    binary: ClassVar[bool] = False
    qubits: int
    terms: tuple[tuple[int, float], ...]  # a mask, and its coefficient

    @cached_property
    def range(self) -> tuple[float, float]:
        if self.qubits <= TABULATED:
            values = self._table()
            return float(values.min()), float(values.max())
        most = sum(abs(coefficient) for _, coefficient in self.terms)
        return -most, most

    def losses(self, outcomes: Array) -> Array:
        if self.qubits <= TABULATED:
            numbers = 256 ** np.arange(len(outcomes))[::-1] @ outcomes >> -self.qubits % 8
            values = self._table()[numbers]
        else:
            values = np.zeros(outcomes.shape[1])
            for mask, coefficient in self.terms:
                values += np.where(is_odd(outcomes, mask, self.qubits), -coefficient, coefficient)
        low, high = self.range
        return np.clip((values - low) / (high - low), 0, 1)

    def _table(self) -> Array:
        masks, coefficients = zip(*self.terms, strict=True)
        return walsh(np.bincount(masks, coefficients, 2**self.qubits))
