"""The command on the page, as a real shell splits it, names the task that was stored."""

import argparse
import os
import shlex
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hpcev
from hpcev.cli.flags import add_job, job_of
from hpcev.job import Job, list_tasks
from hpcev.report.gather import read_entry
from hpcev.report.repeat import JOB, recipe
from hpcev.result import Reading
from hpcev.running.problem import Problem
from tests.report.stored import ODD_NAME, varied
from tests.support import DATA

CASES = {
    "defaults": ("skew.csv", {}),
    "reading": ("skew-frequencies.csv", {"scale": 1000, "dims": "2,2", "bit_order": "right"}),
    "columns": ("skew.csv", {"columns": "count=count,setting=setting"}),
    "preset": ("skew.csv", {"preset": "paper", "criterion": "linear"}),
    "minus": ("skew.csv", {"criterion": "linear", "witness": "-XX+II+YY-ZZ", "tolerance": 0.0050251256}),
    "draw": ("skew.csv", {"subsample": [100, 200], "repeats": 3, "seed": 2**62 + 1, "chains": 0}),
    "array": ("skew.csv", {"criterion": "fidelity", "state": np.array([1, 0, 0, 1j]), "cut": "1|2"}),
}


@pytest.mark.parametrize("name", [ODD_NAME, "-it's $HOME"])
@pytest.mark.parametrize(("data", "keys"), CASES.values(), ids=CASES)
def test_the_command_has_the_stored_identity(good, tmp_path, monkeypatch, name, data, keys):
    monkeypatch.chdir(tmp_path)
    job = Job.of({"counts": shutil.copy(DATA / data, f"{name}.csv"), **keys})
    problem = Problem.of(job, list_tasks(job)[-1])
    finished = read_entry(
        varied(good, tmp_path / "stored.h5", groups={"input": problem.input}), True
    ).finished
    steps = recipe(replace(finished, result=replace(finished.result, task=problem.label)))
    assert steps.command.isprintable()
    if steps.first:
        assert steps.first == ["Save /input/state as state.npy."]
        np.save("state.npy", problem.input["state"])

    script = f"hpcev() {{ printf '%s\\0' \"$@\"; }}; {steps.command}"
    words = (
        subprocess.run(["bash", "-c", script], capture_output=True, check=True).stdout.decode().split("\0")
    )
    parser = argparse.ArgumentParser()
    parser.add_argument("--task", type=int, default=0)
    add_job(parser)
    arguments = parser.parse_args(words[1:-1])
    again = job_of(arguments)
    assert Problem.of(again, list_tasks(again)[arguments.task]).label.identity == problem.label.identity
    assert not (tmp_path / "run").exists()


def test_a_name_that_is_not_utf_8_comes_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = shutil.copy(DATA / "skew.csv", os.fsdecode(b"caf\xe9.csv"))
    result = hpcev.verify(name, method="tail", criterion="fidelity", state="phi+", output="results")
    steps = recipe(read_entry(Path(result.output), True).finished)
    script = f'hpcev() {{ printf %s "$2"; }}; {steps.command}'
    assert subprocess.run(["bash", "-c", script], capture_output=True).stdout == b"caf\xe9.csv"


@pytest.mark.parametrize("rename", [{"P": "D", "phi=0.3": "XY"}, {"Z,Z": "ZZ", 'the "x" one': "XX"}])
def test_the_keys_that_describe_a_file_come_back(good, tmp_path, monkeypatch, rename):
    monkeypatch.chdir(tmp_path)
    keys = {
        "join": True,
        "select": "runs[?a=='b'].*",
        "where": {"bit2": "0"},
        "bits": [1, 0],
        "rename": rename,
    }
    finished = read_entry(good, True).finished
    result = replace(finished.result, reading=Reading(joined=("b.json", "a*.json")))
    steps = recipe(replace(finished, result=result, keys=finished.keys | keys))
    if steps.job_file:
        (tmp_path / JOB).write_text(steps.job_file)
    parser = argparse.ArgumentParser()
    add_job(parser)
    again = job_of(parser.parse_args(shlex.split(steps.command)[2:]))
    assert again.reading == Job.of(keys).reading and again.counts == ("b.json", "a*.json")
