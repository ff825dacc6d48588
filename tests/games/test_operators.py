"""Each game's operator inequality, with dense matrices."""

from itertools import combinations, pairwise, product

import numpy as np
import pytest
import stim

from hpcev import InputError, Shots
from hpcev.algebra import random_vector
from hpcev.algebra.cuts import Cut
from hpcev.algebra.graphs import Graph
from hpcev.algebra.stabilisers import StabiliserState
from hpcev.algebra.witnesses import least_on_products
from hpcev.counts.settings import equatorial_name
from hpcev.games import Design, Target, build_contest
from hpcev.games.linear import check_shots
from hpcev.targets.expressions import parse_long_pauli_sum
from tests.games.dense import design, every_outcome, fidelity_slack, loss_operator, stabilised, word


def only_game(plan, target):
    (game,) = build_contest(plan, target).games
    return game


def words(letters, qubits):
    return ["".join(each) for each in product(letters, repeat=qubits)]


def ghz(qubits, phase):
    return np.array([1, *[0] * (2**qubits - 2), np.exp(1j * phase)]) / np.sqrt(2)


def random_generators(rng, qubits, gates):
    simulator = stim.TableauSimulator()
    simulator.set_num_qubits(qubits)
    for _ in range(gates):
        a, b = rng.choice(qubits, 2, replace=False).tolist()
        getattr(simulator, rng.choice(["h", "s", "x", "h_yz"]))(a)
        simulator.cnot(a, b)
    tableau = simulator.current_inverse_tableau().inverse()
    return tuple(str(tableau.z_output(qubit)).replace("_", "I") for qubit in range(qubits))


@pytest.mark.parametrize("qubits", [2, 3, 4, 5, 6])
@pytest.mark.parametrize("kind", ["grid", "words", "both"])
def test_ghz_in_any_equatorial_settings(qubits, kind):
    rng = np.random.default_rng(qubits)
    for size in (2, 3, 7):
        names = [equatorial_name(phase) for phase in rng.uniform(0, np.pi, size)] * (kind != "words")
        names += [*rng.permutation(words("XY", qubits)[2:])[:size], *words("XY", qubits)[:2]] * (
            kind != "grid"
        )
        plan = design(["Z" * qubits, *names], rng.integers(10, 1000, 1 + len(names)))
        game = only_game(plan, Target("ghz", phase=(phase := rng.uniform(0, 7))))
        slack, own = fidelity_slack(plan, game, ghz(qubits, phase))
        assert slack.min() > -1e-9 and own == pytest.approx(1)
        assert game.perfect_score - game.threshold == pytest.approx(0.5)
        assert (slack < 1e-9).sum() >= 3  # The leak is no larger than it must be.


@pytest.mark.parametrize("qubits", [3, 6])
def test_n_plus_one_settings_give_the_fidelity_itself(qubits):
    plan = design(["Z" * qubits, *(equatorial_name(k * np.pi / qubits) for k in range(qubits))])
    slack, _ = fidelity_slack(plan, only_game(plan, Target("ghz", phase=0.0)), ghz(qubits, 0))
    assert abs(slack).max() < 1e-9


def test_a_phase_that_is_narrowly_missed_costs_its_miss():
    plan = design(["ZZZ", "XXX"])
    slack, own = fidelity_slack(plan, only_game(plan, Target("ghz", phase=9e-4)), ghz(3, 9e-4))
    assert slack.min() > -1e-12 and own < 1 - 4e-4
    assert [game.phase for game in build_contest(plan, Target("ghz", phase=None)).games] == [0, np.pi]
    with pytest.raises(InputError, match="cannot see"):
        build_contest(plan, Target("ghz", phase=2e-3))


@pytest.mark.parametrize("seed", range(12))
def test_stabiliser_states_in_any_settings(seed):
    rng, qubits = np.random.default_rng(seed), 2 + seed % 5
    while StabiliserState.of(generators := random_generators(rng, qubits, 30)).product_cut():
        pass
    names = {g[1:].replace("I", rng.choice(list("IXYZ"))) for g in generators} | set(
        rng.choice(words("IXYZ", qubits), 12)
    )
    plan = design(sorted(names), rng.integers(50, 200, len(names)), random=seed % 2 == 1)
    game = only_game(plan, Target("stabiliser", generators=generators))
    slack, own = fidelity_slack(plan, game, stabilised(generators))
    assert abs(slack[:2]).max() < 1e-9 and own == pytest.approx(
        1
    )  # Some fault is noticed by only ν settings.
    assert game.threshold == 0.5


