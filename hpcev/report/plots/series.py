"""The main picture of a series: estimates, bounds and the confidence against a parameter."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hpcev.job.parameters import Value, in_order, value_text
from hpcev.report.curves import Estimate, Panel, curves, panels, place_of
from hpcev.report.entry import Entry
from hpcev.report.numbers import required
from hpcev.report.plots.canvas import BLUE, GREEN, GREY, ORANGE, WIDTH, label, labels, logarithmic
from hpcev.report.plots.sweeps import LIMIT, tested
from hpcev.report.standing import held_together
from hpcev.result import Result

CAPTION = (
    "Each point's estimate, which promises nothing, and each rigorous lower bound that was asked for. Below is the "
    "confidence that decided the verdict. Lines only guide the eye. Of several draws of one size, the first is shown."
)
# Orange is kept for doubts.
COLOURS = (BLUE, GREEN, "#CC79A7", "#56B4E9", "black", "#E69F00")
MOST_TICKS, MOST_NAMED_CURVES = 30, 12
# Values that span this factor get a logarithmic axis, if most would otherwise crowd at its start.
WIDE = 50


@dataclass
class Sketch:
    """A picture under way. What is drawn adds itself to the legend."""

    x: str
    places: dict[Value, float]
    bound_words: str
    joined: bool  # whether lines join the points
    size: float
    legend: dict[str, Line2D] = field(default_factory=dict)

    def explain(self, words: str, **look: Any) -> None:
        self.legend.setdefault(words, Line2D([], [], **{"linestyle": "none", **look}))

    def place(self, entry: Entry) -> float:
        value = place_of(entry, self.x)
        assert value is not None
        return self.places[value]


def draw(entries: Sequence[Entry], x: str, figure: Figure) -> None:
    named = curves(entries, x)
    results = [entry.result for curve in named.values() for entry in curve if entry.result]
    values = [value for entry in entries if (value := place_of(entry, x)) is not None]
    values = sorted(dict.fromkeys(values), key=lambda value: in_order({x: value}))
    are_numbers = not any(isinstance(value, str) for value in values)
    places = {value: float(value if are_numbers else place) for place, value in enumerate(values)}
    sketch = Sketch(x, places, _bound_words(results), are_numbers, 4.5 if len(values) <= 40 else 3)

    shown = panels(results)
    heights = [2.3 if len(shown) == 1 else 1.7] * len(shown) + [1.4]
    every_axes = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    *upper, lowest = every_axes
    for curve, colour in zip(named.values(), cycle(COLOURS)):
        curve = sorted(curve, key=sketch.place)
        for axes, panel in zip(upper, shown, strict=True):
            _draw_estimates(axes, panel, curve, "black" if len(named) == 1 else colour, sketch)
            _draw_bounds(axes, panel, curve, colour, sketch)
        confidences = [(entry, entry.result.deciding.figure) for entry in curve if entry.result]
        _draw_points(lowest, confidences, "s", colour, sketch)
    for axes, panel in zip(upper, shown, strict=True):
        _finish_panel(axes, panel, results, sketch)
    _finish_confidences(lowest, results, sketch)
    if not all(result.verified for result in results):
        sketch.explain("open: not verified", marker="s", color=GREY, markerfacecolor="white")
    if any(result.doubts for result in results):
        sketch.explain("crossed: in doubt", marker="x", color=ORANGE, markersize=8)
    _mark_missing(lowest, entries, sketch)
    room = _finish_x(lowest, x, values, are_numbers)

    legend_lines = _draw_legend(figure, sketch, list(named))
    figure.set_size_inches(WIDTH, sum(heights) + 0.8 + 0.18 * legend_lines + room)
    figure.align_ylabels()
    figure.suptitle(_title(entries, results))


def _bound_words(results: Sequence[Result]) -> str:
    together = held_together(results)
    if together:
        return f"lower bounds, all together at confidence {required(together.require)}"
    levels = sorted({result.require for result in results})
    return f"lower bound, each alone at confidence {' or '.join(map(required, levels[:3]))}"


def _draw_estimates(axes: Axes, panel: Panel, curve: Sequence[Entry], colour: str, sketch: Sketch) -> None:
    kinds = defaultdict(list)
    bars = []
    for entry in curve:
        estimate = panel.estimate(entry.result) if entry.result else None
        if estimate is None:
            continue
        kinds[_kind_of(estimate)].append((entry, estimate.value))
        if estimate.error is not None:
            bars.append((sketch.place(entry), estimate.value, estimate.error))
    if bars:
        places, values, errors = np.array(bars).T
        axes.errorbar(
            places, values, errors, fmt="none", ecolor=colour, elinewidth=0.8, capsize=0.7 * sketch.size
        )
    for (marker, words), points in kinds.items():
        sketch.explain(words, marker=marker, color="black")
        _draw_points(axes, points, marker, colour, sketch)


def _kind_of(estimate: Estimate) -> tuple[str, str]:
    """Its marker, and its words in the legend."""
    if estimate.error is None:
        return "o", "estimate: the best-fitting state"
    if estimate.errs_low:
        return "d", "estimate (errs low) ± 1 standard error"
    return "o", "estimate ± 1 standard error"


def _draw_bounds(axes: Axes, panel: Panel, curve: Sequence[Entry], colour: str, sketch: Sketch) -> None:
    found = [(entry, panel.bound(entry.result)) for entry in curve if entry.result]
    points = [(entry, value) for entry, value in found if value is not None]
    if not points:
        return
    sketch.explain(sketch.bound_words, marker="^", color=colour)
    if sketch.joined:
        places = [sketch.place(entry) for entry, _ in points]
        axes.plot(places, [value for _, value in points], color=colour, linewidth=0.7, alpha=0.6)
        sketch.explain("a guide to the eye, and no claim", color=GREY, linestyle="-", linewidth=0.7)
    _draw_points(axes, points, "^", colour, sketch)


def _draw_points(
    axes: Axes, points: Sequence[tuple[Entry, float]], marker: str, colour: str, sketch: Sketch
) -> None:
    """Only a point that is verified, and in no doubt, is filled."""
    filled, hollow, doubted = [], [], []
    for entry, value in points:
        assert entry.result
        point = (sketch.place(entry), value)
        if entry.result.doubts:
            doubted.append(point)
        if entry.result.verified and not entry.result.doubts:
            filled.append(point)
        else:
            hollow.append(point)
    look: dict[str, Any] = {
        "marker": marker,
        "color": colour,
        "markersize": sketch.size,
        "zorder": 3,
    }
    cross = {"marker": "x", "color": ORANGE, "markersize": 1.9 * sketch.size, "zorder": 4}
    for chosen, changes in ((filled, {}), (hollow, {"markerfacecolor": "white"}), (doubted, cross)):
        if chosen:
            axes.plot(*np.array(chosen).T, linestyle="none", **{**look, **changes})


def _finish_panel(axes: Axes, panel: Panel, results: Sequence[Result], sketch: Sketch) -> None:
    limits = {round(limit, 9) for limit in map(panel.limit, results) if limit is not None}
    if len(limits) == 1:
        axes.axhline(limits.pop(), color=GREY, linestyle="--", linewidth=0.8)
        sketch.explain(LIMIT, color=GREY, linestyle="--", linewidth=0.8)
    axes.set_ylabel(panel.axis)


def _finish_confidences(axes: Axes, results: Sequence[Result], sketch: Sketch) -> None:
    levels = sorted({result.require for result in results})
    for level in levels:
        axes.axhline(level, color=GREY, linestyle=":")
    sketch.explain(f"required: C = {' or '.join(map(required, levels[:3]))}", color=GREY, linestyle=":")
    logarithmic(axes, "y", from_zero=True)
    certified = all(result.deciding.certified is not None for result in results)
    axes.set_ylabel("confidence\nC = −log₁₀ p" if certified else "confidence C\n(uncertified)")


def _mark_missing(axes: Axes, entries: Sequence[Entry], sketch: Sketch) -> None:
    """A curve must not hide the points that failed."""
    lacking = [entry for entry in entries if entry.result is None and entry.state != "superseded"]
    places = {sketch.place(entry) for entry in lacking if place_of(entry, sketch.x) is not None}
    for place in places:
        axes.axvline(place, color=GREY, linewidth=4, alpha=0.3)
        sketch.explain("a task with no result", color=GREY, linestyle="-", linewidth=4, alpha=0.3)


def _finish_x(axes: Axes, x: str, values: Sequence[Any], are_numbers: bool) -> float:
    """The inches that upright names need."""
    axes.set_xlabel(label(x, 80))
    if are_numbers:
        if values[0] > 0 and values[-1] >= WIDE * values[0] and np.median(values) < values[-1] / 5:
            logarithmic(axes, "x")
        elif all(isinstance(value, int) for value in values):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        return 0.0
    named = range(0, len(values), -(-len(values) // MOST_TICKS))
    names = labels([value_text(values[place]) for place in named], 24)
    longest = max(map(len, names))
    upright = (longest + 2) * len(names) > 80
    axes.set_xticks(named, names, rotation=90 if upright else 0)
    axes.set_xlim(-0.5, len(values) - 0.5)
    return 0.07 * longest if upright else 0.0


def _draw_legend(figure: Figure, sketch: Sketch, names: list[str]) -> int:
    """Its number of lines."""
    if len(names) > 1:
        for name, colour in zip(labels(names[:MOST_NAMED_CURVES], 44), cycle(COLOURS)):
            # A space in front, since Matplotlib hides a label that starts with an underscore.
            sketch.explain(f" {name}", color=colour, linestyle="-", linewidth=4)
    if len(names) > len(COLOURS):
        sketch.explain(f"{len(names)} curves share {len(COLOURS)} colours")
    figure.legend(list(sketch.legend.values()), list(sketch.legend), loc="outside lower center", ncols=2)
    return -(-len(sketch.legend) // 2)


def _title(entries: Sequence[Entry], results: Sequence[Result]) -> str:
    sources = {entry.data_name for entry in entries if entry.task and entry.task.source}
    data = label(sources.pop(), 36) if len(sources) == 1 else f"{len(results)} data sets"
    return f"{data}, {tested(results)}"
