"""A proof that the maximum of L over a set is at most some figure. It needs eigenvalues and no solver.

For any positive p̂, Jensen's inequality gives

    ln Λ(A) ≤ Σ n_k ln p̂_k + n ln h        h = max over A of Tr(σG)        G = Σ u_k E_k,  u_k ≥ n_k / (n p̂_k)

and positive matrices Y bound h. Whatever numbers a certificate holds, `ln_upper_bound` first makes them
admissible. A poor certificate therefore gives a loose bound, and never a false one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from hpcev.algebra import Array, dagger, hermitian_part, power
from hpcev.counts import Counts
from hpcev.likelihood.criteria import Semidefinite
from hpcev.likelihood.maximum.faults import PAD
from hpcev.likelihood.maximum.sets import Excluded


@dataclass(frozen=True, eq=False)
class Certificate:
    probabilities: Array  # p̂, for every outcome. Those with no counts are not used.
    weights: Array  # u, for every outcome
    duals: tuple[Array, ...]  # Y, for each of the criterion's inequalities
    mu: float = 0.0  # μ, used with δ > 0 and with faults
    slopes: Array | None = None  # c, for every projector, used with a misalignment


def ln_upper_bound(
    counts: Counts,
    excluded: Excluded,
    certificate: Certificate,
    ideal_weights: Callable[[Array], Array] | None = None,
) -> float:
    """A bound on ln Λ, or +∞ if the certificate proves nothing.

    With `ideal_weights` it is for corrected effects, and that function gives G's weights on the counts' own.
    """
    assert not (excluded.delta and (excluded.tolerance or excluded.faults))
    seen = counts.counts > 0
    reference = certificate.probabilities[seen].astype(float)  # A file could hold any type of number.
    numbers = [reference, certificate.weights, np.array(certificate.mu), *certificate.duals]
    if certificate.slopes is not None:
        numbers.append(certificate.slopes)
    if not all(np.isfinite(part).all() for part in numbers) or reference.min() <= 0:
        return np.inf

    weights = np.maximum(certificate.weights.astype(float), 0)
    weights[seen] = np.maximum(weights[seen], counts.counts[seen] / counts.total / reference)
    if excluded.faults:
        top_eigenvalue = partial(support_bound, witnesses=source_witnesses(excluded, certificate.duals))
        slopes = None if certificate.slopes is None else certificate.slopes.astype(float)
        support = excluded.faults.support(weights, slopes, float(certificate.mu), top_eigenvalue)
    else:
        support = _support(
            counts, excluded, certificate, ideal_weights(weights) if ideal_weights else weights
        )
    if excluded.tolerance:  # Every outcome counts here, those that never occurred too.
        spreads = (np.ptp(weights[counts.settings == setting]) for setting in np.unique(counts.settings))
        support += excluded.tolerance * sum(spreads)
    if not 0 < support < np.inf:
        return np.inf
    terms = counts.counts[seen] * np.log(reference)
    return float(terms.sum() + counts.total * np.log(support) + PAD * (abs(terms).sum() + counts.total))


def _support(counts: Counts, excluded: Excluded, certificate: Certificate, weights: Array) -> float:
    gradient = hermitian_part(np.tensordot(weights, counts.effects, 1))
    witnesses = filtered_witnesses(counts, excluded, certificate.duals)
    if excluded.delta:
        return enlarged_support(gradient, witnesses, certificate.mu, excluded.delta)
    return support_bound(gradient, witnesses)


def filtered_witnesses(counts: Counts, excluded: Excluded, duals: tuple[Array, ...]) -> list[Array]:
    """F 𝒜*(Y) F."""
    return [hermitian_part(counts.unfiltered(witness)) for witness in source_witnesses(excluded, duals)]


def source_witnesses(excluded: Excluded, duals: tuple[Array, ...]) -> list[Array]:
    """𝒜*(Y), with each Y clipped to be positive. Each is at least 0 on S, or on its part of S."""
    assert isinstance(excluded.criterion, Semidefinite)
    duals = tuple(dual.astype(complex) for dual in duals)
    positive = [power(dual, 1) + PAD * abs(dual).sum() * np.eye(len(dual)) for dual in duals]
    return excluded.criterion.witnesses(positive)


def support_bound(matrix: Array, witnesses: list[Array]) -> float:
    """max over S of Tr(σ · matrix) ≤ λ_max(matrix + B), for the worst of the witnesses B."""
    return max(
        float(np.linalg.eigvalsh(matrix + b)[-1] + PAD * (np.linalg.norm(matrix) + np.linalg.norm(b)))
        for b in witnesses
    )


def enlarged_support(matrix: Array, witnesses: list[Array], mu: float, delta: float) -> float:
    """The same over S_δ. Alberti's inequality, F(σ,τ)² ≤ Tr(σA) Tr(τA⁻¹), is used with A = μ − matrix."""
    values, vectors = np.linalg.eigh(matrix)
    gaps = mu - values - PAD * abs(mu)
    if gaps.min() <= 0:
        return np.inf
    on_set = support_bound((vectors / gaps) @ dagger(vectors), witnesses)
    return mu * (1 + PAD) - max(1 - delta**2, 0) / on_set if on_set > 0 else np.inf
