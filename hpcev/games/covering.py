"""A few settings that together measure some Pauli words."""

import numpy as np

from hpcev.algebra.graphs import Graph
from hpcev.algebra.pauli import Pauli
from hpcev.targets.target import Target


def stabiliser_settings(target: Target, qubits: int) -> tuple[str, ...]:
    """Those that measure every generator of the target.

    >>> stabiliser_settings(Target("edges", graph=Graph.line(4)), 4)
    ('XZXZ', 'ZXZX')
    """
    return covering(generators_of(target), qubits)


def generators_of(target: Target) -> list[Pauli]:
    if target.graph:
        return _by_distance(target.graph)
    return list(map(Pauli.of, target.generators))


def _by_distance(graph: Graph) -> list[Pauli]:
    """The generators, breadth first. In this order two settings cover any graph that has no odd cycle."""
    qubits = len(graph.vertices)
    order: list[Pauli] = []
    left, reached = (1 << qubits) - 1, 0
    while left:
        layer = reached & left or 1 << left.bit_length() - 1
        left ^= layer
        for generator in graph.generators:
            if generator.x & layer:
                order.append(generator)
                reached |= generator.z
    return order


def covering(words: list[Pauli], qubits: int) -> tuple[str, ...]:
    """Each word joins the first setting that has room for it. A qubit that none needs is measured in Z."""
    x, z = np.zeros((2, len(words) + 1), np.uint64 if qubits <= 64 else object)
    used = 0
    for word in words:
        xs, zs = x[: used + 1], z[: used + 1]
        first = int((((xs ^ word.x) | (zs ^ word.z)) & (xs | zs) & word.support == 0).argmax())
        x[first] |= word.x
        z[first] |= word.z
        used = max(used, first + 1)
    settings = map(Pauli, x[:used].tolist(), z[:used].tolist())
    return tuple(dict.fromkeys(setting.text(qubits)[1:].replace("I", "Z") for setting in settings))
