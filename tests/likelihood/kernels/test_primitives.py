import numba
import numpy as np
import pytest
from scipy import sparse, stats

from hpcev.likelihood.kernels.functions import fill_normal, ln, random_words, uniform
from hpcev.likelihood.kernels.hermitian import invert, is_positive, times_adjoint, triangle
from hpcev.likelihood.kernels.lanes import LANES, as_lanes, complexes, lane_array, reals, where, words
from hpcev.likelihood.kernels.sparse import Spare, add_transposed, apply, pack
from tests.physics import xoshiro_uniforms

SEEDS = np.random.SeedSequence(1)


def test_the_logarithm_is_right_to_the_last_digits():
    @numba.njit
    def logarithms(x, out):
        for row in range(len(x)):
            reals(out)[row] = ln(reals(x)[row])

    rng = np.random.default_rng(0)
    x = np.concatenate(
        [10 ** rng.uniform(-300, 300, 4000), 1 + rng.normal(size=4000) * 1e-6, rng.random(4000)]
    )
    out = np.zeros((len(x) // LANES, LANES))
    logarithms(x.reshape(out.shape), out)
    np.testing.assert_allclose(out.ravel(), np.log(x), rtol=1e-15)


def test_the_generator_is_xoshiro_and_its_normals_are_normal():
    @numba.njit
    def draw(state, uniforms, normals):
        for row in range(len(uniforms)):
            reals(uniforms)[row] = uniform(words(state))
        fill_normal(words(state), reals(normals), len(normals))

    uniforms, normals = np.zeros((50, LANES)), np.zeros((40_000, LANES))
    draw(random_words(SEEDS), uniforms, normals)
    plain = xoshiro_uniforms(random_words(SEEDS))
    np.testing.assert_array_equal(uniforms, [next(plain) for _ in uniforms])
    radius, angle = np.sqrt(-2 * np.log(next(plain))), 2 * np.pi * (next(plain) - 0.5)
    np.testing.assert_allclose(normals[:2], radius * [np.cos(angle), np.sin(angle)], atol=1e-13)
    assert stats.kstest(normals.ravel(), "norm").pvalue > 0.01
    assert abs(np.corrcoef(normals.reshape(-1, 2 * LANES).T) - np.eye(2 * LANES)).max() < 0.03


@numba.njit
def _there_and_back(factors, x, y, image, back, spare):
    apply(factors, reals(x), reals(image), spare)
    add_transposed(factors, reals(y), reals(back), spare)


@pytest.mark.parametrize("sizes", [(5, 3), (7, 13, 6), (4, 9, 2, 11)])
def test_sparse_products_and_their_transposes(sizes):
    rng = np.random.default_rng(2)
    shapes = list(zip(sizes[1:], sizes, strict=False))
    dense = [rng.normal(size=shape) * (rng.random(shape) < 0.6) for shape in shapes]
    product = np.linalg.multi_dot([*dense[::-1], np.eye(sizes[0])])
    x, y = rng.normal(size=(sizes[0], LANES)), rng.normal(size=(sizes[-1], LANES))
    image, back, *spare = (lane_array(16) for _ in range(5))
    factors = pack([dense[0], *map(sparse.csr_array, dense[1:])])
    _there_and_back(factors, as_lanes(x), as_lanes(y), image, back, Spare(*spare))
    np.testing.assert_allclose(image[: sizes[-1]], product @ x, atol=1e-12)
    np.testing.assert_allclose(back[: sizes[0]], product.T @ y, atol=1e-12)


@numba.njit
def _factor_invert_square(matrix, d, positive, room, inverse, square):
    reals(positive)[0] = where(is_positive(complexes(matrix), d, complexes(room)), 1.0, 0.0)
    invert(complexes(matrix), d, complexes(room), complexes(inverse))
    times_adjoint(complexes(inverse), d, complexes(square))


@pytest.mark.parametrize("d", [1, 3, 8])
def test_positivity_inverse_and_square(d):
    rng = np.random.default_rng(d)
    roots = rng.normal(size=(LANES, d, d)) + 1j * rng.normal(size=(LANES, d, d))
    matrices = roots @ roots.conj().swapaxes(1, 2)
    good = np.arange(LANES) % 2 == 0
    matrices[~good] -= 1.001 * np.linalg.eigvalsh(matrices[~good])[:, :1, None] * np.eye(d)
    positive, room, inverse, square = (lane_array(2 * d * d) for _ in range(4))
    _factor_invert_square(as_lanes(triangle(matrices).T), d, positive, room, inverse, square)

    def unpacked(array):
        return array[: 2 * d * d].T.copy().view(complex).reshape(LANES, d, d)

    np.testing.assert_array_equal(positive[0], good)
    expected = np.linalg.inv(matrices[good])
    np.testing.assert_allclose(unpacked(inverse)[good], expected, rtol=1e-8)
    np.testing.assert_allclose(unpacked(square)[good], expected @ expected, rtol=1e-8)
    assert np.isnan(unpacked(inverse)[~good]).any(axis=(1, 2)).all()
