"""A shallow tree of two-qubit gates on connected qubits, which avoids bad edges.

In each layer every qubit that has been reached passes on to one new neighbour. Many roots are tried, on the whole
map and without its worst edges. No confidence depends on how good the choice is.
"""

from bisect import bisect_left
from statistics import median

from hpcev.planning.circuits.device import Device, Edge

Layers = list[list[Edge]]

# What a qubit loses by waiting through a layer, as a share of a usual gate's error.
IDLE_SHARE = 0.1
# With larger trees fewer roots are tried, so that about this many edges are looked at on each map.
EFFORT = 30_000


def doubling_tree(size: int) -> Layers:
    """Where every pair is coupled.

    >>> doubling_tree(5)
    [[(0, 1)], [(0, 2), (1, 3)], [(0, 4)]]
    """
    steps = [2**layer for layer in range((size - 1).bit_length())]
    return [[(qubit, qubit + step) for qubit in range(min(step, size - step))] for step in steps]


def best_tree(device: Device, size: int) -> Layers:
    """Each edge leads from a qubit that was reached to a new one."""
    device.need_connected(size)
    layer_cost = size * IDLE_SHARE * median(device.edges.values())

    def cost(layers: Layers) -> tuple[float, int]:
        gates = sum(device.costs[u][v] for layer in layers for u, v in layer)
        return round(gates + layer_cost * len(layers), 12), len(layers)

    trees = (_grown(part, root, size) for part in _thinned(device, size) for root in _roots(part, size))
    return min(trees, key=cost)


def _thinned(device: Device, size: int) -> list[Device]:
    """The map without its 0, 1, 4, 16, … worst edges, and then without as many as the tree can spare."""
    levels = sorted(set(device.edges.values()))
    lowest = bisect_left(levels, True, key=lambda worst: len(device.up_to(worst).largest_part) >= size)
    dropped = [0, *(4**power for power in range(6)), len(levels)]
    chosen = {max(len(levels) - 1 - number, lowest) for number in dropped}
    return [device.up_to(levels[place]) for place in sorted(chosen)]


def _roots(device: Device, size: int) -> list[int]:
    qubits = device.largest_part
    neighbours = 2 * len(device.edges) / len(qubits)
    most = max(int(EFFORT / (size * neighbours)), 1)
    step = -(-len(qubits) // most)
    return qubits[step // 2 :: step]


def _grown(device: Device, root: int, size: int) -> Layers:
    """Qubits that lead on to more new ones come first, and then the better edges. The last layer takes the best."""
    reached = {root}
    active = [root]
    layers: Layers = []
    while len(reached) < size:
        offers = [(u, v) for u in active for v in device.costs[u] if v not in reached]
        onward = {v: len(device.costs[v].keys() - reached) for v in {v for _, v in offers}}
        active = list(dict.fromkeys(u for u, _ in offers))
        wanted = size - len(reached)
        layer = matching(sorted(offers, key=lambda edge: (-onward[edge[1]], device.costs[edge[0]][edge[1]])))
        if len(layer) >= wanted:
            best = matching(sorted(offers, key=lambda edge: device.costs[edge[0]][edge[1]]))
            layer = (best if len(best) >= wanted else layer)[:wanted]
        layers.append(layer)
        reached.update(v for _, v in layer)
        active += [v for _, v in layer]
    return layers


def matching(edges: list[Edge]) -> list[Edge]:
    """In their order, each edge that shares no qubit with one that was taken."""
    busy: set[int] = set()
    taken = []
    for edge in edges:
        if busy.isdisjoint(edge):
            taken.append(edge)
            busy.update(edge)
    return taken
