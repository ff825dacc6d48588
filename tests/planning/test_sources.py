"""The samplers that need no amplitudes, against Stim and against dense matrices."""

import numpy as np
import pytest
import stim
from scipy.stats import chi2_contingency, chisquare

from hpcev.algebra import expectations
from hpcev.algebra.graphs import Graph
from hpcev.algebra.stabilisers import StabiliserState
from hpcev.counts import pauli_effects
from hpcev.games import GAMES, Target
from hpcev.games.rules import Agreement, Parities, SumOfParities
from hpcev.planning.describe import source_of
from hpcev.planning.losses import Losses
from hpcev.planning.settings import chsh_axes
from hpcev.planning.simulate import Experiment
from hpcev.targets.sources import Noise, Vector
from hpcev.targets.states.generators import StabilisedSource as Stabilised
from hpcev.targets.states.ghz import GhzSource as Ghz
from tests.games.dense import kets
from tests.games.stim_source import measured

NOISE = Noise(white=0.1, flip=0.03)


def drawn_bits(source, setting, noise, shots):
    packed, _ = source.draw(setting, noise, shots, np.random.default_rng(0))
    return np.unpackbits(packed, axis=1, count=len(source.dims))


def histogram(bits):
    return np.bincount(bits @ 2 ** np.arange(bits.shape[1])[::-1], minlength=2 ** bits.shape[1])


def scrambled(qubits, rng):
    circuit = stim.Circuit()
    for _ in range(8 * qubits):
        first, second = rng.choice(qubits, 2, replace=False)
        circuit += stim.Circuit(f"{rng.choice(['H', 'S', 'SQRT_X'])} {first}\nCX {first} {second}")
    words = [str(word).replace("_", "I") for word in circuit.to_tableau().to_stabilizers()]
    return circuit, words


@pytest.mark.parametrize("seed", range(4))
def test_noisy_outcomes_of_a_stabiliser_state_are_stims(seed):
    circuit, words = scrambled(5, np.random.default_rng(seed))
    setting = words[seed][1:].replace("I", "Y")
    ours = drawn_bits(Stabilised((2,) * 5, StabiliserState.of(words)), setting, Noise(flip=0.05), 20_000)
    stims = measured(circuit + stim.Circuit("DEPOLARIZE1(0.075) 0 1 2 3 4"), setting, 20_000, seed)
    assert chi2_contingency([histogram(ours), histogram(stims)]).pvalue > 1e-3
    assert chisquare(histogram(ours)).pvalue < 1e-9


def test_a_large_state_has_the_very_outcomes_that_stim_gives():
    """Both are uniform on an affine space over GF(2), so it is enough that the spaces are the same."""

    def rank(bits):
        rows, found = [int("1" + "".join(map(str, row)), 2) for row in bits], 0
        while pivot := max(rows):
            rows, found = [min(row, row ^ pivot) for row in rows], found + 1
        return found

    circuit, words = scrambled(70, np.random.default_rng(0))
    source = source_of(",".join(words), (2,) * 70)
    for word in words[:3]:
        setting = word[1:].replace("I", "X")
        ours, stims = drawn_bits(source, setting, Noise(), 150), measured(circuit, setting, 150, 0)
        assert rank(ours) == rank(stims) == rank([*ours, *stims]) <= 70


@pytest.mark.parametrize("setting", ["ZZZZ", "XYYY", "phi=0.4", "phi=3.14159265359", "ZXZY", "XXIX", "ZIZZ"])
def test_a_ghz_state_follows_the_born_rule(setting):
    vector = source_of("ghz", (2,) * 4, phase=0.7)
    if "I" not in setting:
        born = abs(vector.amplitudes @ kets(setting, 4).conj()) ** 2
        assert vector.chances(setting, Noise()) == pytest.approx(born, abs=1e-12)
    chances, seen = (
        vector.chances(setting, NOISE),
        histogram(drawn_bits(Ghz((2,) * 4, 0.7), setting, NOISE, 20_000)),
    )
    assert chisquare(seen[chances > 0], 20_000 * chances[chances > 0]).pvalue > 1e-3


def test_a_wrong_outcome_is_a_depolarised_qubit():
    vector = source_of("1,2j,3,4,5j,6,7,8j", (2, 2, 2))
    state = Experiment(vector.amplitudes, NOISE.white, ("XYZ",), NOISE.flip).source
    assert expectations(pauli_effects("XYZ"), state) == pytest.approx(vector.chances("XYZ", NOISE))


@pytest.mark.parametrize(
    ("setting", "rule"),
    [
        ("phi=0.1", Parities(12, ((4095, False),))),
        ("Z" * 12, Agreement((2,) * 12)),
        ("Z" * 12, Parities(12, ((3, False), (6, True), (8, False)))),
        ("Z" * 12, SumOfParities(12, tuple((3 << k, -1.0 - k**0.5) for k in range(11)))),
    ],
)
def test_mean_losses_need_no_amplitudes(setting, rule):
    sources = Ghz((2,) * 12, 0.7), source_of("ghz", (2,) * 12, phase=0.7)
    found, exact = (np.dot(*Losses(source, setting, NOISE).distribution(rule)) for source in sources)
    assert found == pytest.approx(exact, abs=1e-9) and 0.1 < exact < 1


@pytest.mark.parametrize("angle", [np.pi / 4, 0.3])
def test_the_chsh_axes_reach_the_largest_value(angle):
    amplitudes = np.array([0, np.cos(angle), np.exp(1j) * np.sin(angle), 0])
    source = Vector(amplitudes, chsh_axes(amplitudes))
    parities = [source.chances(name, Noise()) @ [1, -1, -1, 1] for name in ("00", "01", "10", "11")]
    assert np.dot(parities, [1, 1, 1, -1]) == pytest.approx(2 * np.hypot(1, np.sin(2 * angle)))


@pytest.mark.parametrize(
    ("graph", "colours"),
    [
        (Graph.ring(100), 2),
        (Graph.ring(7), 3),
        (Graph.of([(0, 3), (0, 5), (2, 1), (2, 5), (4, 1), (4, 3)]), 2),
    ],
)
def test_a_graph_gets_a_setting_for_each_colour(graph, colours):
    settings = GAMES["edges"].usual_settings(Target("edges", graph=graph), len(graph.vertices))
    assert len(settings) == colours and all("X" in letters for letters in zip(*settings, strict=True))
    assert not any(word[u] == word[v] == "X" for word in settings for u, v in graph.pairs)
