"""Projections on the cones, in packed coordinates."""

import numpy as np

from hpcev.algebra import Array, dagger
from hpcev.likelihood.effect_map import packed, unpacked


def positive_part(matrices: Array) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * np.maximum(values, 0)[..., None, :]) @ dagger(vectors)


def onto_positive(rows: Array) -> Array:
    return packed(positive_part(unpacked(rows)))


def onto_block(rows: Array) -> Array:
    """The cone [[τ, X], [X†, ρ]] ⪰ 0, whose four rows are τ, ρ, H and S, with X = (H + iS) / √2."""
    tau, rho, hermitian, skew = unpacked(rows)
    d = len(tau)
    block = np.zeros((2 * d, 2 * d), complex)  # Only its lower half is read.
    block[:d, :d], block[d:, d:], block[d:, :d] = tau, rho, (hermitian - 1j * skew) / np.sqrt(2)
    block = positive_part(block)
    upper, lower = block[:d, d:] / np.sqrt(2), block[d:, :d] / np.sqrt(2)
    return packed(np.array([block[:d, :d], block[d:, d:], upper + lower, 1j * (lower - upper)]))


def onto_nearly_positive(rows: Array, limit: float) -> Array:
    """The cone of matrices whose negative eigenvalues add up to at most `limit` times the trace.

    With a multiplier ν, each eigenvalue rises by ν · limit, and a negative one by up to ν more. The excess
    over the limit falls with ν, and is linear between the points at which an eigenvalue meets zero.
    """
    values, vectors = np.linalg.eigh(unpacked(rows[0]))
    negative = -values[values < 0]
    if negative.sum() <= limit * values.sum():
        return rows

    def moved(nu: Array) -> Array:
        return np.maximum(values + nu * limit, 0) + np.minimum(values + nu * (1 + limit), 0)

    kinks = np.sort(np.concatenate([[0], negative / (1 + limit), negative / max(limit, 1e-100)]))
    tried = moved(kinks[:, None])
    excess = -np.minimum(tried, 0).sum(axis=1) - limit * tried.sum(axis=1)
    return packed((vectors * moved(np.interp(0, -excess, kinks))) @ dagger(vectors))[None]
