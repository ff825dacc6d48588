"""The counts against those that the most likely state predicts."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import xlogy

from hpcev.algebra import Array
from hpcev.report.gather import Finished, Rows
from hpcev.report.plots.canvas import BLUE, GREY, ORANGE, WIDTH, label

CAPTION = (
    "The counts in each setting, and those expected from the maximum-likelihood state. Below are the residuals "
    "of all outcomes, in standard deviations. Most should lie in the band."
)
MOST_PANELS = 9
MOST_NAMES = 40


def expected_counts(finished: Finished) -> Array:
    rows, history = finished.rows, finished.history
    assert rows is not None and history is not None
    return np.bincount(rows.settings, rows.counts)[rows.settings] * np.maximum(history.fitted, 1e-200)


def residuals(observed: Array, expected: Array) -> Array:
    """Signed roots of the terms of G². Unlike (n − e)/√e, they stay sensible where e is small."""
    terms = xlogy(observed, observed / np.maximum(expected, 1e-200)) + expected - observed
    return np.sign(observed - expected) * np.sqrt(2 * np.maximum(terms, 0))


def draw(finished: Finished, figure: Figure) -> None:
    rows, expected = finished.rows, expected_counts(finished)
    assert rows is not None
    misfit = residuals(rows.counts, expected)
    widest = np.bincount(rows.settings).max()
    columns = 3 if widest <= 9 else 2 if widest <= 16 else 1
    shown = np.sort(np.argsort(-np.bincount(rows.settings, misfit**2))[: min(3 * columns, MOST_PANELS)])
    columns = min(columns, len(shown))
    lines = -(-len(shown) // columns)

    heights = [1.2 + 1.25 * lines, 2.0]
    figure.set_size_inches(WIDTH, sum(heights))
    parts = figure.add_gridspec(2, height_ratios=heights)
    upper, lower = figure.add_subfigure(parts[0]), figure.add_subfigure(parts[1])
    for place, setting in enumerate(shown, 1):
        axes, chosen = upper.add_subplot(lines, columns, place), np.flatnonzero(rows.settings == setting)
        _panel(axes, rows, chosen, expected)
        axes.set_title(label(rows.setting_names[setting], 84 // columns))
        axes.set_ylabel("counts" if (place - 1) % columns == 0 else "")
    upper.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    _all_residuals(lower.add_subplot(), rows, misfit)

    fit, settings = finished.result.fit, len(rows.setting_names)
    assert fit is not None
    title = f"{label(finished.result.task.name)}: G² = {fit.statistic:.1f} on {fit.dof} degrees of freedom"
    if len(shown) < settings:
        title += f"\nthe {len(shown)} of {settings} settings that fit worst"
    figure.suptitle(title)


def _panel(axes: Axes, rows: Rows, chosen: Array, expected: Array) -> None:
    places = np.arange(len(chosen))
    if len(chosen) <= MOST_NAMES:
        axes.bar(places, rows.counts[chosen], color=BLUE, alpha=0.55, label="measured")
        _name_ticks(axes, places, [rows.outcome_names[row] for row in chosen], upright=len(chosen) > 4)
    else:  # Thousands of bars are slow to draw.
        edges = np.arange(len(chosen) + 1) - 0.5
        axes.stairs(rows.counts[chosen], edges, fill=True, color=BLUE, alpha=0.55, label="measured")
        axes.set_xlabel("outcome")
    size = 4 if len(chosen) <= MOST_NAMES else 1.5
    axes.plot(places, expected[chosen], "D", color=ORANGE, markersize=size, clip_on=False, label="fit")


def _all_residuals(axes: Axes, rows: Rows, misfit: Array) -> None:
    order, sizes = np.argsort(rows.settings, kind="stable"), np.bincount(rows.settings)
    axes.axhspan(-2, 2, color=GREY, alpha=0.15, linewidth=0)
    axes.plot(misfit[order], "o", color=BLUE, markersize=3 if len(order) < 300 else 1)
    reach = max(3.0, 1.15 * abs(misfit).max())
    axes.set(
        ylim=(-reach, reach), xlim=(-1, len(order)), ylabel="residual (σ)", xlabel="outcomes, by setting"
    )
    if len(sizes) == 1 and len(order) <= MOST_NAMES:
        _name_ticks(axes, np.arange(len(order)), list(rows.outcome_names), upright=len(order) > 4)
    elif 1 < len(sizes) <= MOST_NAMES:
        ends = np.cumsum(sizes) - 0.5
        axes.vlines(ends[:-1], -reach, reach, color=GREY, linewidth=0.4)
        _name_ticks(axes, ends - sizes / 2, list(rows.setting_names), upright=len(sizes) > 9)


def _name_ticks(axes: Axes, places: Array, names: list[str], upright: bool) -> None:
    short = [label(name, 11) for name in names]
    axes.set_xticks(places, short, rotation=90 if upright or max(map(len, short)) > 5 else 0, fontsize=8)
