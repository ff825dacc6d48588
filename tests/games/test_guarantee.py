"""A false claim has a chance of at most 10^-C, and for a source on the edge not much less."""

import json
from collections import Counter
from itertools import product

import numpy as np
import pytest
import stim
from scipy.stats import binom

import hpcev
from benchmarks.guarantee import adaptive, tails
from hpcev.cli import main
from tests.games.stim_source import graph_circuit, measured


@pytest.mark.parametrize("case", tails.CASES, ids=lambda case: case.name)
def test_a_source_on_the_edge_nearly_reaches_the_promise(case):
    size = len(case.outcomes)
    level = case.confidence([20] * size, [3] * size)
    (ours,), (gaussian,) = case.false_claims(20, [level])
    # Of the three edges that are paid for, only one is false.
    assert level > 0.3 and ours * 10**level == pytest.approx(1 / 3 if case is tails.EDGES else 1, abs=1e-6)
    assert gaussian > ours


@pytest.mark.parametrize(("case", "totals"), [(tails.GHZ, (9, 21)), (tails.BELL, (3, 3, 5))])
def test_every_result_of_uneven_blocks(case, totals):
    results = np.array(list(product(*(range(total + 1) for total in totals))))
    confidences = np.array([case.confidence(totals, lost) for lost in results])
    closest = 0
    for mixture in np.random.default_rng(0).dirichlet([0.5] * len(case.rates), 40):
        chances = binom.pmf(results, totals, mixture @ case.rates).prod(axis=1)
        levels = np.unique(confidences[confidences > 0])
        closest = max(closest, ((confidences >= levels[:, None]) @ chances * 10**levels).max())
    assert 0.8 < closest <= 1


@pytest.mark.parametrize(
    ("duel", "shots", "least"),
    [
        (adaptive.BELL, 40, 0.999),
        (adaptive.GHZ, 24, 0.3),
        (adaptive.CHSH, 18, 0.15),
        (adaptive.FRACTIONAL, 30, 0.15),
    ],
    ids=["bell", "uneven", "tries", "bet"],
)
def test_the_best_adaptive_source_cannot_beat_the_promise(duel, shots, least):
    assert least < max(duel.closeness(shots, 40)) <= 1


def test_the_bet_is_among_what_the_adaptive_source_faces():
    """With every loss ½, staking all multiplies the wealth by 0.5/0.4 a shot. It is the second of two tries."""
    assert adaptive.FRACTIONAL.confidences(30)[30, 0] == pytest.approx(np.log10(1.25**30 / (4 * 31**0.5)))


def stims_counts(circuit, settings, shots, seed=0):
    rows = (measured(circuit, setting, shots, seed + k) for k, setting in enumerate(settings))
    tallies = (Counter("".join(map(str, row)) for row in bits) for bits in rows)
    return dict(zip(settings, map(dict, tallies), strict=True))


LADDER = [(k, k + 2) for k in range(22)] + [(k, k + 1) for k in range(0, 24, 2)]
COLOURS = ("XZZX" * 6, "ZXXZ" * 6)


def test_a_graph_state_from_stim_is_read_verified_and_audited(tmp_path):
    circuit = graph_circuit(24, LADDER) + stim.Circuit("Z_ERROR(0.1) 5\nZ_ERROR(0.05) 8")
    (file := tmp_path / "counts.json").write_text(json.dumps(stims_counts(circuit, COLOURS, 2000)))
    (graph := tmp_path / "graph.json").write_text(json.dumps(LADDER))
    flags = ["--criterion", "fidelity", "--state", "graph", "--bound", "fidelity", "--graph", str(graph)]
    output = str(tmp_path / "result.h5")
    result = hpcev.verify(
        file, criterion="fidelity", state="graph", bound="fidelity", graph=graph, output=output
    )
    assert result.verified and result.game.estimate == pytest.approx(0.85, abs=0.03)
    assert 0.78 < result.bound.value < 0.9 * 0.95
    assert main(["check", str(file), *flags]) == 0 == main(["audit", output])


def test_a_device_from_stim_with_two_gates_missing_falls_in_two():
    circuit = graph_circuit(24, [edge for edge in LADDER if edge not in ((8, 10), (9, 11))])
    circuit += stim.Circuit("DEPOLARIZE1(0.01) " + " ".join(map(str, range(24))))
    counts = stims_counts(circuit, COLOURS, 500)
    result = hpcev.verify(counts, criterion="edges", graph=LADDER)
    assert not result.verified and result.edges.largest == tuple(range(12, 24))
    assert not hpcev.verify(counts, criterion="fidelity", state="graph", graph=LADDER).verified


def test_false_claims_from_stim_are_about_as_frequent_as_promised():
    """Measuring qubit 3 or 4 cuts the line. Each of those states loses half its shots in one setting."""
    line = graph_circuit(8, [(k, k + 1) for k in range(7)])
    circuit = line + stim.Circuit("E(0.25) Z3\nELSE_CORRELATED_ERROR(0.333333333333) Z4")
    keys = {"criterion": "fidelity", "state": "graph", "graph": "line", "design": "random"}
    runs = (stims_counts(circuit, ("XZ" * 4, "ZX" * 4), 20, 2 * seed) for seed in range(120))
    found = np.array([hpcev.verify(counts, **keys).confidence.tail.value for counts in runs])
    level = -np.log10(binom.cdf(8, 40, 0.25)) - 1e-6
    assert (found >= level).mean() == pytest.approx(10**-level, abs=0.13)
