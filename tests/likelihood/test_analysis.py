"""Whole analyses, against figures from an independent implementation and against invariances."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import unitary_group

import hpcev
from hpcev.counts import counts_from_arrays
from tests.physics import counts_of
from tests.support import WITNESS

LINEAR = {"criterion": "linear", "witness": WITNESS}
TWISTED = {"criterion": "nonlinear", "state": "0.1,0.7,-0.6+0.3j,0.2j", "unitary": "XY"}


def codes(result):
    return [caveat.code for caveat in result.warnings]


@pytest.mark.parametrize(
    ("name", "keys", "evidence", "expected"),
    [
        ("james2001.csv", {}, -36.4047, {"ratio": 3463.321, "region": 1282.4796}),
        ("lukens2020.csv", {}, -14.3478, {"ratio": 76.3817, "region": 0}),
        ("model-15000.csv", LINEAR, -19.755, {"ratio": 1875.8134, "region": 302.5956, "alpha": 276.2773}),
        ("phase-1.72.csv", {"criterion": "nonlinear"}, -22.6669, {"ratio": 11179.3653, "region": 1748.9204}),
        ("perfect.csv", {"criterion": "nonlinear"}, -32.3459, {"ratio": 1024.2017, "region": 164.5312}),
        ("twisted.csv", TWISTED, -21.5853, {"ratio": 554.9711, "region": 120.5927}),
        ("james2001.csv", {"tolerance": 0.03}, -36.4047, {"ratio": 1170.53}),
        ("perfect.csv", {"tolerance": 0.02}, -32.3459, {"ratio": 947.1783}),
        ("ghz3.csv", {"criterion": "gme", "samples": 96}, -63.8966, {"ratio": 206.8172, "region": 0}),
        ("pairs3.csv", {"cut": "2|13", "samples": 96}, -77.3752, {"ratio": 453.9493, "region": 0}),
        ("pairs3.csv", {"criterion": "gme", "samples": 96}, -77.3752, {"ratio": 0, "region": 0}),
        ("qutrits.npz", {"samples": 96}, -60.8664, {"ratio": 2024.461, "region": 53.1757}),
    ],
)
def test_known_answers(name, keys, evidence, expected):
    result = hpcev.verify(counts_of(name), chains=0, **keys)
    assert result.evidence.log10 == pytest.approx(evidence, abs=0.15)
    assert result.verified == (expected["ratio"] > 0)
    assert "solver" not in codes(result)
    for method, found in vars(result.confidence).items():
        assert (found is not None) == (method in expected)
        if found:
            assert found.value == pytest.approx(expected[method], abs=0.15)
            assert found.value - 0.35 <= found.certified <= found.lower <= found.value
            assert found.lower == pytest.approx(max(found.value - 3 * found.error, 0), abs=0.02)


@pytest.mark.parametrize("name", ["product.csv", "werner-edge.csv", "one-basis.csv"])
def test_separable_sources_are_not_verified(name):
    result = hpcev.verify(counts_of(name))
    assert not result.verified
    assert result.confidence.ratio.value == result.confidence.region.value == 0
    assert ("undecidable" in codes(result)) == (name == "one-basis.csv")


@pytest.mark.parametrize("shots", [10**9, 10**12])
def test_a_huge_sample_from_the_edge_of_the_separable_states_scores_nothing(shots):
    same = {"00": shots // 3, "01": shots // 6, "10": shots // 6, "11": shots // 3}
    other = dict(zip(same, [shots // 6, shots // 3, shots // 3, shots // 6], strict=True))
    assert hpcev.verify({"XX": same, "YY": other, "ZZ": same}).confidence.ratio.value == 0


def test_billions_of_counts():
    found = hpcev.verify(counts_of("model-3e9.csv"), **LINEAR).confidence
    assert (found.ratio.value, found.region.value, found.alpha.value) == pytest.approx(
        (379347668.8, 72204155.7, 67049167.9), rel=1e-5
    )


def test_the_papers_confidence_solves_its_inequality():
    """For perfect counts the maximum over the enlarged set has a closed form."""
    result, n = hpcev.verify(counts_of("perfect.csv"), chains=0), 6000

    def excess(confidence):
        delta = np.sqrt(2 / n * (np.log(2) + confidence * np.log(10) + 15 * np.log(n)))
        maximum = n * np.log10((1 + 2 * np.sin(np.pi / 4 + np.arcsin(delta)) ** 2) / 3)
        return maximum - result.evidence.log10 + np.log10(2 * n**7.5) + confidence

    assert -0.006 < result.confidence.region.value - brentq(excess, 0, 300) <= 0


def test_the_papers_procedure():
    result = hpcev.verify(counts_of("phase-1.72.csv"), preset="paper", steps=300_000, samples=4_000_000)
    assert (result.method, result.criterion, result.evidence.integrator) == ("region", "nonlinear", "box")
    assert result.annealing.chains == 20 and result.annealing.gap >= 0
    assert result.confidence.region.value == pytest.approx(1748.9, rel=0.005)
    assert 1700 < result.confidence.region.lower < 1748.9
    assert result.confidence.region.certified is None and "uncertified" in codes(result)
    assert result.witness_value == pytest.approx(-8.1211, abs=0.01)


def test_local_unitaries_and_the_unit_of_time_change_nothing():
    james = counts_of("james2001.csv")
    undo, rng = np.linalg.inv(james.filter), np.random.default_rng(0)
    turn = np.kron(*unitary_group.rvs(2, size=2, random_state=rng))
    projectors = turn @ undo @ james.effects @ undo @ turn.conj().T
    turned = counts_from_arrays(projectors, james.counts, (2, 2), times=np.full(16, 3600.0))
    first, second = (hpcev.verify(counts, chains=0, bound="negativity") for counts in (james, turned))
    assert second.confidence.ratio.value == pytest.approx(first.confidence.ratio.value, abs=0.1)
    assert second.confidence.region.value == pytest.approx(first.confidence.region.value, abs=0.1)
    assert second.witness_value == pytest.approx(first.witness_value, abs=1e-6)
    assert second.bound.value == pytest.approx(0.4175, abs=0.001)


def test_alpha_is_below_region_behind_a_filter():
    found = hpcev.verify(counts_of("james2001.csv"), criterion="fidelity", state="phi+", chains=0).confidence
    assert 0 < found.alpha.value < found.region.value < found.ratio.value


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"bound": "negativity"}, 0.3947),
        ({"bound": "fidelity", "state": "phi+", "require": 6}, 0.8892),
        ({"bound": "tolerance", **LINEAR}, 0.2631),
        ({"bound": "fidelity", "state": "psi+"}, 0),
        ({"bound": "negativity", "require": 1000}, 0),
    ],
)
def test_bounds(keys, expected):
    assert hpcev.verify(counts_of("model-3000.csv"), chains=0, **keys).bound.value == pytest.approx(
        expected, abs=0.001
    )


def test_the_bound_on_the_tolerance_is_where_the_claim_ends():
    counts = counts_of("lukens2020.csv")
    limit = hpcev.verify(counts, bound="tolerance", chains=0).bound.value
    assert hpcev.verify(counts, tolerance=limit).verified
    assert not hpcev.verify(counts, tolerance=limit + 0.001).verified


def test_a_tolerance_lowers_a_bound():
    counts = counts_of("model-3000.csv")
    # The fidelity is 3/2 of the mean chance to pass, less a half.
    assert hpcev.verify(counts, bound="negativity", tolerance=0.02).bound.value == pytest.approx(
        0.3947 - 0.03, abs=0.002
    )


def test_the_certified_figure_decides():
    counts = counts_of("lukens2020.csv")
    ratio = hpcev.verify(counts, chains=0).confidence.ratio
    assert not hpcev.verify(counts, chains=0, require=(ratio.certified + ratio.lower) / 2).verified
    assert not hpcev.verify(counts, chains=0, method="region").verified


def test_warnings_about_the_job():
    james = counts_of("james2001.csv")
    assert "constant-rate" in codes(hpcev.verify(james, chains=0))
    assert "constant-rate" not in codes(hpcev.verify(james, tolerance=0.01))
    assert codes(hpcev.verify(counts_of("model-3000.csv"), witness=WITNESS, chains=0)) == ["unused-key"]
    assert codes(hpcev.verify(counts_of("lukens2020.csv"), criterion="fidelity", state="psi+", chains=0)) == [
        "undecidable"
    ]


def test_a_subsample_is_hypergeometric_at_any_size():
    rng = np.random.default_rng(0)
    counts = replace(counts_of("one-basis.csv"), counts=np.array([30, 0, 10, 20]))
    draws = np.array([counts.subsample(40, rng).counts for _ in range(3000)])
    assert (draws.sum(axis=1) == 40).all() and (draws <= counts.counts).all()
    assert draws[:, 0].mean() == pytest.approx(20, abs=0.12)
    assert draws[:, 0].var() == pytest.approx(40 * 0.25 * 20 / 59, rel=0.1)
    assert counts_of("model-3e9.csv").subsample(2 * 10**9, rng).total == 2 * 10**9
