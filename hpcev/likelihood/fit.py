"""Whether any state explains the counts, and how much of the state they measure."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, gammaincc, xlogy

from hpcev.algebra import Array, bloch_coordinates, expectations, partial_transpose
from hpcev.counts import Counts, counts_from_arrays
from hpcev.counts.assemble import batches
from hpcev.errors import Caveat
from hpcev.likelihood.peak import find_peak
from hpcev.result import Fit

POOR = 1e-3
# With an expected count below this, G² is simulated, since χ² may be far off.
SMALL = 5
DRAWS = 3999
# The most random numbers spent on that, unless it would leave fewer than a hundred draws.
BUDGET = 4 * 10**6


def assess_fit(counts: Counts, state: Array) -> tuple[Fit, list[Caveat]]:
    """The fit of the maximum-likelihood `state`, and the warning `poor-fit` if it is poor."""
    fit = _fit(counts, state)
    if fit.p_value >= POOR:
        return fit, []
    message = (
        f"No state explains these counts (G² = {fit.statistic:.1f} on {fit.dof} degrees of freedom, and a "
        f"setting is {fit.distance:.2g} from the fit in total variation). The effects are mislabelled or "
        "miscalibrated, or the source drifted, so the confidence may not hold."
    )
    for other, advice in _other_readings(counts):
        if _fit(other, find_peak(other).state).p_value >= POOR:
            message += f" {advice}"
            break
    return fit, [Caveat("poor-fit", message)]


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


def _fit(counts: Counts, state: Array) -> Fit:
    shots = np.bincount(counts.settings, counts.counts)[counts.settings]
    measured = shots > 0
    settings, observed, shots = counts.settings[measured], counts.counts[measured], shots[measured]
    probabilities = np.maximum(expectations(counts.effects, state)[measured], 1e-200)
    probabilities /= np.bincount(settings, probabilities)[settings]
    expected = shots * probabilities
    statistic = max(0.0, float(_g_squared(observed, expected)))
    dof = len(settings) - len(np.unique(settings))
    if dof == 0:
        p_value = 1.0
    elif expected.min() >= SMALL:
        p_value = float(chdtrc(dof, statistic))
    else:
        p_value = _simulated_p_value(statistic, settings, shots, probabilities)
    distance = np.bincount(settings, np.abs(observed / shots - probabilities)).max() / 2
    return Fit(statistic, dof, p_value, float(distance))


def _g_squared(observed: Array, expected: Array) -> Array:
    # The terms expected − observed sum to zero, and cancel the rounding of large counts row by row.
    return 2 * (xlogy(observed, observed / expected) + (expected - observed)).sum(axis=-1)


def _simulated_p_value(statistic: float, settings: Array, shots: Array, probabilities: Array) -> float:
    """The chance of so large a G² under the fitted probabilities. Not refitting errs towards a good fit."""
    rng = np.random.default_rng(0)
    draws = min(DRAWS, max(100, BUDGET // len(settings)))
    sizes = np.bincount(settings)[settings]
    order = np.argsort(settings, kind="stable")
    simulated = np.zeros(draws)
    for size in np.unique(sizes):
        rows = order[sizes[order] == size].reshape(-1, size)
        for chunk in np.array_split(np.arange(draws), -(-draws * rows.size // BUDGET)):
            totals = shots[rows[:, 0]].astype(np.int64)
            drawn = rng.multinomial(totals, probabilities[rows], (len(chunk), len(rows)))
            simulated[chunk] += _g_squared(drawn, shots[rows] * probabilities[rows]).sum(axis=1)
    if draws == DRAWS or simulated.var() == 0:
        # The margin keeps ties, and a peak that stops just short of the boundary, from counting as misfit.
        return float((1 + (simulated >= statistic - 1e-3).sum()) / (1 + DRAWS))
    # Too few draws to see one in a thousand. But G² is then a sum of so many terms that two moments do.
    scale = simulated.var() / simulated.mean()
    return float(gammaincc(simulated.mean() / scale, max(0.0, statistic - 1e-3) / scale))


def _other_readings(counts: Counts) -> Iterator[tuple[Counts, str]]:
    """The same file under the usual mistakes of convention, each with what to tell the user if it fits."""
    if counts.bit_order is not None:
        qubits = counts.dimension.bit_length() - 1
        mirrored = [int(f"{outcome:0{qubits}b}"[::-1], 2) for outcome in range(counts.dimension)]
        swapped = counts.counts.reshape(-1, counts.dimension)[:, mirrored].ravel()
        other = "left" if counts.bit_order == "right" else "right"
        yield replace(counts, counts=swapped), f'The other bit order fits: try bit_order = "{other}".'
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
        advice = (
            f"They fit if party {party + 1} has the other handedness from the rest: check whether its R and "
            "L, or its two Y outcomes, are swapped."
        )
        yield candidate, advice
