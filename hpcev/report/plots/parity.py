"""A GHZ state as laboratories show it: its populations, and the oscillation of its parity."""

from math import pi, sqrt
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hpcev.algebra import Array
from hpcev.counts import Shots
from hpcev.counts.settings import equatorial_angles
from hpcev.report.game import estimate_figure, played
from hpcev.report.gather import Finished
from hpcev.report.plots.canvas import BLUE, GREY, ORANGE, WIDTH, formula, label
from hpcev.result import GameSummary

CAPTION = (
    "Left: the shots along Z, by their number of 1s. A GHZ state has only the two ends. Right: the parity in each "
    "equatorial setting, with its standard error. The curve is no fit: it has the target's phase, and the "
    "amplitude that the game found at that phase. Under a correction for noise all of this is as it was recorded, "
    "and the amplitude is that of least squares."
)
# More periods than this run together, and fewer points in each show a false period. Both are folded into one.
MOST_PERIODS, LEAST_PER_PERIOD = 32, 1.9
CURVE = "the target's phase, at the amplitude found"
MOST_POINTS, POOLS = 300, 64


def populations(shots: Shots) -> Array:
    """The share of the shots along Z that have 0, 1, … N ones."""
    rows = shots.rows_of(shots.setting_names.index("Z" * shots.parties))
    found = np.bincount(_ones(shots)[rows], shots.counts[rows], shots.parties + 1)
    return found / max(found.sum(), 1)


def parities(shots: Shots) -> Array:
    """For each equatorial setting with shots: the sum of its angles, whether they are alike, Σ parity, the shots."""
    signed = np.bincount(shots.settings, shots.counts * (1 - 2 * (_ones(shots) % 2)), len(shots.totals))
    rows = []
    for name, total, surplus in zip(shots.setting_names, shots.totals, signed, strict=True):
        if total and (angles := equatorial_angles(name, shots.parties)) is not None:
            rows.append((angles.sum(), (angles == angles[0]).all(), surplus, total))
    return np.array(rows).reshape(-1, 4)


def amplitude(game: GameSummary) -> float:
    """Σ α_s · parity_s, which is the coherence if the settings leak nothing. The first setting is Z."""
    return sum(each.weight * (1 - 2 * each.losses / each.shots) for each in game.settings[1:] if each.shots)


def recorded_amplitude(rows: Array, phase: float) -> float:
    """For a game whose losses were corrected, and so no longer tell the parities that were seen."""
    sums, _, surpluses, totals = rows.T
    shape = np.cos(sums - phase)
    return float(surpluses @ shape / max(totals @ shape**2, 1e-12))


def draw(finished: Finished, figure: Figure) -> None:
    result, shots = finished.result, finished.shots
    assert shots is not None
    figure.set_size_inches(WIDTH, 3.2)
    left, right = figure.subplots(1, 2, width_ratios=[1, 2.2])
    _draw_populations(left, populations(shots))
    rows, phase = parities(shots), played(result).phase or 0.0
    corrected = result.apparatus and (result.apparatus.readout or result.apparatus.accidentals)
    height = recorded_amplitude(rows, phase) if corrected else amplitude(played(result))
    _draw_parities(right, rows, phase, height, shots.parties)
    figure.legend(loc="outside lower center", ncols=2)
    errs_low = "" if played(result).estimate_kind == "fidelity" else " (errs low)"
    estimate = f"estimated fidelity{errs_low} {estimate_figure(result)}"
    if corrected:
        estimate += ", corrected"
    figure.suptitle(f"{label(result.task.name, 36)}: {shots.parties} qubits, {estimate}")


def _ones(shots: Shots) -> Array:
    return np.bitwise_count(shots.outcomes).sum(axis=1, dtype=np.int64)


def _draw_populations(axes: Axes, shares: Array) -> None:
    qubits = len(shares) - 1
    axes.bar(
        np.flatnonzero(shares[1:-1]) + 1,
        shares[1:-1][shares[1:-1] > 0],
        0.8 if qubits < 40 else 1,
        color=GREY,
    )
    # The two ends grow outwards, to stay wide enough to see at any size.
    width = max(0.8, qubits / 40)
    axes.bar([0.4 - width / 2, qubits - 0.4 + width / 2], shares[[0, -1]], width, color=BLUE)
    axes.set_xticks(sorted({0, qubits // 2, qubits}))
    axes.set(xlabel="number of 1s along Z", ylabel="share of the shots")
    axes.set_title(f"all equal: {shares[0] + shares[-1]:.3f}")


def _draw_parities(axes: Axes, rows: Array, phase: float, height: float, qubits: int) -> None:
    sums, alike, surpluses, totals = rows.T
    periods = np.ptp(sums) / (2 * pi) if len(rows) else 0.0
    if len(rows) > 2 and alike.all() and periods <= min(MOST_PERIODS, len(rows) / LEAST_PER_PERIOD):
        scale, grid = qubits * pi, np.linspace(sums.min() - 0.3, sums.max() + 0.3, 2000)
        formula(axes, r"angle of every qubit, $\varphi/\pi$", "parity")
    else:
        # The offset keeps rounding from splitting the settings at 0 between the two ends.
        sums, periods = (sums + pi / 4) % (2 * pi) - pi / 4, 1
        scale, grid = pi, np.linspace(-pi / 4, 7 * pi / 4, 200)
        formula(axes, r"sum of the qubits' angles modulo $2\pi$, $\Phi/\pi$", "parity")
    if len(rows) > MOST_POINTS:
        pools = np.unique(np.round(sums * POOLS / (2 * pi * sqrt(max(periods, 1)))), return_inverse=True)[1]
        sums, surpluses, totals = (np.bincount(pools, each) for each in (sums * totals, surpluses, totals))
        sums = sums / totals
        axes.set_ylabel("parity, neighbouring settings pooled")
    values = surpluses / totals
    errors, size = np.sqrt((1 - values**2) / totals), 3.5 if len(values) <= 40 else 2
    axes.axhline(0, color=GREY, linewidth=0.4)
    axes.plot(grid / scale, height * np.cos(grid - phase), color=ORANGE, linewidth=0.9, label=CURVE)
    look: dict[str, Any] = {"fmt": "o", "color": BLUE, "ms": size, "elinewidth": 0.6, "capsize": 0}
    axes.errorbar(sums / scale, values, errors, label="parity ± 1 standard error", **look)
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2.5, 5, 10]))
    axes.set_ylim(-1.08, 1.08)
    axes.set_title(f"amplitude {height:.3f} at the phase θ = {phase:.4g}".replace("-", "−"))
