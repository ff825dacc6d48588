"""Stabiliser states, by elimination over GF(2) on vectors that are held as integers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.cuts import Cut
from hpcev.algebra.graphs import Parts
from hpcev.algebra.pauli import Pauli, word_matrix
from hpcev.errors import InputError, quoted


class Span:
    """The span of the vectors added so far."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self.pivots: dict[int, int] = {}
        for vector in vectors:
            self.add(vector)

    def __len__(self) -> int:
        return len(self.pivots)

    def rest(self, vector: int, above: int = 0) -> int:
        """The vector with its leading bits cleared by the span, down to bit `above`. 0 if it is in the span."""
        while (top := vector.bit_length()) > above and top in self.pivots:
            vector ^= self.pivots[top]
        return vector

    def add(self, vector: int) -> None:
        if vector := self.rest(vector):
            self.pivots[vector.bit_length()] = vector


def set_bits(mask: int) -> Iterator[int]:
    while mask:
        yield (bit := mask.bit_length() - 1)
        mask ^= 1 << bit


@dataclass(frozen=True)
class StabiliserState:
    """As many independent, commuting generators as there are qubits.

    A stabiliser is named by a mask, whose bit i says whether generator i is among its factors.
    """

    generators: tuple[Pauli, ...]

    @classmethod
    def of(cls, words: Sequence[str]) -> "StabiliserState":
        """From signed words such as +XX and +ZZ, unless they fix no single state."""
        qubits = len(words[0].lstrip("+-"))
        if any(len(word.lstrip("+-")) != len(words) for word in words):
            raise InputError(
                f"state: there are {len(words)} generators, and the first has {qubits} letters. "
                "Give N generators of N letters each, such as +XXX,+ZZI,+IZZ."
            )
        generators = tuple(map(Pauli.of, words))
        for (first, a), (second, b) in combinations(zip(words, generators, strict=True), 2):
            if not a.commutes_with(b):
                raise InputError(
                    f"state: the generators {quoted(first)} and {quoted(second)} do not commute, so no state "
                    "has both. Check their letters."
                )
        if len(Span(g.x << qubits | g.z for g in generators)) < qubits:
            raise InputError(
                "state: one generator is a product of others, so they fix no single state. Give independent ones."
            )
        return cls(generators)

    @property
    def qubits(self) -> int:
        return len(self.generators)

    def stabiliser(self, factors: int) -> Pauli:
        return reduce(Pauli.times, (self.generators[index] for index in set_bits(factors)), Pauli(0, 0))

    def measured_by(self, setting: Pauli) -> list[int]:
        """Generators, as masks, of the stabilisers whose letters agree with the setting where they are not I."""
        n, span, found = self.qubits, Span(), []
        ignored = (1 << n) - 1 & ~setting.support
        for index, g in enumerate(self.generators):
            clashes = (g.x & ignored) << n | (g.x & setting.z) ^ (g.z & (setting.x | ignored))
            # The low bits record the factors. A product is measured once all its clashes have cancelled.
            if (rest := span.rest(clashes << n | 1 << index, above=n)) >> n:
                span.add(rest)
            else:
                found.append(rest)
        return found

    def entanglement(self, cut: Cut) -> int:
        """In bits. Every nonzero Schmidt coefficient squared is 2 to minus this."""
        side = sum(1 << self.qubits - 1 - party for party in cut.right)
        return len(Span((g.x & side) << self.qubits | g.z & side for g in self.generators)) - len(cut.right)

    def product_cut(self) -> Cut | None:
        """A cut across which the state is a product, if there is one.

        The reduced echelon form is unique, so for a product each of its rows keeps to one side.
        """
        n, parts = self.qubits, Parts(self.qubits)
        rows = Span(g.x << n | g.z for g in self.generators).pivots
        leading = sum(1 << top - 1 for top in rows)
        for top in sorted(rows):
            for bit in set_bits(rows[top] & leading ^ 1 << top - 1):
                rows[top] ^= rows[bit + 1]
            for bit in set_bits(rows[top]):
                parts.join(n - 1 - (top - 1) % n, n - 1 - bit % n)
        apart = sorted(set(range(n)) - set(parts.largest))
        return Cut((2,) * n, tuple(apart)) if apart else None

    def vector(self) -> Array:
        """
        >>> (StabiliserState.of(["+XX", "-ZZ"]).vector() * np.sqrt(2)).real.round(9)
        array([0., 1., 1., 0.])
        """
        identity = np.eye(2**self.qubits)
        halves = ((identity + word_matrix(g.text(self.qubits))) / 2 for g in self.generators)
        projector = reduce(np.matmul, halves)
        column = projector[:, projector.diagonal().real.argmax()]
        return column / np.linalg.norm(column)
