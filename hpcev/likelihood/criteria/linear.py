"""A linear witness: S = {Tr(σW) ≥ 0}."""

from dataclasses import dataclass

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.cuts import Cut
from hpcev.algebra.witnesses import checked_matrix
from hpcev.errors import InputError
from hpcev.likelihood.criteria.base import Operands, Semidefinite

TEST = "a linear witness"


@dataclass(frozen=True, eq=False)
class Linear(Semidefinite):
    dims: tuple[int, ...]
    witness: Array
    claim: str = ""
    test: str = TEST

    def value(self, state: Array) -> float:
        return float(self.inequalities(state)[0].real.item())

    def inequalities(self, state: Array, *auxiliaries: Array) -> list[Array]:
        return [np.einsum("...ij,ji->...", state, self.witness).real[..., None, None]]


def build(dims: tuple[int, ...], operands: Operands) -> Linear:
    """The user's witness, unless it can be shown to be none."""
    if (given := operands.witness) is None:
        raise InputError(
            'criterion = "linear" needs a `witness`: a Pauli sum such as (II-XX+YY-ZZ)/4, or a .npy file.'
        )
    cut = Cut.parse(operands.cut, dims)
    return Linear(dims, checked_matrix(given, cut), cut.claim)
