"""Checkpoints: complete at every step, written when due, and of a size that does not grow."""

import time
from contextlib import suppress
from itertools import count, pairwise
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

from hpcev.parallel.stop import Stopped, StopRequests
from hpcev.running import runner
from hpcev.running.runner import TaskRunner
from hpcev.store.layout import Record, encode, read_record
from tests.cluster.support import QUICK, as_json, checkpoint_in, problem, stop_at, unbroken
from tests.support import DATA, WITNESS


@pytest.mark.parametrize(
    "keys",
    [
        QUICK | {"counts": DATA / "james2001.csv", "bound": "negativity"},
        {"preset": "paper", "criterion": "linear", "witness": WITNESS, "samples": 10**5, "steps": 5000},
    ],
    ids=["defaults", "paper"],
)
def test_a_stop_after_every_single_step_changes_no_bit(keys, tmp_path):
    task, result, steps = problem(output=tmp_path, **keys), None, []
    while result is None:
        with suppress(Stopped):
            result = TaskRunner(stop=StopRequests(max_time=0)).run(task)
        steps.append(checkpoint_in(task.output).ledger.steps)
    assert all(before < after for before, after in pairwise(steps))
    assert result.run.restarts == len(steps) - 1 > 10
    assert as_json(result) == unbroken(**keys)


def test_checkpoints_come_as_often_as_asked(tmp_path, monkeypatch):
    clock, written = SimpleNamespace(now=0, ticks=count(1)), []
    monkeypatch.setattr(runner, "time", SimpleNamespace(monotonic=lambda: clock.now, time=time.time))
    monkeypatch.setattr(runner, "replace_file", lambda path, content: written.append(clock.now))

    def one_second(*step):
        clock.now = next(clock.ticks)

    TaskRunner(checkpoint_every=5, progress=one_second).run(problem(output=tmp_path, **QUICK))
    gaps = np.diff(written)
    assert written[0] == 0 and written[-1] == clock.now and len(gaps) > 3
    assert gaps[:-1].min() == 5 and gaps.max() <= 6  # A step within a step takes a second tick.


def test_a_checkpoint_does_not_grow_with_the_samples(tmp_path):
    task, sizes = problem(output=tmp_path, **QUICK | {"samples": 2048}), []
    for done in (1, 28):
        stop_at(task, "evidence: samples", done)
        sizes.append(task.output.stat().st_size)
    assert sizes[1] < sizes[0] + 4096


def test_large_effects_are_stored_small_and_exact(tmp_path):
    effects, path = np.tile(np.eye(32, dtype=complex) / 3, (200, 1, 1)), tmp_path / "out.h5"
    base = encode(Record("running", "", {"task": {}, "input": {"effects": effects}}))
    path.write_bytes(encode(Record("done", "", {"result": {}, "certificate": {}}), bytes(base)))
    assert path.stat().st_size < effects.nbytes / 20 and not read_record(path).altered
    with h5py.File(path) as file:
        assert file.attrs["status"] == "done" and np.array_equal(file["input/effects"], effects)


def test_an_open_reader_neither_blocks_nor_sees_a_write(tmp_path):
    task = problem(output=tmp_path, **QUICK)
    stop_at(task, "evidence: samples")
    with h5py.File(task.output) as reader:
        TaskRunner().run(task)
        assert reader.attrs["status"] == "running" and reader["checkpoint/ledger/steps"][()] > 0
    assert read_record(task.output).status == "done"
