"""What the root remembers of an analysis, and a checkpoint saves."""

from dataclasses import dataclass, field
from typing import Any

from hpcev.algebra import Array
from hpcev.parallel.pinning import numbers_of, with_numbers
from hpcev.parallel.work import Answer, Work

FIGURES = "figures"


@dataclass(frozen=True, eq=False)
class Unit:
    """A unit under way, and the stretch that it does next. After its last, its state is its `FIGURES` alone."""

    number: int
    stretch: int = 0
    state: dict[str, Array] | None = None


@dataclass(frozen=True, eq=False)
class Underway:
    """Work that has begun. A unit that finishes before an earlier one waits in `units` to be folded."""

    name: str
    numbers: dict[str, Any]  # of the work itself
    size: tuple[int, ...]  # its units, stretches and width
    folded: int
    answer: Any  # a tree
    units: tuple[Unit, ...]

    def resumed(self, name: str, work: Work[Answer]) -> Work[Answer] | None:
        """The work exactly as it began, or None if this is other work, which must then start from nothing."""
        if name != self.name or numbers_of(work).keys() != self.numbers.keys():
            return None
        begun = with_numbers(work, self.numbers)
        return begun if size_of(begun) == self.size else None


def size_of(work: Work[Any]) -> tuple[int, ...]:
    return work.units, work.stretches, work.width


@dataclass(eq=False)
class Ledger:
    """All that is needed to go on."""

    known: dict[str, Any] = field(default_factory=dict)  # each finished step's answer, as a tree
    underway: Underway | None = None
    steps: int = 0  # solves and stretches so far
