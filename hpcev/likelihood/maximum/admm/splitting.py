"""A set of states as the solver sees it: a few Hermitian matrices, sums of which lie in simple cones.

They are matrices of the source, FσF, so that a filter changes only what the trace is.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from math import isqrt

import numpy as np

from hpcev.algebra import Array, power
from hpcev.algebra.cuts import Cut
from hpcev.counts import Counts
from hpcev.likelihood.criteria import Semidefinite
from hpcev.likelihood.criteria.gme import PptMixture
from hpcev.likelihood.criteria.negativity import NegativityAtMost
from hpcev.likelihood.criteria.ppt import Ppt
from hpcev.likelihood.effect_map import EffectMap, packed, unpacked
from hpcev.likelihood.maximum.admm.cones import onto_block, onto_nearly_positive, onto_positive
from hpcev.likelihood.maximum.admm.outcomes import Outcomes
from hpcev.likelihood.maximum.sets import Excluded

# The largest matrix inequality that is taken entry by entry, as those of `linear` and `nonlinear` are.
SMALL = 4


@dataclass(frozen=True, eq=False)
class Splitting:
    """The m variables are the parts of τ ∈ S, and with δ > 0 also the last three rows of `onto_block`.

    σ follows from that block as in `Program._enlarged`.
    """

    effect_map: EffectMap
    outcomes: Outcomes
    delta: float
    mixed: Array  # (d²,): the source's state where the filtered one is 1/d
    state: Array  # (m,): σ as a sum of the variables
    tested: Array  # (m,): τ likewise
    rows: Array  # (r, m): the matrices that lie in cones, of which the first have the `cuts` transposed
    cuts: list[Cut]
    cones: list[tuple[slice, Callable[[Array], Array]]]  # some of the rows, and their projection
    small: Array  # (k², d²), of norm 1: from τ to a k×k matrix that must be positive. k may be 0.
    small_norm: float  # by which it was divided
    unit: Array  # (d²,): F⁻², which gives the trace
    traced: Array  # (e, m): the sums whose trace is fixed
    traces: Array  # (e,)

    def parts(self, vector: Array) -> tuple[Array, Array, Array]:
        """Views of the probabilities, the rows and the small matrix in one of the solver's long vectors."""
        first, second = len(self.effect_map.traces), len(vector) - len(self.small)
        return vector[:first], vector[first:second].reshape(len(self.rows), -1), vector[second:]

    def transposed(self, rows: Array) -> Array:
        return rows.ravel()[self._places]

    def projected(self, rows: Array, small: Array) -> list[Array]:
        """The nearest point of each cone, as pieces of a long vector."""
        pieces = [project(rows[which]).ravel() for which, project in self.cones]
        return [*pieces, onto_positive(small)] if len(small) else pieces

    def image(self, state: Array) -> Array:
        """The long vector of τ = ρ = `state`, with τ in equal parts."""
        variables = self.tested / self.tested.sum() + (self.traced[1] if self.delta else 0)
        rows = self.transposed(np.outer(self.rows @ variables, state))
        return np.concatenate([self.effect_map.probabilities(state), rows.ravel(), self.small @ state])

    @cached_property
    def _places(self) -> Array:
        """A partial transpose only moves packed coordinates."""
        d = isqrt(len(self.unit))
        places = np.arange(len(self.rows) * d * d).reshape(-1, d, d)
        for row, cut in enumerate(self.cuts):
            places[row] = cut.transpose(places[row])
        return places.reshape(len(places), -1)


def split(counts: Counts, effect_map: EffectMap, excluded: Excluded) -> Splitting | None:
    """None for a criterion of another kind than the built-in ones."""
    criterion, delta, size = excluded.criterion, excluded.delta, counts.dimension**2
    assert isinstance(criterion, Semidefinite)
    cuts, small, small_norm = [], np.zeros((0, size)), 1.0
    if isinstance(criterion, PptMixture):
        cuts = Cut.every(counts.dims)
    elif isinstance(criterion, Ppt | NegativityAtMost):
        cuts = [criterion.cut]
    elif criterion.auxiliaries:
        return None
    else:
        images, *others = criterion.inequalities(unpacked(np.eye(size)))
        if others or images.shape[-1] > SMALL:
            return None
        small = packed(images).T
        small_norm = float(np.linalg.norm(small, 2))

    parts = max(len(cuts), 1)
    variables = np.eye(parts + 3 * bool(delta))
    state = tested = variables[:parts].sum(axis=0)
    # With δ > 0 the block keeps τ positive, but not its parts.
    rows = [*variables[: len(cuts)], *variables[: 0 if delta and parts == 1 else parts]]
    cones: list[tuple[slice, Callable[[Array], Array]]] = []
    if isinstance(criterion, NegativityAtMost):
        cones.append((slice(0, 1), partial(onto_nearly_positive, limit=criterion.limit)))
    if len(rows) > len(cones):
        cones.append((slice(len(cones), len(rows)), onto_positive))
    traced, traces = [tested], [1.0]
    if delta:
        rho, hermitian, skew = variables[parts:]
        state = (1 - delta**2) * tested + delta * np.sqrt(2 - 2 * delta**2) * hermitian + delta**2 * rho
        cones.append((slice(len(rows), len(rows) + 4), onto_block))
        rows += [tested, rho, hermitian, skew]
        traced, traces = [tested, rho, hermitian], [1.0, 1.0, 0.0]
    identity = np.eye(counts.dimension)
    return Splitting(
        effect_map=effect_map,
        outcomes=Outcomes(counts, excluded.tolerance),
        delta=delta,
        mixed=packed(counts.unfiltered(identity)) / counts.dimension,
        state=state,
        tested=tested,
        rows=np.array(rows),
        cuts=cuts,
        cones=cones,
        small=small / small_norm,
        small_norm=small_norm,
        unit=packed(identity if counts.filter is None else power(counts.filter, -2)),
        traced=np.array(traced),
        traces=np.array(traces),
    )
