"""A sweep whose tasks are dealt to ranks does and says what one process would."""

import json
import os
import re
import shutil
import signal

from hpcev.store.layout import read_record
from tests.cluster import support
from tests.cluster.support import COUNTS, ENDLESS, PATIENCE, checkpoint_in, flags, started, wait_until
from tests.support import DATA, command, figures, hpcev_command

TAIL = {"method": "tail", "criterion": "fidelity", "state": "phi+", "subsample": 500, "repeats": 4}


def test_the_figures_the_messages_and_the_status_are_those_of_one_process(tmp_path):
    """a/x.csv and b/x.csv are the same tasks, with the same files and locks."""
    for name, source in {
        "a/x": COUNTS,
        "b/x": COUNTS,
        "b/y": DATA / "bad-negative.csv",
        "b/z": DATA / "skew.csv",
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(source, tmp_path / f"{name}.csv")
    said = []
    for ranks in (None, 3):
        done = hpcev_command(
            "run", "[ab]/*.csv", *flags(TAIL), "--json", "--quiet", ranks=ranks, cwd=tmp_path
        )
        results = [json.loads(line) for line in done.stdout.splitlines()]
        files = sorted(path.name for path in (tmp_path / "results").iterdir())
        said.append((done.returncode, done.stderr, list(map(figures, results)), files))
        shutil.rmtree(tmp_path / "results")
    assert said[0] == said[1] and (done.returncode, len(results), len(files)) == (2, 12, 8)
    assert {result["run"]["ranks"] for result in results} == {1}


def test_a_signal_to_one_worker_stops_every_task_with_a_checkpoint(tmp_path):
    keys = ENDLESS | {"subsample": 500, "repeats": 9, "output": tmp_path}
    with started(command("run", COUNTS, *flags(keys), "--fresh", ranks=2)) as process:
        wait_until(lambda: len(list(tmp_path.glob("[!.]*.h5"))) == 2, process)
        os.kill(support.rank_pid(process, 1), signal.SIGUSR1)
        out, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, out, err.count("Stopped by SIGUSR1")) == (75, "", 1), err
    assert re.search(r"--fresh.* after 3\b", err)
    assert [path.name.split("-")[-2] for path in sorted(tmp_path.iterdir())] == ["r0", "r1", "r2", "r3"]
    assert all(checkpoint_in(path).seconds > 0 for path in tmp_path.iterdir())


def test_the_time_limit_holds_on_every_rank_and_lets_each_do_one_task(tmp_path):
    keys = TAIL | {"repeats": 40, "output": tmp_path, "max-time": 0}
    done = hpcev_command("run", COUNTS, *flags(keys), "--json", ranks=2)
    assert (done.returncode, done.stderr.count("time limit")) == (75, 1)
    assert [json.loads(line)["task"]["index"] for line in done.stdout.splitlines()] == [0, 1]
    assert [read_record(path).status for path in tmp_path.iterdir()].count("done") == 2
