"""How the settings were chosen, which is all that a game may know before it sees an outcome."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc, xlogy

from hpcev.algebra import Array
from hpcev.algebra.pauli import Pauli
from hpcev.counts import Shots
from hpcev.counts.settings import pauli_of, short_name
from hpcev.errors import InputError, listed, quoted
from hpcev.targets.request import need_qubits

# With fewer expected shots, a setting that could have been drawn may be missing from the file.
LEAST_EXPECTED = 5
CONTRADICTION = 1e-6


@dataclass(frozen=True, eq=False)
class Design:
    dims: tuple[int, ...]
    names: tuple[str, ...]
    planned: Array  # each setting's shots; if the settings were random, their expected number
    random: bool = False
    basis_numbers: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, shots: Shots, random: bool = False, probabilities: Mapping[str, float] | None = None
    ) -> "Design":
        """`probabilities` are relative, by the settings' names, with 1 for the rest."""
        planned = shots.totals.astype(float)
        if random:
            planned = _expected_totals(shots, probabilities or {})
        return cls(shots.dims, shots.setting_names, planned, random, shots.basis_numbers)

    @property
    def parties(self) -> int:
        return len(self.dims)

    @cached_property
    def measured(self) -> dict[int, str]:
        """The settings that a game may use, by their numbers."""
        return {number: self.names[number] for number in np.flatnonzero(self.planned).tolist()}

    @cached_property
    def paulis(self) -> dict[int, Pauli]:
        """Those that are Pauli words."""
        words = {number: pauli_of(name, self.parties) for number, name in self.measured.items()}
        return {number: word for number, word in words.items() if word is not None}

    @property
    def has_pauli_words(self) -> bool:
        """Whether they are of qubits, and enough for a witness."""
        return set(self.dims) == {2} and len(self.paulis) > 1

    @property
    def may_test_a_graph(self) -> bool:
        words = (self.names[number] for number in self.paulis)
        return (
            self.has_pauli_words and self.parties > 2 and any("X" in word and "Z" in word for word in words)
        )

    @property
    def listing(self) -> str:
        """The settings, for a message."""
        return listed(map(short_name, self.measured.values()))

    def need_qubits(self, what: str) -> None:
        need_qubits(self.dims, what)


def _expected_totals(shots: Shots, probabilities: Mapping[str, float]) -> Array:
    if unknown := probabilities.keys() - set(shots.setting_names):
        raise InputError(
            f"probabilities: the file has no setting {quoted(short_name(min(unknown)))}. Its settings are "
            f"{listed(map(short_name, shots.setting_names))}, and every one that could be drawn must be among them."
        )
    relative = np.array([probabilities.get(name, 1.0) for name in shots.setting_names])
    return shots.totals.sum() * relative / relative.sum()


def check_random(shots: Shots, expected: Array) -> None:
    """Refuse a file that may lack a setting, or whose totals contradict the expected ones."""
    totals = shots.totals
    if expected.min() < LEAST_EXPECTED:
        raise InputError(
            f'design = "random" needs every setting that could be drawn to be in the file. The setting '
            f"{quoted(short_name(shots.setting_names[expected.argmin()]))} expects {expected.min():.2g} shots, "
            f"fewer than {LEAST_EXPECTED}, so others may never have come up. Take more shots, or use "
            'design = "blocks" if the source was steady.'
        )
    deviances = 2 * (xlogy(totals, totals / expected) + expected - totals)
    if len(totals) > 1 and (chance := chdtrc(len(totals) - 1, deviances.sum())) < CONTRADICTION:
        worst = deviances.argmax()
        raise InputError(
            f'the totals contradict design = "random" with these `probabilities` (p = {chance:.1g}): the setting '
            f"{quoted(short_name(shots.setting_names[worst]))} has {totals[worst]} shots, and expects "
            f"{expected[worst]:.0f}. Set `probabilities` to those that the settings were drawn with, such as "
            'Z=10, or use design = "blocks".'
        )
