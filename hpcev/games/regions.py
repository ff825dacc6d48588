"""What the edges of a graph that passed their games connect."""

from collections.abc import Sequence

from hpcev.algebra.graphs import Graph, Parts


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
