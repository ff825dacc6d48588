"""Each setting's losses, against the threshold that an excluded source cannot get below."""

import numpy as np
from matplotlib.figure import Figure

from hpcev.algebra import Array
from hpcev.counts.settings import short_name
from hpcev.report.game import played
from hpcev.report.gather import Finished
from hpcev.report.numbers import exact, quoted
from hpcev.report.plots.canvas import BLUE, GREY, ORANGE, WIDTH, label, logarithmic

CAPTION = (
    "The mean loss in each setting, with its standard error where every shot wins or loses. For an excluded source "
    "the weighted mean over the settings lies at or above the threshold, in the long run. Only that mean counts: a "
    "single setting may lie on either side."
)
MOST_NAMES = 40
MOST_BARS = 130


def pooled(weights: Array, rates: Array, errors: Array, size: int) -> tuple[Array, Array, Array]:
    """Runs of settings as one, with the same weighted mean. The first stays alone: in the GHZ game it is Z."""
    pools = (np.arange(len(rates)) + size - 1) // size
    sums = np.bincount(pools, weights)
    spread = np.sqrt(np.bincount(pools, (weights * errors) ** 2))
    return sums, np.bincount(pools, weights * rates) / sums, spread / sums


def draw(finished: Finished, figure: Figure) -> None:
    result, game = finished.result, played(finished.result)
    weights, shots, losses = np.array([(s.weight, s.shots, s.losses) for s in game.settings]).T
    # As in the score, a setting that was never drawn counts as lost.
    rates = np.where(shots > 0, losses / np.maximum(shots, 1), 1.0)
    errors = np.sqrt(rates * (1 - rates) / np.maximum(shots, 1)) * (not game.fractional)
    size = -(-len(rates) // MOST_BARS)
    weights, rates, errors = pooled(weights, rates, errors, size)
    places, uneven = np.arange(1, len(rates) + 1), bool(np.ptp(weights) > 1e-3 * weights.max())
    names = [label(short_name(s.name), 17) for s in game.settings] if len(shots) <= MOST_NAMES else []
    upright = sum(len(name) + 2 for name in names) > 70

    figure.set_size_inches(WIDTH, 3.2 + 0.7 * uneven + 0.7 * upright)
    panels = figure.subplots(1 + uneven, sharex=True, squeeze=False, height_ratios=[3, 1][: 1 + uneven])[:, 0]
    axes, whiskers = panels[0], {"elinewidth": 0.6, "capsize": 2 if names else 0, "ecolor": GREY}
    spread, words = (errors, "measured ± 1 standard error") if errors.any() else (None, "measured")
    axes.bar(places, rates, 0.7, yerr=spread, color=BLUE, alpha=0.55, error_kw=whiskers, label=words)
    mean, threshold = weights @ rates / weights.sum(), game.threshold / weights.sum()
    axes.axhline(mean, color="black", label=f"weighted mean: {mean:.3g}")
    axes.axhline(
        threshold, color=ORANGE, linestyle="--", label=f"limit of an excluded source: {threshold:.3g}"
    )
    added = result.apparatus.added_tolerance if result.apparatus else 0.0
    tolerance = result.tolerance + added
    if tolerance:
        name = (
            f"less the tolerance {tolerance:.3g} in all"
            if added
            else f"less the tolerance {exact(tolerance)}"
        )
        axes.axhline(max(threshold - tolerance, 0), color=ORANGE, linestyle=":", label=name)
    axes.set(ylabel="mean loss", ylim=(0, 1.12 * max((rates + errors).max(), threshold)))

    for below in panels[1:]:
        below.bar(places, weights, 0.7, color=GREY)
        below.set_ylabel("weight")
        if weights.max() > 20 * np.median(weights):
            logarithmic(below, "y")
    if names:
        panels[-1].set_xticks(places, names, rotation=90 * upright, fontsize=8)
    across = "setting" if names else "settings, in the game's order"
    panels[-1].set_xlabel(across + f": the first, then {size} to a bar" * (size > 1))
    figure.legend(loc="outside lower center", ncols=2)
    where = " on the deciding edge" * bool(result.edges)
    figure.suptitle(f"{label(result.task.name)}: losses{where}, C = {quoted(result.deciding)}")
