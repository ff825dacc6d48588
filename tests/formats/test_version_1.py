"""Files of format version 1, as they were written then. Every later release must open them."""

import shutil
from pathlib import Path

import h5py
import pytest

import hpcev
from hpcev.running import runner
from hpcev.running.runner import TaskRunner
from hpcev.store.layout import GROUPS, read_record
from hpcev.version import NUMERICS_REVISION
from tests.cluster.support import COUNTS, checkpoint_in, problem
from tests.formats.make import KEYS

# Four standard errors of the difference between two estimates from so few samples.
SCATTER = 0.2
CHECKPOINT, RESULT = (Path(__file__).with_name(f"{kind}-v1.h5") for kind in ("checkpoint", "result"))


def task_on_a_copy(path, folder):
    return problem(**KEYS | {"counts": COUNTS, "output": shutil.copy(path, folder)})


def test_the_result_opens_whole(tmp_path):
    record, result = read_record(RESULT), hpcev.load_result(RESULT)
    assert (record.status, record.altered, set(record.groups)) == ("done", (), set(GROUPS))
    assert result.verified and result.confidence.ratio.value == pytest.approx(364.14, abs=SCATTER)
    stored = TaskRunner(progress=lambda *step: pytest.fail("work began")).run(
        task_on_a_copy(RESULT, tmp_path)
    )
    assert stored.confidence == result.confidence and stored.evidence.shortfall is None
    assert [caveat.code for caveat in stored.warnings][-1:] == ["older-numerics"]


def test_the_result_needs_nothing_but_h5py():
    with h5py.File(RESULT) as file:
        assert [file.attrs[name] for name in ("format", "format_version", "status")] == ["hpcev", 1, "done"]
        assert file["result/confidence/ratio/value"][()] == hpcev.load_result(RESULT).confidence.ratio.value
        assert file["input/counts"][()].sum() == 3000 and "alpha" not in file["result/confidence"]


def test_the_checkpoint_opens_whole():
    underway = checkpoint_in(CHECKPOINT).ledger.underway
    assert underway.folded and underway.units[0].stretch


@pytest.mark.parametrize("revision", [1, NUMERICS_REVISION], ids=["its own", "today"])
def test_the_checkpoint_resumes_or_if_older_starts_over(revision, tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "NUMERICS_REVISION", revision)
    task, said, steps = task_on_a_copy(CHECKPOINT, tmp_path), [], []
    result = TaskRunner(warn=said.append, progress=lambda *step: steps.append(step[:2])).run(task)
    expected = hpcev.load_result(RESULT).confidence.ratio
    if read_record(CHECKPOINT).numerics_revision == revision:
        assert (result.run.restarts, said) == (checkpoint_in(CHECKPOINT).restarts + 1, [])
        name, done = next(step for step in steps if step[0] != "evidence")
        assert name == "evidence: samples" and done > 0
    else:
        assert result.run.restarts == 0 and "starts over" in said[0]
        assert task.output.with_suffix(".old.h5").read_bytes() == CHECKPOINT.read_bytes()
    # On another kind of processor the last bits differ, and the walks then part ways.
    assert result.confidence.ratio.value == pytest.approx(expected.value, abs=SCATTER)
