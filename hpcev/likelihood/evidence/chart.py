"""The Gaussian from which annealed importance sampling starts, and its maps for the kernel."""

from math import lgamma, log, pi

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky, solve_triangular
from scipy.linalg.lapack import dtpqrt

from hpcev.algebra import Array, bloch_basis, bloch_coordinates, dagger, expectations
from hpcev.counts import Counts
from hpcev.likelihood.evidence.products import party_factors
from hpcev.likelihood.kernels.hamiltonian import Chart
from hpcev.likelihood.kernels.sparse import cost, pack, pack_product
from hpcev.likelihood.peak import ln_likelihood

# The outcomes are factored in batches of this many entries, which stay in the cache.
BATCH_ENTRIES = 2**19


def ln_volume(d: int) -> float:
    """ln V_d, the Hilbert-Schmidt volume of the states of dimension d (Życzkowski and Sommers).

    >>> round(float(np.exp(ln_volume(2))), 5)
    1.48096
    """
    return log(d) / 2 + d * (d - 1) / 2 * log(2 * pi) + sum(map(lgamma, range(1, d + 1))) - lgamma(d * d)


def relative_design(counts: Counts, centre: Array) -> Array:
    """For each counted outcome, the change of p / p_centre along each Bloch axis, the identity's first."""
    seen = counts.counts > 0
    design = bloch_coordinates(counts.effects, counts.dims)[seen]
    design[abs(design) < 1e-15 * design[:, :1]] = 0
    design /= expectations(counts.effects, centre)[seen, None]
    return design


def gaussian_chart(counts: Counts, centre: Array, weight: float) -> tuple[Chart, float]:
    """The Laplace approximation of L · det^weight at its maximiser, `centre`.

    Also returns the logarithm of what turns the kernel's weights into weights of mean Z. Any Gaussian
    gives that mean: a better one only lowers the variance.
    """
    d, seen = counts.dimension, counts.counts[counts.counts > 0].astype(float)
    design, axes = relative_design(counts, centre), bloch_basis(counts.dims)[1:]
    whitener = solve_triangular(cholesky(centre, lower=True), np.eye(d), lower=True)
    whitened = bloch_coordinates(whitener @ axes @ dagger(whitener), counts.dims).T
    factor = _hessian_factor(np.sqrt(weight) * whitened, design[:, 1:], seen)
    to_bloch = solve_triangular(factor, np.eye(len(factor)))
    to_ratios = pack([design[:, 1:]])
    if factors := party_factors(design, counts.dims):
        to_ratios = min(to_ratios, pack([factors[0][:, 1:], *factors[1:]]), key=cost)
    chart = Chart(d, pack([to_bloch]), to_ratios, pack_product(_sandwich(whitener, axes)), seen)
    ln_gaussian = len(factor) / 2 * log(2 * pi) - np.log(abs(factor.diagonal())).sum()
    return chart, float(ln_likelihood(counts, centre) + ln_gaussian - ln_volume(d))


def _hessian_factor(barrier: Array, design: Array, seen: Array) -> Array:
    """R, where the Hessian is RᵀR. Near a pure state that spans too many digits to be formed and then factored."""
    step = max(BATCH_ENTRIES // design.shape[1], 1)
    batches = (np.sqrt(seen[k : k + step, None]) * design[k : k + step] for k in range(0, len(seen), step))
    factor = np.asarray(np.linalg.qr(np.vstack([barrier, next(batches)]), mode="r"))
    for rows in batches:
        factor = dtpqrt(0, min(32, len(factor)), factor, rows)[0]
    return factor


def _sandwich(whitener: Array, axes: Array) -> list[sparse.csr_array]:
    """From a Bloch vector to the lower triangle of whitener · σ · whitener†, as three sparse factors."""
    d = len(whitener)
    identity, lower = sparse.eye_array(d), np.flatnonzero(np.tri(d))
    entries = sparse.csr_array(np.ascontiguousarray(axes).reshape(len(axes), -1).view(float).T)
    # The whitener is triangular, so the lower triangle of the result needs only that of the first product.
    left = sparse.kron(whitener, identity, format="csr")[lower]
    right = sparse.kron(identity, whitener.conj(), format="csr")[lower][:, lower]
    return [entries, _on_real_pairs(left), _on_real_pairs(right)]


def _on_real_pairs(matrix: sparse.csr_array) -> sparse.csr_array:
    """A complex matrix as it acts on (real, imaginary) pairs."""
    return sparse.csr_array(sparse.kron(matrix.real, np.eye(2)) + sparse.kron(matrix.imag, [[0, -1], [1, 0]]))
