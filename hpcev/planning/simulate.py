"""An imagined experiment: a pure state in white noise, measured in Pauli settings."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from hpcev.algebra import Array, expectations, projector
from hpcev.counts import Counts, pauli_effects
from hpcev.counts.limits import MAX_TOTAL, check_qubits
from hpcev.counts.qubits import from_paulis
from hpcev.errors import InputError, located, quoted
from hpcev.job.expressions import parse_amplitudes
from hpcev.job.operands import BELL, names_file, read_state
from hpcev.readers.arithmetic import number
from hpcev.readers.arrays import load_npy


@dataclass(frozen=True, eq=False)
class Experiment:
    """The source (1 − noise)·|target⟩⟨target| + noise/d, and its settings. Build one with `Experiment.of`.

    A table of counts has a row for each setting, and a column for each outcome: 00, 01, 10, 11.

    >>> Experiment.of("phi+", noise="1/5", settings="XX,YY").expected(100)
    array([[45,  5,  5, 45],
           [ 5, 45, 45,  5]])
    """

    target: Array
    noise: float
    settings: tuple[str, ...]

    @classmethod
    def of(
        cls, state: Any, noise: str | float = 0.0, settings: str = "all", qubits: int | None = None
    ) -> "Experiment":
        """`state` is as the job key. `qubits` is needed only where neither it nor `settings` shows them."""
        words = _words(settings)
        qubits = _qubits(qubits, words, state)
        words = words or tuple(map("".join, product("XYZ", repeat=qubits)))
        return cls(read_state(state, (2,) * qubits), _noise(noise), words)

    @property
    def dims(self) -> tuple[int, ...]:
        return (2,) * len(self.settings[0])

    @property
    def source(self) -> Array:
        d = len(self.target)
        return (1 - self.noise) * projector(self.target) + self.noise * np.eye(d) / d

    @cached_property
    def probabilities(self) -> Array:
        table = np.array([expectations(pauli_effects(word), self.source) for word in self.settings])
        # Rounding must not make an impossible outcome possible, nor differ between equal ones.
        table = np.maximum(table.round(15), 0)
        return table / table.sum(axis=1, keepdims=True)

    def expected(self, shots: int) -> Array:
        """Each mean count, rounded by itself. So a setting's total may miss `shots` by a few."""
        return np.rint(self._allowed(shots) * self.probabilities).astype(np.int64)

    def drawn(self, shots: int, rng: np.random.Generator) -> Array:
        return rng.multinomial(self._allowed(shots), self.probabilities)

    def counts(self, table: Array) -> Counts:
        """What reading the table's file would give."""
        blank, rows = self._layout
        return replace(blank, counts=table.ravel()[rows])

    def means(self, shots: int) -> Counts:
        """The mean counts with their fractions, for planning. Unlike rounded ones, they grow smoothly."""
        return _Means(**vars(self.counts(self._allowed(shots) * self.probabilities)))

    def long_table(self, table: Array) -> str:
        qubits = len(self.dims)
        rows = (
            f"{word},{outcome:0{qubits}b},{count}\n"
            for word, row in zip(self.settings, table, strict=True)
            for outcome, count in enumerate(row)
        )
        return "setting,outcome,count\n" + "".join(rows)

    @cached_property
    def _layout(self) -> tuple[Counts, Array]:
        """The effects in the readers' order, and each one's place in a table, found by reading 1, 2, 3, …"""
        words, outcomes = zip(*product(self.settings, range(len(self.target))), strict=True)
        numbered = from_paulis(words, outcomes, np.arange(1, len(words) + 1))
        return numbered, numbered.counts - 1

    def _allowed(self, shots: int) -> int:
        if not 1 <= shots <= (most := MAX_TOTAL // len(self.settings)):
            raise InputError(
                f"shots = {shots} is not allowed. For {len(self.settings)} settings it must be from 1 to "
                f"{most}, since hpcev analyses at most {MAX_TOTAL:.0e} counts."
            )
        return shots


class _Means(Counts):
    @property
    def total(self) -> int:
        return round(self.counts.sum())


def _words(settings: str) -> tuple[str, ...]:
    """The Pauli words, or none for all of them."""
    if settings.strip().lower() == "all":
        return ()
    words = tuple(word.upper() for word in re.split(r"[,\s]+", settings) if word) or ("",)
    for index, word in enumerate(words):
        if not re.fullmatch("[XYZ]+", word):
            raise InputError(
                f"settings: {quoted(word)} is not a word over X, Y and Z. Give a list such as XX,YY,ZZ, or all."
            )
        if len(word) != len(words[0]):
            raise InputError(
                f"settings: {quoted(words[0])} and {quoted(word)} differ in length. "
                "Give each one letter for each qubit."
            )
        if word in words[:index]:
            raise InputError(f"settings: {quoted(word)} comes twice. List each once: all get equal shots.")
    return words


def _qubits(given: int | None, words: tuple[str, ...], state: Any) -> int:
    shown = {
        "--qubits or --dims": given,
        "the settings": len(words[0]) if words else None,
        "the state": _qubits_of(state),
    }
    known = {origin: qubits for origin, qubits in shown.items() if qubits is not None}
    if not known:
        raise InputError(
            f"neither the state {state} nor `--settings all` says how many qubits there are. Add `--qubits 3`, "
            "or whatever their number is."
        )
    if len(set(known.values())) > 1:
        told = " and ".join(f"{qubits} by {origin}" for origin, qubits in known.items())
        raise InputError(f"the number of qubits is {told}. Make them agree.")
    qubits = max(known.values())
    if qubits < 2:
        raise InputError("one qubit cannot be entangled. Give a state and settings of two or more.")
    check_qubits(qubits)
    return qubits


def _qubits_of(state: Any) -> int | None:
    if isinstance(state, str):
        if state.lower() in ("ghz", "w"):
            return None
        if state.lower() in BELL:
            return 2
        try:
            state = load_npy(Path(state)) if names_file(state) else parse_amplitudes(state)
        except InputError as error:
            raise InputError(f"state: {error} The named states are {', '.join(BELL)}, ghz and w.") from None
    size = max(np.shape(state), default=1)
    if size & (size - 1):
        raise InputError(
            f"state: {size} amplitudes are no state of qubits, which Pauli settings need. Give 4, 8, 16 or 32."
        )
    return size.bit_length() - 1


def _noise(noise: str | float) -> float:
    with located("noise"):
        value = number(noise) if isinstance(noise, str) else complex(noise)
    if value.imag or not 0 <= value.real <= 1:
        raise InputError(
            f"noise = {noise} is not allowed. It must be the weight of the white noise, from 0 to 1, "
            "such as 0.05 or 1/42."
        )
    return value.real
