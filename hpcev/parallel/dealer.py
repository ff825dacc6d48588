"""The root's decisions in a sweep: who gets the next task, and which task a rank without one helps."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Deal:
    place: int  # in the sweep
    task: Any


@dataclass(frozen=True)
class Offer:
    """A free rank, which the task at this place may use until it ends."""

    place: int
    rank: int


@dataclass(frozen=True)
class Halt:
    """Has the effect of a signal."""

    cause: str


@dataclass(frozen=True)
class End:
    pass


@dataclass(frozen=True)
class Done:
    """A leader's word to the dealer."""

    rank: int
    place: int
    outcome: Any
    signalled: str


class Dealer:
    """Tasks go out in order, so those that were begun are always the first ones."""

    def __init__(
        self,
        tasks: Sequence[Any],
        leaders: Sequence[int],
        helpers: Sequence[int],
        tell: Callable[[int, object], None],
    ) -> None:
        self._tell, self._tasks, self._next, self._end = tell, tasks, 0, len(tasks)
        self._held = {rank: deque[int]() for rank in leaders}  # the first of each is under way
        self._free, self._lent = list(helpers), dict[int, list[int]]()
        self._halted = False

    @property
    def finished(self) -> bool:
        return self._next == self._end and not any(self._held.values())

    def close(self) -> None:
        """Deal no further task."""
        self._end = self._next

    def halt(self, cause: str) -> None:
        if not self._halted:
            self._halted = True
            for rank in self._held:
                self._tell(rank, Halt(cause))

    def note(self, done: Done) -> None:
        self._held[done.rank].remove(done.place)
        self._free += self._lent.pop(done.place, [])

    def deal(self) -> None:
        # The root may be busy with a task of its own, so a rank holds a second one in reserve. But the last
        # tasks go to whoever is free first.
        for depth, kept in enumerate((0, len(self._held))):
            for rank, held in self._held.items():
                if len(held) == depth and self._end - self._next > kept:
                    held.append(self._next)
                    self._tell(rank, Deal(self._next, self._tasks[self._next]))
                    self._next += 1
        if self._next == self._end:
            self._free += [rank for rank, held in self._held.items() if not held]
            self._held = {rank: held for rank, held in self._held.items() if held}
        self._lend()

    def _lend(self) -> None:
        """Each free rank goes to the task that has the fewest, and among those to the oldest."""
        running = {held[0]: rank for rank, held in self._held.items() if held}
        while self._free and running:
            place = min(running, key=lambda place: (len(self._lent.get(place, ())), place))
            self._lent.setdefault(place, []).append(helper := self._free.pop())
            self._tell(running[place], Offer(place, helper))
