"""The sets over which the likelihood is maximised."""

from dataclasses import dataclass, replace

import numpy as np

from hpcev.algebra import power
from hpcev.algebra.cuts import Cut
from hpcev.counts import Counts
from hpcev.likelihood.criteria import Criterion, Operands
from hpcev.likelihood.criteria.fidelity import fidelity_at_most
from hpcev.likelihood.criteria.linear import Linear
from hpcev.likelihood.criteria.negativity import NegativityAtMost
from hpcev.likelihood.maximum.faults import Faults


@dataclass(frozen=True)
class Excluded:
    """The states that a claim rules out: a criterion's set S, enlarged in one of two ways.

    With `delta`, every state whose fidelity with one of S is at least √(1 − δ²). With `tolerance`, each
    setting's outcomes may lie that far, in total variation distance, from what the state predicts.
    """

    criterion: Criterion
    delta: float = 0.0
    tolerance: float = 0.0  # in all
    added_tolerance: float = 0.0  # the part of it that is not the key's own
    faults: Faults | None = None  # of projectors, before the tolerance. The counts' effects are then not used


def method_set(counts: Counts, base: Excluded, method: str, delta: float) -> Excluded:
    """The set of `ratio`, `region` or `alpha` at a given δ."""
    if method == "ratio":
        return base
    if method == "region":
        return replace(base, delta=delta)
    assert isinstance(base.criterion, Linear)
    # Tr(σ̃ FWF) ≥ −2‖FWF‖δ for the filtered state σ̃, whose trace is Tr(σ F⁻²).
    witness = base.criterion.witness
    unit = np.eye(len(witness)) if counts.filter is None else power(counts.filter, -2)
    shift = 2 * delta * np.linalg.norm(counts.unfiltered(witness), 2)
    return Excluded(Linear(counts.dims, witness + shift * unit))


def bound_set(
    dims: tuple[int, ...], base: Excluded, operands: Operands, quantity: str, limit: float
) -> Excluded:
    """The states whose `negativity` or `fidelity` is at most `limit`, or S with that `tolerance`."""
    if quantity == "tolerance":
        return replace(base, tolerance=min(limit + base.added_tolerance, 1.0))
    if quantity == "negativity":
        return replace(base, criterion=NegativityAtMost(dims, Cut.parse(operands.cut, dims), limit))
    assert operands.state is not None
    return replace(base, criterion=fidelity_at_most(dims, operands.state, limit))


def defined_methods(base: Excluded) -> list[str]:
    """The paper's confidences assume exact effects, and `alpha` a linear witness."""
    if base.tolerance or base.faults:
        return ["ratio"]
    return ["ratio", "region", "alpha"] if isinstance(base.criterion, Linear) else ["ratio", "region"]
