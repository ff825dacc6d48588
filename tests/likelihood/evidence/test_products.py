from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
from scipy.stats import unitary_group

import hpcev
from hpcev.algebra import bloch_coordinates
from hpcev.likelihood.evidence.chart import gaussian_chart
from hpcev.likelihood.evidence.products import party_factors
from hpcev.likelihood.kernels.sparse import cost
from hpcev.likelihood.peak import analytic_centre
from tests.physics import counts_of


def turned(name):
    """The same counts in other local bases, where the effects are dense in Bloch coordinates."""
    counts, rng = counts_of(name), np.random.default_rng(0)
    turn = reduce(np.kron, (unitary_group.rvs(d, random_state=rng) for d in counts.dims))
    return replace(counts, effects=turn @ counts.effects @ turn.conj().T)


@pytest.mark.parametrize("name", ["ghz3-five.csv", "qutrits.npz", "ghz4.csv"])
def test_the_factors_multiply_to_the_effects(name):
    counts = turned(name)
    design = bloch_coordinates(counts.effects, counts.dims)
    product = reduce(
        lambda matrix, factor: factor @ matrix, party_factors(design, counts.dims), np.eye(design.shape[1])
    )
    np.testing.assert_allclose(product, design, atol=1e-14)


def test_an_entangled_effect_has_no_factors():
    counts = counts_of("james2001.csv")  # Its filter is no product.
    assert party_factors(bloch_coordinates(counts.effects, counts.dims), counts.dims) is None


def test_turned_bases_need_no_dense_matrix_and_give_the_same_evidence():
    four = turned("ghz4.csv")
    assert cost(gaussian_chart(four, analytic_centre(four), 1.0)[0].to_ratios) < len(four.counts) * 256 / 6
    result = hpcev.verify(turned("ghz3.csv"), chains=0, samples=96, tolerance=0.001)
    assert result.evidence.log10 == pytest.approx(-63.8966, abs=0.15)
