"""Whether the measured settings can show anything to a criterion, however many counts they get."""

import numpy as np

from hpcev.algebra import Array, bloch_basis, bloch_coordinates, from_bloch
from hpcev.counts import Counts
from hpcev.errors import Caveat
from hpcev.likelihood.criteria import Criterion, Semidefinite
from hpcev.likelihood.criteria.linear import Linear
from hpcev.likelihood.criteria.nonlinear import Nonlinear
from hpcev.likelihood.criteria.ppt import Ppt
from hpcev.likelihood.fit import measured_directions

ROUNDING = 1e-7


def missing_settings(counts: Counts, criterion: Criterion) -> Caveat | None:
    """A warning if the settings cannot decide the criterion. Its absence does not promise that they can."""
    if measured_directions(counts) == counts.dimension**2:
        return None
    span = _span(counts)
    operators = from_bloch(span, counts.dims)
    local = [party for party in range(len(counts.dims)) if _one_basis(operators, counts.dims, party)]
    sides = [criterion.cut.left, criterion.cut.right] if isinstance(criterion, Ppt) else []
    if (local and len(counts.dims) == 2) or any(set(side) <= set(local) for side in sides):
        return Caveat(
            "undecidable",
            f"Party {local[0] + 1} was measured in one basis only. A separable state explains any such counts, "
            "so the criterion cannot be decided from these settings. Measure each party in two bases or more.",
        )
    if isinstance(criterion, Linear | Nonlinear) and not _within(span, criterion):
        return Caveat(
            "undecidable",
            "The settings do not determine the witness's value, so the criterion may not be decidable from them. "
            'The confidence holds, but may be low or 0. Measure the missing terms, or use criterion = "ppt".',
        )
    return None


def _span(counts: Counts) -> Array:
    """Orthonormal Bloch vectors that span the effects of the settings with counts, in the source's frame."""
    measured = np.isin(counts.settings, counts.settings[counts.counts > 0])
    effects = counts.effects[measured]
    if counts.filter is not None:
        undo = np.linalg.inv(counts.filter)
        effects = undo @ effects @ undo
    design = bloch_coordinates(effects, counts.dims)
    design /= np.maximum(np.linalg.norm(design, axis=1, keepdims=True), 1e-300)
    strengths, directions = np.linalg.eigh(design.T @ design)
    return directions[:, strengths > 1e-12 * strengths[-1]].T


def _one_basis(operators: Array, dims: tuple[int, ...], party: int) -> bool:
    """Whether all that the operators do to one party commutes."""
    split = operators.reshape(-1, *dims, *dims)
    blocks = np.moveaxis(split, (1 + party, 1 + len(dims) + party), (-2, -1)).reshape(-1, dims[party] ** 2)
    a, b = (np.random.default_rng(0).standard_normal((2, len(blocks))) @ blocks).reshape(2, dims[party], -1)
    return bool(np.linalg.norm(a @ b - b @ a) <= ROUNDING * np.linalg.norm(a) * np.linalg.norm(b))


def _within(span: Array, criterion: Semidefinite) -> bool:
    """Whether the criterion depends on the measured directions alone."""
    (images,) = criterion.inequalities(bloch_basis(criterion.dims))
    needed = images.reshape(len(images), -1)
    return bool(np.linalg.norm(needed - span.T @ (span @ needed)) <= ROUNDING * np.linalg.norm(needed))
