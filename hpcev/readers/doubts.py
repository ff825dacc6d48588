"""Refusals that a key can settle. The keys are tried on the file before the message proposes them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from hpcev.errors import InputError
from hpcev.readers.options import ReadOptions
from hpcev.system.shell import shell_word

Keys = Mapping[str, Any]  # some fields of `ReadOptions`


class Doubt(InputError):
    """A refusal, with the sets of keys that might each settle it.

    The `remedy` may have {} in place of those that do. It is left out if none does. Where the first
    choice is the cautious one, `obstacle` leads to the reason why it failed, so that the others do not stand alone.
    """

    def __init__(
        self, cause: str, choices: Iterable[Keys] = (), remedy: str = "", obstacle: str = ""
    ) -> None:
        self.cause, self.choices, self.remedy = cause, list(choices), remedy
        self.obstacle = obstacle
        super().__init__(self.message(self.choices))

    def message(self, choices: Iterable[Keys]) -> str:
        values = ", or ".join(_text(value) for choice in choices for value in choice.values())
        return f"{self.cause} {self.remedy.format(values)}".strip() if values else self.cause


def combined(first: Keys, second: Keys) -> dict[str, Any]:
    """Both sets of keys, where tables such as `columns` have the entries of both."""
    tables = {
        key: {**(first.get(key) or {}), **value}
        for key, value in second.items()
        if isinstance(value, Mapping)
    }
    return {**first, **second, **tables}


def with_keys(options: ReadOptions, keys: Keys) -> ReadOptions:
    return replace(options, **combined({key: getattr(options, key) for key in keys}, keys))


def as_flags(options: ReadOptions, keys: Keys) -> str:
    """The keys as they are typed in a shell. A table keeps the entries that it had.

    >>> as_flags(ReadOptions(columns={"count": ("Ch 3",)}), {"columns": {"time": ("none",)}, "dims": (3, 3)})
    "--columns 'count=Ch 3,time=none' --dims 3,3"
    """
    whole = with_keys(options, keys)
    return " ".join(as_flag(key, getattr(whole, key)) for key in keys)


def as_flag(key: str, value: Any) -> str:
    """One key, ready to paste into a shell."""
    text = _text(value)
    # Double quotes keep a path's own single quotes readable.
    is_plain = "'" in text and not re.search(r'["$`\\!]', text)
    word = f'"{text}"' if is_plain else shell_word(text)
    return f"--{key}={word}" if text.startswith("-") else f"--{key} {word}"


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return ",".join(f"{name}={_text(entry)}" for name, entry in value.items())
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
