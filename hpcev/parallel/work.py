"""How the numerics ask for work to be done, without knowing of ranks or checkpoints.

An analysis is plain sequential code that passes each slow step to a `Runner`, under a name. A runner
remembers the answers. To resume, the same code runs again from the top, and known steps return at once.
"""

from collections.abc import Callable
from enum import IntEnum
from typing import Protocol, TypeVar

import numpy as np

from hpcev.algebra import Array

Answer = TypeVar("Answer")
State = dict[str, Array]

# The size of one stretch of work, about a quarter of a second. It is counted, never timed.
STRETCH_CYCLES = 6e8


class Stream(IntEnum):
    """The uses of random numbers. No two share any."""

    SUBSAMPLE = 0
    PILOT = 1
    EVIDENCE = 2
    CHAINS = 3
    THINNING = 4


def seeds(seed: int, stream: Stream, *place: int) -> np.random.SeedSequence:
    return np.random.SeedSequence(seed, spawn_key=(int(stream), *place))


class Work(Protocol[Answer]):
    """Numbered units, each a pure function of its number, and each done in one or more stretches."""

    @property
    def units(self) -> int: ...

    @property
    def stretches(self) -> int: ...

    @property
    def width(self) -> int:
        """The length of a unit's figures."""

    def start(self, unit: int) -> State: ...

    def advance(self, unit: int, stretch: int, state: State) -> State: ...

    def figures(self, unit: int, state: State) -> Array:
        """What a finished unit found. Never NaN, since the ranks combine figures by their maximum."""

    def nothing(self) -> Answer:
        """The answer before any unit: a dataclass that `hpcev.tree` can store."""

    def fold(self, answer: Answer, unit: int, figures: Array) -> Answer:
        """Add a unit to the answer. Units always come in order.

        Work of very many units may also have `fold_many(answer, first, rows)`, which must give the same bits.
        """


class Runner(Protocol):
    def once(self, name: str, kind: type[Answer], compute: Callable[[], Answer]) -> Answer:
        """Compute a dataclass on the root, unless it is known. `compute` may use the runner itself."""

    def spread(self, name: str, work: Work[Answer]) -> Answer:
        """Do the work on all ranks, unless its answer is known."""

    def check(self) -> None:
        """Raise if the work is to stop. A long step calls this now and then, and starts over on resuming."""
