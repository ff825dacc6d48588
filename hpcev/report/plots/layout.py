"""Where to draw a graph's vertices, so that a device looks like itself. Neighbours are about 1 apart."""

from math import ceil, sqrt

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.spatial.distance import cdist

from hpcev.algebra import Array
from hpcev.algebra.graphs import Graph

ASPECT = 1.6  # the width over the height that folded lines and packed parts aim for
LONGEST_ROW = 24
ROUNDS = 150


def positions(graph: Graph) -> Array:
    """A row of (x, y) for each vertex, with y downwards."""
    size, pairs = len(graph.vertices), np.array(graph.pairs)
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), (size, size)).tocsr()
    count, part_of = connected_components(links, directed=False)
    members = [np.flatnonzero(part_of == part) for part in range(count)]
    drawings = []
    for part, vertices in enumerate(members):
        own = np.searchsorted(vertices, pairs[part_of[pairs[:, 0]] == part])
        drawing = _in_rows(len(vertices), own)
        if drawing is None:
            distances = shortest_path(links[vertices][:, vertices], directed=False, unweighted=True)
            drawing = _folded(distances) if distances.max() == len(vertices) - 1 else _by_stress(distances)
        drawings.append(drawing - drawing.min(axis=0))
    places = np.zeros((size, 2))
    for vertices, drawing in zip(members, _packed(drawings), strict=True):
        places[vertices] = drawing
    return places


def _in_rows(size: int, pairs: Array) -> Array | None:
    """Makers number a lattice row by row: an edge to the next vertex goes right, and any other goes down.

    None if the numbers contradict that.
    """
    steps: list[list[tuple[int, complex]]] = [[] for _ in range(size)]
    for u, v in pairs.tolist():
        step = 1 if v == u + 1 else 1j
        steps[u].append((v, step))
        steps[v].append((u, -step))
    found, queue = {0: 0j}, [0]
    for u in queue:
        for v, step in steps[u]:
            if v not in found:
                found[v] = found[u] + step
                queue.append(v)
            elif found[v] != found[u] + step:
                return None
    places = np.array([(found[vertex].real, found[vertex].imag) for vertex in range(size)])
    short, long = sorted(np.ptp(places, axis=0) + 1)
    if len(set(found.values())) < size or (long > LONGEST_ROW and long > 4 * short):
        return None
    return places


def _folded(distances: Array) -> Array:
    """A line, back and forth."""
    width = ceil(sqrt(ASPECT * len(distances)))
    row, column = np.divmod(distances[distances.max(axis=1).argmax()], width)
    return np.column_stack([np.where(row % 2, width - 1 - column, column), row])


def _by_stress(distances: Array) -> Array:
    """Minimise Σ (|x_u − x_v| − d_uv)²/d_uv² by majorisation, from the classical scaling of the distances d."""
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    places = vectors[:, :-3:-1] * np.sqrt(abs(values[:-3:-1]))
    places += np.random.default_rng(0).normal(0, 0.05, places.shape)  # Twins would stay on one spot.
    weights = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)
    # Adding a constant makes the Laplacian invertible, and changes nothing for a centred drawing.
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / len(weights))
    wanted = weights * distances
    for _ in range(ROUNDS):
        pulls = wanted / np.maximum(cdist(places, places), 1e-9)
        places = inverse @ (pulls.sum(axis=1)[:, None] * places - pulls @ places)
    return _upright(places, np.argwhere(distances == 1))


def _upright(places: Array, pairs: Array) -> Array:
    """Turned so that a square lattice's edges lie along the axes, or else the long side does."""
    points = places @ [1, 1j]
    grain = np.exp(4j * np.angle(points[pairs[:, 0]] - points[pairs[:, 1]])).mean()
    points = points * np.exp(
        -1j * (np.angle(grain) / 4 if abs(grain) > 0.5 else np.angle((points**2).sum()) / 2)
    )
    if np.ptp(points.imag) > np.ptp(points.real):
        points = points * 1j
    return np.column_stack([points.real, points.imag])


def _packed(drawings: list[Array]) -> list[Array]:
    """The connected parts side by side, in shelves."""
    sizes = np.array([drawing.max(axis=0) + 1.5 for drawing in drawings])
    width = max(sizes[:, 0].max(), sqrt(ASPECT * sizes.prod(axis=1).sum()))
    moved, x, y, shelf = [], 0.0, 0.0, 0.0
    for drawing, (across, down) in zip(drawings, sizes, strict=True):
        if x + across > width:
            x, y, shelf = 0.0, y + shelf, 0.0
        moved.append(drawing + np.array([x, y]))
        x, shelf = x + across, max(shelf, down)
    return moved
