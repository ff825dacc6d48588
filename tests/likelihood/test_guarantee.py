"""The quick part of benchmarks/guarantee, with controls which show that each check can fail."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.special import betaln
from scipy.stats import binom

from benchmarks.guarantee import sources
from benchmarks.guarantee.bootstrap import fitted_states, usual_confidence
from benchmarks.guarantee.claims import LEVELS, data_set, highest_confidence
from benchmarks.guarantee.enumeration import Enumeration, bell_test, separable_states
from hpcev.algebra import partial_transpose
from hpcev.likelihood.peak import find_peak, ln_likelihood

SCENARIOS = (*sources.EXACT, *sources.FAULTY)
each = pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda scenario: scenario.name)
each_faulty = pytest.mark.parametrize("scenario", sources.FAULTY, ids=lambda scenario: scenario.name)


def confidences(scenario, totals, repeats):
    sets = (data_set(scenario, total, repeat)[0] for total in totals for repeat in range(repeats))
    return np.array([highest_confidence(counts, chains=0, **scenario.keys)[0] or 0 for counts in sets])


def keeps_the_promise(found):
    """No more claims than a rate of exactly 10^-C would give 99 times in 100."""
    return all((found >= level).sum() <= binom.ppf(0.99, len(found), 10.0**-level) for level in LEVELS)


@cache
def bell_or_not():
    return Enumeration.of(bell_test(), [30])


def test_the_evidence_of_all_outcomes_sums_to_one():
    found = Enumeration.of(sources.paulis("XX,ZZ"), [1, 1])
    total, error = found.total_evidence()
    assert len(found.tables) == 16 and error < 0.02 and abs(total - 1) < 3 * error
    assert max(map(found.highest_share, separable_states(50))) <= 1


def test_enumerated_figures_match_their_closed_forms():
    """Over all states, the fidelity has the distribution Beta(4, 12). Over separable ones it is at most ½."""
    found = bell_or_not()
    hits = found.tables[:, np.trace(found.design.effects, axis1=1, axis2=2).real.argmin()]
    exact = betaln(4 + hits, 12 + 30 - hits) - betaln(4, 12)
    assert (abs(found.ln_evidence - exact) < 4 * found.ln_errors).all()
    best = binom.logpmf(hits, 30, np.minimum(hits / 30, 0.5)) - found.ln_coefficients
    assert (found.ln_maxima >= best).all() and (found.ln_maxima < best + 1e-3).all()
    total, error = found.total_evidence()
    assert abs(total - 1) < 3 * error


def test_the_mean_ratio_is_at_most_one_for_separable_sources_only():
    found = bell_or_not()
    assert max(map(found.mean_ratio, separable_states(50))) <= 1 < found.mean_ratio(sources.BELL)
    assert found.highest_share(sources.BELL) > 1
    assert found.chance_of_claim(sources.BELL, 1) == pytest.approx(1)


@each
def test_sources_lie_on_the_edge_and_faults_within_their_tolerance(scenario):
    rng, design, tolerance = np.random.default_rng(0), scenario.design, scenario.keys.get("tolerance", 0)
    for _ in range(20):
        state = scenario.source(rng)
        assert abs(np.linalg.eigvalsh(partial_transpose(state, (2, 2), [1]))[0]) < 1e-12
        real, ideal = scenario.setup(design, state, rng), sources.ideal(design, state)
        assert sources.distances(design, real, ideal).max() <= tolerance + 1e-12
    assert scenario.draw(20, rng).total == 20


@each_faulty
def test_a_faulty_apparatus_keeps_the_promise_with_its_tolerance_and_only_then(scenario):
    assert keeps_the_promise(confidences(scenario, (10**6,), 6))
    assert not keeps_the_promise(confidences(scenario.without_tolerance(), (10**6,), 6))


def test_skipping_hides_no_claim():
    """Counts that only just score are sampled."""
    design = bell_test()
    hit = np.trace(design.effects, axis1=1, axis2=2).real < 2
    assert 1 < highest_confidence(replace(design, counts=30 * hit), chains=0)[0] < 2


def test_the_usual_practice_breaks_the_promise():
    sets = (data_set(sources.EXACT[2], 20, repeat) for repeat in range(20))
    assert not keeps_the_promise(np.array([usual_confidence(*drawn) for drawn in sets]))


@each
def test_the_bootstrap_fits_as_well_as_the_product(scenario):
    sets = [data_set(scenario, total, 0)[0] for total in (20, 10**6)]
    states = fitted_states(scenario.design, np.array([counts.counts for counts in sets]))
    for counts, state in zip(sets, states, strict=True):
        assert ln_likelihood(counts, state) == pytest.approx(find_peak(counts).ln_likelihood, abs=2e-3)
