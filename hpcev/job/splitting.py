"""One file as many data sets, by the values in its columns. Each rank parses it once."""

import uuid
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

from hpcev.counts import Counts, Shots
from hpcev.errors import InputError, listed
from hpcev.readers import ReadOptions
from hpcev.readers.series import parts

Reader = Callable[[], Counts | Shots]


@dataclass(eq=False)
class Split:
    source: Any
    options: ReadOptions  # its `by` names the columns
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def __post_init__(self) -> None:
        _SPLITS[self.token] = self

    @cached_property
    def readers(self) -> dict[tuple[str, ...], Reader]:
        """By the texts in the columns."""
        readers = {tuple(values.values()): read for values, read in parts(self.source, self.options)}
        if not readers:
            raise InputError(
                f"no row has a value of {listed(self.options.by or ())}. Check `by` and `where`."
            )
        return readers

    def read(self, texts: tuple[str, ...]) -> Counts | Shots:
        if texts not in self.readers:
            raise InputError(f"{self.source} has changed while the job ran. Run the same command again.")
        return self.readers[texts]()

    def __reduce__(self) -> tuple[Any, ...]:
        """A task goes to another rank with the file's name, and without its rows."""
        return _on_this_rank, (self.source, self.options, self.token)


_SPLITS = WeakValueDictionary[str, Split]()
# A worker's tasks come one at a time, so something else must hold the file between them.
_RECEIVED = deque[Split](maxlen=2)


def _on_this_rank(source: Any, options: ReadOptions, token: str) -> Split:
    split = _SPLITS.get(token)
    if split is None:
        split = Split(source, options, token)
        _RECEIVED.append(split)
    return split


@dataclass(frozen=True, eq=False)
class ReadAlready:
    """A `Reader` of what cannot be read again on another rank: the data, or why there are none."""

    outcome: Counts | Shots | InputError

    @classmethod
    def of(cls, read: Reader) -> "ReadAlready":
        try:
            return cls(read())
        except InputError as error:
            return cls(error)

    def __call__(self) -> Counts | Shots:
        if isinstance(self.outcome, InputError):
            raise self.outcome
        return self.outcome

    def __reduce__(self) -> tuple[Any, ...]:
        """A subclass of the error may take other arguments, and not unpickle."""
        failed = isinstance(self.outcome, InputError)
        return ReadAlready, (InputError(str(self.outcome)) if failed else self.outcome,)
