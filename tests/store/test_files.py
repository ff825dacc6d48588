"""What a file says of itself, and file systems that several nodes share."""

import errno
import fcntl
import io
import os

import h5py
import numpy as np
import pytest

from hpcev import InputError
from hpcev.store import disk, layout
from hpcev.store.disk import owning, replace_file
from hpcev.store.layout import NotOurs, Record, encode, read_record

GROUPS = {"task": {}, "input": {"counts": np.arange(9000)}, "checkpoint": {"steps": 3}}
STALE = OSError(errno.ESTALE, os.strerror(errno.ESTALE))


@pytest.fixture
def path(tmp_path):
    replace_file(tmp_path / "out.h5", encode(Record("running", "old", GROUPS)))
    return tmp_path / "out.h5"


def test_a_file_has_the_format_version_of_its_record(path):
    assert read_record(path).format_version == layout.FORMAT_VERSION
    replace_file(path, encode(Record("running", "", {}, format_version=2), path.read_bytes()))
    assert read_record(path).format_version == 2


def test_effects_are_compressed_and_shots_are_not():
    arrays = {"effects": np.zeros(2**17, complex), "shots": np.zeros(2**21, np.uint8)}
    with h5py.File(io.BytesIO(encode(Record("running", "", {"input": arrays})))) as file:
        assert (file["input/effects"].compression, file["input/shots"].compression) == ("gzip", None)


def before_each_read(monkeypatch, action):
    class Remote(io.FileIO):
        def readinto(self, buffer):
            action(self)
            return super().readinto(buffer)

    monkeypatch.setattr(disk, "_WatchedFile", type("Watched", (disk._WatchedFile, Remote), {}))


def test_a_file_that_another_client_replaces_at_any_read_is_opened_again(path, monkeypatch):
    reads, moment = [], None

    def as_on_nfs(file):
        if len(reads) == moment:
            replace_file(path, encode(Record("running", f"new {moment}", GROUPS)))
        reads.append(file)
        if not os.fstat(file.fileno()).st_nlink:
            raise STALE

    before_each_read(monkeypatch, as_on_nfs)
    read_record(path)
    assert len(reads) > 2
    for moment in range(len(reads)):
        reads.clear()
        record = read_record(path)
        assert (record.identity, record.altered, len(record.groups)) == (f"new {moment}", (), 3)


@pytest.mark.parametrize("number", [errno.ESTALE, errno.EIO])
def test_a_failing_file_system_is_not_called_damage(path, monkeypatch, number):
    """--fresh overwrites a damaged file, and the message for one advises moving it away."""

    def fail(file):
        if file.tell():
            raise OSError(number, os.strerror(number))

    before_each_read(monkeypatch, fail)
    with pytest.raises(NotOurs, match=f"cannot be read: {os.strerror(number)}"):
        read_record(path)


def test_a_stale_lock_file_is_not_taken_for_a_system_without_locks(path, monkeypatch):
    flock, errors = fcntl.flock, [STALE]

    def stale_once(*arguments):
        if errors:
            raise errors.pop()
        flock(*arguments)

    monkeypatch.setattr(fcntl, "flock", stale_once)
    monkeypatch.setattr(disk, "LOCK_PATIENCE", 0.1)
    with owning(path), pytest.raises(InputError, match="in use"), owning(path):
        pass


def test_a_write_survives_a_second_job_on_a_node_that_does_not_see_the_lock(path, monkeypatch):
    sync = os.fsync

    def second_job_starts(descriptor):
        monkeypatch.setattr(os, "fsync", sync)
        with owning(path):
            assert not os.fstat(descriptor).st_nlink

    monkeypatch.setattr(fcntl, "flock", lambda *arguments: None)
    with owning(path):
        monkeypatch.setattr(os, "fsync", second_job_starts)
        replace_file(path, encode(Record("running", "new", GROUPS)))
    assert read_record(path).identity == "new" and list(path.parent.iterdir()) == [path]


def test_the_temporary_file_of_an_output_with_a_longer_name_is_left_alone(path):
    theirs = path.with_name(".out.h5.second.h5.0123456789ab.tmp")
    theirs.touch()
    with owning(path):
        assert theirs.exists()
