"""The penalties of ADMM. They decide its speed alone, but that by orders of magnitude.

A first guess gives each part of the problem the size of its dual over that of its primal, which for a
probability is the curvature of ln L. It then leans towards the ratio of how far the two still move, as the
primal weight does in PDLP (Applegate et al., NeurIPS 2021).
"""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm

from hpcev.algebra import Array
from hpcev.likelihood.maximum.admm.splitting import Splitting
from hpcev.likelihood.maximum.found import Iterate

# No cone gets less than this part of the largest penalty, since an idle one may yet be needed.
FLOOR = 0.05
# How far a cone's penalty may lean from its first guess. Duals that are not unique wander, and mislead.
LEAST, MOST = 0.1, 10


@dataclass(frozen=True, eq=False)
class Penalties:
    outcomes: Array
    rows: Array
    small: float

    def differ_from(self, other: "Penalties") -> bool:
        """By enough to be worth a new factorisation."""
        outcomes = np.sqrt(np.mean(np.log(self.outcomes / other.outcomes) ** 2))
        cones = np.log([*self.rows / other.rows, self.small / other.small])
        return bool(max(outcomes, abs(cones).max()) > np.log(1.5))


def penalties_at(splitting: Splitting, iterate: Iterate) -> Penalties:
    (_, rows, small), (_, row_duals, small_dual) = map(splitting.parts, (iterate.primal, iterate.dual))
    sizes, duals = norm(rows, axis=1), norm(row_duals, axis=1)
    largest = max(float(sizes.max()), 1e-3)
    ratios = duals / np.maximum(sizes, 0.05 * largest)
    if splitting.delta:
        ratios[-2:] = 0
    least = FLOOR * max(ratios.max(), float(norm(small_dual)) / largest, 1e-6)
    if not iterate.dual[len(splitting.effect_map.traces) :].any():  # Nothing is known of the duals yet.
        least = 1.0
    ratios = np.maximum(ratios, least) * iterate.penalty_factors[1:]
    if splitting.delta:  # Only such penalties scale the block by a congruence, which keeps its cone.
        ratios[-2:] = np.sqrt(ratios[-4] * ratios[-3])
    of_small = max(norm(small_dual) / np.maximum(norm(small), 0.01 * largest), least) if len(small) else 1.0
    return Penalties(_curvatures(splitting, iterate) * iterate.penalty_factors[0], ratios, float(of_small))


def _curvatures(splitting: Splitting, iterate: Iterate) -> Array:
    outcomes, weights = splitting.outcomes, splitting.parts(iterate.dual)[0]
    frequencies, mixed = outcomes.frequencies, splitting.effect_map.probabilities(splitting.mixed)
    shifted = frequencies / np.maximum(weights, 1e-300)
    fitted = np.maximum(np.maximum(splitting.parts(iterate.primal)[0], shifted), 1e-6 * mixed)
    # An outcome that never occurred has no curvature, and matters only for what it can give to the others.
    share = (
        np.bincount(outcomes.settings, frequencies)[outcomes.settings] + frequencies[frequencies > 0].min()
    )
    return np.where(
        frequencies > 0, frequencies / fitted**2, (0.3 if outcomes.tolerance else 1e-6) * share / mixed
    )


def penalty_factors(
    splitting: Splitting, used: Penalties, before: Iterate, now: Iterate, balance: float
) -> Array:
    """The factors of the penalties for the next stretch. `balance` is the primal's part of the gap over the dual's."""
    moved, rows_moved, _ = splitting.parts(now.primal - before.primal)
    pushed, rows_pushed, _ = splitting.parts(now.dual - before.dual)
    primal = np.array([moved**2 @ used.outcomes, *(rows_moved**2).sum(axis=1) * used.rows])
    dual = np.array([pushed**2 @ (1 / used.outcomes), *(rows_pushed**2).sum(axis=1) / used.rows])
    for squares in (primal, dual):
        if (cuts := len(splitting.cuts)) > 1:  # The parts of a PPT mixture share one factor.
            squares[1 : 1 + 2 * cuts] = squares[1 : 1 + 2 * cuts].reshape(2, cuts).sum(axis=1).repeat(cuts)
        if splitting.delta:
            squares[-4:-2] += squares[-2:].mean()
    factors = np.clip(np.sqrt((dual + 1e-60) / (primal + 1e-60)), 0.1, 10)
    rows = used.rows * factors[1:] * now.penalty_factors[1:] / penalties_at(splitting, now).rows
    rows = np.clip(rows**0.8, LEAST, MOST) * np.clip(3 * balance, 0.1, 3)
    return np.array([np.clip(now.penalty_factors[0] * factors[0], 1e-3, 1e3), *rows])
