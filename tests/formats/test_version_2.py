"""Files of format version 2, as they were written then. Every later release must open them."""

import shutil
from pathlib import Path

import h5py
import pytest

import hpcev
from hpcev.running.audit import audit
from hpcev.running.runner import TaskRunner
from tests.formats.make import game
from tests.support import DATA

CHECKPOINT, RESULT = (Path(__file__).with_name(f"{kind}-v2.h5") for kind in ("checkpoint", "result"))


def test_the_result_opens_whole_and_holds():
    result = hpcev.load_result(RESULT)
    assert result.verified and result.edges.largest == (3, 5, 7, 9, 12, 20, 41) and audit(RESULT).holds
    with h5py.File(RESULT) as file:
        assert file.attrs["format_version"] == 2 and file["input/counts"][()].sum() == result.counts
        assert file["result/confidence/tail/certified"][()] == result.confidence.tail.certified


@pytest.mark.parametrize("path", [CHECKPOINT, RESULT], ids=lambda path: path.stem)
def test_the_task_takes_up_its_file(path, tmp_path):
    result = TaskRunner().run(game(counts=DATA / "tree7.csv", output=shutil.copy(path, tmp_path)))
    assert result.confidence.tail.value == pytest.approx(hpcev.load_result(RESULT).confidence.tail.value)
