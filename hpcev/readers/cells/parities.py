"""The eigenvalues +1 and −1 of an observable, in their spellings."""

import re
from collections.abc import Iterable

from hpcev.readers.cells.numbers import tidy

# An eigenvalue that was computed may be a few units of the last digit off.
ONE = r"(?:1(?:[.,]0*|\.0{12}[0-9]+)?|0\.9{12}[0-9]*|1\.0*e[-+]?0+)"
PARITIES = (re.compile(rf"(?i)\+|\+?{ONE}|even"), re.compile(rf"(?i)-{ONE}?|odd"))


def parity_of(cell: str) -> int | None:
    """
    >>> [parity_of(cell) for cell in ("+1", "1.0", "−1", "odd", "0", "11")]
    [0, 0, 1, 1, None, None]
    """
    return next((parity for parity in (0, 1) if PARITIES[parity].fullmatch(tidy(cell))), None)


def are_parities(cells: Iterable[str]) -> bool:
    """Whether these are eigenvalues. A bare 1 and nothing else may be a bit."""
    distinct = set(cells)
    return all(parity_of(cell) is not None for cell in distinct) and not distinct <= {"1"}
