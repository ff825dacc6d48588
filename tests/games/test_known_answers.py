"""Whole tasks, against published figures and those of a separate, slow implementation."""

import numpy as np
import pytest

import hpcev
from hpcev.job import Job, Task
from hpcev.running.posing import pose
from tests.support import DATA

CHSH = {"00": 1, "01": 1, "10": 1, "11": -1}
TREE = "12-3,3-7,7-20,7-41,41-5,3-9"


def fidelity(state, **keys):
    return {"method": "tail", "criterion": "fidelity", "state": state, **keys}


@pytest.mark.parametrize(
    ("name", "keys", "confidence", "estimate", "bound"),
    [
        ("delft2015.csv", {"criterion": "bell", "inequality": CHSH}, 0.8676, 2.4225, None),
        ("delft2015.csv", {"criterion": "bell", "design": "random"}, 0.505, 2.4225, None),
        ("chsh-angles.csv", {"criterion": "bell"}, 19.7778, 2.4786, None),
        (
            "ghz3-five.csv",
            {"criterion": "bell", "inequality": "XXX=1,XYY=-1,YXY=-1,YYX=-1"},
            758.2999,
            3.6047,
            None,
        ),
        ("bell-54.csv", fidelity("phi+"), 6.9226, 0.9444, None),
        ("bell-54.csv", fidelity("psi-"), 0, 0, None),
        ("bell-whole-number-of-losses.csv", fidelity("phi+"), 3.2281, 0.8056, None),
        ("bell-thin-setting.csv", fidelity("phi+"), 126.4753, 0.9, None),
        ("bell-uneven.csv", fidelity("psi-", bound="fidelity"), 43.708, 0.8203, 0.7471),
        ("bell-uneven.csv", fidelity("psi-", tolerance=0.05), 22.1757, 0.8203, None),
        ("psi-36.csv", fidelity("psi+"), 136.3889, 0.9386, None),
        ("ghz3-five.csv", fidelity("ghz", bound="fidelity"), 1266.7564, 0.9109, 0.8974),
        ("ghz8.csv", fidelity("ghz", bound="fidelity", method=None), 32.3444, 0.8012, 0.7207),
        ("ghz6-random.csv", fidelity("ghz", design="random", probabilities={"Z": 6}), 15.285, 0.8872, None),
        ("tree7.csv", fidelity("graph", graph=TREE), 7.3036, 0.72, None),
        ("code5.csv", fidelity(["+XZZXI", "-IXZZX", "XIXZZ", "+ZXIXZ", "-ZZZZZ"]), 17.5156, 0.86, None),
        ("ghz3.csv", fidelity("+XXX,+ZZI,+IZZ"), 134.2621, 0.8469, None),
        ("w3.csv", fidelity("w"), 17.5389, 0.9278, None),
        ("qudits-two-bases.csv", {"criterion": "schmidt", "dims": "7,7"}, 281.8142, 0.803, 6),
    ],
)
def test_the_figures(name, keys, confidence, estimate, bound):
    result = hpcev.verify(DATA / name, **keys)
    assert result.confidence.tail.certified == pytest.approx(confidence, abs=2e-3, rel=2e-5)
    assert result.game.estimate == pytest.approx(estimate, abs=2e-4)
    assert (result.bound and result.bound.value) == pytest.approx(bound, abs=4e-4)
    assert result.verified == (confidence >= 3)
    assert (result.method, result.evidence, result.fit, result.confidence.ratio) == ("tail", None, None, None)


def test_delft_gives_the_published_p_value():
    result = hpcev.verify(DATA / "delft2015.csv", criterion="bell", inequality=CHSH, design="random")
    assert round(10**-result.confidence.tail.value, 3) == 0.039
    assert round(result.game.estimate, 2) == 2.42 and round(result.game.standard_error, 2) == 0.20
    assert sum(setting.shots - setting.losses for setting in result.game.settings) == 196


def test_the_margin_is_where_the_claim_ends():
    def run(**keys):
        return hpcev.verify(DATA / "psi-36.csv", **fidelity("psi+", **keys))

    margin = run().margin
    assert run(bound="tolerance").bound.value == margin
    assert run(tolerance=margin).verified and not run(tolerance=margin + 1e-6).verified


def test_any_phase_finds_the_phase_and_pays_for_looking():
    phases, truth, outcomes = np.arange(7) * np.pi / 7, 2 * np.pi * 9 / 64, ["0" * 7, "0" * 6 + "1"]
    counts = {"Z": {"0" * 7: 50, "1" * 7: 50}}
    for phase in phases + np.arange(7) * 0.2:
        even = round(50 + 45 * np.cos(7 * phase - truth))
        counts[f"phi={phase}"] = dict(zip(outcomes, (even, 100 - even), strict=True))
    found = hpcev.verify(counts, **fidelity("ghz", phase="any"))
    stated = hpcev.verify(counts, **fidelity("ghz", phase=found.game.phase))
    assert found.game.phase == pytest.approx(truth, abs=0.4) and found.game.tries == 64
    assert stated.confidence.tail.value - found.confidence.tail.value == pytest.approx(np.log10(64))


def test_a_device_with_a_bad_qubit_has_its_regions_found():
    """A line of nine, read in its two colours. The qubit numbered 16 is wrong half the time."""
    good, bad = "0" * 9, "000000100"
    counts = {setting: {good: 100, bad: 100} for setting in ("XZXZXZXZX", "ZXZXZXZXZ")}
    result = hpcev.verify(counts, criterion="edges", graph=[(10 + v, 11 + v) for v in range(8)])
    passed = [edge.pair for edge in result.edges.confidences if edge.confidence >= 3]
    assert passed == [(10, 11), (11, 12), (12, 13), (13, 14)] and result.edges.largest == (10, 11, 12, 13, 14)
    assert (result.verified, result.bound.value, result.game.tries) == (False, 5, 8)
    assert result.edges.confidences[0].confidence == pytest.approx(400 * np.log10(4 / 3) - np.log10(8))


def test_a_graph_in_two_parts_is_never_entangled_throughout():
    counts = {setting: {"0000": 100} for setting in ("XZXZ", "ZXZX")}
    result = hpcev.verify(counts, criterion="edges", graph="0-1,2-3", bound="tolerance")
    assert (result.confidence.tail.value, result.bound.value, result.edges.largest) == (0, 0, (0, 1))


@pytest.mark.parametrize(
    ("keys", "amplitudes"),
    [
        ({"state": "+XXX,-ZZI,+IZZ"}, "0,0,0,1,1,0,0,0"),
        ({"state": "graph", "graph": "line"}, "1,1,1,-1,1,1,-1,1"),
        ({"state": "ghz", "phase": "90deg"}, "1,0,0,0,0,0,0,1j"),
    ],
)
def test_the_new_targets_serve_the_likelihood_too(keys, amplitudes):
    states = [
        pose(Job.of({"criterion": "fidelity", **each}), Task(0, str(DATA / "ghz3.csv"))).operands.state
        for each in (keys, {"state": amplitudes})
    ]
    assert abs(np.vdot(*states)) == pytest.approx(1)
