from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

from benchmarks.guarantee import misfits
from hpcev.algebra import expectations, projector, random_vector
from hpcev.counts import counts_from_arrays, pauli_effects
from hpcev.likelihood.explaining import fit_caveats
from hpcev.likelihood.fit import assess_fit, measured_directions, misfit_p_value
from hpcev.likelihood.misfit import leverages
from hpcev.likelihood.peak import find_peak
from hpcev.readers import ReadOptions, read
from tests.readers.samples import COUNTS, DATA, EFFECTS, LONG, ROWS, load, projector_table
from tests.support import plain_runner


def assess(counts):
    return assess_fit(counts, find_peak(counts).state)


def test_large_counts_agree_with_scipys_g_test():
    counts = read(DATA / "skew.csv", ReadOptions())
    state = find_peak(counts).state
    expected = 2500 * expectations(EFFECTS, state)
    fit, caveats = assess_fit(counts, state)
    statistic, p_value = stats.power_divergence(COUNTS, expected, ddof=8, lambda_="log-likelihood")
    assert (fit.statistic, fit.dof, fit.p_value) == pytest.approx((statistic, 27, p_value))
    assert fit.distance == pytest.approx(np.abs(COUNTS - expected).reshape(9, 4).sum(axis=1).max() / 5000)
    assert not caveats


def test_small_counts_agree_with_the_exact_distribution():
    observed, chances = np.array([2, 0, 1, 3]), np.array([0.1, 0.2, 0.3, 0.4])
    outcomes = np.array([row for row in product(range(7), repeat=4) if sum(row) == 6])

    def g_squared(row):
        return 2 * stats.entropy(row, chances) * 6

    extreme = [row for row in outcomes if g_squared(row) >= g_squared(observed) - 1e-9]
    counts = counts_from_arrays(pauli_effects("ZZ"), observed, (2, 2), [0] * 4)
    fit, _ = assess_fit(counts, np.diag(chances))
    assert fit.p_value == pytest.approx(stats.multinomial(6, chances).pmf(extreme).sum(), abs=0.02)
    assert assess_fit(counts, np.diag(chances))[0] == fit


def test_sparse_counts_are_not_a_poor_fit():
    """With two counts expected in each of many outcomes, χ² would reject the true state."""
    words = ["".join(word) for word in product("XYZ", repeat=5)]
    draws = np.random.default_rng(2).multinomial(48, np.full(32, 1 / 32), len(words))
    counts = read(
        {w: {f"{o:05b}": n for o, n in enumerate(row)} for w, row in zip(words, draws, strict=True)},
        ReadOptions(),
    )
    fit, caveats = assess_fit(counts, np.eye(32) / 32)
    assert stats.chi2.sf(fit.statistic, fit.dof) < 1e-6
    assert fit.p_value > 0.01 and not caveats


@pytest.mark.parametrize("shots", [4, 4000, 4 * 10**11])
def test_perfect_counts_fit(shots):
    bell = projector(np.array([1, 0, 0, 1]) / np.sqrt(2))
    counts = np.rint(shots * expectations(EFFECTS, bell))
    fit, caveats = assess(counts_from_arrays(EFFECTS, counts, (2, 2), np.arange(36) // 4))
    assert fit.p_value > 0.99 and fit.distance < 1e-5 and not caveats


@pytest.mark.parametrize(
    ("name", "order", "other"), [("skew-right.json", "left", "right"), ("skew.json", "right", "left")]
)
def test_the_other_bit_order_is_suggested(name, order, other):
    _, (caveat,) = assess(read(DATA / name, ReadOptions(bit_order=order)))
    assert caveat.code == "poor-fit" and f'bit_order = "{other}"' in caveat.message


def test_one_party_of_the_other_handedness_is_suggested(tmp_path):
    flipped = {(s, o[0] + str(int(o[1]) ^ (s[1] == "Y"))): n for s, o, n in ROWS}
    settings = "setting,outcome,count\n" + "\n".join(f"{s},{o},{n}" for (s, o), n in flipped.items())
    projectors = projector_table(
        "projector,count", lambda w, n: f"{w[0]}{w[1].translate(str.maketrans('RL', 'LR'))},{n}"
    )
    for text in (settings, projectors):
        _, (caveat,) = assess(load(tmp_path, text))
        assert "other handedness" in caveat.message


def test_drift_gets_no_false_advice(tmp_path):
    _, (caveat,) = assess(load(tmp_path, LONG.replace("975", "1975")))
    assert caveat.message.endswith("may not hold.")


@pytest.mark.parametrize(
    ("name", "directions"),
    [
        ("skew.csv", 16),
        ("james2001.csv", 16),
        ("model-3000.csv", 10),
        ("chsh-angles.csv", 9),
        ("one-basis.csv", 4),
    ],
)
def test_measured_directions(name, directions):
    assert measured_directions(read(DATA / name, ReadOptions())) == directions


def test_a_setting_without_counts_measures_nothing():
    counts = read({"ZZ": {"00": 9, "11": 9}, "XX": {"00": 0}}, ReadOptions())
    assert measured_directions(counts) == 4 and assess(counts)[0].dof == 3


def test_inside_the_states_all_fifteen_parameters_are_deducted():
    counts, state = next(misfits.fitted(misfits.HONEST[1], 10**5, 1))
    fit, _ = assess_fit(counts, state)
    assert misfit_p_value(counts, state) == pytest.approx(stats.chi2.sf(fit.statistic, 27 - 15), rel=1e-3)


def test_leverages_are_the_slopes_of_the_fit_on_the_edge_of_the_states():
    rng = np.random.default_rng(1)
    chances = expectations(EFFECTS, projector(random_vector(rng, 4))).reshape(9, 4)
    counts = counts_from_arrays(EFFECTS, rng.multinomial(10**6, chances).ravel(), (2, 2), np.arange(36) // 4)
    state = find_peak(counts).state
    found = leverages(counts, state)
    assert 7 < found.sum() < 15 and counts.counts.all()
    for row in (0, 13, 35):
        more = replace(counts, counts=counts.counts + (np.arange(36) == row))
        before, after = (
            c.total / 9 * expectations(c.effects, find_peak(c).state)[row] for c in (counts, more)
        )
        assert after - before == pytest.approx(found[row], abs=0.02)


def test_a_misfit_is_caught_that_the_reported_p_value_misses():
    found = misfits.both_p_values(misfits.SHAKEN[4], 400, 12)
    assert ((found[:, 0] < 1e-3) & (found[:, 1] > 0.01)).any()


def test_the_fit_is_judged_within_the_tolerance():
    """One party's outcomes lean by ±0.02 with the other's setting, which no state does."""
    lean = {"ZZ": 0.02, "ZX": -0.02}
    table = {
        s: {o: round(10**7 * (0.25 + (x if o[0] == "0" else -x) / 2)) for o in ("00", "01", "10", "11")}
        for s, x in lean.items()
    }
    table["ZZ"] = {o: 9 * n for o, n in table["ZZ"].items()}  # So the peak lies 0.036 from ZX.
    counts = read(table, ReadOptions())
    warned = [
        bool(fit_caveats(counts, find_peak(counts), t, plain_runner())) for t in (0, 0.019, 0.021, 0.04)
    ]
    assert warned == [True, True, False, False]
