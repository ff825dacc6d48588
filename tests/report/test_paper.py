"""The paper's jobs and script. `make paper` runs them in full."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest

import hpcev
from hpcev.job import list_tasks, load_job
from hpcev.planning.simulate import Experiment
from hpcev.report.gather import read_entry
from hpcev.report.numbers import rounded_down
from hpcev.running.problem import Problem
from tests.support import ROOT

JOBS = ROOT / "jobs" / "paper"
MANUAL = (ROOT / "docs" / "paper.md").read_text()


@pytest.fixture(scope="module")
def script():
    return SimpleNamespace(**runpy.run_path(str(JOBS / "reproduce.py")))


def test_the_data_are_those_of_the_noise_model(script):
    assert {path.name for path in (JOBS / "data").iterdir()} == set(script.DATA)
    for name, (phase, total) in script.DATA.items():
        experiment = Experiment.of(f"1,0,0,exp({phase}*pi*i)", 1 / 42, "XX,YY,ZZ")
        assert (JOBS / "data" / name).read_text() == experiment.long_table(experiment.expected(total // 3))


@pytest.mark.parametrize("path", sorted(JOBS.glob("*.toml")), ids=lambda path: path.stem)
def test_each_job_has_a_task_for_each_column(path):
    job = load_job([str(path)], {})
    tasks = list_tasks(job)
    assert len(tasks) == 6 * job.repeats
    assert Problem.of(job, tasks[0]).criterion.claim == "entangled"


def test_the_witness_is_negative_where_the_fidelity_with_a_bell_state_is_over_a_half(script):
    phases, v = np.array([1.0, 1.1, 1.5, 1.89]), 41 / 42
    plus, minus = ((1 + v) / 4 + sign * v / 2 * np.cos(np.pi * phases) for sign in (1, -1))
    found = np.array(script.model_witness(phases.tolist()))
    assert ((found < 0) == (np.maximum(plus, minus) > 1 / 2)).all()
    assert found[[1, 3]] == pytest.approx([-18.1, -17.7], abs=0.05)


def test_the_manual_has_the_ceilings_that_the_script_finds(script):
    assert script.table_of_ceilings() in MANUAL


def test_the_manual_has_the_figures_that_a_job_gives():
    result = hpcev.verify(
        JOBS / "data" / "size-3000.csv", criterion="linear", witness="(II-XX+YY-ZZ)/4", chains=0
    )
    rows = [line.split(" | ") for line in MANUAL[MANUAL.index("| counts |") :].splitlines()]
    for method in ("alpha", "region", "ratio"):
        row = next(row for row in rows if row[0] == f"| `{method}`, defaults")
        # Another processor may draw other samples, so the last digit may differ.
        assert float(row[2]) == pytest.approx(getattr(result.confidence, method).certified, abs=0.2)


@pytest.mark.filterwarnings("error")
def test_the_tables_and_figures_are_built_from_the_results(script, good):
    finished = read_entry(good, in_full=True).finished
    runs = {path.stem: [finished] * 6 for path in JOBS.glob("*.toml")}
    figure = rounded_down(finished.result.confidence.ratio.certified, 1)
    assert f"| `ratio`, defaults |{f' {figure} |' * 6}" in script.table_1(runs)
    for plot in script.plots(runs):
        assert plot.render(["png"], dpi=40)[0].startswith(b"\x89PNG")
        assert (ROOT / "docs" / "figures" / f"{plot.name}.png").exists()
