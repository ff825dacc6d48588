from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import hpcev
from hpcev.likelihood.maximum import maximizer
from hpcev.likelihood.maximum.annealing import ChainOptions, annealing_chains
from hpcev.likelihood.maximum.convex import ConvexMaximizer
from hpcev.likelihood.peak import ln_likelihood
from tests.physics import counts_of, setting_up
from tests.support import WITNESS, names, plain_runner

CRITERIA = [
    ("model-15000.csv", {"criterion": "linear", "witness": WITNESS}),
    ("phase-1.72.csv", {"criterion": "nonlinear"}),
    ("nearly-pure.csv", {"criterion": "fidelity", "state": "phi+"}),
    ("james2001.csv", {}),
]


def partial_transpose_witness(state):
    return np.linalg.eigvalsh(state.reshape(2, 2, 2, 2).swapaxes(1, 3).reshape(4, 4))[0]


@pytest.mark.parametrize("cooling", ["geometric", "inverse"])
@pytest.mark.parametrize("delta", [0.0, 0.1])
@pytest.mark.parametrize(("name", "keys"), CRITERIA)
def test_chains_reach_the_convex_maximum_and_never_pass_it(name, keys, delta, cooling):
    counts, peak, excluded = setting_up(name, delta, **keys)
    exact = ConvexMaximizer(counts, peak)(excluded).ln_bound
    work = annealing_chains(counts, peak, excluded, ChainOptions(0, 8, 500_000, cooling, True))
    chains = plain_runner().spread("chains", work)
    assert exact * 1.003 < chains.best <= exact + 1e-5
    assert ln_likelihood(counts, chains.winner) - peak.ln_likelihood == pytest.approx(chains.best, abs=1e-5)
    assert (np.diff(chains.traces) >= 0).all()
    assert len(set(chains.bests)) == 8


def test_a_chain_does_not_depend_on_how_many_others_run():
    counts, peak, excluded = setting_up("perfect.csv")
    few, many = (
        plain_runner().spread(
            "chains", annealing_chains(counts, peak, excluded, ChainOptions(0, n, 10, "inverse", True))
        )
        for n in (3, 11)
    )
    assert (len(few.bests), len(many.bests)) == (3, 11)
    np.testing.assert_array_equal(few.bests, many.bests[:3])


@pytest.mark.parametrize("method", ["ratio", "region"])
def test_a_black_box_matches_the_built_in_criterion(method):
    counts, steps = counts_of("james2001.csv" if method == "ratio" else "model-15000.csv"), 50_000
    function = (
        partial_transpose_witness
        if method == "ratio"
        else lambda s: 0.5 - (s[0, 0] + s[3, 3]).real / 2 - s[0, 3].real
    )
    exact = getattr(hpcev.verify(counts, chains=0).confidence, method)
    result = hpcev.verify(counts, witness=function, method=method, steps=steps)
    assert result.deciding.value == pytest.approx(exact.value, rel=0.02)
    assert 0.6 * exact.value < result.deciding.lower < exact.value
    assert result.deciding.certified is None and result.annealing.gap is None
    assert "uncertified" in [caveat.code for caveat in result.warnings]


def test_a_black_box_that_fails_in_mid_walk_is_reported():
    calls = iter(range(20_000))
    with pytest.raises(hpcev.InputError, match="StopIteration"):
        hpcev.verify(
            counts_of("model-3000.csv"), witness=lambda s: next(calls) * 0 + partial_transpose_witness(s)
        )


@cache
def convex_ratio(name):
    return hpcev.verify(counts_of(name), chains=0, samples=64).confidence.ratio


@pytest.mark.parametrize("keys", [{"maximizer": "annealing"}, {"witness": partial_transpose_witness}])
@pytest.mark.parametrize("steps", [5, 300, 3000])
def test_chains_that_are_too_short_never_raise_the_deciding_figure(keys, steps):
    for name in ("werner-edge.csv", "product.csv", "model-15000.csv"):
        result = hpcev.verify(counts_of(name), steps=steps, samples=64, **keys)
        assert result.deciding.lower <= convex_ratio(name).value


def test_a_chain_that_beats_the_convex_maximum_is_believed(monkeypatch):
    counts, solved = counts_of("model-3000.csv"), maximizer.Maximizer.solved
    honest = hpcev.verify(counts, samples=64).confidence.ratio
    monkeypatch.setattr(
        maximizer.Maximizer, "solved", lambda *a: replace(found := solved(*a), ln_bound=found.ln_bound - 50)
    )
    result = hpcev.verify(counts, samples=64)
    assert result.warnings[0].code == "solver"
    assert names(result.warnings[0].message, ("chain", "convex maximum"))
    assert result.confidence.ratio.value == pytest.approx(honest.value, abs=0.1)
    assert result.confidence.ratio.certified is result.confidence.region.certified is None