@pytest.mark.parametrize("seed", range(20))
def test_a_stabiliser_states_entanglement_is_that_of_its_vector(seed):
    generators = random_generators(np.random.default_rng(seed), 5, 4 + seed)
    state, vector = StabiliserState.of(generators), stabilised(generators)
    overlaps = {cut: np.linalg.norm(cut.regroup(vector), 2) ** 2 for cut in Cut.every((2,) * 5)}
    assert abs(np.vdot(vector, state.vector())) == pytest.approx(1)
    assert all(2.0 ** -state.entanglement(cut) == pytest.approx(overlap) for cut, overlap in overlaps.items())
    apart = state.product_cut()
    assert (apart is not None) == (max(overlaps.values()) > 0.99)
    assert apart is None or state.entanglement(apart) == 0


def test_a_cut_lowers_the_overlap_to_be_beaten():
    plan, ring = design(["XZXZXZ", "ZXZXZX"]), Graph.ring(6)
    thresholds = [
        only_game(plan, Target("stabiliser", cut, graph=ring)).threshold for cut in (None, "123|456")
    ]
    assert thresholds == [0.5, 0.75]


@pytest.mark.parametrize("generators", [("+XX", "+ZZ"), ("+XXX", "-ZZI", "+IZZ"), ("-YYY", "+ZZI", "+IZZ")])
@pytest.mark.parametrize("turns", [(0, 1), (2, 3), (-1, 6)])
def test_quarter_turns_are_pauli_settings_with_signs(generators, turns):
    plan = design(["Z" * len(generators), *(equatorial_name(turn * np.pi / 2) for turn in turns)])
    slack, own = fidelity_slack(
        plan, only_game(plan, Target("stabiliser", generators=generators)), stabilised(generators)
    )
    assert slack.min() > -1e-9 and own == pytest.approx(1)


@pytest.mark.parametrize("qubits", [2, 3, 4, 6])
def test_an_expanded_fidelity_is_the_fidelity(qubits):
    rng = np.random.default_rng(qubits)
    target, names = random_vector(rng, 2**qubits), words("XYZ", qubits)
    if qubits == 6:  # The W state needs only a twentieth of the settings, which keeps this quick.
        target = np.eye(64)[[1, 2, 4, 8, 16, 32]].sum(axis=0) / np.sqrt(6)
        names = [name for name in names if name.replace("Z", "") in ("", "XX", "YY")]
    plan = design(names, rng.integers(10, 100, len(names)))
    game = only_game(plan, Target("fidelity", state=target))
    assert abs(fidelity_slack(plan, game, target)[0]).max() < 1e-9
    overlap = max(np.linalg.norm(cut.regroup(target), 2) ** 2 for cut in Cut.every(plan.dims))
    assert game.perfect_score - game.threshold == pytest.approx(overlap)


def chain(qubits):
    return ["I" * at + 2 * letter + "I" * (qubits - at - 2) for at in range(qubits - 1) for letter in "XYZ"]


@pytest.mark.parametrize("qubits", [2, 6])
def test_a_pauli_sum_is_its_losses_less_the_threshold(qubits):
    plan = design([letter * qubits for letter in "XYZ"] + ["XX".ljust(qubits, "Z")] * (qubits > 2))
    witness = parse_long_pauli_sum("+".join([str(qubits - 1), *chain(qubits)]), qubits)
    game = only_game(plan, Target("linear", witness=witness))
    expected = sum(map(word, chain(qubits))) + (qubits - 1 + game.threshold) * np.eye(2**qubits)
    assert np.allclose(loss_operator(plan, game), expected)
    assert game.binary == (qubits == 2)


def test_beyond_twelve_qubits_the_range_is_the_sum_of_the_coefficients():
    witness = parse_long_pauli_sum("+".join(["12", *chain(13)]), 13)
    game = only_game(design([letter * 13 for letter in "XYZ"]), Target("linear", witness=witness))
    bits = np.unpackbits(every_outcome(13).T, axis=1, count=13)
    assert np.allclose(game.rules[0].losses(every_outcome(13)), (bits[:, 1:] == bits[:, :-1]).mean(axis=1))
    assert game.weights.tolist() == [24] * 3 and game.threshold == 24


@pytest.mark.parametrize(
    ("qubits", "terms", "least"),
    [
        (40, chain(40), -39),
        (70, ["X" * 70, "ZZ".ljust(70, "I")], -1),
        (30, ["3*" + "Y" * 30, *chain(30)[:3]], -4),
    ],
)
def test_a_false_witness_on_many_qubits_is_refused(qubits, terms, least):
    plan = design([letter * qubits for letter in "XYZ"])

    def build(constant):
        return only_game(
            plan, Target("linear", witness=parse_long_pauli_sum("+".join([str(constant), *terms]), qubits))
        )

    assert build(-least).threshold > 0
    with pytest.raises(InputError, match="product state"):
        build(-least - 0.01)


