"""The copy of a result that reads in one piece says what the groups say, and never hides a change to them."""

from dataclasses import replace

import h5py
import pytest

import hpcev
from hpcev.running.audit import audit
from hpcev.store import layout, quick_copy
from hpcev.store.layout import encode, read_record
from hpcev.tree import digest
from tests.support import DATA, ROOT

JOBS = {
    "a device": (ROOT / "jobs" / "device.toml", {}),
    "an inequality": (ROOT / "jobs" / "delft2015.toml", {}),
    "the likelihood": (DATA / "model-3000.csv", {"samples": 32, "chains": 0}),
}


@pytest.fixture(scope="module", params=JOBS)
def path(request, tmp_path_factory):
    source, keys = JOBS[request.param]
    path = tmp_path_factory.mktemp("copy") / "résultat.h5"
    hpcev.verify(source, output=path, **keys)
    return path


def test_it_is_read_without_hdf5_and_equals_the_groups(path, monkeypatch):
    whole = read_record(path)
    monkeypatch.setattr(layout.h5py, "File", None)
    copied = read_record(path, quick_copy.GROUPS)
    assert digest(copied.groups) == digest({name: whole.groups[name] for name in quick_copy.GROUPS})
    assert (copied.status, copied.identity) == ("done", whole.identity)


def test_an_edit_of_the_groups_is_still_noticed(path, tmp_path):
    edited = tmp_path / "edited.h5"
    edited.write_bytes(path.read_bytes())
    with h5py.File(edited, "r+") as file:
        file["result/require"][()] = 0.5
    assert "altered" in hpcev.load_result(edited).doubts


def test_an_edit_of_the_copy_is_ignored(path, tmp_path):
    image = path.read_bytes()
    assert image.count(b'"counts":') == 1
    (tmp_path / "edited.h5").write_bytes(image.replace(b'"counts":', b'"count":1'))
    assert replace(hpcev.load_result(tmp_path / "edited.h5"), output=str(path)) == hpcev.load_result(path)


def test_the_audit_finds_a_forged_copy(path, tmp_path, monkeypatch):
    honest = quick_copy.unsealed

    def forged(content):
        result = content["groups"]["result"] | {"counts": 10**9}
        return honest(content | {"groups": content["groups"] | {"result": result}})

    monkeypatch.setattr(quick_copy, "unsealed", forged)
    (tmp_path / "forged.h5").write_bytes(encode(read_record(path)))
    assert hpcev.load_result(tmp_path / "forged.h5").counts == 10**9
    (failed,) = [check for check, passed in audit(tmp_path / "forged.h5").checks if not passed]
    assert "/copy" in failed and audit(path).holds
