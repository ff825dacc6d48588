"""Stabilisers that are drawn at random: the estimate against dense states, the promise, and the refusals."""

import json
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest

import hpcev
from hpcev import InputError
from hpcev.algebra import random_vector
from hpcev.algebra.graphs import Graph
from hpcev.algebra.stabilisers import StabiliserState
from hpcev.cli import main
from hpcev.games.analysis import analyse
from hpcev.running.audit import audit
from tests.games.dense import chances, confusion, posed, shots_from
from tests.support import names

pytestmark = pytest.mark.filterwarnings("ignore::hpcev.result.ResultWarning")

LINE = {"criterion": "fidelity", "state": "graph", "graph": "line"}
SAMPLED = LINE | {"design": "sampled"}
GHZ = ("+XXXXX", "+ZZIII", "+IZZII", "+IIZZI", "+IIIZZ")
SIGNED = ("-XXXXY", "+ZZIII", "-IZZII", "+IIZZI", "+IIIZZ")


def line(qubits):
    return StabiliserState(Graph.line(qubits).generators)


def drawn(state, masks, holds=lambda mask: True):
    """One shot of each of these stabilisers, which is satisfied where `holds` says so."""
    document, rng = {}, np.random.default_rng(0)
    for mask in masks:
        sign, *letters = state.stabiliser(mask).text(state.qubits)
        measured = np.array(letters) != "I"
        bits = rng.integers(2, size=state.qubits) * measured
        bits[measured.argmax()] ^= (bits.sum() + ((sign == "-") == holds(mask))) % 2
        document["".join(letters)] = {"".join(map(str, bits)): 1}
    return document


def masks_of(qubits, draws, seed=0):
    return np.random.default_rng(seed).integers(1, 2**qubits, draws).tolist()


@pytest.mark.parametrize(
    ("state", "keys"),
    [
        (line(5), LINE),
        (StabiliserState.of(GHZ), {"state": "ghz"}),
        (StabiliserState.of(SIGNED), {"state": ",".join(SIGNED)}),
    ],
)
@pytest.mark.parametrize("noise", ["none", "readout", "both"])
def test_the_mean_over_the_whole_group_is_the_fidelity(state, keys, noise):
    rng = np.random.default_rng(1)
    source = state.vector() + 0.7 * random_vector(rng, 32)
    source /= np.linalg.norm(source)
    rates = rng.uniform(0, 0.1, (5, 2)) * (noise != "none")
    background = 0.2 * (noise == "both")
    tables = {}
    for mask in range(32):
        name = state.stabiliser(mask).text(5)[1:]
        seen = (1 - background) * confusion(rates) @ chances(source, name) + background / 32
        ignoring = reduce(np.kron, [[[1, 1], [0, 0]] if letter == "I" else np.eye(2) for letter in name])
        tables[name] = 10**7 * ignoring @ seen
    problem = posed(
        shots_from(tables), design="sampled", readout=rates.tolist(), accidentals=background, **keys
    )
    game = analyse(problem.shots, problem.design, problem.contest, problem.options).game
    fidelity = abs(np.vdot(state.vector(), source)) ** 2
    # What a biased readout makes of the background is only bounded, on the safe side.
    assert fidelity - (0.03 if noise == "both" else 1e-5) < game.estimate < fidelity + 1e-5
    assert [setting.shots for setting in game.settings] == [32] and not game.unused


def test_a_biseparable_source_is_not_verified_too_often():
    """A line with its first qubit cut off satisfies half of the group always, and the rest half of the time."""
    state, rng, claims = line(12), np.random.default_rng(2), 0
    for seed in range(40):
        document = drawn(state, masks_of(12, 60, seed), lambda mask: mask % 2 == 0 or rng.random() < 0.5)
        problem = posed(hpcev.readers.read_data(document, hpcev.readers.ReadOptions()), **SAMPLED)
        claims += problem.trial.survives(problem.job.apparatus, 1)
    assert claims <= 8


