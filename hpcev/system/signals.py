"""The signals that ask a run to checkpoint and stop."""

import os
import signal
import sys

if sys.platform == "win32":
    STOP_SIGNALS = (signal.SIGBREAK, signal.SIGTERM, signal.SIGINT)
else:
    STOP_SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)


def keep_ctrl_c() -> None:
    """On Windows, Intel's Fortran library, which some builds of SciPy load, would end the process at Ctrl-C."""
    if sys.platform == "win32":
        os.environ.setdefault("FOR_DISABLE_CONSOLE_CTRL_HANDLER", "1")
