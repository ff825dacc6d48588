"""Which conf file goes with a data file, and what the two say of the detectors."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hpcev.errors import InputError, located
from hpcev.readers.decode.text import decode, read_bytes
from hpcev.readers.kwiat.entries import CALIBRATION, NEEDED, SIGNATURE, read_entries
from hpcev.readers.kwiat.rows import check_ideal, is_ideal

# What the library's exports are called unless they are given a name, and what its examples use.
EXPORTED = ("pythonConf.txt", "Config_web.txt", "pythonConf.toml")
DEFAULTS = (*EXPORTED, "conf.txt", "conf.toml")
CALIBRATES = re.compile(r"^\W*\w*(?:crosstalk|efficienc)\w*\W*[=:]", re.IGNORECASE | re.MULTILINE)
NOT_FOUND = (
    "No conf file was found for these data (their name with conf for data, pythonConf.txt, Config_web.txt or "
    "conf.txt), so the detectors are taken as ideal."
)
IGNORED_EFFICIENCIES = (
    "The efficiencies were ignored, as Quantum-Tomography ignores them with one detector for each qubit."
)


def with_conf(
    own: Mapping[str, Any], path: Path | None, layout: tuple[int, int] | None
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """A data file's entries with those of its conf file, and what to tell the user of them.

    `layout` is the data's qubits, and detectors for each.
    """
    detectors = layout[1] if layout else 2
    statements = calibration_statements(own, detectors)
    entries = {name: value for name, value in own.items() if name not in CALIBRATION}
    if path is None:
        return entries, statements
    confs = dict(_named_after(path))
    if not confs and not set(CALIBRATION) <= set(own):
        # A default name ties a conf file to no data file, so it counts wherever it could be this one's.
        confs = {name: conf for name, conf in _among(path, DEFAULTS) if _could_describe(conf, layout)}
        statements += tuple(f"{name} was taken for this file's conf file." for name in confs) or (NOT_FOUND,)
    for file, conf in confs.items():
        with located(f"its conf file {file}"):
            statements += calibration_statements(conf, detectors)
        for name in conf.keys() - {"tomo_input", *CALIBRATION}:
            if entries.setdefault(name, conf[name]) != conf[name] and name != "window":
                raise InputError(f"{name} differs between this file and its conf file {file}. Correct one.")
    return entries, tuple(dict.fromkeys(statements))


def calibration_statements(entries: Mapping[str, Any], detectors: int) -> tuple[str, ...]:
    """Refuse a calibration that the library would apply, and mention one that it would not."""
    ignored = False
    for name in CALIBRATION:
        for line, value in entries.get(name, ()):
            with located(f"line {line}"):
                if name == "efficiency" and detectors == 1:
                    ignored |= not is_ideal(name, value)
                else:
                    check_ideal(name, value)
    return (IGNORED_EFFICIENCIES,) * ignored


def _named_after(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """The conf files whose names tie them to this data file."""
    for name in _renamed(path, "conf"):
        if (conf := path.with_name(name)).is_file():
            with located(f"its conf file {name}"):
                text = decode(read_bytes(conf))
                yield name, read_entries(text) if re.search("|".join(NEEDED), text, re.IGNORECASE) else {}
    yield from _among(path, (*_renamed(path, "config"), *(EXPORTED if path.stem == "pythonData" else ())))


def _renamed(path: Path, word: str) -> list[str]:
    """The names that have `word` for `data`."""
    spellings = {"data": word, "Data": word.title(), "DATA": word.upper()}
    stems = {
        path.stem[: match.start()] + spelling + path.stem[match.end() :]
        for match in re.finditer("|".join(spellings), path.stem)
        for spelling in (word, word.title(), spellings[match[0]])
    }
    stems |= {path.stem.replace("data", word)} - {path.stem}
    return sorted({stem + suffix for stem in stems for suffix in (path.suffix, ".txt", ".toml")})


def _among(path: Path, names: tuple[str, ...]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The library's conf files among names that other programs use too."""
    for name in names:
        if name != path.name and (conf := path.with_name(name)).is_file():
            with located(f"its conf file {name}"):
                text = decode(read_bytes(conf))
                if SIGNATURE.search(text) or CALIBRATES.search(text):
                    yield name, read_entries(text)


def _could_describe(conf: Mapping[str, Any], layout: tuple[int, int] | None) -> bool:
    stated = zip(("nqubits", "ndetectors"), layout or (), strict=False)
    return "tomo_input" not in conf and all(conf.get(name, value) == value for name, value in stated)
