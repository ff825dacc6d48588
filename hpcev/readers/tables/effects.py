"""The readers of tables under their released names, which give counts with their effects."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from hpcev.counts.convert import as_counts
from hpcev.counts.value import Counts
from hpcev.readers.joining import joined
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Found


def with_effects(find: Callable[..., Found | None]) -> Callable[..., Counts | None]:
    @wraps(find)
    def read(*arguments: Any, **keywords: Any) -> Counts | None:
        given = (getattr(value, "options", value) for value in (*arguments, *keywords.values()))
        options = next(value for value in given if isinstance(value, ReadOptions))
        found = find(*arguments, **keywords)
        return None if found is None else as_counts(joined([found], options))

    return read
