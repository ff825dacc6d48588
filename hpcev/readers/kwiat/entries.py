"""The assignments in a data or conf file. They look like Python or MATLAB, and are parsed, never run."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from hpcev.counts.effects import numeric
from hpcev.errors import InputError, quoted
from hpcev.readers.kwiat.literal import parse_literal

SIGNATURE = re.compile(
    r"(?:^|;)[ \t]*(?:tomo_input[ \t]*=|conf[ \t]*(?:\[[ \t]*['\"]|\.\w+[ \t]*=))", re.MULTILINE
)
ASSIGNMENT = re.compile(
    r"""(?:^|;)[ \t]*(?:conf[ \t]*\[[ \t]*['"](\w+)['"][ \t]*\]|(?:conf\.)?(?!dtype)(\w+))[ \t]*=""",
    re.MULTILINE,
)
# The group is a quoted value, in which a comment mark would otherwise hide the rest of the line.
IGNORED = re.compile(r"""(=[ \t]*(?:'[^'\n]*'|"[^"\n]*"))|[#%].*|^(?:import|from) .*|^```.*""", re.MULTILINE)
CALIBRATION = ("crosstalk", "efficiency")
NEEDED = ("tomo_input", "intensity", "nqubits", "ndetectors", *CALIBRATION)


def read_entries(text: str) -> dict[str, Any]:
    """The entries that bear on the effects. The others steer the library's own fit, and are not parsed.

    Under `crosstalk` and `efficiency` is a list, with the line and value of each time that it is given.
    """
    entries: dict[str, Any] = {}
    for name, value, line in _assignments(
        IGNORED.sub(r"\1", text).replace("...\n", " ").replace("\\\n", " ")
    ):
        if name == "window":
            # Only the accidentals need it, so a fault in it stops nothing else.
            with suppress(InputError):
                entries[name] = numeric(name, parse_literal(value, line)).tolist()
                continue
        if name not in NEEDED:
            # A statement that is no plain assignment may change an entry, as in tomo_input[0][3] = 5.
            if hidden := re.search("|".join(NEEDED), f"{name} {value}", re.IGNORECASE):
                raise InputError(
                    f"line {line}: {hidden[0]} is used here in a way that hpcev cannot follow. Data files "
                    "are parsed, never run: give each entry once, as plain numbers."
                )
        elif name in CALIBRATION:
            ideal = re.fullmatch(r"\s*(?:None|(?:np\.)?(?:eye|ones|identity)\([\d, ]+\))\s*", value)
            entries.setdefault(name, []).append((line, None if ideal else parse_literal(value, line)))
        elif name in entries:
            raise InputError(f"line {line}: {name} is given twice. Keep one data set in each file.")
        else:
            entries[name] = parse_literal(value, line)
    return entries


def _assignments(text: str) -> Iterator[tuple[str, str, int]]:
    """Each assignment's lower-case name, the text of its value, and its line."""
    matches = list(ASSIGNMENT.finditer(text))
    start = matches[0].start() if matches else len(text)
    if stray := re.search(r"[^\s;].*", text[:start]):
        line = text.count("\n", 0, stray.start()) + 1
        raise InputError(f"line {line}: {quoted(stray[0])} is no assignment. Remove it, or start it with #.")
    line = text.count("\n", 0, start) + 1
    for match, following in zip(matches, [*matches[1:], None], strict=False):
        value = text[match.end() : following.start() if following else None]
        name = (match[1] or match[2]).lower()
        yield "intensity" if name == "intensities" else name, value.rstrip("; \t\n"), line
        line += value.count("\n")
