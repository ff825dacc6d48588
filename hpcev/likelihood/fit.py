"""Whether any state explains the counts, and how much of the state they measure."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, gammaincc

from hpcev.algebra import Array, bloch_coordinates, partial_transpose
from hpcev.counts import Counts, counts_from_arrays
from hpcev.counts.assemble import batches
from hpcev.errors import Caveat
from hpcev.likelihood.misfit import BUDGET, SMALL, HonestScatter, Residuals, is_peak
from hpcev.likelihood.peak import find_peak
from hpcev.result import Fit

# The p-value is exact for well-mixed states with many counts, and too high otherwise. With this limit,
# honest counts get the warning about once in 2000, and once in 500 where it is exact: see benchmarks/guarantee.
POOR = 2e-3
DRAWS = 3999
# Another reading of the file is worth a mention if it lowers G² by this factor.
FAR_BETTER = 10


def assess_fit(counts: Counts, state: Array) -> tuple[Fit, list[Caveat]]:
    """The fit of the maximum-likelihood `state`, and the warning `poor-fit` if it is poor."""
    fit = reported_fit(counts, state)
    # A state that was not fitted to these counts has absorbed none of their scatter.
    p_value = misfit_p_value(counts, state) if is_peak(counts, state) else fit.p_value
    return fit, [poor_fit(counts, state, has_room=False)] if p_value < POOR else []


def misfit_p_value(counts: Counts, state: Array) -> float:
    """The chance that honest counts lie so far from their own maximum-likelihood state."""
    return HonestScatter.of(counts, state).p_value(Residuals.of(counts, state).statistic)


def poor_fit(counts: Counts, state: Array, has_room: bool) -> Caveat:
    """The warning, with any other reading of the file that does better. `has_room` is for a tolerance or allowance."""
    residuals = Residuals.of(counts, state)
    within = ", even within the tolerance and the allowances" if has_room else ""
    message = (
        f"No state explains these {counts.total} counts{within} "
        f"(G² = {residuals.statistic:.1f} on {residuals.dof} degrees of freedom before fitting, and a setting "
        f"is {residuals.distances.max():.2g} from the fit in total variation). The effects are mislabelled or "
        "miscalibrated, or the source drifted, so the confidence may not hold."
    )
    return Caveat("poor-fit", f"{message} {_better_reading(counts, residuals.statistic)}".strip())


def _better_reading(counts: Counts, statistic: float) -> str:
    best, advice = statistic / FAR_BETTER, ""
    for other, reading, remedy in _other_readings(counts):
        state = find_peak(other).state
        if misfit_p_value(other, state) >= POOR:
            return f"They fit {reading}: {remedy}."
        found = Residuals.of(other, state).statistic
        if found < best:
            best = found
            advice = f"They fit far better, though not well, {reading} (G² = {found:.1f}): {remedy}."
    return advice


def measured_directions(counts: Counts) -> int:
    """The dimension of the effects' span. It is d² when the settings determine the state."""
    measured = np.bincount(counts.settings, counts.counts)[counts.settings] > 0
    gram = np.zeros((counts.dimension**2,) * 2)
    for rows in batches(counts.effects):
        if measured[rows].any():
            vectors = bloch_coordinates(counts.effects[rows][measured[rows]], counts.dims)
            vectors /= np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)
            gram += vectors.T @ vectors
    eigenvalues = np.linalg.eigvalsh(gram)
    return int((eigenvalues > 1e-11 * eigenvalues[-1]).sum())


def reported_fit(counts: Counts, state: Array) -> Fit:
    """The figures of the result. Their p-value deducts nothing for the fit, so it does not decide the warning."""
    residuals = Residuals.of(counts, state)
    if residuals.dof == 0:
        p_value = 1.0
    elif residuals.expected.min() >= SMALL:
        p_value = float(chdtrc(residuals.dof, residuals.statistic))
    else:
        p_value = _simulated_p_value(residuals)
    return Fit(residuals.statistic, residuals.dof, p_value, float(residuals.distances.max()))


def _simulated_p_value(residuals: Residuals) -> float:
    """The chance of so large a G² under the fitted probabilities."""
    draws = min(DRAWS, max(100, BUDGET // len(residuals.settings)))
    simulated, statistic = residuals.simulated(draws), residuals.statistic
    if draws == DRAWS or simulated.var() == 0:
        # The margin keeps ties, and a peak that stops just short of the boundary, from counting as misfit.
        return float((1 + (simulated >= statistic - 1e-3).sum()) / (1 + DRAWS))
    # Too few draws to see one in a thousand. But G² is then a sum of so many terms that two moments do.
    scale = simulated.var() / simulated.mean()
    return float(gammaincc(simulated.mean() / scale, max(0.0, statistic - 1e-3) / scale))


def _other_readings(counts: Counts) -> Iterator[tuple[Counts, str, str]]:
    """The same file under the usual mistakes of convention, each in words and with its remedy."""
    if counts.bit_order is not None and (np.bincount(counts.settings) == counts.dimension).all():
        qubits = counts.dimension.bit_length() - 1
        mirrored = [int(f"{outcome:0{qubits}b}"[::-1], 2) for outcome in range(counts.dimension)]
        swapped = counts.counts.reshape(-1, counts.dimension)[:, mirrored].ravel()
        other = "left" if counts.bit_order == "right" else "right"
        yield replace(counts, counts=swapped), "in the other bit order", f'try bit_order = "{other}"'
    # Changing the handedness of every party only conjugates the state, which fits exactly as well. So
    # `right_circular` cannot be told from the fit, but one party that differs from the rest can.
    effects = counts.effects
    if counts.filter is not None:
        inverse = np.linalg.inv(counts.filter)
        effects = inverse @ effects @ inverse
    for party in range(len(counts.dims) == 2, len(counts.dims)):
        flipped = partial_transpose(effects, counts.dims, [party])
        # Only product effects are sure to stay positive, and only they have a handedness for each party.
        if np.allclose(flipped, effects) or np.linalg.eigvalsh(flipped).min() < -1e-12:
            continue
        if counts.filter is None:
            candidate = replace(counts, effects=flipped)
        elif np.linalg.cond(flipped.sum(axis=0)) < 1e5:
            candidate = counts_from_arrays(flipped, counts.counts, counts.dims)
        else:
            continue
        reading = f"if party {party + 1} has the other handedness from the rest"
        yield candidate, reading, "check whether its R and L, or its two Y outcomes, are swapped"
