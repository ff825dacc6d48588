"""Allowances and corrections in the likelihood, against physical faults, plain matrices and a second program."""

from dataclasses import replace
from functools import reduce
from itertools import product

import cvxpy as cp
import numpy as np
import pytest
from scipy.special import xlogy

import hpcev
from benchmarks.guarantee import apparatus as faulty
from benchmarks.guarantee import sources
from benchmarks.guarantee.claims import data_set
from hpcev.algebra import LN_10, PAULI, expectations, partial_transpose, random_state
from hpcev.counts.apparatus import Apparatus
from hpcev.job import Job, Task
from hpcev.likelihood.criteria import Operands, build_criterion
from hpcev.likelihood.estimates import concurrence
from hpcev.likelihood.maximum.certificate import ln_upper_bound
from hpcev.likelihood.maximum.convex import ConvexMaximizer
from hpcev.likelihood.model import Model
from hpcev.likelihood.peak import find_peak
from hpcev.running.problem import Problem
from tests.physics import counts_of, unit_vector

PPT = build_criterion("ppt", (2, 2), Operands())
each = pytest.mark.parametrize("scenario", faulty.SCENARIOS, ids=lambda scenario: scenario.name)


def solved(counts, **keys):
    job = Job.of(keys)
    model = Model.of(Problem.of(job, Task(0, None), counts).counts, job.apparatus)
    peak, excluded = find_peak(model.counts), model.excluded(PPT)
    return model, peak, excluded, ConvexMaximizer(model.counts, peak)(excluded)


@each
def test_the_worst_faults_fake_a_claim_without_the_keys_and_only_then(scenario):
    """No confidence exceeds log10(L_max / Λ), and at 10^8 counts the evidence costs some 55 digits."""
    counts, _ = data_set(scenario, 10**8, 0)
    assert -solved(counts, **scenario.keys)[3].ln_bound / LN_10 < 3
    assert -solved(counts, **faulty.misstated(scenario).keys)[3].ln_bound / LN_10 > 100


@pytest.mark.parametrize("scenario", faulty.SCENARIOS[:6], ids=lambda scenario: scenario.name)
def test_no_certificate_falls_below_a_permitted_fault(scenario):
    """The counts are as a separable source gives them, so Λ is the likelihood of their own frequencies."""
    rng = np.random.default_rng(1)
    chances = scenario.setup(scenario.design, scenario.source(rng), rng)
    counts = replace(scenario.design, counts=np.rint(1e6 * chances).astype(np.int64))
    truth = xlogy(counts.counts, chances).sum()
    # Half the allowance excludes that source, so this certificate has something to lose.
    halved = {name: size if name == "accidentals" else size / 2 for name, size in scenario.keys.items()}
    certificate = solved(counts, **halved)[3].certificate
    excluded = Model.of(counts, Apparatus(**scenario.keys)).excluded(PPT)
    for size in (0, 1e-6, 1e-3, 1e-1, 1.0):
        shaken = replace(
            certificate,
            mu=certificate.mu - size,
            slopes=size * rng.normal(size=len(chances))
            + (0 if certificate.slopes is None else certificate.slopes),
            duals=tuple(dual + size * random_state(rng, 4) for dual in certificate.duals),
        )
        assert ln_upper_bound(counts, excluded, shaken) >= truth
        assert ln_upper_bound(counts, excluded, replace(shaken, slopes=None)) >= truth


@pytest.mark.parametrize(
    "keys",
    [
        {"misalignment": 3},
        {"misalignment": 1, "imbalance": 0.03, "accidentals": 0.01, "tolerance": 0.005},
    ],
    ids=str,
)
def test_the_maximum_is_that_of_the_overlap_of_two_kets(keys):
    """The same set, written as √(pq) + √((T − p)(T − q)) ≥ T cos ε."""
    counts = counts_of("james2001.csv")
    undo = np.linalg.inv(counts.filter)
    kets = undo @ counts.effects @ undo
    kets /= np.trace(kets, axis1=1, axis2=2)[:, None, None]
    r, share, rows = keys.get("imbalance", 0), keys.get("accidentals", 0) / 16, len(kets)
    state, (q, v, background, moved) = (
        cp.Variable((4, 4), hermitian=True),
        (cp.Variable(rows) for _ in range(4)),
    )
    size, p = cp.real(cp.trace(state)), cp.real(kets.conj().reshape(rows, -1) @ cp.vec(state, order="C"))
    hit, miss, g = cp.Variable(rows), cp.Variable(rows), (1 + r) / (1 - r)
    constraints = [
        state >> 0,
        cp.partial_transpose(state, (2, 2), 1) >> 0,
        cp.SOC(p + q, cp.vstack([p - q, 2 * hit])),
        cp.SOC(2 * size - p - q, cp.vstack([q - p, 2 * miss])),
        hit + miss >= size * np.cos(np.radians(keys["misalignment"]) / 2) ** 2,
        *(v >= (1 - r) * q, v <= (1 + r) * q, background >= share / g, background <= share * g),
        *(cp.sum(v + background) == 1, cp.sum(moved) == 0, cp.norm1(moved) <= 2 * keys.get("tolerance", 0)),
    ]
    mean = cp.Problem(cp.Maximize(counts.counts / counts.total @ cp.log(v + background + moved)), constraints)
    expected = counts.total * mean.solve(cp.CLARABEL)
    _, peak, _, found = solved(counts, **keys)
    assert found.converged and found.ln_bound + peak.ln_likelihood == pytest.approx(expected, abs=0.5)


