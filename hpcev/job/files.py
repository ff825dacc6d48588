"""The files that the key `counts` names, and the values that the fields of a pattern take in their names."""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hpcev.errors import InputError

_WILDCARDS = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}


def matches(pattern: str) -> list[str]:
    if os.path.exists(pattern) or not glob.has_magic(pattern):
        return [pattern]
    return list(filter(os.path.isfile, glob.glob(pattern, recursive=True)))  # noqa: PTH207


def separate_files(patterns: Sequence[str]) -> list[str]:
    """Each once. What is missing is left for a task of its own to report, so that it does not stop the others."""
    found = {pattern: matches(pattern) for pattern in patterns}
    if not any(found.values()):
        raise no_match(patterns[0])
    named = sorted(name for pattern, names in found.items() for name in names or [pattern])
    return sorted({Path(name).absolute(): name for name in named}.values())


def joined_files(patterns: Sequence[str]) -> tuple[str, ...]:
    """In the order given, and a pattern's matches with their numbers by value."""
    return tuple(name for pattern in patterns for name in sorted(matches(pattern), key=natural) or [pattern])


def no_match(pattern: str) -> InputError:
    advice = "Check the path."
    if re.search(r"\{[^{}]+\}", pattern):
        advice = "Check the path. Braces are a field only where `by` names them."
    return InputError(f"counts = {pattern!r}: no such file, and none matches it as a pattern. {advice}")


def natural(name: str) -> list[Any]:
    """A sort key under which numbers count as numbers.

    >>> sorted(["n15000", "n3000", "p1.5", "p1.25"], key=natural)
    ['n3000', 'n15000', 'p1.25', 'p1.5']
    """
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", name)
    return [float(part) if place % 2 else part for place, part in enumerate(parts)]


def fields_in(patterns: Sequence[str], names: Sequence[str]) -> list[str]:
    """Those of the names that stand in braces."""
    fields = [name for name in names if any(f"{{{name}}}" in pattern for pattern in patterns)]
    for pattern in patterns:
        for name in fields:
            if f"{{{name}}}" not in pattern:
                raise InputError(
                    f"counts = {pattern!r} lacks the field {{{name}}}, which another pattern has. "
                    "Put it in each, or make two jobs."
                )
    return fields


def files_with_fields(pattern: str, fields: Sequence[str]) -> dict[str, dict[str, str]]:
    """Each file that matches, with the text of each field. A field ends as early as the name allows."""
    wide = pattern
    for name in fields:
        wide = wide.replace(f"{{{name}}}", "?*")
    expression = _expression(pattern, fields)
    found = {}
    for file in sorted(matches(wide), key=natural):
        match = expression.fullmatch(_with_slashes(file))
        if match:
            found[file] = {name: match[f"field{number}"] for number, name in enumerate(fields)}
    return found


def _with_slashes(path: str) -> str:
    return Path(path).as_posix()


def _expression(pattern: str, fields: Sequence[str]) -> re.Pattern[str]:
    groups = {f"{{{name}}}": f"field{number}" for number, name in enumerate(fields)}
    special = "|".join([*map(re.escape, [*groups, *_WILDCARDS]), r"\[!?\]?[^\]]*\]"])
    tokens = list(filter(None, re.split(f"({special})", _with_slashes(pattern))))
    parts = []
    for place, token in enumerate(tokens):
        if token in groups:
            beside = tokens[max(place - 1, 0) : place] + tokens[place + 1 : place + 2]
            if any(other in ("*", "**", *groups) for other in beside):
                raise InputError(
                    f"counts = {pattern!r}: nothing shows where the field {token} ends, since a * or another field "
                    "touches it. Write the letters that stand between them, as in tomo_{angle}_*.csv."
                )
            parts.append(
                f"(?P={groups[token]})" if token in tokens[:place] else f"(?P<{groups[token]}>[^/]+?)"
            )
        elif re.fullmatch(r"\[.+\]", token):  # The glob has checked this letter.
            parts.append("[^/]")
        else:
            parts.append(_WILDCARDS.get(token) or re.escape(token))
    # Where the file system ignores case, the glob has too.
    return re.compile("".join(parts), re.DOTALL | re.IGNORECASE)
