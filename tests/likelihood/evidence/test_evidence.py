from math import comb, lgamma, log

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

import hpcev
from hpcev.algebra import LN_10, bloch_basis, bloch_coordinates
from hpcev.counts import counts_from_arrays
from hpcev.likelihood.evidence.annealed import annealed_evidence
from hpcev.likelihood.evidence.box import box_edges, box_evidence
from hpcev.likelihood.evidence.chart import ln_volume
from hpcev.likelihood.evidence.estimate import Evidence, ln_floor
from hpcev.likelihood.evidence.logsum import HISTORY_LENGTH, LogSum
from hpcev.likelihood.peak import analytic_centre, find_peak
from tests.physics import counts_of, plain_ln_likelihood
from tests.support import plain_runner


def annealed(counts, seed=0, precision=0.03, samples=None, temperatures=None):
    options = {"seed": seed, "precision": precision, "samples": samples, "temperatures": temperatures}
    return annealed_evidence(counts, find_peak(counts), plain_runner(), **options)


def box(counts, eta=1e5, samples=2**21):
    return box_evidence(
        counts, find_peak(counts), plain_runner(), seed=0, eta=eta, precision=0.03, samples=samples
    )


def one_basis(numbers, dims):
    """Counts in one basis, and their ln(Z / L_max) in closed form."""
    d, n = len(numbers), sum(numbers)
    counts = counts_from_arrays(
        np.array([np.diag(row) for row in np.eye(d)]), np.array(numbers), dims, [0] * d
    )
    ln_z = lgamma(d * d) + sum(lgamma(d + k) - lgamma(d) for k in numbers) - lgamma(d * d + n)
    return counts, ln_z - sum(k * log(k / n) for k in numbers if k)


@pytest.mark.parametrize(
    ("numbers", "dims"),
    [
        ([480, 17, 23, 505], (2, 2)),
        ([1, 0, 0, 0], (2, 2)),
        ([10**6, 0, 0, 0], (2, 2)),
        ([3 * 10**9, 5, 10**5, 10**9], (2, 2)),
        ([900, 0, 3, 40, 0, 700], (2, 3)),
        ([500, 9, 0, 14, 11, 2, 8, 480], (2, 2, 2)),
    ],
)
def test_annealed_evidence_meets_the_closed_form(numbers, dims):
    counts, exact = one_basis(numbers, dims)
    weights = annealed(counts, precision=0.04).total
    assert weights.ln_error / LN_10 < 0.04
    assert weights.ln_mean == pytest.approx(exact, abs=4 * weights.ln_error)
    assert exact > ln_floor(counts.total, counts.dimension)


def test_a_crude_schedule_is_still_unbiased():
    """The certified figure rests on the mean weight being Z, however poorly the runs mix."""
    counts, exact = one_basis([12, 0, 1, 9], (2, 2))
    weights = annealed(counts, samples=60_000, temperatures=16).total
    assert weights.ln_error < 0.02
    assert weights.ln_mean == pytest.approx(exact, abs=4 * weights.ln_error)


def test_both_integrators_agree_with_plain_sampling_of_all_states():
    counts = hpcev.read_counts({"XX": {"00": 3, "11": 2}, "ZZ": {"00": 2, "01": 1, "11": 3}, "YZ": {"10": 1}})
    rng = np.random.default_rng(0)
    roots = rng.normal(size=(200_000, 4, 4)) + 1j * rng.normal(size=(200_000, 4, 4))
    states = roots @ roots.conj().swapaxes(1, 2) / (abs(roots) ** 2).sum(axis=(1, 2), keepdims=True)
    ln_l = np.log(np.einsum("kij,sji->sk", counts.effects, states).real) @ counts.counts
    exact = logsumexp(ln_l) - log(len(ln_l)) - find_peak(counts).ln_likelihood
    assert annealed(counts, precision=0.01).total.ln_mean == pytest.approx(exact, abs=0.08)

    centre = analytic_centre(counts)
    low, high = box_edges(counts, centre, 1e5)
    points = (bloch_coordinates(states - centre, counts.dims)[:, 1:] - low) / (high - low)
    in_box = exact + logsumexp(ln_l[((points > 0) & (points < 1)).all(axis=1)]) - logsumexp(ln_l)
    assert in_box < exact - 0.5
    assert box(counts, samples=2**24).total.ln_mean == pytest.approx(in_box, abs=0.08)


def test_the_box_of_one_qubit_holds_nearly_all_of_the_evidence():
    counts, exact = one_basis([520, 480], (2,))
    weights = box(counts, eta=1e9).total
    assert weights.ln_mean == pytest.approx(exact, abs=max(4 * weights.ln_error, 0.005))


