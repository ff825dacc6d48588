"""A line or a ring of coupled qubits, found by a search of bounded length."""

from collections.abc import Iterator
from itertools import islice, pairwise

from hpcev.errors import InputError
from hpcev.planning.circuits.device import Device

# The steps of the search, shared among the qubits that it starts from.
EFFORT = 200_000
MOST_STARTS = 200


def best_chain(device: Device, size: int, closed: bool) -> list[int]:
    """Of those that are found, the one whose gates have the least error."""
    device.need_connected(size)
    qubits = sorted(device.largest_part, key=lambda qubit: len(device.costs[qubit]))
    starts = qubits[:MOST_STARTS]
    found = []
    sizes = set()
    for start in starts:
        for path in islice(_paths(device, start, size), EFFORT // len(starts)):
            if closed and start not in device.costs[path[-1]]:
                continue
            sizes.add(len(path))
            if len(path) == size:
                found.append(list(path))
                break
    if not found:
        raise _not_found(size, closed, max(sizes))

    def cost(chain: list[int]) -> float:
        ends = chain[:1] if closed else []
        return round(sum(device.costs[u][v] for u, v in pairwise(chain + ends)), 12)

    return min(found, key=cost)


def _paths(device: Device, start: int, longest: int) -> Iterator[list[int]]:
    """Depth first, by the better edge. The one list that is yielded keeps changing."""
    path = [start]
    used = {start}

    def onward(qubit: int) -> list[int]:
        near = device.costs[qubit]
        free = [other for other in near if other not in used]
        return sorted(free, key=lambda other: (near[other], other), reverse=True)

    choices = [onward(start)]
    while choices:
        if not choices[-1] or len(path) == longest:
            choices.pop()
            used.remove(path.pop())
            continue
        path.append(choices[-1].pop())
        used.add(path[-1])
        choices.append(onward(path[-1]))
        yield path


def _not_found(size: int, closed: bool, largest: int) -> InputError:
    shape = "ring" if closed else "line"
    lead = f"coupling: no {shape} of {size} coupled qubits was found in the map"
    if closed and largest < 3:
        return InputError(f"{lead}, nor a smaller one. Set `graph` to line, or list the ring's edges in it.")
    return InputError(
        f"{lead}. The longest below that has {largest}. Set `qubits` to {largest}, or list the edges in `graph`."
    )
