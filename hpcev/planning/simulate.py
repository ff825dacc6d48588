"""An imagined experiment that is small enough for a density matrix, as the likelihood sees it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hpcev.algebra import Array, expectations, projector
from hpcev.counts import Counts, Shots, pauli_effects
from hpcev.counts.coarse import BITS
from hpcev.counts.convert import as_counts
from hpcev.counts.limits import MAX_TOTAL, check_qubits
from hpcev.errors import InputError
from hpcev.job import Job
from hpcev.planning.describe import dims_of, noise_of, setup_of, source_of
from hpcev.planning.setup import Setup
from hpcev.targets.sources import Noise, Vector, every_outcome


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
    qubit_error: float = 0.0  # the chance that each qubit's outcome is wrong
    setup: Setup | None = None  # if its apparatus or its record changes the outcomes

    @classmethod
    def of(
        cls, state: Any, noise: str | float = 0.0, settings: str = "all", qubits: int | None = None
    ) -> "Experiment":
        """`state` is as the job key. `qubits` is needed only where neither it nor `settings` shows them."""
        dims = dims_of(state, settings, None if qubits is None else (2,) * qubits)
        check_qubits(len(dims))
        return cls.like(setup_of(source_of(state, dims), noise_of(noise), settings, Job()))

    @classmethod
    def like(cls, setup: Setup) -> "Experiment":
        source, noise = setup.source, setup.noise
        if not isinstance(source, Vector) or not setup.has_effects or (setup.shares != 1).any():
            raise InputError(
                "the methods ratio, region and alpha are planned for up to five qubits, in settings that name their "
                "bases and get equal shots. Use `--method tail`."
            )
        return cls(
            source.amplitudes, noise.white, setup.settings, noise.flip, None if setup.is_plain else setup
        )

    @property
    def dims(self) -> tuple[int, ...]:
        return Vector(self.target).dims

    @property
    def source(self) -> Array:
        d = len(self.target)
        state = (1 - self.noise) * projector(self.target) + self.noise * np.eye(d) / d
        # An outcome that is wrong with the chance e, in any basis, is a qubit depolarised by 2e.
        for qubit in range(len(self.dims)) if self.qubit_error else ():
            split = state.reshape((2**qubit, 2, d >> qubit + 1) * 2)
            mixed = np.einsum("aibcid,jk->ajbckd", split, np.eye(2) / 2).reshape(d, d)
            state = state + 2 * self.qubit_error * (mixed - state)
        return state

    @cached_property
    def probabilities(self) -> Array:
        if self.setup:
            return np.array([self.setup.table(word)[1] for word in self.settings])
        source, noise = self.source, Noise(self.noise, self.qubit_error)
        table = np.array(
            [
                Vector(self.target).chances(word, noise)
                if word.strip("XYZ")
                else expectations(pauli_effects(word), source)
                for word in self.settings
            ]
        )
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
            for word, row, possible in zip(self.settings, table, self._possible, strict=True)
            for outcome, count in enumerate(row)
            if possible[outcome]
        )
        return "setting,outcome,count\n" + "".join(rows)

    @cached_property
    def _layout(self) -> tuple[Counts, Array]:
        """The effects in the readers' order, and each one's place in a table, found by reading 1, 2, 3, …"""
        settings, outcomes = self._possible.nonzero()
        rows, numbers = every_outcome(len(self.dims))[outcomes], 1 + np.flatnonzero(self._possible)
        shots = Shots.of(self.dims, self.settings, settings, rows, numbers)
        if self.setup and self.setup.record != BITS:
            shots = replace(shots, coarse=(self.setup.record,) * len(self.settings))
        numbered = as_counts(shots)
        return replace(numbered, shots=None), numbered.counts - 1

    @cached_property
    def _possible(self) -> Array:
        """A table of the outcomes that have no 1 under an I, and that stand for their class in a coarse record."""
        if self.setup:
            white = replace(self.setup, noise=Noise(white=1))
            return np.array([white.table(word)[1] > 0 for word in self.settings])
        return np.array([Vector(self.target).chances(word, Noise(white=1)) > 0 for word in self.settings])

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
