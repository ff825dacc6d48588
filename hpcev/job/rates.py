"""Checks for the keys of the apparatus, which take a flag's text, TOML, a file of rates, or a Python object."""

import os
import re
from collections.abc import Set
from pathlib import Path
from typing import Any

import numpy as np

from hpcev.counts.apparatus import COLUMN, SINGLES, Pairs
from hpcev.errors import InputError, quoted
from hpcev.job import values
from hpcev.readers.decode.text import read_text

_READOUT = (
    "rates from 0 to below 0.5, and not in percent: 2 % is 0.02. Give one for all qubits or one for each, as in "
    "0.02,0.03. A pair is the chances of reading 1 for 0 and 0 for 1, as in 0.01:0.03,0.02:0.05, or in a job file "
    "[[0.01, 0.03], [0.02, 0.05]]. The name of a file with one entry on each line will do too"
)
_EFFICIENCIES = (
    "a pair of positive numbers for each party, the relative efficiencies of its outcomes 0 and 1, as in "
    "1:0.7,0.95:1, or in a job file [[1, 0.7], [0.95, 1]]. The name of a file with one pair on each line will do too"
)
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9, "ps": 1e-12}
LONGEST_WINDOW = 1e-3
# Entries of a confusion matrix that were rounded to three decimals still pass.
ROUNDING = 2e-3

_rate = values.number("", lambda x: 0 <= x < 0.5)
_positive = values.number("", lambda x: 1e-9 < x < 1e9)
_degrees = values.number("of degrees from 0 to 90, such as 2", lambda x: 0 <= x <= 90)


class BackendRates(tuple[tuple[float, float], ...]):
    """Pairs that remember which of a device's qubits they are of."""

    qubits: tuple[int, ...]


def misalignment(value: Any) -> float:
    if isinstance(value, str):
        value = re.sub(r"\s*(°|deg|degrees?)$", "", value.strip())
    return _degrees(value)


def accidentals(value: Any) -> float | str:
    if isinstance(value, str) and value.strip().lower() in (COLUMN, SINGLES):
        return value.strip().lower()
    words = f"from 0 to below 1, the fraction of the counts, so that 5 % is 0.05; or {COLUMN}, or {SINGLES}"
    return values.number(words, lambda x: 0 <= x < 1)(value)


def window(value: Any) -> float:
    """
    >>> window("2.5 ns"), window(5e-9)
    (2.5e-09, 5e-09)
    """
    words = "of seconds below 0.001, such as 5e-9, or one with its unit, such as 5ns"
    unit = "s"
    if isinstance(value, str):
        found = re.fullmatch(rf"(.*?)\s*({'|'.join(_SECONDS)})", value.strip())
        if found:
            value, unit = found.groups()
    seconds = values.number(words, lambda x: 0 < x * _SECONDS[unit] < LONGEST_WINDOW)(value) * _SECONDS[unit]
    return float(f"{seconds:.12g}")


def readout(value: Any) -> Pairs | str | None:
    """Pairs, or the name of a file of them. None if all rates are 0.

    >>> readout("0.01:0.03,0.02"), readout([[[0.75, 0.125], [0.25, 0.875]]])
    (((0.01, 0.03), (0.02, 0.02)), ((0.25, 0.125),))
    """
    if names_file(value):
        return values.text(value)
    if isinstance(value, BackendRates):
        return value
    if isinstance(value, tuple | list) and len(value) == 2 and _is_backend(value[0]):
        return _of_backend(*value)
    if _is_backend(value):
        raise ValueError(
            "a backend together with its qubits in the order of the parties, as in (backend, [3, 4])"
        )
    return _readout_pairs(value)


def _readout_pairs(value: Any) -> Pairs | None:
    try:
        pairs = tuple(map(_readout_pair, _entries(value)))
    except (ValueError, TypeError):
        raise ValueError(_READOUT) from None
    return pairs if any(map(any, pairs)) else None


