"""How far one piece of work has come: which units are folded, which wait to be, and which are in mid-walk.

A thousand ranks get 17,000 units in a round, and stand idle while the root does its books. So units that
begin and end within a round are only ever rows of arrays.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic

import numpy as np

from hpcev.algebra import Array
from hpcev.parallel.ledger import FIGURES, Unit
from hpcev.parallel.work import Answer, Work


@dataclass
class Hand:
    """A rank's units for a round, in the order in which to do them."""

    numbers: list[int]
    begun: dict[int, Unit]  # those of them that are in mid-walk

    def __iter__(self) -> Iterator[Unit]:
        return (self.begun.get(number) or Unit(number) for number in self.numbers)


@dataclass(eq=False)
class Standing(Generic[Answer]):
    work: Work[Answer]
    answer: Answer
    folded: int = 0
    begun: dict[int, Unit] = field(default_factory=dict)

    @property
    def stretches_done(self) -> int:
        return self.folded * self.work.stretches + sum(unit.stretch for unit in self.begun.values())

    def open_units(self, most: int) -> Array:
        """The numbers of the first units that are not finished."""
        waiting = [number for number, unit in self.begun.items() if unit.stretch == self.work.stretches]
        numbers = np.arange(self.folded, min(self.folded + len(waiting) + most, self.work.units))
        return numbers[~np.isin(numbers, waiting)][:most]

    def hands(self, dealt: Array, ranks: int) -> list[Hand]:
        """Deal the units like cards."""
        numbers = dealt.tolist()
        hands = [Hand(numbers[rank::ranks], {}) for rank in range(ranks)]
        for place in np.flatnonzero(np.isin(dealt, list(self.begun))).tolist():
            hands[place % ranks].begun[numbers[place]] = self.begun[numbers[place]]
        return hands

    def take(self, dealt: Array, slots: Array, reached: Sequence[Unit | None]) -> None:
        """Enter a round's outcome, and fold the finished units up to the first that is not.

        Each rank has `reached` one unit of its hand, finished or in mid-walk, and has finished all before it.
        """
        last, first = self.work.stretches, self.folded
        ends = np.array([unit.number + (unit.stretch == last) if unit else 0 for unit in reached])
        finished = dealt < ends[np.arange(len(dealt)) % len(reached)]
        self.begun |= {unit.number: unit for unit in reached if unit and unit.stretch < last}

        waiting = [unit for unit in self.begun.values() if unit.stretch == last]
        numbers = np.append(dealt[finished], [unit.number for unit in waiting]).astype(int)
        rows = np.vstack([slots[finished], *(unit.state[FIGURES] for unit in waiting if unit.state)])
        order = numbers.argsort()
        numbers, rows = numbers[order], rows[order]

        ready = int(np.count_nonzero(numbers == first + np.arange(len(numbers))))
        if ready:
            self.answer = _folded(self.work, self.answer, first, rows[:ready])
        self.folded += ready
        self.begun = {number: unit for number, unit in self.begun.items() if number >= self.folded}
        for number, figures in zip(numbers[ready:].tolist(), rows[ready:], strict=True):
            self.begun[number] = Unit(number, last, {FIGURES: figures})


def _folded(work: Any, answer: Answer, first: int, rows: Array) -> Answer:
    if hasattr(work, "fold_many"):
        return work.fold_many(answer, first, rows)
    for number, figures in enumerate(rows, first):
        answer = work.fold(answer, number, figures)
    return answer
