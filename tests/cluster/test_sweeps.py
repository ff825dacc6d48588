"""Jobs of many tasks, and `hpcev tasks`."""

import json
import shutil

import pytest

from hpcev import InputError
from hpcev.job import list_tasks, load_job
from hpcev.job.tasks import chosen_tasks
from hpcev.running.problem import Problem
from tests.cluster.support import COUNTS, QUICK, flags, problem
from tests.support import DATA, hpcev_command


def lines(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_a_bad_file_stops_no_other_task(tmp_path):
    for name, source in {"a": COUNTS, "b": DATA / "bad-negative.csv", "c": DATA / "skew.csv"}.items():
        shutil.copy(source, tmp_path / f"{name}.csv")
    (tmp_path / "job.toml").write_text('counts = "*.csv"\nsubsample = 500\nrepeats = 2\n')

    def hpcev(verb, *arguments, **options):
        return hpcev_command(verb, tmp_path / "job.toml", *flags(QUICK), *arguments, **options)

    assert hpcev("run", "--task=1").returncode == 0
    stopped = hpcev("run", "--task=4", "--max-time=0")
    rows = lines(hpcev("tasks", "--json"))
    assert [row["state"] for row in rows] == ["pending", "done", "bad", "bad", "running", "pending"]
    assert stopped.returncode == 75 and rows[0]["steps"] == 0 < rows[4]["steps"] < rows[1]["steps"]
    assert hpcev("tasks", "--pending", "--array").stdout == "0,2-5\n"
    assert hpcev("run", "--task=0").returncode == 0

    stopped = hpcev("run", "--max-time=0")
    assert stopped.returncode == 75 and "b.csv" in stopped.stderr
    assert lines(hpcev("tasks", "--task=4", "--json"))[0]["steps"] > rows[4]["steps"]

    done = hpcev("run", "--json", ranks=2)
    results = lines(done)
    assert done.returncode == 2 and done.stderr.count("hpcev: error") == 2
    assert [(r["task"]["index"], r["task"]["repeat"], r["counts"]) for r in results] == [
        (index, index % 2, 500) for index in (0, 1, 4, 5)
    ]
    assert len({result["confidence"]["ratio"]["value"] for result in results}) == 4
    assert len(list((tmp_path / "results").iterdir())) == 4


def test_a_task_that_fails_stops_no_other(tmp_path):
    for name, source in {"a": DATA / "ghz3-five.csv", "b": DATA / "bad-negative.csv", "c": COUNTS}.items():
        shutil.copy(source, tmp_path / f"{name}.csv")
    (tmp_path / "w.py").write_text(
        "import os\n"
        "def w(state):\n"
        "    if len(state) == 8 and os.environ['PMI_RANK'] == '1': raise SystemExit(0)\n"
        "    return 0.5 - (state[0, 0] + state[-1, -1] + 2 * state[0, -1]).real / 2\n"
    )
    keys = QUICK | {"criterion": "python", "witness": "w.py:w", "chains": 16, "steps": 50}
    done = hpcev_command("run", "*.csv", *flags(keys), "--json", ranks=2, cwd=tmp_path)
    assert done.returncode == 1 and "rank 1 failed" in done.stderr and "b.csv" in done.stderr
    assert [result["task"]["name"] for result in lines(done)] == ["c"]


def test_tasks_are_sorted_files_by_sizes_by_repeats(tmp_path):
    for name in "ba":
        shutil.copy(COUNTS, tmp_path / f"{name}.csv")
    files = [str(tmp_path / name) for name in ("b.csv", "*.csv")]
    job = load_job(files, {"subsample": [100, 200], "repeats": 2})
    assert [task.name for task in list_tasks(job)] == [
        f"{name}-n{size}-r{repeat}" for name in "ab" for size in (100, 200) for repeat in (0, 1)
    ]
    with pytest.raises(InputError, match="from 0 to 7"):
        chosen_tasks(job, 8)
    with pytest.raises(InputError, match=r"'one\.h5'.* 2 tasks.*folder"):
        list_tasks(load_job(files, {"output": "one.h5"}))
    with pytest.raises(InputError, match="none matches"):
        list_tasks(load_job([str(tmp_path / "*.tsv")], {}))


def test_a_draw_is_of_recorded_outcomes_and_survives_a_longer_sweep():
    short, long = (load_job([str(COUNTS)], keys) for keys in ({"subsample": 2900}, {"subsample": [9, 2900]}))
    drawn, again = Problem.of(short, list_tasks(short)[0]), Problem.of(long, list_tasks(long)[1])
    assert drawn.output == again.output
    assert drawn.counts.total == 2900 and (drawn.counts.counts <= problem().counts.counts).all()


@pytest.mark.parametrize(
    "keys",
    [
        {"seed": 1},
        {"require": 5},
        {"tolerance": 0.01},
        {"method": "region"},
        {"samples": 100},
        {"preset": "paper"},
        {"subsample": 3000},
        {"bit_order": "right"},
        {"criterion": "fidelity", "state": "phi+"},
    ],
    ids=str,
)
def test_whatever_changes_the_result_changes_the_file(keys):
    assert problem(DATA / "skew.csv", **keys).output != problem(DATA / "skew.csv").output


def test_the_identity_follows_content_and_not_names(tmp_path):
    shutil.copy(COUNTS, tmp_path / "renamed.csv")
    renamed = problem(tmp_path / "renamed.csv", output="elsewhere", seed=0)
    assert renamed.label.identity == problem().label.identity
