"""A sweep that has nothing to compute still notices a signal, and a witness that hangs is named."""

import select
import shutil
import signal
import threading
import time

import numpy as np
import pytest

from hpcev.likelihood.criteria.python import BlackBox
from hpcev.running import watching
from tests.cluster.support import COUNTS, PATIENCE, started
from tests.support import command, hpcev_command, names

TASKS = 20
SWEEP = [
    "--method",
    "tail",
    "--criterion",
    "fidelity",
    "--state",
    "phi+",
    "--subsample",
    "50",
    "--repeats",
    TASKS,
]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    shutil.copy(COUNTS, folder / "counts.csv")
    assert hpcev_command("run", "counts.csv", *SWEEP, cwd=folder).returncode == 0
    return folder


def test_a_signal_stops_a_pass_over_finished_tasks(finished):
    """The results fill the pipe, so the run cannot end before they are read."""
    with started(
        command("run", "counts.csv", *SWEEP, "--json", "--quiet"), cwd=finished, pipesize=4096
    ) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGTERM)
        rest = process.stdout.readlines()
        assert process.wait(PATIENCE) == 75 and "SIGTERM" in process.stderr.read()
    assert len(rest) < TASKS - 1


def test_only_a_call_that_lasts_is_warned_of(monkeypatch):
    monkeypatch.setattr(watching, "LONG_CALL", 0.2)
    warned = threading.Event()
    with watching.watching_witness(lambda message: warned.set()):
        time.sleep(0.5)
        assert not warned.is_set()
        assert BlackBox((2, 2), lambda state: float(warned.wait(PATIENCE)), "").value(np.eye(4)) == 1


def test_the_root_names_a_witness_that_waits_in_a_collective(tmp_path):
    (tmp_path / "witness.py").write_text(
        "from mpi4py import MPI\n"
        "from hpcev.running import watching\n"
        "watching.LONG_CALL = 0.1\n"
        "def value(state):\n"
        "    return MPI.COMM_WORLD.allreduce(1.0)\n"
    )
    words = ["run", COUNTS, "--criterion", "python", "--witness", "witness.py:value", "--quiet"]
    with started(command(*words, ranks=2), cwd=tmp_path) as process:
        assert select.select([process.stderr], [], [], 60)[0], "it hangs with no word"
        assert names(process.stderr.readline(), ("`witness`", "collective"))
