"""A Dicke or W state as laboratories show it: how many qubits gave 1 along each axis."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hpcev.algebra import Array
from hpcev.counts import Shots
from hpcev.counts.settings import short_name
from hpcev.games.bits import count_ones
from hpcev.report.game import estimate_figure, played
from hpcev.report.gather import Finished
from hpcev.report.plots.canvas import BLUE, ORANGE, WIDTH, label
from hpcev.targets.states.dicke import DickeSource, excitations_of

CAPTION = (
    "The shots of each setting by their number of 1s, as they were recorded, with no correction. The marks are no "
    "fit: they show the target itself. It has one number along Z, and spreads as widely as it can along X and Y."
)
# More bars than this run together, so neighbouring numbers share one.
MOST_BARS = 64


def histogram(shots: Shots, name: str) -> Array:
    """The share of a setting's shots that have 0, 1, … N ones."""
    rows = shots.rows_of(shots.setting_names.index(name))
    found = np.bincount(count_ones(shots.outcomes[rows].T), shots.counts[rows], shots.parties + 1)
    return found / max(found.sum(), 1)


def draw(finished: Finished, figure: Figure) -> None:
    result, shots = finished.result, finished.shots
    assert shots is not None and finished.target is not None
    target = DickeSource(shots.dims, excitations_of(finished.target) or 0)
    names = [setting.name for setting in played(result).settings]
    # An even width, since along X and Y the target may have only every other number.
    width = 1 if shots.parties < MOST_BARS else 2 * (shots.parties // (2 * MOST_BARS) + 1)
    starts = np.arange(0, shots.parties + 1, width)
    middles = starts + (width - 1) / 2
    figure.set_size_inches(WIDTH, 3.2)
    panels = figure.subplots(1, len(names))
    for axes, name in zip(panels, names, strict=True):
        seen = np.add.reduceat(histogram(shots, name), starts)
        ideal = np.add.reduceat(target.chances_of_ones(name), starts)
        bars = axes.bar(middles, seen, 0.8 * width, color=BLUE, alpha=0.7)
        (marks,) = axes.plot(middles[ideal > 0], ideal[ideal > 0], "o", color=ORANGE, ms=2.5)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.set(title=f"along {label(short_name(name), 17)}", xlabel="number of 1s")
    panels[0].set_ylabel("share of the shots")
    figure.legend([bars, marks], ["recorded", "the target"], loc="outside lower center", ncols=2)
    estimate = f"estimated fidelity (errs low) {estimate_figure(result)}"
    figure.suptitle(f"{label(result.task.name, 30)}: {shots.parties} qubits, {estimate}")
