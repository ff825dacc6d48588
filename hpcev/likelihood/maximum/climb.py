"""A climb to the likeliest state of a black box's set, by the method of analytic centres and cutting planes.

On nearly pure data the set is a thin, curved sliver near the peak, in which the chains get stuck. The climb
follows the analytic centres towards the peak instead. Whenever a centre leaves the set, a wall is put up
along the function's level there, and the centre is found again.

Its answer has passed the user's own test, so a poor wall can make it fall short, but never overshoot.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from hpcev.algebra import Array, bloch_basis, dagger, from_bloch, hermitian_part, trace
from hpcev.counts import Counts
from hpcev.likelihood.criteria.python import BlackBox
from hpcev.likelihood.maximum.membership import Membership
from hpcev.likelihood.peak import centre_root, ln_likelihood

# The climb ends when the walls leave no more than this to gain in ln L.
GAP = 0.01
MOST_CENTRES = 400
# Steps for the differences, relative to the state. A long one may straddle a kink, and a short one drown
# in rounding, so they are tried in turn.
STEPS = (1e-5, 1e-7, 1e-9, 1e-3)


def climb(counts: Counts, criterion: BlackBox) -> Array:
    """The best state of the set that the climb meets."""
    return max(_states(counts, criterion), key=partial(ln_likelihood, counts))


def _states(counts: Counts, criterion: BlackBox) -> Iterator[Array]:
    membership, d = Membership(criterion, counts.dims, counts.filter), counts.dimension
    walls, weight = np.zeros((0, d, d), complex), float(counts.total)
    yield (start := (inner := membership.mixed))
    with suppress(np.linalg.LinAlgError):  # Rounding has the last word at the edge of the state space.
        for _ in range(MOST_CENTRES):
            root = centre_root(counts, np.linalg.cholesky(start), weight, 0.1, walls)
            centre = hermitian_part(root @ dagger(root)) / trace(root @ dagger(root))
            if membership.holds(centre):
                yield (start := (inner := centre))
                if weight * (d + len(walls)) < GAP:
                    return
                weight /= 2
                continue
            part, way = membership.part_inside(inner, centre), centre - inner
            yield inner + part * way
            # A function such as minus the negativity is flat inside, so the wall stands a little outside.
            part += 0.1 * (1 - part)
            if (wall := _wall(counts, criterion, inner + part * way, way)) is None:
                return
            start, walls = inner + 0.9 * part * way, np.concatenate([walls, wall[None]])


def _wall(counts: Counts, criterion: BlackBox, state: Array, outwards: Array) -> Array | None:
    """The function's gradient G, with Tr(state · G) = 0, or None if none is found that faces inwards."""
    root = np.linalg.cholesky(state)
    moves, inverse = root @ bloch_basis(counts.dims)[1:] @ dagger(root), np.linalg.inv(root)

    def slope(move: Array) -> float:
        return criterion.value(counts.physical(state + move)) - criterion.value(counts.physical(state - move))

    for step in STEPS:
        if np.isfinite(slopes := np.array([0.0, *map(slope, step * moves)])).all():
            wall = hermitian_part(dagger(inverse) @ from_bloch(slopes, counts.dims) @ inverse)
            if trace(wall @ outwards) < 0:
                return wall
    return None
