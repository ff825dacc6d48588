import numpy as np
import pytest

import hpcev
from hpcev.algebra import partial_transpose
from hpcev.likelihood.criteria.python import BlackBox
from hpcev.likelihood.maximum.climb import climb
from hpcev.likelihood.maximum.convex import ConvexMaximizer
from hpcev.likelihood.peak import ln_likelihood
from tests.physics import setting_up
from tests.support import hpcev_command


def spectrum(state):
    return np.linalg.eigvalsh(partial_transpose(state, (2, len(state) // 2), [1]))


def least_eigenvalue(state):
    return spectrum(state)[0]


def minus_negativity(state):
    return np.minimum(spectrum(state), 0).sum()


@pytest.mark.parametrize("function", [least_eigenvalue, minus_negativity])
@pytest.mark.parametrize(
    "name", ["james2001.csv", "nearly-pure.csv", "perfect.csv", "model-3e9.csv", "ghz3.csv"]
)
def test_the_climb_reaches_the_convex_maximum_from_inside(name, function):
    counts, peak, excluded = setting_up(name)
    exact = ConvexMaximizer(counts, peak)(excluded).ln_bound
    state = climb(counts, BlackBox(counts.dims, function, "entangled"))
    assert least_eigenvalue(counts.physical(state)) >= -1e-15
    assert ln_likelihood(counts, state) - peak.ln_likelihood == pytest.approx(exact, abs=0.2, rel=1e-6)


@pytest.mark.parametrize("outside", [-1.0, -np.inf])
def test_a_function_with_no_slope_still_gives_a_state_of_its_set(outside):
    counts, _, _ = setting_up("nearly-pure.csv")
    state = climb(counts, BlackBox(counts.dims, lambda s: 1.0 if least_eigenvalue(s) > 0 else outside, ""))
    assert 0 <= least_eigenvalue(state) < 1e-9


@pytest.mark.parametrize("source", ["1,0,0,0", "1,0,0,0.02"])
def test_stuck_chains_do_not_inflate_the_value_of_a_nearly_product_source(tmp_path, source):
    path = tmp_path / "counts.csv"
    hpcev_command("simulate", "--state", source, "--shots", 10**7, "--seed", 1, "--output", path)
    exact = hpcev.verify(path, chains=0, samples=64).confidence.ratio
    found = hpcev.verify(path, witness=least_eigenvalue, steps=3000, samples=64).confidence.ratio
    assert found.value == pytest.approx(exact.value, abs=0.5) and found.lower <= exact.value
