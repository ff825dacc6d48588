"""Locking and replacing files. Windows can neither remove nor replace a file that any process has open."""

import errno
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

# In seconds. A report, a virus scanner or a backup has a file open for less than this.
PATIENCE = 5.0

Outcome = TypeVar("Outcome")


def take_lock(descriptor: int, lock: Path) -> bool:
    """Lock an open file, and say whether it still has its name. An `OSError` says why it cannot be locked."""
    if sys.platform == "win32":
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        return True
    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    return os.path.samestat(os.fstat(descriptor), lock.stat())


def drop_lock(descriptor: int, lock: Path) -> None:
    """Remove the file, but never from under its next owner."""
    if sys.platform == "win32":
        os.close(descriptor)
        with suppress(OSError):
            lock.unlink()
    else:
        with suppress(OSError):
            lock.unlink()
        os.close(descriptor)


def once_closed(action: Callable[[], Outcome]) -> Outcome:
    """Replace or open a file. On Windows, wait a little while another process is in the way."""
    if sys.platform == "win32":
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            with suppress(PermissionError):
                return action()
            time.sleep(0.05)
    return action()


def may_be_open(error: OSError) -> bool:
    """Whether the cause of an error may be that another program has the file open."""
    return sys.platform == "win32" and error.errno == errno.EACCES


def is_private(folder: Path) -> bool:
    """Whether a folder in the temporary one is this user's. Windows gives each user their own."""
    if sys.platform == "win32":
        return folder.resolve().is_relative_to(Path.home().resolve())
    return folder.lstat().st_uid == os.getuid()
