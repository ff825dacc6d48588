"""The table and the picture of a series, a job's report, and `Results`."""

import csv
import io
import json
import os
import re
import shlex

import numpy as np
import pytest
from matplotlib.text import Text

import hpcev
from hpcev.report.gather import gather
from hpcev.report.plots import choose_plots
from hpcev.report.plots.canvas import labels
from hpcev.report.repeat import recipe
from hpcev.report.table import CSV_COLUMNS
from hpcev.running import runner
from tests.report.stored import altered
from tests.series import GAME, GAME_LINES, POWER, bell, in_process, write_table
from tests.support import DATA, names, run_json

pytestmark = pytest.mark.filterwarnings("ignore::hpcev.ResultWarning")
# As a spreadsheet, a page, mathtext, a shell and a file system would each misread them.
ODD_NAME = "=SUM(A1) $\\frac$ <b>/x"
ODD_VALUES = ["../../up", "=1+1", "$\\frac$", "<img src=x>", "_a:b|*?"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def rows_of(*paths):
    return list(csv.DictReader(io.StringIO(in_process("report", *paths, "--csv").out)))


def points(axes, marker, hollow=False):
    lines = [line for line in axes.lines if line.get_marker() == marker]
    lines = [line for line in lines if (line.get_markerfacecolor() == "white") == hollow]
    return [tuple(point) for line in lines for point in line.get_xydata()]


def legend_of(figure):
    (legend,) = figure.legends
    return {text.get_text(): line for text, line in zip(legend.texts, legend.legend_handles, strict=True)}


def ghz(qubits):
    even = [bits for number in range(2**qubits) if (bits := f"{number:0{qubits}b}").count("1") % 2 == 0]
    return {"Z" * qubits: {"0" * qubits: 64, "1" * qubits: 64}, "X" * qubits: dict.fromkeys(even, 16)}


def test_the_picture_keeps_estimates_and_bounds_apart():
    doubted = [{"setting": name, "counts": row, "shots": 250} for name, row in bell(20).items()]
    counts = {0.5: bell(0), 2: doubted, 3: {"ZZ": bell(4)["ZZ"]}, 8: bell(70)}
    perfect, in_doubt, failed = results = hpcev.sweep(counts, by=POWER, bound="fidelity", **GAME)
    figure = results.plot()
    upper, lower = figure.axes
    assert (
        lower.get_xlabel() == POWER and "fidelity" in upper.get_ylabel() and "bound" not in upper.get_ylabel()
    )
    assert points(upper, "o") == [(0.5, 1.0)] and points(upper, "^") == [(0.5, perfect.bound.value)]
    assert points(upper, "^", hollow=True) == [(2, in_doubt.bound.value), (8, failed.bound.value)]
    assert {x for x, _ in points(upper, "x")} == {2} and points(lower, "s") == [
        (0.5, perfect.deciding.figure)
    ]
    (bars,) = upper.collections
    assert np.ptp(bars.get_segments()[2][:, 1]) == pytest.approx(2 * failed.game.standard_error)
    markers = {words: line.get_marker() for words, line in legend_of(figure).items()}
    assert [marker for words, marker in markers.items() if "bound" in words] == ["^"]
    assert [marker for words, marker in markers.items() if "estimate" in words] == ["o"]
    assert names(" ".join(markers), ("in doubt", "not verified", "no result", "alone"))
    together = hpcev.sweep(counts, by=POWER, bound="fidelity", simultaneous=True, **GAME).plot()
    assert "together at confidence 3" in " ".join(legend_of(together))


def test_other_parameters_and_other_keys_are_other_curves():
    counts = {(arm, power): bell(power * len(arm)) for arm in ("long", "short") for power in (1, 2)}
    first, second = (hpcev.sweep(counts, by=["arm", POWER], tolerance=t, **GAME) for t in (0, 0.01))
    figure = hpcev.Results([*first, *second]).plot()
    assert figure.axes[-1].get_xlabel() == POWER
    assert sum(names(words, ("arm = ", "tolerance = ")) for words in legend_of(figure)) == 4
    assert [label.get_text() for label in first.plot(x="arm").axes[-1].get_xticklabels()] == ["long", "short"]


def test_the_table_the_csv_and_the_dataframe_have_the_same_series():
    keys = {"criterion": "fidelity", "state": "ghz", "method": "tail", "bound": "fidelity,tolerance"}
    results = hpcev.sweep({"b": ghz(4), -1.5: ghz(3)}, by="state", output="results", **keys)
    rows, frame = rows_of("results"), results.to_pandas()
    assert (
        list(rows[0])
        == list(frame)
        == [*CSV_COLUMNS, "bound_fidelity", "bound_tolerance", "parameter_state", "qubits"]
    )
    assert [(row["state"], row["parameter_state"], row["qubits"]) for row in rows] == [
        ("done", "-1.5", "3"),
        ("done", "b", "4"),
    ]
    assert frame["bound_tolerance"].tolist() == [result.bounds[1].value for result in results]
    assert frame["verified"].all() and frame["confidence"].tolist() == [
        float(row["confidence"]) for row in rows
    ]
    assert str(results).split()[:4] == ["task", "state", "qubits", "verdict"]
    assert f"{results}\n" == in_process("report", "results").out == f"{hpcev.load_results('results')}\n"
    assert isinstance(results[:1], hpcev.Results) and list(results[1:]) == [results[-1]]


def test_a_users_text_stays_text(folder):
    counts = {value: bell(4) for value in ODD_VALUES}
    results = hpcev.sweep(
        write_table(folder / "a.csv", counts, ODD_NAME), by=[ODD_NAME], output="results", **GAME
    )
    assert sorted(path.name for path in folder.iterdir()) == ["a.csv", "results"]
    files = os.listdir("results")  # noqa: PTH208
    assert len(files) == len(counts) and all(re.fullmatch(r"[\w.=+-]+", name) for name in files)
    assert {result.task.parameters[ODD_NAME] for result in hpcev.load_results("results")} == set(ODD_VALUES)

    cells = [
        cell for row in csv.reader(io.StringIO(in_process("report", "results", "--csv").out)) for cell in row
    ]
    assert f"'{ODD_NAME}" in cells and "'=1+1" in cells and not any(cell.startswith("=") for cell in cells)
    assert in_process("report", "results", "--html", "page.html", "--most-plots", 0).status == 0
    for page in ((folder / "page.html").read_text(encoding="utf-8"), results._repr_html_()):
        assert "&lt;img src=x&gt;" in page and "<img src=x" not in page and "<b>/x" not in page

    figure = results.plot()
    figure.savefig(io.BytesIO(), format="png", dpi=30)  # Mathtext would fail on a \frac with no arguments.
    texts = {text.get_text(): text for text in figure.findobj(Text)}
    assert not any(texts[name].get_parse_math() for name in (ODD_NAME, *ODD_VALUES))


def test_only_subsamples_are_drawn_against_the_number_of_counts(folder):
    table = write_table(folder / "a.csv", {1: bell(2, 100), 2: bell(40, 1000)})
    for power in (1, 2):
        hpcev.verify(table, where={POWER: power}, output="files", **GAME)
    hpcev.sweep(table, by=POWER, output="series", **GAME)
    draws = hpcev.sweep(table, where={POWER: 2}, subsample=[100, 1000], output="draws", **GAME)
    for name, wanted in (("files", "data"), ("series", "series"), ("draws", "sizes")):
        plots, _ = choose_plots(gather([name], in_full=True), 12)
        assert [plot.name.split("-")[0] for plot in plots if plot.output is None] == [wanted]
    assert draws.plot().axes[0].get_xlabel() == "total counts"


def test_long_names_are_cut_where_they_agree():
    powers = ("10", "12.5", "100")
    cut = labels(
        [f"2024-03-01_tomography_run_pump_{power}mW_filter_3nm_crystal_ppktp" for power in powers], 24
    )
    assert all(f"pump_{power}mW" in name and len(name) <= 24 for power, name in zip(powers, cut, strict=True))


def test_a_result_draws_itself_with_or_without_a_file():
    quick = {"samples": 16, "temperatures": 30, "chains": 0}
    assert "G²" in hpcev.verify(bell(4), **quick).plot().get_suptitle()
    keys = {"criterion": "fidelity", "state": "ghz", "method": "tail"}
    for result in (hpcev.verify(ghz(3), **keys), hpcev.verify(ghz(3), output="a.h5", **keys)):
        figure = result.plot()
        assert "parity" in figure.axes[1].get_ylabel() and "bound" not in figure.get_suptitle()
    assert (
        hpcev.verify(DATA / "tree7.csv", criterion="edges", graph="12-3,3-7,7-20,7-41,41-5,3-9").plot().axes
    )


def test_a_jobs_report_has_exactly_its_tasks(folder, monkeypatch):
    table = write_table(folder / "a.csv", {1: bell(4), 2: {"ZZ": bell(4)["ZZ"]}, 3: bell(8), 4: bell(9)})
    (job := folder / "job.toml").write_text(f'counts = "a.csv"\nby = "{POWER}"\n{GAME_LINES}')
    assert [row["state"] for row in rows_of(job)] == ["pending", "failed", "pending", "pending"]
    hpcev.verify(job, where={POWER: 1}, output="results")
    hpcev.verify(table, where={POWER: 3}, output="results", tolerance=0.1, **GAME)

    def run_out_of_memory(problem, rounds):
        raise hpcev.ComputeError("no memory was left")

    monkeypatch.setattr(runner, "analyse", run_out_of_memory)
    with pytest.raises(hpcev.ComputeError):
        hpcev.verify(job, where={POWER: 4}, output="results")
    rows = rows_of(job)
    assert [(row[POWER], row["state"]) for row in rows] == [
        ("1", "done"),
        ("2", "failed"),
        ("3", "pending"),
        ("4", "failed"),
    ]
    said = in_process("report", job, "--html", "page.html", "--most-plots", 0)
    for text in (said.out, (folder / "page.html").read_text(encoding="utf-8")):
        assert names(text, ("XX", "no memory was left", "4 tasks"))
    objects = list(map(json.loads, in_process("report", job, "--json").out.splitlines()))
    assert [each["verified"] for each in objects] == [True, None, None, None]
    results = hpcev.load_results(job)
    assert (len(results), len(results.failures), len(results.to_pandas())) == (1, 3, 4)


def test_a_result_whose_counts_have_changed_is_superseded(folder):
    def analysed(losses, **keys):
        (folder / "a.json").write_text(json.dumps(bell(losses)))
        return hpcev.verify("a.json", output="results", **GAME, **keys).output

    def states():
        return {row["output"]: (row["state"], row["verified"]) for row in rows_of("results")}

    old, other_keys, new = analysed(2), analysed(2, tolerance=0.01), analysed(90)
    wanted = {old: ("superseded", ""), other_keys: ("done", "true"), new: ("done", "false")}
    assert states() == wanted and len(hpcev.load_results("results")) == 2
    (folder / "a.json").unlink()
    os.utime(new, (0, 0))  # as after a copy to another machine
    assert states() == wanted and rows_of(old)[0]["state"] == "done"
    assert analysed(2) == old
    assert states() == wanted | {old: ("done", "true"), new: ("superseded", "")}


def test_the_pages_command_repeats_a_point_and_its_new_analysis(folder):
    table = write_table(folder / "a.csv", {1: bell(4), 2: bell(8)})
    point = hpcev.sweep(table, by=POWER, simultaneous=True, tolerance=0.01, output="results", **GAME)[1]
    again = hpcev.verify(point.output, tolerance=0, output="again.h5")
    for result in (point, again):
        (entry,) = gather([result.output], in_full=True)
        steps = recipe(entry.finished)
        (folder / "repeated.toml").write_text(steps.job_file or "")
        repeated = run_json(*shlex.split(steps.command)[2:])
        assert repeated["task"]["identity"] == result.task.identity


def test_an_altered_result_gets_no_figure(folder):
    hpcev.verify(bell(4), output="a.h5", **GAME)
    result = hpcev.load_result(altered("a.h5", folder / "b.h5", "result/confidence/tail/certified"))
    assert "98765" not in str(hpcev.Results([result])) and "altered" in str(hpcev.Results([result]))
    with pytest.raises(hpcev.InputError, match="--fresh"):
        result.plot()


def test_a_failure_is_a_warning_unless_all_fail():
    with pytest.warns(hpcev.ResultWarning, match=r"n = 2.*XX"):
        hpcev.sweep({1: bell(4), 2: {"ZZ": bell(4)["ZZ"]}}, by="n", **GAME)
    with pytest.raises(hpcev.InputError, match="XX"):
        hpcev.sweep({2: {"ZZ": bell(4)["ZZ"]}}, by="n", **GAME)
