"""The one way in which the commands write text."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from hpcev.errors import ComputeError


def say(text: str = "") -> None:
    """Write lines of the result to standard output."""
    try:
        _write(sys.stdout, text)
    except OSError as error:
        _discard(sys.stdout)
        if isinstance(error, BrokenPipeError):  # As in `hpcev report | head`, which needs no message.
            raise
        raise ComputeError(
            f"standard output cannot be written: {error.strerror}. Results that were saved are intact. Send the "
            "output elsewhere, and run the same command again."
        ) from None


def remark(text: str) -> None:
    """Write lines of progress, a warning or an error to standard error."""
    with suppress(OSError):  # A log that cannot be written is no reason to give up the work.
        _write(sys.stderr, text)


def _discard(stream: TextIO) -> None:
    """Python would otherwise try the stream again as it exits, and print that error too."""
    with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _write(stream: TextIO | None, text: str) -> None:
    """`print` may write the line's end apart, and a launcher or a shared log then puts other text before it."""
    if stream:  # A stream that was closed at the start is None.
        stream.write(text + "\n")
        stream.flush()