def test_each_edge_excludes_what_is_separable_across_it():
    graph = Graph.of([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4)])
    plan = design(["XZZXZ", "ZXZZX", "ZZXZX", "ZZXZY"], [10, 20, 30, 40])
    games = build_contest(plan, Target("edges", graph=graph)).games
    for (u, v), game in zip(graph.pairs, games, strict=True):
        both = sum(word(graph.generators[vertex].text(5)) for vertex in (u, v))
        assert np.allclose(loss_operator(plan, game), np.eye(32) - both / 2)
        for cut in Cut.every(plan.dims):
            if (u in cut.left) != (v in cut.left):
                assert least_on_products(loss_operator(plan, game), cut) == pytest.approx(game.threshold)


@pytest.mark.parametrize("seed", range(6))
def test_no_local_strategy_loses_less_than_the_threshold(seed):
    rng, names = np.random.default_rng(seed), [*words("01", 3), "0I1", "I10"]
    coefficients = rng.normal(size=len(names))
    plan = design(names)
    game = only_game(
        plan, Target("bell", inequality_settings=tuple(names), inequality_coefficients=tuple(coefficients))
    )
    totals = []
    for answers in product(({"0": a, "1": b, "I": 0} for a in (0, 1) for b in (0, 1)), repeat=3):
        outcomes = [[answer[label] for answer, label in zip(answers, name, strict=True)] for name in names]
        losses = [
            rule.losses(np.packbits([bits], axis=1).T)[0]
            for rule, bits in zip(game.rules, outcomes, strict=True)
        ]
        totals.append(game.weights @ losses)
        assert game.perfect_score - totals[-1] == pytest.approx(
            coefficients @ (-1) ** np.sum(outcomes, axis=1)
        )
    assert min(totals) == pytest.approx(game.threshold)


@pytest.mark.parametrize(("d", "bases"), [(3, 2), (3, 4), (5, 3), (7, 8)])
def test_unbiased_bases_bound_the_fidelity(d, bases):
    levels = np.arange(d)
    unbiased = [
        np.eye(d),
        *(
            np.exp(2j * np.pi / d * levels[:, None] * (k * levels[:, None] + levels)) / np.sqrt(d)
            for k in levels
        ),
    ]
    assert all(np.allclose(abs(a.conj().T @ b) ** 2, 1 / d) for a, b in combinations(unbiased, 2))
    game = only_game(Design((d, d), tuple("ABCDEFGH"[:bases]), np.ones(bases)), Target("schmidt"))
    estimate = game.perfect_score * np.eye(d * d)
    for basis, weight, rule in zip(unbiased, game.weights, game.rules, strict=False):
        both = np.kron(basis, basis.conj())
        estimate = (
            estimate
            - weight * (both * rule.losses(np.array(list(product(levels, levels))).T)) @ both.conj().T
        )
    target = np.eye(d).ravel() / np.sqrt(d)
    assert abs(np.linalg.eigvalsh(np.outer(target, target) - estimate)[:2]).max() < 1e-9
    assert game.perfect_score - game.threshold == pytest.approx(1 / d)


def test_the_search_starts_from_the_settings_however_the_qubits_are_numbered():
    """A line of 101 has 51 generators that one product state satisfies, so 50 is one too few."""
    order = np.random.default_rng(0).permutation(101).tolist()
    terms = [generator.text(101)[1:] for generator in Graph.of(pairwise(order)).generators]
    plan = design(["".join(pair[order.index(qubit) % 2] for qubit in range(101)) for pair in ("XZ", "ZX")])

    def build(constant):
        witness = parse_long_pauli_sum("-".join([str(constant), *terms]), 101)
        return only_game(plan, Target("linear", witness=witness))

    assert build(51).threshold == 50
    with pytest.raises(InputError, match="product state is -1"):
        build(50)


def test_a_recorded_outcome_exposes_a_witness_that_the_search_may_pass():
    plan, witness = design(["XXZ", "ZZZ"]), parse_long_pauli_sum("1.5 - XXI + IXZ - ZZZ", 3)

    def check(bits):
        shots = Shots.of(
            plan.dims, plan.names, np.arange(2), np.packbits([bits] * 2, axis=1), np.ones(2, int)
        )
        check_shots(shots, plan, Target("linear", witness=witness), None)

    check([0, 0, 0])
    with pytest.raises(InputError, match=r"product state is -0\.5"):
        check([0, 0, 1])