def test_the_box_errs_low():
    counts = counts_of("model-3000.csv")
    assert -20.7 < box(counts).total.ln_mean / LN_10 < annealed(counts).total.ln_mean / LN_10


def test_the_error_bar_matches_the_scatter_over_seeds():
    runs = [annealed(counts_of("perfect.csv"), seed, samples=128).total for seed in range(20)]
    scatter, claimed = np.std([w.ln_mean for w in runs], ddof=1), np.mean([w.ln_error for w in runs])
    assert 1 / 1.5 < scatter / claimed < 1.5


def test_a_fixed_number_of_samples_is_kept_and_the_history_stays_short():
    for tally in (
        annealed(counts_of("perfect.csv"), samples=2003, temperatures=20),
        box(counts_of("perfect.csv"), samples=2003),
    ):
        assert tally.total.samples == tally.history[-1, 0] == 2003
        assert len(tally.history) <= HISTORY_LENGTH


def test_the_volume_of_the_states():
    assert np.exp(ln_volume(2)) == pytest.approx(4 / 3 * np.pi * 0.5**1.5)
    assert np.exp(ln_volume(4)) == pytest.approx(1.12925e-6, rel=1e-5)
    # Qutrit states fill a known share of the ball that holds them.
    rng, radius = np.random.default_rng(0), np.sqrt(2 / 3)
    points = rng.normal(size=(200_000, 8))
    points *= radius * rng.random((len(points), 1)) ** (1 / 8) / np.linalg.norm(points, axis=1, keepdims=True)
    inside = np.linalg.eigvalsh(np.eye(3) / 3 + np.tensordot(points, bloch_basis((3,))[1:], 1))[:, 0] > 0
    assert inside.mean() * np.pi**4 / 24 * radius**8 == pytest.approx(np.exp(ln_volume(3)), rel=0.04)


def test_the_floor_is_used_and_announced():
    assert ln_floor(1000, 4) == pytest.approx(-log(comb(1015, 15)))
    evidence = Evidence(LogSum.of(np.full(100, -np.inf)), ln_floor(1000, 4))
    assert evidence.value == evidence.lower == ln_floor(1000, 4) / LN_10
    assert evidence.certified == pytest.approx(evidence.value - np.log10(2))
    assert {caveat.code for caveat in evidence.caveats(0.03, "box")} == {"evidence-floor", "low-ess"}


def test_an_untrustworthy_estimate_names_the_key_to_raise():
    result = hpcev.verify(counts_of("nearly-pure.csv"), samples=16, temperatures=16, chains=0)
    messages = {caveat.code: caveat.message for caveat in result.warnings}
    assert "`samples`" in messages["low-ess"]
    assert "imprecise" in messages


@given(st.lists(st.floats(-1e5, 0) | st.sampled_from([-np.inf, np.nan]), min_size=2, max_size=40), st.data())
def test_blocks_merge_in_any_grouping(values, data):
    values, cut = np.array([-50.0, *values]), data.draw(st.integers(1, len(values)))
    merged, finite = LogSum.of(values[:cut]) + LogSum.of(values[cut:]), values[np.isfinite(values)]
    assert merged.samples == len(values)
    assert merged.ln_sum == pytest.approx(logsumexp(finite), abs=1e-9)
    assert merged.ln_sum_squares == pytest.approx(logsumexp(2 * finite), abs=1e-9)


def test_the_error_is_the_standard_error_of_the_mean():
    weights = np.random.default_rng(0).lognormal(size=500)
    assert LogSum.of(np.log(weights)).ln_error == pytest.approx(
        weights.std(ddof=1) / np.sqrt(500) / weights.mean()
    )


@pytest.mark.parametrize(
    "name", ["perfect.csv", "nearly-pure.csv", "james2001.csv", "model-3e9.csv", "ghz3-five.csv"]
)
def test_the_peak_and_the_centre_meet_their_conditions(name):
    counts = counts_of(name)
    seen = counts.counts > 0

    def gradient(state):
        probabilities = np.einsum("kij,ji->k", counts.effects[seen], state).real
        return np.tensordot(counts.counts[seen] / probabilities, counts.effects[seen], 1)

    peak, centre = find_peak(counts), analytic_centre(counts)
    assert peak.ln_likelihood == pytest.approx(plain_ln_likelihood(counts, peak.state), rel=1e-13)
    # No state has a logarithm of its likelihood higher than the peak's by more than this.
    assert np.linalg.eigvalsh(gradient(peak.state))[-1] - counts.total < 1e-3 + 1e-11 * counts.total
    stationary = (gradient(centre) - (counts.total + counts.dimension) * np.eye(counts.dimension)) @ centre
    np.testing.assert_allclose(stationary, -np.eye(counts.dimension), atol=1e-3)
