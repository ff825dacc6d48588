"""How tight a certificate should be, and what both solvers do to make it so."""

import numpy as np
from scipy.optimize import minimize

from hpcev.algebra import Array, expectations
from hpcev.counts import Counts
from hpcev.likelihood.criteria import Semidefinite
from hpcev.likelihood.maximum.certificate import Certificate, enlarged_support
from hpcev.likelihood.maximum.sets import Excluded
from hpcev.likelihood.peak import Peak

# A gap of up to this many times that of a good solve passes without a warning.
ACCEPTABLE = 10


def accuracy(counts: Counts, drop: float) -> float:
    """The gap between bound and state, in nats, that a good solve leaves this far below the peak."""
    return max(0.02, 2e-5 * drop, 1e-8 * counts.total)


def peak_certificate(counts: Counts, peak: Peak, excluded: Excluded) -> Certificate:
    """The bound that ignores the criterion, and so gives a confidence of 0."""
    criterion = excluded.criterion
    assert isinstance(criterion, Semidefinite)
    shapes = criterion.inequalities(*[peak.state] * (1 + criterion.auxiliaries))
    probabilities = expectations(counts.effects, peak.state)
    duals = tuple(np.zeros(matrix.shape, complex) for matrix in shapes)
    if excluded.faults:  # No probabilities at all do better than the frequencies.
        return Certificate(counts.counts / counts.total, np.ones(len(probabilities)), duals, mu=1.0)
    weights = counts.counts / counts.total / np.maximum(probabilities, 1e-300)
    top = np.linalg.eigvalsh(np.tensordot(weights, counts.effects, 1))[-1]
    return Certificate(probabilities, weights, duals, mu=float(top) + 1e-11)


def best_multipliers(
    gradient: Array,
    witnesses: list[Array],
    delta: float,
    mu: float,
    scale: float,
    size: float,
    tries: int = 400,
) -> tuple[float, float]:
    """The μ, and the scale of the witnesses, that bound S_δ best. A simplex of `size` starts at those given."""
    top = np.linalg.eigvalsh(gradient)[-1]
    gap = max(mu - top, 1e-11)

    def unpack(point: Array) -> tuple[float, float]:
        return float(top + gap * np.exp(point[0])), scale * np.exp(point[1])

    def bound(point: Array) -> float:
        mu, scale = unpack(point)
        return min(enlarged_support(gradient, [scale * b for b in witnesses], mu, delta), 1e9)

    options = {"initial_simplex": size * np.eye(3, 2), "xatol": 1e-5, "fatol": 1e-12, "maxfev": tries}
    return unpack(
        minimize(bound, np.zeros(2), method="Nelder-Mead", bounds=[(-20, 20)] * 2, options=options).x
    )
