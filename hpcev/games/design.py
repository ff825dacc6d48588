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
    free_stopping: bool = False  # whether the outcomes may have decided when the run ended
    predictability: float = (
        0.0  # ε: by what fraction the source may know each party's choice better than chance
    )
    sampled: bool = False  # whether each setting is a stabiliser that was drawn at random
    recorded: tuple[str, ...] | None = None  # as `Shots.coarse`

    @classmethod
    def of(
        cls, shots: Shots, random: bool = False, probabilities: Mapping[str, float] | None = None
    ) -> "Design":
        """`probabilities` are relative, by the settings' names, with 1 for the rest."""
        planned = shots.totals.astype(float)
        if random:
            planned = _expected_totals(shots, probabilities or {})
        return cls(
            shots.dims, shots.setting_names, planned, random, shots.basis_numbers, recorded=shots.coarse
        )

    @property
    def parties(self) -> int:
        return len(self.dims)

    @property
    def leeway(self) -> tuple[float, float]:
        """Whatever the source knows, each setting's chance lies within these factors of the planned one."""
        return (1 - self.predictability) ** self.parties, (1 + self.predictability) ** self.parties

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


def check_random(shots: Shots, expected: Array, leeway: tuple[float, float] = (1.0, 1.0)) -> None:
    """Refuse a file that may lack a setting, or whose totals contradict all that `Design.leeway` allows."""
    totals = shots.totals
    if expected.min() < LEAST_EXPECTED:
        raise InputError(
            f'design = "random" needs every setting that could be drawn to be in the file. The setting '
            f"{quoted(short_name(shots.setting_names[expected.argmin()]))} expects {expected.min():.2g} shots, "
            f"fewer than {LEAST_EXPECTED}, so others may never have come up. Take more shots, or use "
            'design = "blocks" if the source was steady.'
        )
    expected = _nearest_allowed(totals, expected * leeway[0], expected * leeway[1])
    deviances = 2 * (xlogy(totals, totals / expected) + expected - totals)
    if len(totals) > 1 and (chance := chdtrc(len(totals) - 1, deviances.sum())) < CONTRADICTION:
        worst = deviances.argmax()
        raise InputError(
            f'the totals contradict design = "random" with these `probabilities` (p = {chance:.1g}): the setting '
            f"{quoted(short_name(shots.setting_names[worst]))} has {totals[worst]} shots, and expects "
            f"{expected[worst]:.0f}. Set `probabilities` to those that the settings were drawn with, such as "
            'Z=10, or use design = "blocks". In a Bell test, `predictability` allows for a bias of the random '
            "choices."
        )


def _nearest_allowed(totals: Array, least: Array, most: Array) -> Array:
    """The expected totals within these limits that fit best: the observed ones, all scaled alike and then clipped."""
    if np.array_equal(least, most):
        return least
    # Their sum is a line between these scales. A setting that never came up takes what the others cannot.
    sizes = np.where(totals > 0, totals, 1e-9)
    scales = np.sort(np.concatenate([least / sizes, most / sizes]))
    sums = [np.clip(scale * sizes, least, most).sum() for scale in scales]
    return np.clip(np.interp(totals.sum(), sums, scales) * sizes, least, most)