def test_shots_do_not_make_up_for_draws(tmp_path):
    document = drawn(line(20), masks_of(20, 80))
    result = hpcev.verify(document, bound="fidelity", output=str(tmp_path / "a.h5"), **SAMPLED)
    # Each draw of an excluded source holds with a chance of at most 3/4, and two statistics are tried.
    assert result.confidence.tail.value == pytest.approx(-80 * np.log10(0.75) - np.log10(2))
    assert 0.7 < result.bound.value < 1 and audit(tmp_path / "a.h5").holds
    repeated = {name: dict.fromkeys(outcomes, 3) for name, outcomes in document.items()}
    assert hpcev.verify(repeated, **SAMPLED).confidence == result.confidence


def test_parities_are_enough():
    shots = hpcev.readers.read_data(drawn(line(20), masks_of(20, 40)), hpcev.readers.ReadOptions())
    coarse = replace(shots, coarse=("parity",) * 40)
    assert posed(coarse, readout=0.01, **SAMPLED).contest
    with pytest.raises(InputError, match="parity"):
        posed(coarse, readout="0.01:0.02", **SAMPLED).prepare()


GOOD = drawn(line(20), masks_of(20, 60))


@pytest.mark.parametrize(
    ("document", "keys", "facts"),
    [
        (GOOD | {"Z" * 20: {"0" * 20: 1}}, {}, ("'Z'", "stabiliser")),
        (GOOD | {"phi=0.3": {"0" * 20: 1}}, {}, ("phi=0.3", "stabiliser")),
        (GOOD | {"XZ" + "I" * 18: {"0" * 20: 0}}, {}, ("XZII", "no shots")),
        (drawn(line(4), range(1, 16)), {}, ("5", "stabiliser game")),
        (drawn(line(20), [1 << bit for bit in range(20)]), {}, ("uniformly", "1 of the 20")),
        (drawn(line(20), [mask ^ mask.bit_count() % 2 for mask in masks_of(20, 60)]), {}, ("19", "20")),
        (GOOD, {"state": "ghz", "graph": None, "phase": 1}, "`phase`"),
        (GOOD, {"state": "w", "graph": None}, "stabiliser state"),
        (GOOD, {"criterion": "edges", "state": None}, '"fidelity"'),
        (GOOD, {"method": "ratio"}, '"tail"'),
        (GOOD, {"subsample": 30}, "subsample"),
    ],
)
def test_refusals(document, keys, facts):
    with pytest.raises(InputError) as refusal:
        hpcev.verify(document, **SAMPLED | keys)
    assert names(refusal.value, facts)


def test_draws_that_were_not_declared_get_the_key_named(tmp_path, capsys):
    document = drawn(line(20), masks_of(20, 150), lambda mask: mask % 11 > 0)
    (warning,) = hpcev.verify(document, **LINE).warnings
    assert warning.code == "looks-sampled" and 'design = "sampled"' in warning.message
    for refused, keys in ((drawn(line(60), masks_of(60, 10)), {}), (document, {"design": "random"})):
        with pytest.raises(InputError, match='design = "sampled"'):
            hpcev.verify(refused, **LINE | keys)

    path = tmp_path / "draws.json"
    path.write_text(json.dumps(document))
    main(["check", str(path), "--json"])
    first = json.loads(capsys.readouterr().out)["allowed"][0]
    assert "--design sampled" in first
    assert main(["run", str(path), "--json", "--output", str(tmp_path), *first.split()]) == 0
    assert json.loads(capsys.readouterr().out)["verified"]


def test_generators_are_not_taken_for_draws():
    document = drawn(line(20), [1 << bit for bit in range(20)], lambda mask: False)
    assert not hpcev.verify(document, **LINE).warnings


@pytest.mark.parametrize(("qubits", "draws"), [(20, 36), (100, 60)])
def test_draws_that_forget_one_generator_are_refused(qubits, draws):
    """Without X…X, the stabilisers of a GHZ state are all satisfied by |0…0⟩."""
    coins = np.pad(np.random.default_rng(0).integers(2, size=(draws, qubits - 1)), ((0, 0), (1, 1)))
    document = {"".join("IZ"[bit] for bit in row): {"0" * qubits: 10} for row in coins[:, 1:] ^ coins[:, :-1]}
    with pytest.raises(InputError, match=f"generator 1 .* 0 of the {draws}"):
        hpcev.verify(document, criterion="fidelity", state="ghz", design="sampled")
