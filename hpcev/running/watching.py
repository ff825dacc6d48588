"""A warning for a user's witness that does not return, as when it waits in an MPI collective for the other ranks."""

import inspect
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from hpcev.likelihood.criteria.python import BlackBox
from hpcev.running.function import compiled

# In seconds. A witness is called many thousand times, so a sound call is far shorter.
LONG_CALL = 20.0
# The functions that run the user's code.
CALLERS = (BlackBox.value.__code__, inspect.unwrap(compiled).__code__)


@contextmanager
def watching_witness(warn: Callable[[str], None]) -> Iterator[None]:
    """Another thread looks at this one's stack now and then, so that the calls themselves cost no more."""
    done = threading.Event()
    watcher = threading.Thread(target=_watch, args=(threading.get_ident(), done, warn), daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


def _watch(thread: int, done: threading.Event, warn: Callable[[str], None]) -> None:
    seen, since = None, 0.0
    while not done.wait(LONG_CALL / 4):
        call = _call_under_way(thread)
        if call is None or call is not seen:
            seen, since = call, time.monotonic()
        elif time.monotonic() - since >= LONG_CALL:
            warn(
                f"One call of the `witness` has lasted over {LONG_CALL:g} s. Each rank calls it by itself, so it "
                "must not use MPI: a collective would wait for ever. If it does, kill this job and mend it."
            )
            return


def _call_under_way(thread: int) -> FrameType | None:
    frame = sys._current_frames().get(thread)
    while frame and frame.f_code not in CALLERS:
        frame = frame.f_back
    return frame
