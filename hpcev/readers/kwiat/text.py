"""`tomo_input` text and its conf file. They look like Python or MATLAB, and are parsed, never run."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hpcev.counts.value import Counts
from hpcev.errors import InputError, located, quoted
from hpcev.readers.kwiat.literal import Numbers, parse_literal
from hpcev.readers.kwiat.rows import check_ideal, from_rows
from hpcev.readers.options import ReadOptions
from hpcev.readers.text import decode, read_bytes

SIGNATURE = re.compile(
    r"(?:^|;)[ \t]*(?:tomo_input[ \t]*=|conf[ \t]*(?:\[[ \t]*['\"]|\.\w+[ \t]*=))", re.MULTILINE
)
ASSIGNMENT = re.compile(
    r"""(?:^|;)[ \t]*(?:conf[ \t]*\[[ \t]*['"](\w+)['"][ \t]*\]|(?:conf\.)?(?!dtype)(\w+))[ \t]*=""",
    re.MULTILINE,
)
# The group is a quoted value, in which a comment mark would otherwise hide the rest of the line.
IGNORED = re.compile(r"""(=[ \t]*(?:'[^'\n]*'|"[^"\n]*"))|[#%].*|^(?:import|from) .*|^```.*""", re.MULTILINE)
NEEDED = ("tomo_input", "intensity", "nqubits", "ndetectors", "crosstalk", "efficiency")


def recognises(text: str) -> bool:
    return ("tomo_input" in text or "conf" in text) and bool(SIGNATURE.search(text))


def read(text: str, path: Path | None, options: ReadOptions) -> Counts:
    entries = _entries(text)
    if "tomo_input" not in entries:
        raise InputError("this is a conf file, with no tomo_input. Name the data file that goes with it.")
    for name, value in conf_beside(path).items():
        if entries.setdefault(name, value) != value:
            raise InputError(f"{name} differs between this file and its conf file. Correct one of them.")
    rows = entries["tomo_input"]
    if not isinstance(rows, list) or not rows or not all(isinstance(row, Numbers) for row in rows):
        raise InputError("tomo_input is not a list of rows. Write it as [[time, singles, …], …].")

    def place(row: int) -> str:
        return f"line {rows[row].line}, row {row + 1} of tomo_input"

    for index, row in enumerate(rows):
        if len(row) != len(rows[0]) or not all(isinstance(entry, complex) for entry in row):
            raise InputError(
                f"{place(index)}: this is not {len(rows[0])} numbers. Make all rows equally long."
            )
    return replace(from_rows(np.array(rows), place, entries, options), form="Kwiat tomo_input")


def conf_beside(path: Path | None) -> dict[str, Any]:
    """The entries of the file that has `conf` for `data` in its name, if there is one."""
    if path is None:
        return {}
    spellings = {"data": "conf", "Data": "Conf", "DATA": "CONF"}
    stems = {
        path.stem[: match.start()] + conf + path.stem[match.end() :]
        for match in re.finditer("|".join(spellings), path.stem)
        for conf in ("conf", spellings[match[0]])
    }
    stems |= {path.stem.replace("data", "conf")} - {path.stem}
    entries: dict[str, Any] = {}
    for name in sorted({stem + suffix for stem in stems for suffix in (path.suffix, ".txt", ".toml")}):
        if (conf := path.with_name(name)).is_file():
            with located(f"its conf file {name}"):
                text = decode(read_bytes(conf))
                entries |= _entries(text) if re.search("|".join(NEEDED), text, re.IGNORECASE) else {}
    entries.pop("tomo_input", None)
    return entries


def _entries(text: str) -> dict[str, Any]:
    """The entries that bear on the effects. The others steer the library's own fit, and are not parsed."""
    entries: dict[str, Any] = {}
    for name, value, line in _assignments(
        IGNORED.sub(r"\1", text).replace("...\n", " ").replace("\\\n", " ")
    ):
        if name not in NEEDED:
            # A statement that is no plain assignment may change an entry, as in tomo_input[0][3] = 5.
            if hidden := re.search("|".join(NEEDED), f"{name} {value}", re.IGNORECASE):
                raise InputError(
                    f"line {line}: {hidden[0]} is used here in a way that hpcev cannot follow. Data files "
                    "are parsed, never run: give each entry once, as plain numbers."
                )
        elif name in ("crosstalk", "efficiency"):
            ideal = re.fullmatch(r"\s*(?:None|(?:np\.)?(?:eye|ones|identity)\([\d, ]+\))\s*", value)
            parsed = None if ideal else parse_literal(value, line)
            with located(f"line {line}"):
                check_ideal(name, parsed)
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
