"""The pictures of the method `tail` show what the game showed."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure

from hpcev.algebra.graphs import Graph
from hpcev.report.gather import gather, read_entry
from hpcev.report.plots import choose_plots, layout, losses, parity
from tests.report.test_games import DEVICE, EDGES, FIDELITY
from tests.support import DATA

pytestmark = pytest.mark.filterwarnings("ignore::hpcev.result.ResultWarning")


def test_the_parity_plot_gives_back_the_fidelity(run, tmp_path):
    result = run(DATA / "ghz3-five.csv", state="ghz", **FIDELITY)
    finished = read_entry(tmp_path / result.output, True).finished
    shares, (sums, _, surpluses, totals) = (
        parity.populations(finished.shots),
        parity.parities(finished.shots).T,
    )
    assert np.mean(surpluses / totals * np.cos(sums)) == pytest.approx(parity.amplitude(result.game))
    assert (shares[0] + shares[3] + parity.amplitude(result.game)) / 2 == pytest.approx(result.game.estimate)
    parity.draw(finished, figure := Figure())
    assert figure.axes[1].lines[1].get_ydata().max() == pytest.approx(parity.amplitude(result.game), 1e-3)

    losses.draw(finished, figure := Figure())
    mean, threshold = (line.get_ydata()[0] for line in figure.axes[0].lines[-2:])
    assert (mean - threshold) * sum(s.weight for s in result.game.settings) == pytest.approx(
        result.witness_value
    )


def test_pooled_settings_keep_their_weighted_mean():
    weights, rates = np.random.default_rng(0).random((2, 1000))
    sums, means, _ = losses.pooled(weights, rates, rates, 8)
    assert len(sums) == 126 and means[0] == pytest.approx(rates[0])
    assert sums @ means == pytest.approx(weights @ rates)


def test_the_map_crosses_the_edges_that_failed(run):
    run(DEVICE, **EDGES)
    choose_plots(gather(["results"], True), 1)[0][0].draw(figure := Figure())
    crosses, inside, outside = (line.get_xdata().tolist() for line in figure.axes[0].lines)
    assert (crosses, inside, outside) == ([1.5, 2.5], [0, 1], [2, 3])


def test_draws_of_a_game_share_a_plot_and_other_targets_do_not(run):
    for size in (60, 600):
        run(DATA / "ghz3-five.csv", f"n{size}", state="ghz", subsample=size, bound="fidelity", **FIDELITY)
    run(DATA / "ghz3-five.csv", "other", state="ghz", phase="pi", bound="fidelity", **FIDELITY)
    entries = sorted(gather(["results"], True), key=lambda entry: entry.result.counts)
    (plot,) = [plot for plot in choose_plots(entries, 9)[0] if plot.output is None]
    plot.draw(figure := Figure())
    confidences, bounds = (axes.lines[0].get_ydata().tolist() for axes in figure.axes)
    assert confidences == [entry.result.deciding.value for entry in entries[:2]]
    assert bounds == [entry.result.bound.value for entry in entries[:2]]


WALL = [(v, v + 1) for v in range(60) if v % 10 < 9] + [
    (v, v + 10) for v in range(50) if (v + v // 10) % 2 == 0
]


def test_a_lattice_numbered_by_rows_is_drawn_in_them():
    assert layout.positions(Graph.of(WALL)).tolist() == [[v % 10, v // 10] for v in range(60)]


@pytest.mark.parametrize(
    "edges",
    [
        np.random.default_rng(0).permutation(60)[np.array(WALL)].tolist(),
        Graph.line(100).edges.tolist(),
        Graph.ring(12).edges.tolist(),
        [(0, 1), (2, 3), (3, 4), (2, 4), *((5, leaf) for leaf in range(6, 11))],
        list(combinations(range(4), 2)),
    ],
)
def test_any_graph_has_its_neighbours_near_and_no_vertex_hidden(edges):
    graph = Graph.of(edges)
    points = layout.positions(graph) @ [1, 1j]
    assert max(abs(points[u] - points[v]) for u, v in graph.pairs) < 1.6
    assert min(abs(a - b) for a, b in combinations(points, 2)) > 0.5