def test_an_allowance_that_explains_everything_gives_no_confidence():
    for keys in ({"misalignment": 90}, {"imbalance": 0.999}, {"misalignment": 40, "imbalance": 0.5}):
        assert solved(counts_of("james2001.csv"), **keys)[3].ln_bound > 0


def test_a_tiny_misalignment_costs_next_to_nothing():
    ideal, tiny = (solved(counts_of("james2001.csv"), misalignment=size)[3].ln_bound for size in (0, 1e-6))
    assert tiny == pytest.approx(ideal, abs=0.1)


def test_corrected_effects_against_plain_matrices():
    """On three qubits, with a setting that leaves one out, and with the readout before the background."""
    rng, rates, fraction = np.random.default_rng(0), ((0.1, 0.2), (0.0, 0.3), (0.05, 0.01)), 0.25
    counts = hpcev.read_counts({"XYZ": {"000": 5}, "ZIX": {"000": 5}, "YYY": {"011": 2}})
    model, state = Model.of(counts, Apparatus(readout=rates, accidentals=fraction)), random_state(rng, 8)

    def effect(letter, bit, pair):
        if letter == "I":
            return np.eye(2)
        zero, one = (np.eye(2) + PAULI[letter]) / 2, (np.eye(2) - PAULI[letter]) / 2
        reads_one = pair[0] * zero + (1 - pair[1]) * one
        return reads_one if bit == "1" else np.eye(2) - reads_one

    assert len(counts.counts) == 20
    for row, bits in enumerate(counts.outcome_names):
        name = counts.setting_names[counts.settings[row]]
        signal = np.trace(state @ reduce(np.kron, map(effect, name, bits, rates))).real
        expected = (1 - fraction) * signal + fraction / 2 ** len(name.replace("I", ""))
        assert expectations(model.counts.effects, state)[row] == pytest.approx(expected, abs=1e-14)

    weights, part = rng.random(20), model.changed(share=0.4)
    scaled = Model.of(counts, Apparatus(readout=tuple(map(tuple, 0.4 * np.array(rates))), accidentals=0.1))
    assert np.allclose(
        np.tensordot(part.ideal_weights(weights), counts.effects, 1),
        np.tensordot(weights, scaled.counts.effects, 1),
    )


def test_a_background_is_shared_by_the_times():
    design, state = faulty.timed_projectors(), random_state(np.random.default_rng(0), 4)
    undo = np.linalg.inv(design.filter)
    filtered = undo @ state @ undo / np.trace(undo @ state @ undo)
    signal = design.times * faulty.chances(design.axes, state)
    expected = 0.7 * signal / signal.sum() + 0.3 * design.times / design.times.sum()
    corrected = Model.of(design, Apparatus(accidentals=0.3)).counts
    assert np.allclose(expectations(corrected.effects, filtered), expected)


@pytest.mark.parametrize("degrees", [1, 20, 60])
def test_what_a_misalignment_adds_to_the_tolerance_covers_turned_bases(degrees):
    rng, added, worst = np.random.default_rng(0), Apparatus(misalignment=degrees).misalignment_tolerance(2), 0
    signs = np.array(list(product((1, -1), repeat=2)))[:, :, None]
    axes = signs * np.array([0.0, 0, 1])
    for _ in range(300):
        ket, towards = unit_vector(rng, 4), signs * rng.normal(size=(2, 3))
        state = np.outer(ket, ket.conj())
        moved = faulty.chances(faulty.turned(axes, towards, np.radians(degrees)), state) - faulty.chances(
            axes, state
        )
        worst = max(worst, abs(moved).sum() / 2)
    assert 0.6 * added < worst <= added


def test_the_concurrence_of_known_states():
    ket = unit_vector(np.random.default_rng(0), 4)
    pure = np.outer(ket, ket.conj())
    assert concurrence(pure) == pytest.approx(2 * abs(ket[0] * ket[3] - ket[1] * ket[2]), abs=1e-7)
    assert concurrence(0.8 * sources.BELL + 0.05 * np.eye(4)) == pytest.approx(0.7)
    assert concurrence(np.eye(4) / 4) == 0
    mixed = (pure + random_state(np.random.default_rng(1), 4) / 9) * 0.9
    assert concurrence(mixed) >= -2 * np.linalg.eigvalsh(partial_transpose(mixed, (2, 2), [1]))[0] > 0
