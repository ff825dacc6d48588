"""The accessible nonlinear witness (Arrazola, Gittsovich and Lütkenhaus), as a positive 3×3 matrix."""

from dataclasses import dataclass

import numpy as np

from hpcev.algebra import Array, dagger, projector
from hpcev.algebra.cuts import Cut
from hpcev.errors import InputError
from hpcev.likelihood.criteria.base import Operands, Semidefinite

TEST = "an accessible nonlinear witness"


@dataclass(frozen=True, eq=False)
class Nonlinear(Semidefinite):
    """S = {M ⪰ 0} with M_ab = Tr(σ^Γ A_a A_b†) and A = (|ψ⟩⟨ψ|, 1, U†). M has no pole, unlike w∞."""

    dims: tuple[int, ...]
    products: Array  # (3, 3, d, d): (A_a A_b†)^Γ
    claim: str
    test: str = TEST

    def value(self, state: Array) -> float | None:
        """The paper's w∞, a Schur complement of M. Its sign means nothing for |k| ≥ 1."""
        (gram,) = self.inequalities(state)
        w, c, k = gram[0, 0].real, gram[0, 2], gram[1, 2]
        if abs(k) >= 1 - 1e-8:  # The peak is found no closer to the edge of the states than this.
            return None
        return float(w - abs(c) ** 2 - abs(w - c * k.conjugate()) ** 2 / (1 - abs(k) ** 2))

    def inequalities(self, state: Array, *auxiliaries: Array) -> list[Array]:
        return [np.einsum("...ij,abji->...ab", state, self.products)]


def build(dims: tuple[int, ...], operands: Operands) -> Nonlinear:
    state, unitary = operands.state, operands.unitary
    if state is None or unitary is None:
        raise InputError(
            'criterion = "nonlinear" has defaults for two qubits only. Give both `state` and `unitary`.'
        )
    identity, cut = np.eye(len(state)), Cut.parse(operands.cut, dims)
    if abs(unitary @ dagger(unitary) - identity).max() > 1e-6:
        raise InputError(
            "unitary: the matrix is not unitary. Give a Pauli word such as ZZ, or a sum whose "
            "coefficients are right to seven digits, such as (XX+ZX)/sqrt(2)."
        )
    factors = np.array([projector(state), identity, dagger(unitary)])
    products = cut.transpose(factors[:, None] @ dagger(factors)[None, :])
    return Nonlinear(dims, products, cut.claim)
