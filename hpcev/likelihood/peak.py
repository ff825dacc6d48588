"""The likelihood L(σ) = Π Tr(σ E_k)^n_k, its peak and its analytic centres."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from hpcev.algebra import Array, dagger, expectations, hermitian_part, trace
from hpcev.counts import Counts
from hpcev.likelihood.derivatives import ProductDerivatives
from hpcev.likelihood.effect_map import EffectMap, packed, product_design

# Rows are taken in batches of about this many matrix entries, to bound the memory of a Newton step.
BATCH_ENTRIES = 2**20


def ln_likelihood(counts: Counts, state: Array) -> float:
    """ln L of a state, which is normalised first: at 10⁹ counts the ninth digit of its trace matters."""
    seen = counts.counts > 0
    probabilities = expectations(counts.effects, state)[seen] / trace(state)
    if probabilities.min() <= 0:
        return -np.inf
    return float(counts.counts[seen] @ np.log(probabilities))


@dataclass(frozen=True, eq=False)
class Peak:
    """The maximum-likelihood state. Every other figure is taken relative to its likelihood."""

    state: Array
    ln_likelihood: float


def find_peak(counts: Counts) -> Peak:
    """Maximise L by following the analytic centres to the edge of the state space.

    ln L falls short of its maximum by at most d times the last weight, some 10⁻⁶ for most data. No
    confidence depends on that, since the peak cancels between the evidence and the maximum. Where the
    data leave the state open, the result is the most mixed of the best states.
    """
    state = analytic_centre(counts, max(1e-7, 1e-13 * counts.total))
    return Peak(state, ln_likelihood(counts, state))


def analytic_centre(counts: Counts, weight: float = 1.0) -> Array:
    """The state that maximises ln L + weight · ln det σ. It is unique, and has full rank."""
    root = np.eye(counts.dimension, dtype=complex) / np.sqrt(counts.dimension)
    current = max(weight, counts.total / 10)
    while current > weight:
        root = centre_root(counts, root, current, 0.3)
        current /= 10
    root = centre_root(counts, root, weight, 1e-6)
    state = hermitian_part(root @ dagger(root))
    return state / trace(state)


def _design(counts: Counts) -> EffectMap | None:
    """The effects as products, where they are that and so large that it pays."""
    return product_design(counts) if counts.dimension > 8 else None


def _probabilities(counts: Counts, matrix: Array) -> Array:
    if effect_map := _design(counts):
        return effect_map.probabilities(packed(counts.unfiltered(matrix)))
    return expectations(counts.effects, matrix)


def _derivatives(counts: Counts, root: Array) -> tuple[Array, Array]:
    """The gradient and minus the Hessian of ln L(root · X · root†) at X = 1, in packed coordinates."""
    size = counts.dimension**2
    gradient, curvature = np.zeros(size), np.zeros((size, size))
    seen = np.flatnonzero(counts.counts)
    for rows in np.array_split(seen, -(-len(seen) * size // BATCH_ENTRIES)):
        effects = dagger(root) @ counts.effects[rows] @ root
        root_counts = np.sqrt(counts.counts[rows])
        scaled = packed(effects) * (root_counts / trace(effects))[:, None]
        gradient += root_counts @ scaled
        curvature += scaled.T @ scaled
    return gradient, curvature


def centre_root(
    counts: Counts, root: Array, weight: float, decrement: float, walls: Array | None = None
) -> Array:
    """Newton's method on σ = root · root†, until the squared Newton decrement is below `decrement`.

    It maximises ln L + weight · ln det σ − (n + weight · d) Tr σ, whose maximiser has unit trace unasked.
    Each step is taken in coordinates in which σ is the identity, so tiny eigenvalues keep their digits.
    Each of the Hermitian `walls` adds weight · (ln Tr(σ · wall) − Tr σ). The start must lie inside them.
    """
    identity = np.eye(counts.dimension)
    walls = np.zeros((0, *identity.shape)) if walls is None else walls
    multiplier = counts.total + weight * (counts.dimension + len(walls))
    effect_map = _design(counts)
    iterating = effect_map is not None and not len(walls)
    for _ in range(60):
        if iterating:  # The same state, from a root with orthogonal columns.
            root = root @ np.linalg.eigh(dagger(root) @ counts.unfiltered(identity) @ root)[1]
        if products := effect_map and ProductDerivatives(counts, effect_map, root):
            gradient = products.gradient
        else:
            gradient, curvature = _derivatives(counts, root)
        normals = dagger(root) @ walls @ root
        normals = packed(normals) / trace(normals)[:, None]
        gradient += weight * normals.sum(axis=0)
        gradient += packed(weight * identity - multiplier * dagger(root) @ root)
        direction = products.direction(gradient, weight, decrement) if products and iterating else None
        if direction is None:
            iterating, curvature = False, products.curvature() if products else curvature
            curvature += weight * normals.T @ normals
            curvature[np.diag_indices_from(curvature)] += weight
            try:
                direction = cho_solve(cho_factor(curvature), gradient)
            except np.linalg.LinAlgError:
                if effect_map is None:
                    raise
                effect_map = (
                    None  # Summing first has lost the digits of a direction that the data leave open.
                )
                continue
        square = direction.reshape(identity.shape)
        stretches, axes = np.linalg.eigh(hermitian_part((1 + 1j) * square))
        root = root @ axes
        length = _step_length(counts, root, stretches, normals @ direction, weight, multiplier)
        root = root * np.sqrt(1 + length * stretches)
        if gradient @ direction < decrement * weight:
            break
    return root


def _step_length(
    counts: Counts, root: Array, stretches: Array, wall_rates: Array, weight: float, multiplier: float
) -> float:
    """The best t, at most 1, along root · (1 + t · diag(stretches)) · root†, by bisection on the slope."""
    seen = counts.counts > 0
    change = (root * stretches) @ dagger(root)
    rates = _probabilities(counts, change)[seen] / _probabilities(counts, root @ dagger(root))[seen]
    rates = np.concatenate([np.clip(rates, stretches[0], stretches[-1]), stretches, wall_rates])
    weights = np.concatenate([counts.counts[seen], np.full(len(stretches) + len(wall_rates), weight)])
    low, high = 0.0, 0.99 / max(-rates.min(), 0.99)
    for _ in range(12):
        middle = (low + high) / 2
        if weights @ (rates / (1 + middle * rates)) >= multiplier * trace(change):
            low = middle
        else:
            high = middle
    return (low + high) / 2
