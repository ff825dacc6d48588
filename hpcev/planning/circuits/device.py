"""Which qubits of a device are coupled, and how well."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import log1p
from statistics import median

from hpcev.algebra.graphs import Graph, Parts
from hpcev.errors import InputError

Edge = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Device:
    # For each qubit its neighbours, each with the cost of a gate between the two: −ln(1 − error rate).
    costs: Mapping[int, Mapping[int, float]]

    @classmethod
    def of(cls, edges: Iterable[tuple[int, int, float | None]]) -> "Device":
        """Of an edge's two directions the better counts. One with no rate gets the median, and a rate of 1 is dead."""
        edges = list(edges)
        stated = [rate for _, _, rate in edges if rate is not None and rate < 1]
        usual = median(stated) if stated else 0.0
        if usual > 0.5:
            raise InputError(
                f"the usual error rate is {usual:g}, which looks like a fidelity. Give 1 minus that."
            )
        costs: dict[int, dict[int, float]] = {qubit: {} for u, v, _ in edges for qubit in (u, v)}
        for u, v, rate in edges:
            if rate != 1:
                cost = -log1p(-(usual if rate is None else rate))
                costs[u][v] = costs[v][u] = min(cost, costs[u].get(v, cost))
        return cls({qubit: dict(sorted(costs[qubit].items())) for qubit in sorted(costs)})

    @cached_property
    def edges(self) -> dict[Edge, float]:
        """Each once, with its cost."""
        return {(u, v): cost for u, near in self.costs.items() for v, cost in near.items() if u < v}

    @cached_property
    def largest_part(self) -> list[int]:
        """The most qubits that edges connect."""
        if not self.edges:
            return list(self.costs)[:1]
        graph = Graph.of(self.edges)
        parts = Parts(len(graph.vertices))
        for pair in graph.pairs:
            parts.join(*pair)
        return [graph.vertices[place] for place in parts.largest]

    def up_to(self, worst: float) -> "Device":
        """Without the edges that cost more."""
        costs = self.costs.items()
        return Device({u: {v: cost for v, cost in near.items() if cost <= worst} for u, near in costs})

    def need_connected(self, size: int) -> None:
        allowed = len(self.largest_part)
        if allowed < 2:
            raise InputError("coupling: every edge has the error rate 1, so no two qubits can be entangled.")
        if size <= allowed:
            return
        if allowed == len(self.costs):
            cause = f"the map has only {allowed} qubits"
        else:
            cause = f"the map is not connected, and its largest part has {allowed} of its {len(self.costs)} qubits"
        raise InputError(
            f"coupling: {size} qubits are needed, but {cause}. Set `qubits` to {allowed} or fewer."
        )
