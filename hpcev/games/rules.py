"""What a shot loses, from 0 to 1. A rule takes `Shots.outcomes` transposed, so that each column is one shot."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from math import comb, prod
from operator import or_
from typing import ClassVar, Protocol

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.pauli import Pauli, should_be_odd, walsh
from hpcev.algebra.stabilisers import Span
from hpcev.games.bits import count_ones

# Up to this many qubits, a function of the outcome is tabulated, which gives its exact range.
TABULATED = 12
LOSS_STEP = 2.0**-40


class Rule(Hashable, Protocol):
    binary: ClassVar[bool]  # whether only the losses 0 and 1 are possible

    @property
    def support(self) -> int:
        """The mask of the parties that the loss depends on."""

    @property
    def uniform_mean(self) -> float:
        """The mean loss if all outcomes are equally likely."""

    def losses(self, outcomes: Array) -> Array: ...


def rounded_up(losses: Array) -> Array:
    """To the safe side, and to a grid, so that losses which differ only by rounding are tallied as one."""
    return np.clip(np.ceil(losses / LOSS_STEP) * LOSS_STEP, 0, 1)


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

    @cached_property
    def support(self) -> int:
        return reduce(or_, (mask for mask, _ in self.checks), 0)

    @cached_property
    def uniform_mean(self) -> float:
        """The checks of one target never contradict each other."""
        return 1 - 0.5 ** len(Span(mask for mask, _ in self.checks))

    @cached_property
    def is_agreement(self) -> bool:
        """Whether the checks say just that all their bits are equal."""
        passed_if_equal = not any(odd or mask.bit_count() % 2 for mask, odd in self.checks)
        return passed_if_equal and len(Span(mask for mask, _ in self.checks)) == self.support.bit_count() - 1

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

    @property
    def support(self) -> int:
        return (1 << len(self.dims)) - 1

    @property
    def uniform_mean(self) -> float:
        return 1 - min(self.dims) / prod(self.dims)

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
    def support(self) -> int:
        return reduce(or_, (mask for mask, _ in self.terms))

    @property
    def uniform_mean(self) -> float:
        low, high = self.range
        return -low / (high - low)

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


@dataclass(frozen=True)
class Collective:
    """With k ones in a shot and J = N/2 − k, its value is J²/N, and 1 more if k is `excitations`.

    The loss is what that falls short of its largest value, as a fraction of its range.
    """

    binary: ClassVar[bool] = False
    qubits: int
    excitations: int | None = None

    @cached_property
    def values(self) -> Array:
        """For each number of ones."""
        ones = np.arange(self.qubits + 1)
        return (self.qubits / 2 - ones) ** 2 / self.qubits + (ones == self.excitations)

    @property
    def range(self) -> tuple[float, float]:
        return float(self.values.min()), float(self.values.max())

    @property
    def support(self) -> int:
        return (1 << self.qubits) - 1

    @cached_property
    def uniform_mean(self) -> float:
        low, high = self.range
        hits = 0.0 if self.excitations is None else comb(self.qubits, self.excitations) / 2**self.qubits
        return (high - 1 / 4 - hits) / (high - low)

    def losses(self, outcomes: Array) -> Array:
        low, high = self.range
        return ((high - self.values) / (high - low))[count_ones(outcomes)]
