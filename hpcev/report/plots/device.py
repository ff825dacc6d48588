"""A map of the device, with each edge coloured by its confidence."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.spatial import KDTree

from hpcev.algebra import Array
from hpcev.report.game import graph_of, qubit_numbers
from hpcev.report.gather import Finished
from hpcev.report.numbers import required
from hpcev.report.plots.canvas import GREY, ORANGE, WIDTH, label
from hpcev.report.plots.layout import positions
from hpcev.report.text import counted

CAPTION = (
    "The graph, with each edge coloured by its confidence. An edge that falls short of the requirement is thin, "
    "orange and crossed. The circles are the largest region that the other edges connect. The test finds the state "
    "of the whole device entangled across every cut that divides that region. That is not genuine multipartite "
    "entanglement, and the region's own state may be separable. The places follow from the edges and their numbers "
    "alone."
)
# One hue, from light to dark, so that orange stands out to every eye and the order survives in grey.
SHADES = ListedColormap(colormaps["Blues"](np.linspace(0.4, 1, 128)))
MAP_WIDTH, MOST_HEIGHT, LONGEST_EDGE = 5.7, 6.5, 0.8  # inches
LEAST_LABELLED = 8  # points across a vertex
PALE = "#D4D4D4"


def draw(finished: Finished, figure: Figure) -> None:
    result, graph = finished.result, graph_of(finished.result)
    assert result.edges is not None
    by_pair = {edge.pair: edge.confidence for edge in result.edges.confidences}
    confidences = np.array([by_pair[tuple(edge)] for edge in graph.edges.tolist()])
    passed, inside = confidences >= result.require, np.isin(graph.vertices, result.edges.largest)
    places = positions(graph)
    segments = places[np.array(graph.pairs)]

    span = np.ptp(places, axis=0) + 1
    unit = min(MAP_WIDTH / span[0], MOST_HEIGHT / span[1], LONGEST_EDGE)
    height = max(unit * span[1], 1.5)
    figure.set_size_inches(WIDTH, height + 1.0)
    axes = figure.add_subplot(aspect="equal")
    middle, reach = (places.min(axis=0) + places.max(axis=0)) / 2, np.array([MAP_WIDTH, height]) / (2 * unit)
    axes.set(xlim=middle[0] + reach[0] * np.array([-1, 1]), ylim=middle[1] + reach[1] * np.array([1, -1]))
    axes.set_axis_off()
    room = 72 * unit * min(1.0, 1.3 * np.median(KDTree(places).query(places, 2)[0][:, 1]))  # in points

    if passed.any():
        scale = Normalize(result.require, max(confidences.max(), 1.01 * result.require))
        lines = LineCollection(list(segments[passed]), cmap=SHADES, norm=scale, linewidths=min(room / 6, 6))
        lines.set_array(confidences[passed])
        axes.add_collection(lines, autolim=False)
        figure.colorbar(lines, label="confidence of the edge", shrink=min(1, 3 / height), aspect=25, pad=0.02)
    failing = LineCollection(list(segments[~passed]), colors=ORANGE, linewidths=min(room / 16, 1.5))
    axes.add_collection(failing, autolim=False)
    cross = float(np.clip(0.3 * room, 6.5, 10))
    axes.plot(
        *segments[~passed].mean(axis=1).T, "X", color=ORANGE, markersize=cross, markeredgewidth=0, zorder=4
    )
    _draw_vertices(axes, places, list(qubit_numbers(result).values()), inside, min(0.52 * room, 20))

    figure.legend(handles=_legend(result.require, passed, inside), loc="outside lower center", ncols=3)
    figure.suptitle(
        f"{label(result.task.name, 36)}: {passed.sum()} of {counted(len(passed), 'edge')} at confidence "
        f"{required(result.require)} or more"
    )


def _draw_vertices(axes: Axes, places: Array, names: list[int], inside: Array, size: float) -> None:
    for chosen, marker, face, rim in ((inside, "o", "white", GREY), (~inside, "s", PALE, GREY)):
        axes.plot(
            *places[chosen].T, marker, markersize=size, mfc=face, mec=rim, mew=min(0.8, size / 10), zorder=3
        )
    if size >= LEAST_LABELLED:
        font = min(0.55, 1.35 / len(str(max(names)))) * size
        for (x, y), name in zip(places, names, strict=True):
            axes.text(
                x, y, str(name), ha="center", va="center_baseline", fontsize=font, in_layout=False, zorder=5
            )


def _legend(require: float, passed: Array, inside: Array) -> list[Line2D]:
    keys = [
        (inside, "in the largest region", "o", "white", GREY, "none"),
        (~inside, "outside it" if inside.any() else "in no region", "s", PALE, GREY, "none"),
        (~passed, f"edges below {required(require)}", "X", ORANGE, "none", "-"),
    ]
    return [
        Line2D(
            [],
            [],
            color=ORANGE,
            ls=line,
            marker=mark,
            ms=8,
            mfc=face,
            mec=rim,
            label=f"{words}: {chosen.sum()}",
        )
        for chosen, words, mark, face, rim, line in keys
        if chosen.any()
    ]
