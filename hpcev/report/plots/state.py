"""The best-fitting density matrix."""

from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpcev.algebra import Array
from hpcev.report.gather import Finished
from hpcev.report.plots.canvas import WIDTH, label
from hpcev.report.statements.estimates import estimate_figures

CAPTION = (
    "The real and imaginary parts of the maximum-likelihood state, with any corrections. It is an estimate, to "
    "which the confidence does not apply. Party 1 is the first digit, and for photons 0 is H and 1 is V."
)
MOST_WITH_NUMBERS = 4
MOST_NAMES = 16


def draw(finished: Finished, figure: Figure) -> None:
    result = finished.result
    state = result.state
    assert state is not None and result.estimates
    figure.set_size_inches(WIDTH, 3.4)
    separator = "," if max(result.dims) > 10 else ""
    names = [separator.join(map(str, digits)) for digits in product(*map(range, result.dims))]
    reach = float(abs(state).max())
    panels = figure.subplots(1, 2)
    for axes, part, title in zip(
        panels, (state.real, state.imag), ("real part", "imaginary part"), strict=True
    ):
        image = axes.imshow(part, cmap="RdBu", vmin=-reach, vmax=reach)
        axes.set_title(title)
        _name_axes(axes, names)
        if len(state) <= MOST_WITH_NUMBERS:
            _write_entries(axes, part, reach)
    figure.colorbar(image, ax=panels, shrink=0.8, label="entry of the density matrix")
    figure.suptitle(
        f"{label(result.task.name)}: the best-fitting state\n{', '.join(estimate_figures(result.estimates))}"
    )


def _name_axes(axes: Axes, names: list[str]) -> None:
    places = range(0, len(names), -(-len(names) // MOST_NAMES))
    shown = [names[place] for place in places]
    axes.set_xticks(places, shown, rotation=90 if len(names) > 8 else 0, fontsize=8)
    axes.set_yticks(places, shown, fontsize=8)
    axes.spines[:].set_visible(True)


def _write_entries(axes: Axes, part: Array, reach: float) -> None:
    for (row, column), value in np.ndenumerate(part):
        text = f"{round(value, 3) + 0.0:.3f}".replace("-", "−")
        colour = "white" if abs(value) > 0.6 * reach else "black"
        axes.text(column, row, text, ha="center", va="center", color=colour, fontsize=8)
