import re

import numpy as np
import pytest
from scipy.stats import unitary_group

from hpcev import InputError
from hpcev.algebra import PAULI, projector, random_state
from hpcev.algebra.cuts import Cut
from hpcev.likelihood.criteria import Operands, build_criterion
from hpcev.likelihood.criteria.negativity import NegativityAtMost, negativity
from hpcev.targets.expressions import parse_pauli_sum
from hpcev.targets.states import read_state
from tests.physics import separable_state, unit_vector
from tests.support import WITNESS

QUBITS = (2, 2)
PHI_PLUS, PHI_MINUS, PSI_MINUS = (read_state(name, QUBITS) for name in ("phi+", "phi-", "psi-"))
W = read_state("w", (2, 2, 2))
PAPER = Operands(state=PSI_MINUS, unitary=parse_pauli_sum("ZZ"))


def least_eigenvalue(criterion, state):
    return np.linalg.eigvalsh(criterion.inequalities(state)[0])[0]


@pytest.mark.parametrize("dims", [(2, 2), (2, 3), (2, 2, 2)])
def test_the_nonlinear_witness_is_never_negative_on_separable_states(dims):
    rng, d = np.random.default_rng(0), int(np.prod(dims))
    for trial in range(30):
        operands = Operands(state=unit_vector(rng, d), unitary=unitary_group.rvs(d, random_state=rng))
        criterion = build_criterion("nonlinear", dims, PAPER if (trial, d) == (0, 4) else operands)
        for terms in [1, 1, 1, 2, 5] * 6:
            state = separable_state(rng, dims, terms)
            assert criterion.value(state) > -1e-12
            assert least_eigenvalue(criterion, state) > -1e-12


def test_the_nonlinear_value_has_the_sign_of_its_matrix_with_a_complex_unitary():
    rng, signs = np.random.default_rng(1), []
    for _ in range(400):
        operands = Operands(state=PSI_MINUS, unitary=unitary_group.rvs(4, random_state=rng))
        criterion, state = (
            build_criterion("nonlinear", QUBITS, operands),
            projector(PHI_PLUS + unit_vector(rng, 4)),
        )
        state = 0.9 * state / np.trace(state) + 0.025 * np.eye(4)
        value = criterion.value(state)
        signs.append(value is None or value < 0)  # None says that |k| ≥ 1, which no separable state has.
        assert signs[-1] == (least_eigenvalue(criterion, state) < 0)
    assert 0.1 < np.mean(signs) < 0.9


def test_the_papers_nonlinear_set_is_two_fidelities_of_a_half():
    rng, criterion = np.random.default_rng(2), build_criterion("nonlinear", QUBITS, PAPER)
    for trial in range(300):
        weight = rng.random() * 0.7
        state = weight * projector((PHI_PLUS, PHI_MINUS)[trial % 2]) + (1 - weight) * random_state(rng, 4)
        detected = max(np.vdot(bell, state @ bell).real for bell in (PHI_PLUS, PHI_MINUS)) > 0.5
        assert (criterion.value(state) < 0) == detected
    assert criterion.value(projector(PHI_PLUS)) is None


@pytest.mark.parametrize(
    ("dims", "state", "cut", "overlap", "claim"),
    [
        ((2, 2), "phi+", None, 1 / 2, "entangled"),
        ((3, 3), "phi+", None, 1 / 3, "entangled"),
        ((2, 2), "0,0.8,0.6j,0", None, 0.64, "entangled"),
        ((2, 2, 2), "ghz", None, 1 / 2, "genuinely multipartite entangled"),
        ((2, 2, 2), "w", None, 2 / 3, "genuinely multipartite entangled"),
        ((2, 2, 2, 2), "w", "13|24", 1 / 2, "entangled across the cut 13|24"),
        ((2, 2, 2), "1,0,0,0,0,0,1,0", "2|13", 1 / 2, "entangled across the cut 2|13"),
    ],
)
def test_the_fidelity_witness_uses_the_largest_schmidt_coefficient(dims, state, cut, overlap, claim):
    target = read_state(state, dims)
    criterion = build_criterion("fidelity", dims, Operands(state=target, cut=cut))
    assert criterion.value(projector(target)) == pytest.approx(overlap - 1)
    assert criterion.claim == claim


