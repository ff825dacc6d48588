"""What hpcev says when something is wrong."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice


class InputError(ValueError):
    """Bad input or a bad launch. The message names the place, the cause and the remedy."""


class ComputeError(RuntimeError):
    """A failure that is not the input's fault, such as a solver's, with a message fit for the user."""


class DiskFull(ComputeError):
    """Unlike other failures, this one would befall every later task too."""


@dataclass(frozen=True)
class Caveat:
    """A warning that travels with the result: `code` for programs, `message` for people."""

    code: str
    message: str


# From an entry's index to its place in the file, such as "line 7".
Place = Callable[[int], str]


def quoted(value: object) -> str:
    """A value from a file, fit for a terminal: cut short, with control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(values: Iterable[object]) -> str:
    shown = [quoted(value) for value in islice(values, 9)]
    return ", ".join(shown[:8]) + (", ..." if len(shown) > 8 else "")


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` before any refusal that is raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def undamaged(kind: str) -> Iterator[None]:
    """Turn a library's failure on a damaged file into a refusal. They raise errors of every class."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(f"this {kind} is damaged or cut short ({cause}). Save or copy it again.") from None
