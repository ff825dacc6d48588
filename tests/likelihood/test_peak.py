import numpy as np
import pytest

from hpcev.algebra import expectations, random_state
from hpcev.likelihood import peak
from hpcev.likelihood.derivatives import ProductDerivatives
from hpcev.likelihood.effect_map import effect_map_of, packed, product_design
from tests.likelihood.tomograms import tomogram

KINDS = ["complete", "incomplete", "scattered", "joint", "filtered"]


@pytest.mark.parametrize("kind", KINDS)
def test_the_design_is_the_effects(kind):
    counts, rng = tomogram(kind, (2, 3, 2)), np.random.default_rng(0)
    assert (product_design(counts) is None) == (kind == "joint")
    effect_map, state, weights = effect_map_of(counts), random_state(rng, 12), rng.random(len(counts.counts))
    inverse = np.eye(12) if counts.filter is None else np.linalg.inv(counts.filter)
    rows = packed(inverse @ counts.effects @ inverse)
    assert effect_map.probabilities(packed(counts.unfiltered(state))) == pytest.approx(
        expectations(counts.effects, state), rel=1e-11
    )
    assert effect_map.weighted_sum(weights) == pytest.approx(weights @ rows, abs=1e-11)
    assert abs(effect_map.gram(weights) - (rows.T * weights) @ rows).max() < 1e-11


def test_the_derivatives_from_products_are_the_plain_ones():
    counts = tomogram("filtered")
    root = np.linalg.cholesky(random_state(np.random.default_rng(0), 9))
    gradient, curvature = peak._derivatives(counts, root)
    products = ProductDerivatives(counts, effect_map_of(counts), root)
    assert abs(products.gradient - gradient).max() < 1e-12 * counts.total
    assert abs(products.curvature() - curvature).max() < 1e-12 * counts.total


@pytest.mark.parametrize("kind", ["complete", "incomplete", "filtered"])
@pytest.mark.parametrize(("noise", "shots"), [(0.1, 2000), (0, 50), (1e-8, 10**9)])
def test_the_peak_and_the_centre_do_not_depend_on_the_path(monkeypatch, kind, noise, shots):
    counts = tomogram(kind, noise=noise, shots=shots)
    found, centre = peak.find_peak(counts), peak.analytic_centre(counts, 6)
    monkeypatch.setattr(peak, "product_design", lambda counts: None)
    assert found.ln_likelihood == pytest.approx(peak.find_peak(counts).ln_likelihood, abs=1e-5, rel=1e-13)
    ratios = np.linalg.eigvals(np.linalg.solve(centre, peak.analytic_centre(counts, 6)))
    assert abs(ratios - 1).max() < 1e-3
