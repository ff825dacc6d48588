"""The measurements that give a pure state a large value of a Bell inequality whose settings are only labels.

This is a see-saw: one party's basis is made the best for the others' as they are, in turn, from several random
starts. It can miss the very best bases, and a plan is then for worse ones, which it prints.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from hpcev.algebra import PAULI, Array
from hpcev.errors import InputError
from hpcev.planning.faults import through_channels
from hpcev.targets.sources import Noise, QuditPair

STARTS = 16
MOST_TURNS = 1000
MOST_LEVELS = 8
SETTLED = 1e-11
EQUALLY_GOOD = 1e-8

# By party and label, for each start, a matrix whose columns are the kets of the outcomes.
Bases = dict[tuple[int, str], Array]


@dataclass(frozen=True, eq=False)
class MeasuredQudits(QuditPair):
    """The maximally entangled pair, in any bases."""

    kets: Mapping[str, Array]  # for each setting: (parties, d, d), with a column for each outcome

    def chances(self, setting: str, noise: Noise) -> Array:
        d = self.dims[0]
        first, second = self.kets[setting]
        return ((1 - noise.white) * abs(first.T @ second) ** 2 / d + noise.white / d**2).ravel()


def best_kets(state: Array, values: Mapping[str, Array]) -> dict[str, Array]:
    """`state` has an axis for each party, and so has each setting's table of the values of its outcomes."""
    d = state.shape[0]
    if d > MOST_LEVELS:
        raise InputError(
            f"the bases of a Bell test are sought for up to {MOST_LEVELS} outcomes, and `--dims` gives {d}. Lower it."
        )
    rng = np.random.default_rng(0)
    choices = sorted({choice for setting in values for choice in enumerate(setting)})
    bases = {choice: _random_bases(d, rng) for choice in choices}
    scale = max(np.ptp(table) for table in values.values())
    totals = np.full(STARTS, -np.inf)
    for _ in range(MOST_TURNS):
        for choice in choices:
            _improve(bases[choice], _operators(state, values, bases, *choice))
        before, totals = totals, _totals(state, values, bases)
        if (totals - before).max() < SETTLED * scale:
            break
    best = (totals >= totals.max() - EQUALLY_GOOD * scale).argmax()
    return {setting: np.array([bases[choice][best] for choice in enumerate(setting)]) for setting in values}


def bloch_vectors(kets: Array) -> Array:
    """Of each party's outcome 0."""
    first = kets[:, :, 0]
    return np.einsum("pa,xab,pb->px", first.conj(), [PAULI[letter] for letter in "XYZ"], first).real


def values_before(table: Array, channel: Array) -> Array:
    """The mean values of the outcomes that enter a channel, from the values of those that leave it."""
    return through_channels(table, np.array([channel.T] * table.ndim))


def _random_bases(d: int, rng: np.random.Generator) -> Array:
    """The first half are real, and stay so for a real state. Where they do as well, linear polarisers are enough."""
    real, imaginary = rng.normal(size=(2, STARTS, d, d))
    imaginary[: STARTS // 2] = 0
    return np.linalg.qr(real + 1j * imaginary)[0]


def _amplitudes(state: Array, bases: Bases, setting: str, unmeasured: int | None = None) -> Array:
    """For each start, the state in the setting's bases."""
    found = np.broadcast_to(state, (STARTS, *state.shape))
    for party, label in enumerate(setting):  # Each turn moves the first party to the end.
        rows = found.reshape(STARTS, state.shape[0], -1).swapaxes(1, 2)
        found = rows if party == unmeasured else rows @ bases[party, label].conj()
    return found.reshape(STARTS, *state.shape)


def _totals(state: Array, values: Mapping[str, Array], bases: Bases) -> Array:
    totals = np.zeros(STARTS)
    for setting, table in values.items():
        totals += abs(_amplitudes(state, bases, setting).reshape(STARTS, -1)) ** 2 @ table.ravel()
    return totals


def _operators(state: Array, values: Mapping[str, Array], bases: Bases, party: int, label: str) -> Array:
    """For each start and outcome x, the R_x with which this party's kets add Σ ⟨x|R_x|x⟩ to the value."""
    d = state.shape[0]
    operators = np.zeros((STARTS, d, d, d), complex)
    for setting, table in values.items():
        if setting[party] == label:
            left = np.moveaxis(_amplitudes(state, bases, setting, party), party + 1, 1).reshape(STARTS, d, -1)
            weights = np.moveaxis(table, party, 0).reshape(d, -1)
            operators += np.einsum("xm,sam,sbm->sxab", weights, left, left.conj())
    return operators


def _improve(kets: Array, operators: Array) -> None:
    """Each two kets are turned within their plane, to where they add the most. For a qubit that is the best basis."""
    for first, second in combinations(range(kets.shape[1]), 2):
        plane = kets[:, :, [first, second]]
        advantage = plane.conj().swapaxes(1, 2) @ (operators[:, second] - operators[:, first]) @ plane
        kets[:, :, [first, second]] = plane @ np.linalg.eigh(advantage)[1]
