"""The fidelity witness W = a·1 − |ψ⟩⟨ψ|, where a is the most that an undetected state overlaps with ψ."""

import numpy as np

from hpcev.algebra import Array, projector
from hpcev.algebra.cuts import GENUINE, Cut
from hpcev.errors import InputError
from hpcev.likelihood.criteria.base import Operands
from hpcev.likelihood.criteria.linear import Linear


def fidelity_at_most(dims: tuple[int, ...], target: Array, limit: float, claim: str = "") -> Linear:
    """The set {⟨ψ|σ|ψ⟩ ≤ limit}."""
    return Linear(dims, limit * np.eye(len(target)) - projector(target), claim, "a fidelity witness")


def build(dims: tuple[int, ...], operands: Operands) -> Linear:
    if (target := operands.state) is None:
        raise InputError('criterion = "fidelity" needs a target `state`, such as phi+, ghz or 0,1,1j,0.')
    genuine = operands.cut is None and len(dims) > 2
    cuts = Cut.every(dims) if genuine else [Cut.parse(operands.cut, dims)]
    overlaps = {cut: float(np.linalg.norm(cut.regroup(target), 2) ** 2) for cut in cuts}
    weakest = max(overlaps, key=overlaps.__getitem__)
    if overlaps[weakest] > 1 - 1e-9:
        raise InputError(
            f"state: the target is a product state{weakest.across}, so its witness detects nothing. "
            f"Give an entangled target{', or a `cut` across which it is entangled' * (len(dims) > 2)}."
        )
    return fidelity_at_most(
        dims, target, overlaps[weakest], GENUINE if genuine else f"entangled{weakest.across}"
    )
