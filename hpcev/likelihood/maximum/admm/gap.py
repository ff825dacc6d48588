"""Where the maximum lies, as far as a step shows: below its certificate, and above the worth of its state."""

from dataclasses import dataclass

import numpy as np

from hpcev.algebra import Array
from hpcev.counts import Counts
from hpcev.likelihood.criteria.negativity import NegativityAtMost
from hpcev.likelihood.effect_map import unpacked
from hpcev.likelihood.maximum.admm.iteration import Iteration, Step
from hpcev.likelihood.maximum.certificate import Certificate, enlarged_support, support_bound
from hpcev.likelihood.maximum.sets import Excluded
from hpcev.likelihood.maximum.tightness import best_multipliers

# A state that lies further than this outside a cone shows nothing.
OUTSIDE = 1e-4


@dataclass(frozen=True)
class Worth:
    """ln L of a state that is nearly in the set, and what the duals say that it gains by lying outside."""

    ln_likelihood: float
    gain: float
    near: bool

    @property
    def ln_floor(self) -> float:
        """An estimate from below of ln Λ. It only says when to stop: no figure rests on it."""
        return self.ln_likelihood - 3 * self.gain if self.near else -np.inf


def worth(counts: Counts, iteration: Iteration, step: Step) -> Worth:
    splitting, seen = iteration.splitting, counts.counts > 0
    outcomes = len(seen)
    weights, errors = step.dual[:outcomes] * iteration.roots, step.residual[:outcomes] / iteration.roots
    fitted = (
        splitting.outcomes.frequencies[seen] / weights[seen] + errors[seen]
    )  # with the tolerance's shifts
    ln_likelihood = counts.counts[seen] @ np.log(fitted) if fitted.min() > 0 else -np.inf
    image = step.primal + step.residual
    outside = np.concatenate(splitting.projected(*splitting.parts(image)[1:])) - image[outcomes:]
    gain = max(outside @ step.dual[outcomes:], 0) + abs(weights[~seen]) @ abs(errors[~seen])
    near = np.linalg.norm(outside / iteration.scale[outcomes:]) <= OUTSIDE
    return Worth(float(ln_likelihood), counts.total * float(gain), bool(near))


def certify(
    counts: Counts, excluded: Excluded, iteration: Iteration, step: Step, search: bool = False
) -> tuple[float, Certificate]:
    """A step's certificate, and a quick look at its bound. With δ > 0, a `search` improves μ and the scale."""
    splitting, seen, delta = iteration.splitting, counts.counts > 0, excluded.delta
    weights, rows, small = splitting.parts(step.dual * iteration.scale)
    weights = np.maximum(weights, 0)
    probabilities = splitting.parts(step.primal / iteration.scale)[0]
    probabilities[seen] = splitting.outcomes.frequencies[seen] / weights[seen]
    gradient = counts.unfiltered(unpacked(splitting.effect_map.weighted_sum(weights)))
    if cuts := len(splitting.cuts):
        duals, witnesses = unpacked(rows[:cuts]), unpacked(splitting.transposed(rows)[:cuts])
    else:
        duals, witnesses = (
            unpacked(small[None]) / splitting.small_norm,
            unpacked(small[None] @ splitting.small),
        )
    if isinstance(excluded.criterion, NegativityAtMost):
        duals = _without_shift(duals, excluded.criterion.limit)
    filtered, mu, scale = list(counts.unfiltered(witnesses)), 0.0, 1.0
    if delta:
        # The block's dual is [[·, fδ(μ − G − κ)], [·, δ²(μ − G)]], and its Schur complement has f²κ²(μ − G)⁻¹.
        f, (_, of_rho, of_hermitian) = np.sqrt(1 - delta**2), step.multipliers
        mu = float(of_rho) / delta**2
        scale = 1 / max((f * mu - of_hermitian / delta / np.sqrt(2)) ** 2, 1e-24)
        if search:
            mu, scale = best_multipliers(gradient, filtered, delta, mu, scale, 1e-3, tries=100)
        support = enlarged_support(gradient, [scale * witness for witness in filtered], mu, delta)
    else:
        support = support_bound(gradient, filtered) + excluded.tolerance * splitting.outcomes.spread(weights)
    ln_bound = counts.counts[seen] @ np.log(probabilities[seen] * support) if support > 0 else np.inf
    return float(ln_bound), Certificate(probabilities, weights, tuple(scale * duals), mu)


def _without_shift(duals: Array, limit: float) -> Array:
    """The dual of the negativity's cone is Y + limit · λ_max(Y), and a certificate holds Y."""
    return duals - limit / (1 + limit) * np.linalg.eigvalsh(duals[0])[-1] * np.eye(duals.shape[-1])
