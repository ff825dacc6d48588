"""Whether an operator is a witness, and which one a target state gives. A false witness voids every figure."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np

from hpcev.algebra import Array, dagger, ginibre, hermitian_part
from hpcev.algebra.cuts import Cut, claim_of
from hpcev.algebra.pauli import PauliSum
from hpcev.claims import Claim
from hpcev.errors import InputError

# Relative to ‖W‖, a smaller violation counts as rounding.
ROUNDING = 1e-9
STARTS = 200
NEVER_NEGATIVE = (
    "witness: the matrix has no negative eigenvalue, so it detects no state. "
    'Check its signs. To build a witness from a target state, use criterion = "fidelity".'
)


def largest_overlap(target: Array, dims: tuple[int, ...], cut: str | None) -> tuple[float, Claim]:
    """The largest fidelity of an excluded state with the target, and the claim that a larger one proves."""
    cuts = Cut.every(dims) if cut is None and len(dims) > 2 else [Cut.parse(cut, dims)]
    overlaps = {each: float(np.linalg.norm(each.regroup(target), 2) ** 2) for each in cuts}
    weakest = max(overlaps, key=overlaps.__getitem__)
    if overlaps[weakest] > 1 - 1e-9:
        raise product_target(weakest)
    return overlaps[weakest], claim_of(cut, dims)


def product_target(cut: Cut) -> InputError:
    return InputError(
        f"state: the target is a product state{cut.across}, so its witness detects nothing. "
        f"Give an entangled target{', or a `cut` across which it is entangled' * (len(cut.dims) > 2)}."
    )


def hermitian_witness(given: Array) -> Array:
    if np.linalg.norm(given - dagger(given), 2) > ROUNDING * np.linalg.norm(given, 2):
        raise InputError("witness: the matrix is not Hermitian. A Pauli sum needs real coefficients.")
    return hermitian_part(given)


def checked_matrix(given: Array, cut: Cut) -> Array:
    """The user's witness, unless it can be shown to be none."""
    witness, norm = hermitian_witness(given), float(np.linalg.norm(given, 2))
    if np.linalg.eigvalsh(witness)[0] >= -ROUNDING * norm:
        raise InputError(NEVER_NEGATIVE)
    return witness + lift(least_on_products(witness, cut), norm, cut.across) * np.eye(len(witness))


def checked_sum(witness: PauliSum, settings: Sequence[str]) -> PauliSum:
    """The same for a sum too large for a matrix, against the states that are products of single qubits."""
    # (1 ± word)/d is a mixture of product states, and no other word has a mean in it.
    least = min(witness.constant - float(abs(witness.coefficients).max()), least_on_qubits(witness, settings))
    return replace(witness, constant=witness.constant + lift(least, witness.size, ""))


def lift(least: float, norm: float, across: str) -> float:
    """What to add to a witness whose least value on product states is this. More than rounding is refused."""
    if least < -ROUNDING * norm:
        raise InputError(
            f"witness: its value on a product state{across} is {least:.3g}, so it would call a separable "
            f"state entangled. Check its terms, or add at least {-least * 1.01:.3g} times the identity."
        )
    # What is left of a violation is rounding. Adding it only enlarges the excluded set, which is the safe side.
    return -least if least < -1e-14 * norm else 0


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


def least_on_qubits(witness: PauliSum, settings: Sequence[str] = ()) -> float:
    """The least value found on product states, by turning one qubit at a time against its field. It proves nothing."""
    letters, coefficients, rng = witness.letters, witness.coefficients, np.random.default_rng(0)
    qubits, weight = letters.shape[1], int((letters > 0).sum(axis=1).max())
    work = int((letters > 0).sum()) * weight
    starts = int(np.clip(4e6 // work, 16, 64))
    # Each qubit's (1, x, y, z) for each start, and for each term the rows whose product is its mean.
    bloch = rng.standard_normal((qubits, 4, starts))
    order = np.argsort(letters == 0, axis=1, kind="stable")[:, :weight]
    factors = 4 * order + np.take_along_axis(letters, order, axis=1)
    # A long word has a mean of nearly 0 at a random start, so a quarter of the starts are eigenstates of terms.
    for start in range(starts // 4):
        word = letters[rng.choice(len(letters), p=abs(coefficients) / abs(coefficients).sum())]
        bloch[np.arange(qubits), word, start] = 1e6 * (-1 if start % 2 else rng.choice([-1, 1], qubits))
    # Another quarter are eigenstates of the settings, each of which holds many terms that can be lowered together.
    for start, setting in zip(range(starts // 4, starts // 2), cycle(rng.permutation(settings))):
        axes = ["IXYZ".index(letter) for letter in setting]
        bloch[np.arange(qubits), axes, start] = 1e6 * rng.choice([-1, 1], qubits)
    bloch[:, 1:] /= np.linalg.norm(bloch[:, 1:], axis=1, keepdims=True)
    bloch[:, 0] = 1
    rows = bloch.reshape(4 * qubits, starts)
    acting = [np.flatnonzero(column) for column in letters.T]

    def turn(qubit: int) -> None:
        terms = acting[qubit]
        others = np.where(factors[terms] // 4 == qubit, 0, factors[terms])
        axes = (letters[terms, qubit] == np.arange(1, 4)[:, None]) * coefficients[terms]
        field = axes @ rows[others].prod(axis=1)
        size = np.linalg.norm(field, axis=0)
        np.divide(-field, size, out=bloch[qubit, 1:], where=size > 1e-150)

    # Half the starts grow from one end, with the qubits ahead mixed. That leaves no domain walls in a chain.
    bloch[1:, 1:, starts // 2 :] *= 1e-3
    values = np.full(starts, np.inf)
    for _ in range(int(np.clip(min(2e8 // (work * starts), 2e4 // qubits), 8, 300))):
        for qubit in range(qubits):
            turn(qubit)
        values, before = witness.constant + coefficients @ rows[factors].prod(axis=1), values
        if (before - values).max() < 1e-13 * abs(coefficients).sum():
            break
    return float(values.min())
