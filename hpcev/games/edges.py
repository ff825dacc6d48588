"""The entangled regions of a graph state, edge by edge (Tóth and Gühne, Phys. Rev. A 72, 022340, 2005).

The generators of two neighbours anticommute on each side of any cut between them. So a state that is
separable across such a cut violates them at rates that add up to ½ or more.
"""

from collections.abc import Sequence

import numpy as np

from hpcev.algebra.graphs import Graph, Parts
from hpcev.errors import InputError
from hpcev.games.design import Design
from hpcev.games.game import Contest, Game, Target
from hpcev.games.rules import Parities

CLAIM = "entangled across every cut"


def build(design: Design, target: Target) -> Contest:
    design.need_qubits('criterion = "edges"')
    graph = target.graph
    assert graph is not None
    # For each vertex, the rule of each setting that measures its generator. No setting serves two neighbours.
    rules = [
        {
            number: Parities.stabilising([generator], setting, design.parties)
            for number, setting in design.paulis.items()
            if generator.is_measured_by(setting)
        }
        for generator in graph.generators
    ]
    shares = [design.planned[list(own)] / design.planned[list(own)].sum() for own in rules]
    games = []
    for u, v in graph.pairs:
        both = rules[u] | rules[v] if rules[u] and rules[v] else {}
        weights = np.append(shares[u], shares[v]) if both else np.zeros(0)
        games.append(Game(tuple(both), weights, tuple(both.values()), 0.5))
    if not any(game.settings for game in games):
        raise InputError(
            "no edge of the graph has both of its generators measured: X on a vertex with Z on its neighbours. "
            f"The file has {design.listing}. Check `graph` and the order of the qubits."
        )
    return Contest(tuple(games), CLAIM, "a witness for each edge of the graph state", graph)


def weakest_link(graph: Graph, ranking: Sequence[int]) -> tuple[int, bool]:
    """The last edge of the best spanning forest, for edges listed from the best, and whether it is one tree."""
    parts = Parts(len(graph.vertices))
    forest = [edge for edge in ranking if parts.join(*graph.pairs[edge])]
    return forest[-1], len(forest) == len(graph.vertices) - 1


def largest_region(graph: Graph, passed: Sequence[bool]) -> tuple[int, ...]:
    """The largest set of vertices that the edges which passed connect, in the user's numbers."""
    parts = Parts(len(graph.vertices))
    for pair, good in zip(graph.pairs, passed, strict=True):
        if good:
            parts.join(*pair)
    return tuple(graph.vertices[party] for party in parts.largest) if any(passed) else ()
