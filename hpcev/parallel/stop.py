"""Requests to checkpoint and stop. This file imports nothing slow: USR1 kills until it has a handler."""

import signal
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from hpcev.system.signals import STOP_SIGNALS, keep_ctrl_c


class Stopped(Exception):
    """The work stopped early on request, and can go on from its checkpoint."""


@dataclass
class StopRequests:
    signalled: str = ""  # the name of a signal that has come
    max_time: float | None = None
    started: float = field(default_factory=time.monotonic)
    worked: bool = False  # whether this process has finished any step
    poll: Callable[[], object] = lambda: None  # takes in what other ranks have to say, before each check

    def listen(self) -> None:
        keep_ctrl_c()
        for number in STOP_SIGNALS:
            signal.signal(number, self._note)

    def _note(self, number: int, frame: Any) -> None:
        self.signalled = signal.Signals(number).name

    @property
    def time_left(self) -> float:
        return (
            float("inf")
            if self.max_time is None
            else max(self.started + self.max_time - time.monotonic(), 0.0)
        )

    def check(self) -> None:
        """Raise `Stopped` if it is time to. A time limit always lets one step through, so that reruns finish."""
        self.poll()
        if self.signalled:
            raise Stopped(self.signalled)
        if self.worked and not self.time_left:
            raise Stopped("the time limit")


def ignore_signals() -> None:
    """Python restores the default handlers as it exits, and a late signal would then change the status."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
