"""Messages from one rank to another, for ranks that do not keep in step."""

import time
from collections import defaultdict
from collections.abc import Callable
from enum import IntEnum
from typing import Any

from hpcev.parallel.world import MpiWorld, nap


class Box(IntEnum):
    """Whom a message is for. Those from one rank to one box arrive in order."""

    DEALER = 1
    PLAYER = 2
    CREW = 3


class Mail:
    def __init__(self, world: MpiWorld) -> None:
        from mpi4py import MPI

        self.world, self._anyone = world, MPI.ANY_SOURCE
        self.meanwhile: Callable[[], None] = lambda: None  # is called again and again during a wait
        self._posted: list[Any] = []
        self._own = defaultdict[Box, list[Any]](list)

    def post(self, rank: int, box: Box, message: Any) -> None:
        """Send without waiting. A long message may move on only during this rank's later calls."""
        if rank == self.world.rank:  # MPI may not count such a message as sent until it is read.
            self._own[box].append(message)
        else:
            self._posted.append(self.world.comm.isend(message, rank, box))

    def arrived(self, box: Box) -> list[Any]:
        self._posted = [request for request in self._posted if not request.Test()]
        messages = self._own.pop(box, [])
        # A probe that finds nothing may still be the call that draws a message in.
        while found := self._probe(box, self._anyone) or self._probe(box, self._anyone):
            messages.append(found.recv())
        return messages

    def receive(self, rank: int, box: Box) -> Any:
        return self.wait(lambda: self._probe(box, rank)).recv()

    def flush(self) -> None:
        """Wait until all that was posted has left."""
        self.wait(lambda: all(request.Test() for request in self._posted))
        self._posted = []

    def wait(self, condition: Callable[[], Any]) -> Any:
        """The condition's first true value."""
        start = time.monotonic()
        while not (value := condition()):
            self.meanwhile()
            nap(start)
        return value

    def _probe(self, box: Box, rank: int) -> Any:
        return self.world.comm.improbe(rank, box)
