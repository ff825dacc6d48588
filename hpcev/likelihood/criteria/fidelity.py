"""The fidelity witness W = a·1 − |ψ⟩⟨ψ|, where a is the most that an undetected state overlaps with ψ."""

import numpy as np

from hpcev.algebra import Array, projector
from hpcev.algebra.witnesses import largest_overlap
from hpcev.errors import InputError
from hpcev.likelihood.criteria.base import Operands
from hpcev.likelihood.criteria.linear import Linear

TEST = "a fidelity witness"


def fidelity_at_most(dims: tuple[int, ...], target: Array, limit: float, claim: str = "") -> Linear:
    """The set {⟨ψ|σ|ψ⟩ ≤ limit}."""
    return Linear(dims, limit * np.eye(len(target)) - projector(target), claim, TEST)


def build(dims: tuple[int, ...], operands: Operands) -> Linear:
    if (target := operands.state) is None:
        raise InputError('criterion = "fidelity" needs a target `state`, such as phi+, ghz or 0,1,1j,0.')
    return fidelity_at_most(dims, target, *largest_overlap(target, dims, operands.cut))
