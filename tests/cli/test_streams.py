"""Standard streams that are full, closed, or short of letters."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

import hpcev
from hpcev.cli import main
from tests.support import DATA, command, names

GAME = [DATA / "skew.csv", "--method", "tail", "--criterion", "fidelity", "--state", "phi+"]
COMMANDS = [["run", *GAME], ["check", *GAME], ["simulate", "--state", "phi+"], ["plan", "--help"]]


def with_streams(words, folder, **options):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    options = {
        "stdin": subprocess.DEVNULL,
        "stderr": subprocess.PIPE,
        "text": True,
        "env": environment,
        **options,
    }
    return subprocess.run(words, cwd=folder, timeout=300, **options)


@pytest.mark.parametrize("words", COMMANDS, ids=lambda words: words[0])
def test_a_full_standard_output_gets_one_message(words, tmp_path):
    with Path("/dev/full").open("w") as full:
        done = with_streams(command(*words, cold=words[0] == "run"), tmp_path, stdout=full)
    assert done.returncode == 1 and len(done.stderr.splitlines()) == 1
    assert names(done.stderr, ("standard output", "space"))
    assert len(list(tmp_path.glob("results/*.h5"))) == (words[0] == "run")


def test_a_run_with_both_streams_closed_saves_its_result(tmp_path):
    done = with_streams(["bash", "-c", '"$@" >&- 2>&-', "bash", *command("run", *GAME)], tmp_path)
    assert done.returncode == 0
    assert hpcev.load_result(next(tmp_path.glob("results/*.h5"))).method == "tail"


def test_other_commands_with_a_closed_standard_output(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    assert main(["simulate", "--state", "phi+"]) == main(["check", *map(str, GAME)]) == 0


def test_a_result_prints_in_the_code_page_1252(monkeypatch):
    result = hpcev.verify(GAME[0], method="tail", criterion="fidelity", state="phi+")
    stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    print(result)
    assert names(stream.buffer.getvalue().decode("cp1252"), ("(|00> + |11>)/sqrt2", "±"))
