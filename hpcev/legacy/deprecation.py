"""Telling a program that it uses an old name, and keeping the old names of arguments and attributes."""

import sys
import warnings
from collections.abc import Callable, Mapping
from functools import partial, wraps
from typing import Any


class MovedWarning(DeprecationWarning):
    """A name of an earlier release was used."""


def warn(old: str, new: str | None) -> None:
    """Blame the first caller outside this folder and the import system, since only it can be changed."""
    level = 1
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("hpcev.legacy", "importlib")):
        # The warnings module skips the frozen frames of the import system by itself.
        if "importlib._bootstrap" not in frame.f_code.co_filename:
            level += 1
        frame = frame.f_back
    advice = f": use {new}" if new else ""
    warnings.warn(f"{old} is deprecated{advice}.", MovedWarning, stacklevel=level)


def with_former_names(renamed: Any, new_names: Mapping[str, str]) -> Any:
    """A function that also takes its old arguments, or a class that also has its old fields and methods."""
    if isinstance(renamed, type):
        for old, new in new_names.items():
            setattr(renamed, old, property(partial(_old_attribute, old, new)))
        renamed.__init__ = _with_old_arguments(renamed.__init__, new_names)  # type: ignore[misc]
    else:
        renamed = _with_old_arguments(renamed, new_names)
    renamed.former_names = tuple(new_names)
    return renamed


def _with_old_arguments(function: Callable[..., Any], new_names: Mapping[str, str]) -> Callable[..., Any]:
    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        for old in new_names.keys() & keywords.keys():
            warn(f"the argument {old}", new_names[old])
            keywords[new_names[old]] = keywords.pop(old)
        return function(*arguments, **keywords)

    return call


def _old_attribute(old: str, new: str, instance: Any) -> Any:
    warn(f"{type(instance).__name__}.{old}", new)
    return getattr(instance, new)
