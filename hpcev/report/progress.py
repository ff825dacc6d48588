"""Progress in a Jupyter notebook: one line, which appears once the work has taken a while."""

import sys
import time
from importlib import import_module
from typing import Any

PATIENCE = 2.0  # seconds before the line appears
INTERVAL = 0.5  # and between two changes of it


class NotebookProgress:
    """Anywhere else it shows nothing, since a library should not write to a program's terminal."""

    def __init__(self) -> None:
        self._in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
        self._started = time.monotonic()
        self._due = self._started + PATIENCE
        self._task = ""
        self._line: Any = None

    def begin(self, index: int, tasks: int) -> None:
        self._task = f"task {index + 1} of {tasks}, " if tasks > 1 else ""
        self.show("reading", 0, 0)

    def show(self, step: str, done: int, total: int) -> None:
        now = time.monotonic()
        if not self._in_notebook or now < self._due:
            return
        self._due = now + INTERVAL
        share = f", {100 * done // total} %" if total else ""
        self._write(f"hpcev: {self._task}{step.partition(' at ')[0]}{share} ({now - self._started:.0f} s)")

    def close(self) -> None:
        if self._line is not None:
            self._write("")

    def _write(self, text: str) -> None:
        content = {"text/plain": text}
        if self._line is None:
            self._line = import_module("IPython.display").display(content, raw=True, display_id=True)
        else:
            self._line.update(content, raw=True)
