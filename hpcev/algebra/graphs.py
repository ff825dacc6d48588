"""Graphs on the parties, and their connected parts."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.pauli import Pauli


@dataclass(frozen=True, eq=False)
class Graph:
    """Edges in the user's numbers. The vertices, in ascending order, are parties 1, 2, …

    >>> graph = Graph.of([(7, 3), (3, 7), (7, 20)])
    >>> graph.vertices, graph.pairs, [generator.text(3) for generator in graph.generators]
    ([3, 7, 20], [(0, 1), (1, 2)], ['+XZI', '+ZXZ', '+IZX'])
    """

    edges: Array  # (E, 2), each edge once, and sorted

    @classmethod
    def of(cls, edges: Iterable[Iterable[int]]) -> "Graph":
        return cls(np.array(sorted({tuple(sorted(edge)) for edge in edges}), np.int64))

    @classmethod
    def line(cls, size: int) -> "Graph":
        return cls.of((vertex, vertex + 1) for vertex in range(size - 1))

    @classmethod
    def ring(cls, size: int) -> "Graph":
        return cls.of((vertex, (vertex + 1) % size) for vertex in range(size))

    @cached_property
    def vertices(self) -> list[int]:
        return np.unique(self.edges).tolist()

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        """The edges as parties, from 0."""
        return [(u, v) for u, v in np.searchsorted(self.vertices, self.edges).tolist()]

    @cached_property
    def generators(self) -> tuple[Pauli, ...]:
        """Of the graph state: X on a vertex, and Z on its neighbours."""
        bits = [1 << bit for bit in reversed(range(len(self.vertices)))]
        neighbours = [0] * len(bits)
        for u, v in self.pairs:
            neighbours[u] |= bits[v]
            neighbours[v] |= bits[u]
        return tuple(map(Pauli, bits, neighbours))


class Parts:
    """The connected parts of some vertices, as edges join them."""

    def __init__(self, size: int) -> None:
        self._parts = [[vertex] for vertex in range(size)]

    def join(self, u: int, v: int) -> bool:
        """Whether the two were apart."""
        small, large = sorted((self._parts[u], self._parts[v]), key=len)
        if small is large:
            return False
        large += small
        for vertex in small:
            self._parts[vertex] = large
        return True

    @property
    def largest(self) -> list[int]:
        """Of equal ones, that with the first vertex."""
        part = max(self._parts, key=len)
        return sorted(part)
