"""The world of one dealt task: its leader, and the ranks that join it when they have no task of their own.

A communicator cannot grow, and making one needs all its ranks at once. So these collectives are plain
messages to and from the leader, which is the crew's root.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from hpcev.algebra import Array
from hpcev.parallel.mail import Box, Mail
from hpcev.parallel.rounds import dismiss
from hpcev.parallel.world import World


@dataclass(frozen=True)
class Call:
    """Asks a free rank to serve a leader until it is dismissed."""

    leader: int
    place: int  # its rank in the crew


class _Crew(World):
    def __init__(self, mail: Mail) -> None:
        self.mail = mail

    @property
    def rank_in_job(self) -> int:
        return self.mail.world.rank

    def maximum(self, slots: Array) -> Array:
        """Only the rows that a rank has filled travel."""
        filled = np.flatnonzero((slots > -np.inf).any(axis=1))
        for rows, figures in self.gather((filled, slots[filled])):
            slots[rows] = np.maximum(slots[rows], figures)
        return slots

    def abort(self) -> NoReturn:
        self.mail.world.abort()


class Leader(_Crew):
    def __init__(self, mail: Mail, offered: list[int]) -> None:
        """`offered` lists the ranks that the task may use. It grows while the task runs."""
        super().__init__(mail)
        self._offered, self._helpers = offered, list[int]()

    def recruit(self) -> None:
        for rank in self._offered[len(self._helpers) :]:
            self.mail.post(rank, Box.PLAYER, Call(self.rank_in_job, self.size))
            self._helpers.append(rank)
            self.size += 1

    def disband(self) -> None:
        """When this returns, no helper has a message of this crew left to read."""
        dismiss(self, None)
        self.gather(None)

    def broadcast(self, value: Any = None) -> Any:
        return self.scatter([(self.size, value)] * self.size)[1]

    def scatter(self, values: Sequence[Any] = ()) -> Any:
        for rank, value in zip(self._helpers, values[1:], strict=True):
            self.mail.post(rank, Box.CREW, value)
            self.mail.flush()  # The work can be large, so one copy at a time.
        return values[0]

    def gather(self, value: Any) -> list[Any]:
        return [value, *(self.mail.receive(rank, Box.CREW) for rank in self._helpers)]


class Helper(_Crew):
    def __init__(self, mail: Mail, call: Call) -> None:
        super().__init__(mail)
        self._leader, self.rank = call.leader, call.place

    def broadcast(self, value: Any = None) -> Any:
        self.size, value = self.scatter()
        return value

    def scatter(self, values: Sequence[Any] = ()) -> Any:
        return self.mail.receive(self._leader, Box.CREW)

    def gather(self, value: Any) -> list[Any]:
        self.mail.post(self._leader, Box.CREW, value)
        self.mail.flush()
        return []
