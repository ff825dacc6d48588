"""A description as the lines of a job file."""

from collections.abc import Iterator, Mapping
from typing import Any


def in_order(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The layout and the roles come last, as they do in the reading."""
    last = {"table": 1, "columns": 2}
    return {name: keys[name] for name in sorted(keys, key=lambda name: (last.get(name, 0), name))}


def toml_lines(keys: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """Each entry has a line of its own, and there are no sections. So a line may be edited, or put anywhere.

    >>> print(*toml_lines({"scale": 50, "columns": {"projector": ("A", "B")}}), sep="\\n")
    scale = 50
    columns.projector = ["A", "B"]
    """
    for name, value in keys.items():
        key = prefix + _entry(name, True).removesuffix(" = true")
        if isinstance(value, Mapping):
            yield from toml_lines(value, f"{key}.")
        elif isinstance(value, list | tuple):
            yield f"{key} = [{', '.join(map(_value, value))}]"
        else:
            yield f"{key} = {_value(value)}"


def _value(value: Any) -> str:
    return _entry("v", value).removeprefix("v = ")


def _entry(name: str, value: Any) -> str:
    """With every character that a terminal would act on escaped."""
    import tomli_w

    text = tomli_w.dumps({name: value}).removesuffix("\n")
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08X}" for letter in text)
