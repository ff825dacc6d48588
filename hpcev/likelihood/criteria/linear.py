"""A linear witness: S = {Tr(σW) ≥ 0}."""

from dataclasses import dataclass

import numpy as np

from hpcev.algebra import Array, dagger, ginibre, hermitian_part
from hpcev.algebra.cuts import Cut
from hpcev.errors import InputError
from hpcev.likelihood.criteria.base import Operands, Semidefinite

# Relative to ‖W‖, a smaller violation counts as rounding.
ROUNDING = 1e-9
STARTS = 200


@dataclass(frozen=True, eq=False)
class Linear(Semidefinite):
    dims: tuple[int, ...]
    witness: Array
    claim: str = ""
    test: str = "a linear witness"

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
    cut, norm = Cut.parse(operands.cut, dims), np.linalg.norm(given, 2)
    if np.linalg.norm(given - dagger(given), 2) > ROUNDING * norm:
        raise InputError("witness: the matrix is not Hermitian. A Pauli sum needs real coefficients.")
    witness = hermitian_part(given)
    if np.linalg.eigvalsh(witness)[0] >= -ROUNDING * norm:
        raise InputError(
            "witness: the matrix has no negative eigenvalue, so it detects no state. "
            'Check its signs. To build a witness from a target state, use criterion = "fidelity".'
        )
    least = least_on_products(witness, cut)
    if least < -ROUNDING * norm:
        raise InputError(
            f"witness: its value on a product state{cut.across} is {least:.3g}, so it would call a separable "
            f"state entangled. Check its terms, or add at least {-least * 1.01:.3g} times the identity."
        )
    # What is left of a violation is rounding. Adding it only enlarges S, which is the safe side.
    lift = -least if least < -1e-14 * norm else 0
    return Linear(dims, witness + lift * np.eye(len(witness)), f"entangled{cut.across}")


def least_on_products(witness: Array, cut: Cut) -> float:
    """The least ⟨ab|W|ab⟩ that a see-saw finds. It may miss the true minimum, so it proves no witness sound."""
    blocks = cut.regroup(witness)
    right = ginibre(np.random.default_rng(0), STARTS, cut.sizes[1])
    values = np.full(STARTS, np.inf)
    for _ in range(300):
        left = np.linalg.eigh(np.einsum("sb,abcd,sd->sac", right.conj(), blocks, right))[1][..., 0]
        spectra, vectors = np.linalg.eigh(np.einsum("sa,abcd,sc->sbd", left.conj(), blocks, left))
        right, values, before = vectors[..., 0], spectra[:, 0], values
        if (before - values).max() < 1e-13 * abs(witness).max():
            break
    return float(values.min())
