"""Progress on standard error: a bar on a terminal, and an occasional line in a log."""

import re
import sys
import time
from typing import Any

from hpcev.cli.speaking import remark

# Lines in a log come this often at first, and rarer as the run grows.
LINE_SECONDS = 10.0


class Display:
    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self._terminal = sys.stderr is not None and sys.stderr.isatty()
        self.task = ""  # what stands before each step, in a sweep
        self._bar: Any = None
        self._step = ""
        self._started = self._last_line = time.monotonic()

    def tell(self, message: str) -> None:
        if not self.quiet:
            self.warn(message)

    def warn(self, message: str) -> None:
        """Said even with --quiet."""
        self.close()
        remark(message)

    def progress(self, step: str, done: int, total: int) -> None:
        if self.quiet:
            return
        label = self.task + re.sub(r"\d*\.\d+(e-\d+)?", lambda number: f"{float(number[0]):.4g}", step)
        now = time.monotonic()
        if self._terminal:
            if step != self._step or self._bar is None:
                from tqdm import tqdm

                self.close()
                layout = "{l_bar}{bar}| {elapsed}<{remaining}" if total else "{desc}"
                self._bar = tqdm(desc=label, total=total, initial=done, leave=False, bar_format=layout)
            self._bar.update(done - self._bar.n)
        elif now - self._last_line >= max(LINE_SECONDS, (now - self._started) / 10):
            self._last_line = now
            self.tell(
                f"[{now - self._started:5.0f} s] {label}" + (f", {100 * done // total} %" if total else "")
            )
        self._step = step

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