def test_a_cut_transposes_the_parties_on_its_right():
    rng = np.random.default_rng(3)
    a, b, c = (random_state(rng, d) for d in (2, 3, 2))
    cut = Cut.parse("3, 1 | 2", (2, 3, 2))
    np.testing.assert_allclose(cut.transpose(np.kron(np.kron(a, b), c)), np.kron(np.kron(a, b.T), c))
    u, v, w = (unit_vector(rng, d) for d in (2, 3, 2))
    np.testing.assert_allclose(cut.product(np.kron(u, w), v), np.kron(np.kron(u, v), w))
    assert len(Cut.every((2,) * 4)) == 7


@pytest.mark.parametrize("name", ["ppt", "nonlinear", "linear"])
def test_a_dual_gives_the_adjoint_witness(name):
    rng = np.random.default_rng(4)
    operands = Operands(parse_pauli_sum(WITNESS), unit_vector(rng, 4), unitary_group.rvs(4, random_state=rng))
    criterion, state = build_criterion(name, QUBITS, operands), random_state(rng, 4)
    (matrix,) = criterion.inequalities(state)
    dual = random_state(rng, len(matrix))
    assert np.trace(state @ criterion.witnesses([dual])[0]) == pytest.approx(np.trace(matrix @ dual))


def test_the_negativity_witness_is_not_negative_on_its_set():
    rng, cut = np.random.default_rng(5), Cut.parse(None, QUBITS)
    for _ in range(100):
        state = projector(unit_vector(rng, 4))
        worst = projector(np.linalg.eigh(cut.transpose(state))[1][:, 0])
        (witness,) = NegativityAtMost(QUBITS, cut, negativity(cut, state)).witnesses([3 * worst])
        assert np.trace(state @ witness).real == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("name", "dims", "operands", "words"),
    [
        ("linear", QUBITS, Operands(parse_pauli_sum("(II+XX-YY+ZZ)/4")), "witness: .*negative eigenvalue"),
        ("linear", QUBITS, Operands(np.zeros((4, 4))), "witness: .*negative eigenvalue"),
        ("linear", QUBITS, Operands(parse_pauli_sum("0.5*II-XX-ZZ")), "product state is -0.5"),
        ("linear", QUBITS, Operands(parse_pauli_sum("0.99999*II-XX+YY-ZZ")), "product state"),
        ("linear", QUBITS, Operands(parse_pauli_sum("II-XX+1j*YY")), "not Hermitian"),
        ("linear", (2, 2, 2), Operands(parse_pauli_sum("III-IXX+IYY-IZZ")), r"product state.* 1\|23.* -2\b"),
        ("linear", QUBITS, Operands(), "needs a `witness`"),
        ("fidelity", QUBITS, Operands(state=np.array([1, 0, 0, 0j])), "product state"),
        ("fidelity", (2, 2, 2), Operands(state=read_state("1,0,0,0,0,0,1,0", (2, 2, 2))), r"cut 12\|3"),
        ("nonlinear", QUBITS, Operands(state=PSI_MINUS, unitary=parse_pauli_sum("XX+ZZ")), "not unitary"),
        ("gme", QUBITS, Operands(), "three parties"),
        ("ppt", (4,), Operands(), "one party"),
        *(
            ("ppt", (2, 2, 2), Operands(cut=cut), f"cut = '{re.escape(cut)}'.* 3 parties")
            for cut in ("1|2", "123|", "1|24", "1|2|3", "12|23")
        ),
        ("python", QUBITS, Operands(function=lambda s: s[0, 0].real - 0.1), "separable state"),
        ("python", QUBITS, Operands(function=lambda s: 0.9 - np.trace(s @ s).real), "separable state"),
        (
            "python",
            (2, 2, 2),
            Operands(function=lambda s: 0.66 - np.vdot(W, s @ W).real),
            "-0.00667.*separable",
        ),
        ("python", QUBITS, Operands(function=lambda s: 1 / 0), "ZeroDivisionError"),
        ("python", QUBITS, Operands(function=lambda s: np.nan), "NaN"),
        ("python", QUBITS, Operands(function=lambda s: s), "(?s)witness: .*array.*real number"),
        ("python", QUBITS, Operands(function=lambda s: True), "witness: .*True.*real number"),
    ],
)
def test_what_is_no_criterion_is_refused(name, dims, operands, words):
    with pytest.raises(InputError, match=words):
        build_criterion(name, dims, operands)


def test_a_witness_for_another_cut_passes_on_that_cut():
    witness = np.kron(PAULI["I"], parse_pauli_sum(WITNESS))
    assert build_criterion("linear", (2, 2, 2), Operands(witness, cut="12|3")).claim.endswith("12|3")
