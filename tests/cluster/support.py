"""Small jobs, and the means to watch real processes at work on them."""

import json
import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import pytest

from hpcev.job import list_tasks, load_job
from hpcev.parallel.stop import Stopped, StopRequests
from hpcev.running.problem import Problem
from hpcev.running.runner import Checkpoint, TaskRunner
from hpcev.store.layout import read_record
from hpcev.store.results import group_as
from tests import warm
from tests.support import DATA, figures

COUNTS = DATA / "model-3000.csv"
QUICK = {"samples": 64, "temperatures": 256, "steps": 2000}
PAPER = {"preset": "paper", "precision": 0.5, "steps": 20_000}
ENDLESS = {"samples": 10**9}
PATIENCE = 300


def flags(keys):
    return [f"--{key}={value}" for key, value in keys.items()]


def problem(counts=COUNTS, **keys):
    job = load_job([str(counts)], {key: str(v) if isinstance(v, Path) else v for key, v in keys.items()})
    return Problem.of(job, list_tasks(job)[0])


def as_json(result):
    return figures(json.loads(json.dumps(result.to_dict())))


@cache
def unbroken(**keys):
    """The figures of a run on one process that never saw a file."""
    return as_json(TaskRunner().run_in_memory(problem(**keys)))


def stop_at(task, step, done=0):
    """Work on a task until it has begun the step of that name, with so much of it done."""
    stop = StopRequests()

    def progress(name, so_far, total):
        if name == step and so_far >= done:
            stop.signalled = "the test"

    with pytest.raises(Stopped):
        TaskRunner(stop=stop, progress=progress).run(task)


def checkpoint_in(path):
    record = read_record(path)
    assert not record.altered
    return group_as(Checkpoint, record, "checkpoint", path)


def wait_until(condition, process=None):
    """The condition's first true value. The process, if given, must live until then."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert process is None or process.poll() is None or condition(), process.communicate()
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


@contextmanager
def started(words, **options):
    """A running command, of which nothing outlives the block."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(list(map(str, words)), **{**pipes, **options}) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                kill(family(process.pid))


def family(pid):
    """A process and all that it started. Launchers put ranks in groups of their own."""
    parents = {}
    for entry in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            parents[int(entry.name)] = int((entry / "stat").read_text().rpartition(")")[2].split()[1])
    found = [pid]
    for member in found:
        found += [child for child, parent in parents.items() if parent == member]
    forks = [fork for fork in map(warm.worker_of, found) if fork not in found]
    return found + forks


def rank_pid(launcher, rank):
    mark = f"PMI_RANK={rank}".encode()
    return next(
        p for p in family(launcher.pid) if mark in Path(f"/proc/{p}/environ").read_bytes().split(b"\0")
    )


def kill(pids):
    for pid in reversed(pids):
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def need(available, reason):
    """Skip a test that this machine cannot run, except where all must run."""
    if not available:
        (pytest.fail if os.environ.get("HPCEV_REQUIRE_CLUSTER") else pytest.skip)(reason)


def need_namespaces():
    probe = subprocess.run("unshare --net --mount true", shell=True, capture_output=True)
    need(probe.returncode == 0, "needs root, and the right to create namespaces")