def efficiencies(value: Any) -> Pairs | str:
    if names_file(value):
        return values.text(value)
    try:
        return tuple((_positive(first), _positive(second)) for first, second in _entries(value))
    except (ValueError, TypeError):
        raise ValueError(_EFFICIENCIES) from None


def names_file(value: Any) -> bool:
    """Whether the value is not made of numbers, however they may be miswritten."""
    if isinstance(value, os.PathLike):
        return True
    return isinstance(value, str) and not re.fullmatch(r"[-+\d\s.,;:%eE()\[\]]*", value)


def entries_in_file(key: str, value: Any) -> Any:
    """The entries of a file of rates, which the key's check then takes. Other values stay as they are."""
    if not names_file(value):
        return value
    try:
        text = read_text(Path(value))
    except InputError as error:
        raise InputError(
            f"{key}: {error} It must be {_READOUT if key == 'readout' else _EFFICIENCIES}."
        ) from None
    check = readout if key == "readout" else efficiencies
    entries = []
    for number, line in enumerate(text.splitlines(), 1):
        content = line.partition("#")[0].strip()
        if not content:
            continue
        entry = re.split(r"\s*[,;:]\s*|\s+", content)
        try:
            check([entry])
        except ValueError:
            example = "0.01 0.03" if key == "readout" else "1 0.7"
            raise InputError(
                f"{key}: {value}, line {number}: {quoted(content)} is no entry. Each line has one party's, such as "
                f"{example}, with a point in decimals and not in percent. Start any other line with #."
            ) from None
        entries.append(entry)
    if not entries:
        raise InputError(f"{key}: {value} is empty. Give one party's entry on each line.")
    return entries


def _entries(value: Any) -> list[list[Any]]:
    """For each party its one or two numbers, or the two rows of its matrix."""
    parties = value.split(",") if isinstance(value, str) else values.items_of(value, ",")
    if not parties or isinstance(value, Set):  # A set has no order.
        raise ValueError
    return [party.split(":") if isinstance(party, str) else values.items_of(party, ":") for party in parties]


def _readout_pair(entry: list[Any]) -> tuple[float, float]:
    if np.shape(entry) == (2, 2):
        return _of_confusion_matrix(np.array(entry, float))
    first, second = entry * 2 if len(entry) == 1 else entry
    return _rate(first), _rate(second)


def _of_confusion_matrix(matrix: np.ndarray) -> tuple[float, float]:
    """Libraries differ in whether its rows or its columns sum to 1. The diagonal is the same in both."""
    if not min(np.abs(matrix.sum(axis=axis) - 1).max() for axis in (0, 1)) <= ROUNDING:
        raise ValueError
    first, second = (round(1 - float(right), 12) for right in matrix.diagonal())
    return _rate(first), _rate(second)


def _is_backend(value: Any) -> bool:
    return hasattr(value, "qubit_property") or hasattr(value, "properties")


def _of_backend(backend: Any, qubits: Any) -> BackendRates | None:
    """From a Qiskit backend or its properties. Its one `readout_error` is only their mean, and will not do."""
    if isinstance(qubits, Set):
        raise ValueError("a backend with a list of its qubits, since a set does not keep the parties' order")
    try:
        numbers = tuple(map(int, qubits))
        properties = backend if hasattr(backend, "qubit_property") else backend.properties()
        entries = [
            [properties.qubit_property(qubit, name)[0] for name in ("prob_meas1_prep0", "prob_meas0_prep1")]
            for qubit in numbers
        ]
    except Exception:  # Each provider has errors of its own.
        raise ValueError(
            "a backend whose properties give prob_meas1_prep0 and prob_meas0_prep1 for each of the qubits, as in "
            "(backend, [3, 4]); or else the rates themselves, as in [(0.01, 0.03), (0.02, 0.05)]"
        ) from None
    pairs = _readout_pairs(entries)
    if pairs is None:
        return None
    found = BackendRates(pairs)
    found.qubits = numbers
    return found
