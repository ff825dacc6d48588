"""Graph states, by the key `graph`. They are stabiliser states, so their overlaps are in `generators.py`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hpcev.algebra import Array
from hpcev.algebra.graphs import Graph
from hpcev.algebra.stabilisers import StabiliserState
from hpcev.targets.graphs import SHAPES, names_graph_file, read_graph
from hpcev.targets.request import Request, name_of
from hpcev.targets.sources import (
    Source,
)
from hpcev.targets.states.family import Family
from hpcev.targets.states.generators import qubits_of, stabilised_source
from hpcev.targets.target import Target

MOST_EDGES_NAMED = 12


class GraphStates(Family):
    names = ("graph",)
    keys = ("graph",)

    def qubits_shown(self, request: Request) -> int | None:
        given = request.keys.get("graph")
        if name_of(given) in SHAPES:
            return None
        return len(read_graph(given, None).vertices)

    def ket(self, request: Request) -> Array:
        return StabiliserState(graph_of(request).generators).vector()

    def target(self, request: Request) -> Target:
        return Target("stabiliser", request.cut, graph=graph_of(request))

    def source(self, request: Request) -> Source:
        return stabilised_source(StabiliserState(graph_of(request).generators))

    def words(self, target: Target, dims: tuple[int, ...], keys: Mapping[str, Any]) -> str | None:
        if target.graph is None:
            return None
        given = str(keys.get("graph"))
        edges = target.graph.edges.tolist()
        if given.lower() in SHAPES:
            return f"the graph state of a {given.lower()} of {len(dims)} qubits"
        if len(edges) <= MOST_EDGES_NAMED:
            return f"the graph state with the edges {', '.join(f'{u}-{v}' for u, v in edges)}"
        source = f" of {Path(given).name}" if names_graph_file(given) else ""
        return f"the graph state{source} with {len(dims)} qubits and {len(edges)} edges"


def graph_of(request: Request) -> Graph:
    return read_graph(request.keys.get("graph"), qubits_of(request))
