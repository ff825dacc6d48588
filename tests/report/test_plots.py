from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from hpcev.report.gather import gather, read_entry
from hpcev.report.plots import choose_plots, fit, sweeps
from hpcev.result import Confidence, Confidences
from tests.report.stored import ODD_NAME, varied


def plots_of(*paths, most=12):
    return choose_plots(gather(list(map(str, paths)), in_full=True), most)[0]


def kinds(plots):
    return [plot.name.split("-")[0] for plot in plots]


def drawn(plot):
    plot.draw(figure := Figure())
    return figure


def scoring(value):
    return {"ratio": {"value": value, "error": 0.1, "lower": 0.0, "certified": 0.0}}


def test_a_plot_is_drawn_only_where_the_results_allow_it(good, projectors, tmp_path):
    assert kinds(plots_of(good)) == ["counts", "annealing", "evidence"]
    assert kinds(plots_of(projectors)) == ["counts", "state", "evidence"]
    assert not plots_of(varied(good, tmp_path / "running.h5", "running"))


def test_different_analyses_share_no_plot(good, tmp_path):
    other = varied(good, tmp_path / "b.h5", task={"source": "b.csv"}, counts=9000)
    assert kinds(plots_of(good, other))[:2] == ["data", "counts"]
    qutrits = varied(good, tmp_path / "c.h5", task={"source": "c.csv"}, counts=9000, dims=[3, 3])
    assert not {"sizes", "data"} & set(kinds(plots_of(good, qutrits)))


def test_the_squared_residuals_add_up_to_the_fit(projectors):
    finished = read_entry(projectors, in_full=True).finished
    expected = fit.expected_counts(finished)
    misfit = fit.residuals(finished.rows.counts, expected)
    assert (misfit**2).sum() == pytest.approx(finished.result.fit.statistic)
    assert (np.sign(misfit) == np.sign(finished.rows.counts - expected)).all()


def test_the_chains_end_below_the_line_of_the_convex_maximum(good, result):
    *chains, line = drawn(plots_of(good)[1]).axes[0].lines
    assert line.get_ydata()[0] == pytest.approx(result.evidence.log10 - result.confidence.ratio.value)
    assert max(chain.get_ydata()[-1] for chain in chains) == result.annealing.best < line.get_ydata()[0]
    assert len(chains) == result.annealing.chains


def test_draws_of_one_size_give_their_mean_and_spread(result):
    def draw(size, value):
        return replace(result, counts=size, confidence=Confidences(Confidence(value, 0.1, 0, 0)))

    rows = sweeps.by_size([draw(200, 9), draw(100, 1), draw(100, 2), draw(100, 6)], "ratio")
    assert rows == pytest.approx(np.array([[100, 3, np.sqrt(7)], [200, 9, 0.1]]))


def test_different_files_of_one_size_are_not_averaged(good, tmp_path):
    for source, size, value in (("a", 100, 0.0), ("b", 100, 40.0), ("c", 900, 9.0)):
        task = {"name": source, "source": source}
        varied(good, tmp_path / f"{source}.h5", task=task, counts=size, confidence=scoring(value))
    assert list(drawn(plots_of(tmp_path)[0]).axes[0].lines[0].get_xdata()) == [0, 40, 9]


def test_a_data_set_is_shown_by_its_first_largest_draw_and_not_its_best(good, tmp_path):
    draws = [("a", 100, 0, 50.0), ("a", 200, 0, 7.0), ("a", 200, 1, 90.0), ("b", 200, 0, 0.0)]
    for source, size, repeat, value in draws:
        task = {"name": source, "source": source, "repeat": repeat}
        varied(
            good, tmp_path / f"{source}{size}{repeat}.h5", task=task, counts=size, confidence=scoring(value)
        )
    (plot,) = [plot for plot in plots_of(tmp_path) if plot.name.startswith("data-sets")]
    assert list(drawn(plot).axes[0].lines[0].get_xdata()) == [7, 0]


@pytest.mark.filterwarnings("error")
def test_a_name_stays_text_in_every_plot_and_its_file(good, tmp_path):
    name = "../$\\frac$\x1b量"  # As mathtext this is an error, and the font lacks its last letter.
    for size, source in ((100, name), (200, name), (300, ODD_NAME)):
        varied(
            good,
            tmp_path / f"{size}.h5",
            task={"name": name, "source": source, "subsample": size},
            counts=size,
        )
    plots = plots_of(tmp_path, most=1)
    assert kinds(plots) == ["sizes", "data", "counts", "annealing", "evidence"]
    for plot in plots:
        assert any("$\\frac$\\x1b\\u91cf" in text.get_text() for text in drawn(plot).findobj(Text))
        assert plot.render(["png"], dpi=50)[0].startswith(b"\x89PNG")
        assert plot.name.replace("-", "").replace("_", "").isalnum()
