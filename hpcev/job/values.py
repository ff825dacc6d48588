"""Checks for the values of job keys. Each takes a value from TOML or Python, or a flag's text.

A check returns the value in its one proper form, or raises ValueError with the words for what it wants.
"""

import os
import re
from collections.abc import Callable, Mapping
from math import isfinite
from numbers import Integral, Real
from typing import Any

from hpcev.counts.limits import MAX_LEVELS, MAX_PARTIES
from hpcev.errors import InputError
from hpcev.targets.operators import FUNCTION
from hpcev.targets.sdk_objects import as_operand

Check = Callable[[Any], Any]


def allowed(name: str, value: Any, check: Check) -> Any:
    """The checked value, or a refusal that names it."""
    try:
        return check(value)
    except ValueError as wanted:
        raise InputError(f"{name} = {value!r:.80} is not allowed. It must be {wanted}.") from None


def choice(*names: str) -> Check:
    def check(value: Any) -> str:
        if not isinstance(value, str) or value.strip().lower() not in names:
            raise ValueError(f"one of {', '.join(names)}" if len(names) > 1 else names[0])
        return value.strip().lower()

    return check


def _to_number(value: Any) -> float | int | None:
    if isinstance(value, str):
        for kind in (int, float):
            try:
                return _to_number(kind(value))
            except ValueError:
                continue
    if isinstance(value, bool) or not isinstance(value, Real):
        return None
    if isinstance(value, Integral):
        return int(value) if abs(int(value)) < 10**300 else None
    return float(value) if isfinite(value) else None


def number(words: str, fits: Callable[[float], bool]) -> Check:
    def check(value: Any) -> float:
        if (found := _to_number(value)) is None or not fits(found):
            raise ValueError(f"a number {words}")
        return float(found) + 0.0

    return check


def whole(least: int, most: int = 10**15) -> Check:
    def check(value: Any) -> int:
        if (found := _to_number(value)) is None or found != int(found) or not least <= found <= most:
            raise ValueError(
                f"a whole number from {least} to {most:.3g}"
                if most > 1e6
                else f"a whole number from {least} to {most}"
            )
        return int(found)

    return check


def items_of(value: Any, separators: str) -> list[Any]:
    if isinstance(value, str):
        return [item for item in re.split(separators, value.strip("[]() ")) if item]
    value = value.tolist() if hasattr(value, "tolist") else value
    return list(value) if hasattr(value, "__len__") and not isinstance(value, Mapping) else [value]


def sizes(value: Any) -> tuple[int, ...]:
    if isinstance(value, str) and re.search(r"(^|,)\d,\d{3}\b|,0\d\d\b", value):
        raise ValueError("without thousands separators, since a comma separates two sizes")
    try:
        found = tuple(dict.fromkeys(map(whole(1), items_of(value, r"[,\s]+"))))
    except ValueError:
        found = ()
    if not found:
        raise ValueError("a positive whole number, or a list of them such as 1500,3000")
    return found


def dimensions(value: Any) -> tuple[int, ...]:
    try:
        found = tuple(map(whole(2, MAX_LEVELS), items_of(value, r"[,x×\s]+")))
    except ValueError:
        found = ()
    if not 0 < len(found) <= MAX_PARTIES:
        raise ValueError(
            f"each party's dimension, such as 2,3: from 2 to {MAX_LEVELS}, for up to {MAX_PARTIES} parties"
        )
    return found


def text(value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not str(value).strip() or "\0" in str(value):
        raise ValueError("text, in quotes in a job file")
    return os.fspath(value)


def output(value: Any) -> str:
    if text(value).lower().endswith((".hdf5", ".hdf", ".json", ".csv")):
        raise ValueError("a folder, or a file ending in .h5")
    return text(value)


def paths(value: Any) -> tuple[str, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    if not items or not all(isinstance(item, str | os.PathLike) and str(item) for item in items):
        raise ValueError("a file, a glob, or a list of them")
    return tuple(map(text, items))


def operand(value: Any) -> Any:
    """Text, or from Python an array or a function. `hpcev.targets` reads it, once the counts are known."""
    value = as_operand(value)
    if callable(value) or hasattr(value, "__array__") or isinstance(value, list | tuple):
        return value
    return text(value).strip()


def names_file(value: Any) -> bool:
    """Whether an operand is in a file."""
    return isinstance(value, str) and (value.lower().endswith(".npy") or bool(FUNCTION.fullmatch(value)))


def switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("true or false")
    return value


def pairs(example: str) -> Check:
    """A table, or `a=1,b=2`. The value follows the last `=`, since a name may hold one, as `phi=0.3` does."""

    def check(value: Any) -> dict[str, str]:
        wanted = ValueError(f"pairs such as {example}, with each name once")
        if isinstance(value, str):
            items = [item.rpartition("=")[::2] for item in value.split(",")]
        elif isinstance(value, Mapping) and all(isinstance(item, str | Real) for item in value.values()):
            items = list(value.items())
        else:
            raise wanted
        found = {str(name).strip(): str(item).strip() for name, item in items}
        if not found or len(found) < len(items) or not all((*found, *found.values())):
            raise wanted
        return found

    return check
