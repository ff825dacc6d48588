"""Starting and ending the ranks of `hpcev run`. Only the root reads the command line, and only it speaks."""

import gc
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout, suppress

from hpcev.cli.status import BAD_INPUT, FAILED, reported, reporting_errors
from hpcev.parallel.rounds import dismiss, serve
from hpcev.parallel.stop import StopRequests, ignore_signals
from hpcev.parallel.world import SplitLaunch, World, join_world


def launch(stop: StopRequests, command: Callable[[World], int]) -> int:
    """Run the command on the root, with the other ranks at its service. All return its status."""
    # The libraries make many objects that live to the end. Searching them for cycles, as they load and
    # again at exit, is a quarter of a two-qubit job.
    gc.set_threshold(50_000)
    try:
        world = join_world()
    except SplitLaunch as error:
        if error.first:
            reported(error)
        else:
            time.sleep(2)  # A launcher may kill the one that speaks as soon as another exits.
        ignore_signals()
        return BAD_INPUT
    stop.listen()  # MPI_Init may have installed handlers of its own.

    if world.rank:
        with redirect_stdout(sys.stderr):  # What a user's witness prints is no result.
            status = serve(world, stop)
    else:
        status = _status_of(lambda: command(world))
        dismiss(world, status)
    ignore_signals()
    gc.freeze()
    return status


def _status_of(command: Callable[[], int]) -> int:
    """Never raises, even if the log's disk is full: the workers would wait for the root for ever."""
    try:
        status = reporting_errors(command)
    except SystemExit as exit:
        status = exit.code if isinstance(exit.code, int) else FAILED
    except BaseException:
        status = FAILED
        with suppress(OSError):
            traceback.print_exc()
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):
            stream.flush()
    return status
