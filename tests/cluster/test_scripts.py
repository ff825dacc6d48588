"""The decisions of the scripts in slurm/, with stand-ins for SLURM's commands."""

import os
import subprocess

import pytest

from hpcev.cli import tasks
from tests import warm
from tests.cluster.support import COUNTS
from tests.support import ROOT


@pytest.fixture
def script(tmp_path):
    def run(name, *arguments, programs, **variables):
        for program, body in programs.items():
            (tmp_path / program).write_text(f"#!/bin/bash\n{body}\n")
            (tmp_path / program).chmod(0o755)
        environment = {**os.environ, "PATH": f"{tmp_path}:{warm.path()}", **variables}
        words = [ROOT / "slurm" / name, *arguments]
        return subprocess.run(words, env=environment, cwd=tmp_path, capture_output=True, text=True)

    return run


@pytest.mark.parametrize(("name", "itself"), [("job.sbatch", "40"), ("array.sbatch", "40_7")])
@pytest.mark.parametrize(
    ("status", "progress", "restarts", "requeued"),
    [
        (75, True, 50, True),
        (75, False, 2, True),
        (75, False, 3, False),
        (0, True, 0, False),
        (2, True, 0, False),
    ],
)
def test_only_a_stopped_job_that_gets_on_is_requeued(
    script, name, itself, status, progress, restarts, requeued
):
    programs = {
        "hpcev": "touch steps; cat steps",
        "srun": f"{'echo 1 >>steps' * progress}\nexit {status}",
        "scontrol": 'echo "$@"',
    }
    slurm = {"SLURM_JOB_ID": "40", "SLURM_ARRAY_JOB_ID": "40", "SLURM_ARRAY_TASK_ID": "7"}
    done = script(name, "job.toml", programs=programs, SLURM_RESTART_COUNT=str(restarts), **slurm)
    assert (done.returncode, done.stdout) == (status, f"requeue {itself}\n" * requeued)
    assert ("no progress" in done.stderr) == (status == 75 and not requeued)


def test_submit_splits_throttles_and_warns_of_bad_tasks(script, tmp_path):
    (tmp_path / "job.toml").write_text(f'counts = "{COUNTS}"\nsubsample = [10, 20, 9000]')
    programs = {"sbatch": 'echo "$2 $3 ${@: -1}"', "scontrol": "exit 1"}
    done = script("submit.sh", "job.toml", "-t5", programs=programs, MAX_ARRAY_SIZE="2", AT_ONCE="9")
    assert done.stdout == "--array=0-1%9 -t5 0\n--array=0%9 -t5 2\n"
    assert "Task 2 will fail" in done.stderr


def test_scattered_tasks_become_arrays_that_are_short_enough(capsys):
    pending = [number for number in range(30_000) if number % 3]
    tasks._print_arrays(pending, 20_000, 9000)
    found = []
    for offset, ranges in map(str.split, capsys.readouterr().out.splitlines()):
        assert len(f"{ranges}%100000") < 4096
        ends = [list(map(int, part.split("-"))) for part in ranges.split(",")]
        found += [int(offset) + index for run in ends for index in range(run[0], run[-1] + 1)]
    assert found == pending


@pytest.mark.parametrize(
    ("arguments", "words"), [((), "usage"), (("-t5",), "usage"), (("no.toml",), "no.toml")]
)
def test_submit_submits_nothing_after_a_mistake(script, arguments, words):
    done = script("submit.sh", *arguments, programs={"sbatch": "echo sent", "scontrol": "exit 1"})
    assert (done.returncode, done.stdout) == (2, "") and words in done.stderr
