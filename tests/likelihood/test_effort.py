"""The default effort above dimension 16, and what it may give up."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from scipy.optimize import brentq

import hpcev
from hpcev.algebra import LN_10
from hpcev.job import Job, Task
from hpcev.likelihood import analysis
from hpcev.likelihood.allowance import Needs
from hpcev.likelihood.confidence import Enlargement
from hpcev.likelihood.evidence import chart
from hpcev.likelihood.evidence.annealed import annealed_evidence
from hpcev.likelihood.evidence.effort import Forecast
from hpcev.likelihood.evidence.schedule import Schedule
from hpcev.likelihood.maximum.found import Maximum
from hpcev.likelihood.peak import analytic_centre, find_peak
from hpcev.running.analysis import likelihood_options
from hpcev.running.problem import Problem
from tests.likelihood.evidence.test_evidence import one_basis
from tests.likelihood.tomograms import tomogram
from tests.physics import counts_of
from tests.support import plain_runner

FIVE_QUBITS = Enlargement(n=1_215_000, d=32)
EVIDENCE = -1233.0


def options(**keys):
    return likelihood_options(Problem.of(Job.of(keys), Task(0, None), counts_of("perfect.csv")))


def maximum(drop, delta):
    """The depth falls in a line, to 0 at δ = 0.5."""
    best = -drop * max(1 - 2 * delta, 0) ** 2
    return Maximum(delta, best, 0.0, best, None)


def spare(drop, methods=("ratio",), low=EVIDENCE, high=EVIDENCE, **keys):
    needs = Needs.of(list(methods), options(**keys), FIVE_QUBITS, lambda _, delta: maximum(drop, delta))
    return needs(low, high)


def region(drop, evidence):
    def excess(confidence):
        return maximum(drop, FIVE_QUBITS.delta(confidence)).best - evidence + FIVE_QUBITS.log10_c + confidence

    return brentq(excess, 0, drop)


def test_a_large_ratio_spares_half_a_percent():
    assert spare(640 - EVIDENCE) == pytest.approx(3.2)
    assert spare(640 - EVIDENCE, low=EVIDENCE - 40, high=EVIDENCE + 40) == pytest.approx(3.0)


def test_a_large_region_spares_half_a_percent():
    digits = spare(11_000, ("ratio", "region"))
    assert region(11_000, EVIDENCE - digits) / region(11_000, EVIDENCE) == pytest.approx(0.995, abs=1e-4)


def test_nothing_is_spared_where_the_verdict_is_open():
    assert spare(10 - EVIDENCE, low=EVIDENCE - 10) == 0
    assert spare(-10 - EVIDENCE, high=EVIDENCE + 20) == 0
    assert spare(640 - EVIDENCE, require=640.5) < 0.2 > spare(640 - EVIDENCE, require=639.5)
    assert spare(11_000, ("ratio", "region"), method="region", require=region(11_000, EVIDENCE)) < 0.02


def test_a_small_region_costs_the_full_effort_only_if_it_decides():
    assert 3 < region(9130, EVIDENCE) < 40
    assert spare(9130, ("ratio", "region")) == 1
    assert spare(9130, ("ratio", "region"), method="region") < 0.24


def test_data_that_cannot_verify_spare_much_unless_a_bound_is_asked():
    assert spare(0, ("ratio", "region")) > 100 < spare(600)
    assert spare(0, bound="negativity") == pytest.approx(12.36)
    # Six counts, whose confidence is at most 2 even if Z is L_max.
    assert spare(2, low=-3, high=0) >= 1


def test_a_pilot_whose_runs_die_reduces_nothing():
    pilot = Forecast(replace(Schedule.even(32), temperatures=256), 20.0, np.zeros(16))
    assert pilot.reduced_effort(lambda low, high: inf, -100, 0.24).temperatures == 512
    assert pilot.reduced_effort(lambda low, high: 0.2, -100, 0.24) is None
    dead = replace(pilot, ln_weights=np.full(16, -inf))
    assert dead.reduced_effort(lambda low, high: inf, -100, 0.24) is None


def test_a_reduced_effort_keeps_within_its_shortfall_of_the_closed_form():
    counts, exact = one_basis([900, 0, 3, 40, 0, 700, *range(12)], (2, 3, 3))
    brackets = []
    keys = {"seed": 0, "precision": 0.135, "samples": None, "temperatures": None}
    tally = annealed_evidence(
        counts, find_peak(counts), plain_runner(), **keys, allowance=lambda *ends: brackets.append(ends) or 3
    )
    assert brackets and all(low < exact / LN_10 < high for low, high in brackets)
    assert tally.total.samples == 16 and tally.shortfall <= 3
    assert tally.total.ln_mean / LN_10 == pytest.approx(exact / LN_10, abs=tally.shortfall)


def test_a_reduced_effort_is_stated_in_place_of_a_warning():
    result = hpcev.verify(tomogram("complete", (2, 3, 3), shots=1000), tolerance=1e-4)
    assert result.verified and result.evidence.ess < 30
    assert 0 < result.evidence.shortfall <= 0.005 * result.deciding.value
    assert (result.warnings, result.annealing) == ((), None)


@pytest.mark.parametrize(
    "keys", [{"precision": 0.135}, {"samples": 64}, {"temperatures": 99}, {"maximizer": "annealing"}], ids=str
)
def test_the_effort_that_is_asked_for_is_spent(keys):
    counts = tomogram("complete", (2, 3, 3), shots=1000)
    assert analysis._effort_follows_answer(counts, options())
    assert not analysis._effort_follows_answer(counts, options(**keys))
    assert not analysis._effort_follows_answer(counts_of("ghz4.csv"), options())


def test_chains_run_at_four_qubits_only_if_asked():
    assert [Job.of({}).chains_at(d) for d in (8, 15, 16, 32)] == [8, 8, 0, 0]
    assert Job.of({"chains": 8}).chains_at(16) == Job.of({}).chain_count == 8
    assert Job.of({"steps": 1000}).chains_at(16) == 8
    assert Job.of({"maximizer": "annealing"}).chains_at(16) == 16


def test_the_chart_is_the_same_in_batches(monkeypatch):
    counts = tomogram("complete")
    centre = analytic_centre(counts, 6.0)
    whole, ln_scale = chart.gaussian_chart(counts, centre, 6.0)
    monkeypatch.setattr(chart, "BATCH_ENTRIES", 2000)
    batched, batched_scale = chart.gaussian_chart(counts, centre, 6.0)
    assert batched_scale == pytest.approx(ln_scale, abs=1e-9)
    np.testing.assert_allclose(abs(batched.to_bloch.values), abs(whole.to_bloch.values), atol=1e-13)
