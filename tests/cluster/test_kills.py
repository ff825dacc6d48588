"""SIGKILL, which no process can prepare for."""

import json
import re
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from hpcev.store.layout import read_record
from hpcev.tree import digest
from tests import warm
from tests.cluster import support
from tests.cluster.support import COUNTS, PATIENCE, checkpoint_in, family, flags, started, wait_until
from tests.support import BIN, figures

KILLS = 20
JOBS = {
    "defaults": {"samples": 64, "temperatures": 1024, "steps": 50_000},
    "paper": {"preset": "paper", "precision": 1, "steps": 50_000},
}


def gated(keys, output, steps=(), target=0, ranks=1, cold=False):
    launcher = [BIN / "mpiexec", "-n", ranks] if ranks > 1 else []
    python = [sys.executable] if cold else warm.python()
    gate = [*python, Path(__file__).with_name("gated.py"), json.dumps(steps), target, ranks]
    return started(
        [*launcher, *gate, COUNTS, *flags(keys), "--json", "--checkpoint-every=0", "--output", output]
    )


def finished(process):
    out, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0, err
    return json.loads(out), err


def unbroken(keys, output, cold=False):
    """The result, and the steps on the way to it."""
    with gated(keys, output, cold=cold) as process:
        result, log = finished(process)
    return result, [json.loads(line) for line in log.splitlines() if line.startswith("[")]


def stage(name):
    """Steps that differ only in a number are one stage."""
    return re.sub(r" [\d.]+", "", name)


def moments(steps, rng):
    """One in every stage, and the others anywhere. A round at the very end could finish the job."""
    places = np.arange(len(steps) - 3)
    stages = np.array([stage(steps[place][0]) for place in places])
    # A kill lands within a round of its target. Four stretches into a walk, that is certainly in mid-walk.
    suits = np.array([not name.endswith("walk") or done == 4 for name, done in steps])[places]
    chosen = [rng.choice(places[suits & (stages == name)]) for name in np.unique(stages)]
    others = rng.choice(np.setdiff1d(places, chosen), KILLS - len(chosen), replace=False)
    return sorted(map(int, [*chosen, *others]))


@pytest.mark.parametrize("name", JOBS)
def test_twenty_kills_on_changing_ranks_change_no_bit(name, tmp_path):
    keys, whole, broken = JOBS[name], tmp_path / "whole.h5", tmp_path / "broken.h5"
    expected, steps = unbroken(keys, whole, cold=True)

    rng, in_mid_walk, progress = np.random.default_rng(3), set(), []
    for target, ranks in zip(moments(steps, rng), [1, 2, 1, 3, 1] * 4, strict=True):
        with gated(keys, broken, steps, target, ranks) as process:
            pids = reached(process, steps)
            time.sleep(rng.uniform(0, 0.02))  # Into the step, or into the writing of its checkpoint.
            support.kill(pids)
            wait_until(lambda: not any(map(support.is_alive, pids)))  # noqa: B023
        ledger = checkpoint_in(broken).ledger
        progress.append(ledger.steps)
        if ledger.underway and any(unit.stretch for unit in ledger.underway.units):
            in_mid_walk.add(ledger.underway.name.split()[-1])
    assert progress == sorted(progress) and progress[-1] > len(steps) / 2
    assert "walk" in in_mid_walk

    with gated(keys, broken, steps, len(steps) + 3, 2) as process:
        result, _ = finished(process)
    assert figures(result) == figures(expected)
    assert result["run"]["restarts"] == KILLS
    for group in ("certificate", "history"):
        assert digest(read_record(broken).groups[group]) == digest(read_record(whole).groups[group])
    assert sorted(tmp_path.iterdir()) == [broken, whole]


def reached(process, steps):
    """The job's processes, once the root has announced the step in which it is to die."""
    names = {name for name, _ in steps}
    assert any(line.strip() in names for line in process.stderr), "the job ended before its kill"
    return family(process.pid)


def test_a_killed_worker_ends_the_job_which_then_resumes(tmp_path):
    keys, output = JOBS["defaults"], tmp_path / "out.h5"
    expected, steps = unbroken(keys, tmp_path / "whole.h5")
    with gated(keys, output, steps, steps.index(["evidence: samples", 6]), ranks=3, cold=True) as process:
        pids, root = reached(process, steps), support.rank_pid(process, 0)
        memory = [line for line in Path(f"/proc/{root}/maps").read_text().splitlines() if "mpich_shm" in line]
        support.kill([support.rank_pid(process, 2)])
        assert process.wait(PATIENCE) not in (0, 75)
    wait_until(lambda: not any(map(support.is_alive, pids)))
    assert all(line.endswith("(deleted)") for line in memory)

    with gated(keys, output, steps, len(steps) + 3) as process:
        result, _ = finished(process)
    assert (figures(result), result["run"]["restarts"]) == (figures(expected), 1)
