"""From the value of a key to what a target takes: a file's content, or the settings' own names."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hpcev.errors import InputError, listed, located
from hpcev.readers.cells.settings import setting_name
from hpcev.readers.decode.npy import load_npy
from hpcev.readers.decode.text import read_text
from hpcev.targets.graphs import names_graph_file, pairs_in_file


def array_file(key: str, value: Any, dims: tuple[int, ...]) -> Any:
    if not isinstance(value, str) or not value.lower().endswith(".npy"):
        return value
    with located(key):
        return load_npy(Path(value))


def graph_file(key: str, value: str, dims: tuple[int, ...]) -> str | list[tuple[int, int]]:
    if not names_graph_file(value):
        return value
    try:
        text = read_text(Path(value))
    except InputError as error:
        raise InputError(
            f"{key}: {error} The other forms are line, ring, and edges such as 0-1,1-2."
        ) from None
    with located(f"{key}: {value}"):
        return pairs_in_file(text)


def name_or_table(key: str, value: Any, dims: tuple[int, ...]) -> Any:
    return by_setting(key, value, dims) if isinstance(value, Mapping) else value


def by_setting(key: str, table: Mapping[str, float], dims: tuple[int, ...]) -> dict[str, float]:
    """A key's table, under the names that the shots have."""
    with located(key):
        named = {_entry_name(name, len(dims)): value for name, value in table.items()}
        if len(named) < len(table):
            raise InputError(f"two of {listed(table)} are the same setting. Give each once.")
    return named


def _entry_name(name: str, parties: int) -> str:
    """An outcome may stand before the setting, with a bar."""
    outcome, bar, setting = name.rpartition("|")
    return outcome.strip() + bar + setting_name(setting, parties)
