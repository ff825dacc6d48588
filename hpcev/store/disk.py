"""Owning an output, replacing it and reading it, so that a kill at any moment leaves a whole file."""

import errno
import glob
import io
import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from hpcev.errors import DiskFull, InputError
from hpcev.system.files import drop_lock, may_be_open, once_closed, take_lock

FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# A job that has just been killed may hold its lock for a moment longer.
LOCK_PATIENCE = 2.0
# What befalls a file that another job removes or replaces. On NFS that holds even while it is open.
GONE = (errno.ENOENT, errno.ESTALE)
ATTEMPTS = 5

Content = TypeVar("Content")


class InUse(InputError):
    """Another process holds the output."""


@contextmanager
def owning(path: Path) -> Iterator[None]:
    """Hold the output against other jobs. The system frees the lock when its owner dies.

    Where the file system has no locks, two jobs may both run. Each still writes whole files.
    """
    lock = path.with_name(f".{path.name}.lock")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor, locked = _acquire(lock, path)
    except OSError as error:
        raise cannot_write(path, error) from None
    try:
        for stale in path.parent.glob(f".{glob.escape(path.name)}.*.tmp"):
            if stale.name.rsplit(".", 2)[0] != f".{path.name}":  # of an output whose name begins alike
                continue
            with suppress(OSError):
                if locked or time.time() - stale.stat().st_mtime > 3600:
                    stale.unlink()
        yield
    finally:
        drop_lock(descriptor, lock)


def _acquire(lock: Path, path: Path) -> tuple[int, bool]:
    deadline = time.monotonic() + LOCK_PATIENCE
    while True:
        last_try = time.monotonic() > deadline
        descriptor = _open_lock(lock)
        try:
            if take_lock(descriptor, lock):  # Or its last owner has just removed it.
                return descriptor, True
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES, errno.EPERM, *GONE):
                return descriptor, False
            time.sleep(0.05)
        os.close(descriptor)
        if last_try:
            raise InUse(
                f"{path} is in use: another job is running this task. Wait for it, or name another `output`."
            )


def _open_lock(lock: Path) -> int:
    try:
        return os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:  # In a shared folder, a colleague's killed job may have left it.
        return os.open(lock, os.O_RDONLY | os.O_CREAT, 0o666)


def replace_file(path: Path, content: memoryview) -> None:
    """Write beside the file, sync, and rename over it."""
    for attempts_left in reversed(range(ATTEMPTS)):
        temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:12]}.tmp")
        try:
            with temporary.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            once_closed(partial(temporary.replace, path))
            break
        except OSError as error:
            with suppress(OSError):
                temporary.unlink()
            # Where a lock holds on one node only, a second job takes the temporary file for a dead job's.
            if not (attempts_left and error.errno in GONE):
                raise cannot_write(path, error) from None
    with suppress(OSError):  # Some file systems cannot sync a folder.
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


class _WatchedFile(io.FileIO):
    """Remembers the system's error, which HDF5 reports as damage or as a missing entry."""

    failure: OSError | None = None

    def readinto(self, buffer: Any) -> int | None:
        try:
            return super().readinto(buffer)
        except OSError as error:
            self.failure = error
            raise


def reading(path: Path, decode: Callable[[BinaryIO], Content]) -> Content:
    """Decode a file, from the start again if another NFS client replaces it meanwhile."""
    for attempt in range(ATTEMPTS - 1):
        try:
            return _read_once(path, decode)
        except OSError as error:
            if error.errno != errno.ESTALE:
                raise
        time.sleep(0.02 * attempt)
    return _read_once(path, decode)


def _read_once(path: Path, decode: Callable[[BinaryIO], Content]) -> Content:
    with once_closed(partial(_WatchedFile, path)) as file, io.BufferedReader(file) as stream:
        try:
            return decode(stream)
        finally:
            if file.failure:
                raise file.failure


def cannot_write(path: Path, error: OSError) -> Exception:
    if error.errno in FULL:
        return DiskFull(
            f"{path} cannot be written: the disk is full, or a quota is used up ({error.strerror}). "
            "Any earlier checkpoint is intact. Free some space, and run the same command again."
        )
    if may_be_open(error):
        return InputError(
            f"{path} cannot be written: another program has it open, or you may not write there. Close it and run "
            "the same command again, or name another `output`. Any earlier checkpoint is intact."
        )
    reason = "a file stands where its folder should be" if error.errno == errno.EEXIST else error.strerror
    return InputError(f"{path} cannot be written: {reason}. Name an `output` that you can write to.")
