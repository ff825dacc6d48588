"""The Dicke inequality and its overlaps against dense matrices, the depth, and the simulated source."""

from itertools import product

import numpy as np
import pytest

import hpcev
from hpcev import InputError
from hpcev.games import build_contest
from hpcev.games.advice import allowed_keys
from hpcev.games.analysis import analyse
from hpcev.games.dicke import smallest_side
from hpcev.running.audit import audit
from hpcev.targets.request import Request
from hpcev.targets.sources import Noise, Vector
from hpcev.targets.states import read_ket
from hpcev.targets.states.dicke import DickeSource, dicke_target, largest_overlaps
from tests.games.dense import as_document, chances, design, dicke, fidelity_slack, posed, shots_from
from tests.support import names

SMALL = [(qubits, ones) for qubits in range(2, 7) for ones in range(1, qubits)]
DICKE = {"method": "tail", "criterion": "fidelity", "state": "dicke"}


def three(qubits):
    return [letter * qubits for letter in "XYZ"]


def measured(state, shots=10**7):
    return {name: shots * chances(state, name) for name in three(len(state).bit_length() - 1)}


@pytest.mark.parametrize(("qubits", "ones"), SMALL)
def test_the_estimate_is_below_the_fidelity_and_is_1_on_the_target(qubits, ones):
    plan = design([*three(qubits), "phi=3.14159265359"], np.array([100, 50, 70, 30]))
    (game,) = build_contest(plan, dicke_target(ones)).games
    slack, own = fidelity_slack(plan, game, dicke(qubits, ones))
    assert slack.min() > -1e-9 and own == pytest.approx(1)


@pytest.mark.parametrize(("qubits", "ones"), [*SMALL, (9, 3), (10, 5), (11, 8)])
def test_each_overlap_is_the_largest_schmidt_coefficient(qubits, ones):
    sides = range(1, qubits // 2 + 1)
    exact = np.array([np.linalg.norm(dicke(qubits, ones).reshape(2**a, -1), 2) ** 2 for a in sides])
    assert np.allclose(largest_overlaps(qubits, ones)[1:], exact, rtol=1e-11)
    for cut, overlap in ((None, exact.max()), ("12|" + "3456789"[: qubits - 2], exact[:2][-1])):
        if cut is None or 3 < qubits < 10:
            (game,) = build_contest(design(three(qubits)), dicke_target(ones, cut)).games
            assert game.perfect_score - game.threshold == pytest.approx(overlap)


def partitions(total, most):
    if not total:
        yield ()
    for first in range(1, min(total, most) + 1):
        yield from ((first, *rest) for rest in partitions(total - first, first))


def test_every_product_of_blocks_has_a_cut_as_even_as_is_claimed():
    for qubits in range(2, 15):
        for blocks in partitions(qubits, qubits - 1):
            sums = {0}
            for block in blocks:
                sums |= {each + block for each in sums}
            evenest = max(min(each, qubits - each) for each in sums)
            assert all(evenest >= smallest_side(qubits, most) for most in range(blocks[0], qubits))


@pytest.mark.parametrize(("entangled", "least"), [(10, 10), (9, 8), (8, 6), (5, 1)])
def test_the_depth_of_a_smaller_w_state_is_never_overstated(entangled, least):
    state = np.kron(dicke(entangled, 1), np.eye(2 ** (10 - entangled))[0])
    problem = posed(shots_from(measured(state)), state="w", bound="depth")
    found = analyse(problem.shots, problem.design, problem.contest, problem.options)
    assert least <= found.bound.value <= entangled
    assert (found.confidence.value > 3) == (entangled == 10)


def test_a_small_state_plays_its_pauli_terms_if_they_were_measured(tmp_path):
    state = dicke(4, 2)
    every = {name: 500 * chances(state, name) for name in map("".join, product("XYZ", repeat=4))}
    for tables, game in ((every, "fidelity"), (measured(state, 4000), "dicke")):
        path = tmp_path / f"{game}.h5"
        result = hpcev.verify(as_document(tables), excitations=2, bound="depth", output=str(path), **DICKE)
        assert (result.game.name, result.bound.value, result.in_doubt) == (game, 4, False)
        assert result.game.estimate == pytest.approx(1, abs=0.01) and audit(path).holds
        assert names(result.target, ("Dicke", "4", "2"))


def test_the_likelihood_has_the_same_ket():
    assert np.allclose(read_ket(Request((2,) * 5, {"state": "dicke", "excitations": 3})), dicke(5, 3))


@pytest.mark.parametrize("setting", ["Z" * 7, "X" * 7, "Y" * 7, "phi=0.4"])
def test_the_large_source_agrees_with_the_amplitudes(setting):
    noise, source = Noise(0.1, 0.07), DickeSource((2,) * 7, 3)
    exact = Vector(dicke(7, 3)).chances(setting, noise)
    ones = np.bitwise_count(np.arange(2**7))
    assert np.allclose(source.noisy_chances_of_ones(setting, noise), np.bincount(ones, exact))
    outcomes, counts = source.draw(setting, noise, 20_000, np.random.default_rng(0))
    seen = np.bincount(outcomes[:, 0] >> 1, counts, 2**7)
    assert ((seen - 20_000 * exact) ** 2 / (20_000 * exact)).sum() < 127 + 4 * 16


def test_the_source_keeps_its_digits_on_many_qubits():
    """⟨J²⟩ along X is half of j(j + 1) − m²."""
    found = DickeSource((2,) * 1000, 300).chances_of_ones("X" * 1000)
    assert found.sum() == pytest.approx(1, abs=1e-12)
    assert found @ (500 - np.arange(1001)) ** 2 == pytest.approx((500 * 501 - 200**2) / 2)


@pytest.mark.parametrize(
    ("letters", "keys", "facts"),
    [
        ("XYZ", {}, "--excitations 5"),
        ("XYZ", {"excitations": 10}, ("10", "9")),
        ("XZ", {"excitations": 3}, "lacks Y"),
        ("XYZ", {"state": "ghz", "bound": "depth"}, ("depth", "Dicke")),
        ("XYZ", {"state": "w", "bound": "depth", "method": "ratio"}, ("depth", "tail")),
    ],
)
def test_refusals(letters, keys, facts):
    with pytest.raises(InputError) as refusal:
        hpcev.verify({letter * 10: {"0" * 10: 3} for letter in letters}, **DICKE | keys)
    assert names(refusal.value, facts)


def test_three_settings_on_many_qubits_suggest_these_states():
    assert "--criterion fidelity --state w" in allowed_keys(design(three(12)))
