"""Files of format version 3, as they were written then. Every later release must open them."""

import shutil
from pathlib import Path

import h5py
import pytest

import hpcev
from hpcev.running.audit import audit
from hpcev.running.runner import TaskRunner
from tests.formats.make import game
from tests.support import DATA

CHECKPOINT, RESULT = (Path(__file__).with_name(f"{kind}-v3.h5") for kind in ("checkpoint", "result"))


def test_the_result_opens_whole_and_holds():
    result = hpcev.load_result(RESULT)
    assert result.verified and audit(RESULT).holds
    with h5py.File(RESULT) as file:
        assert file.attrs["format_version"] == 3
        assert file["result/claim_kind"].asstr()[()] == result.claim_kind == "every_cut"
        assert file["result/game/name"].asstr()[()] == result.game.name == "edges"


def test_it_states_what_version_2_did():
    old, new = hpcev.load_result(RESULT.with_name("result-v2.h5")), hpcev.load_result(RESULT)
    for name in ("task", "claim", "test", "verified", "confidence", "bound", "game", "edges"):
        assert getattr(old, name) == getattr(new, name)


@pytest.mark.parametrize("path", [CHECKPOINT, RESULT], ids=lambda path: path.stem)
def test_the_task_takes_up_its_file(path, tmp_path):
    result = TaskRunner().run(game(counts=DATA / "tree7.csv", output=shutil.copy(path, tmp_path)))
    assert result.confidence.tail.value == pytest.approx(hpcev.load_result(RESULT).confidence.tail.value)
