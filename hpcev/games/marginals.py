"""What each party saw by itself in each setting, and the range of true chances that this leaves."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import rel_entr

from hpcev.algebra import Array
from hpcev.counts import Shots
from hpcev.counts.accidentals import Accidentals
from hpcev.counts.coarse import BITS
from hpcev.counts.settings import is_pauli_word, phase_of
from hpcev.games.bits import BYTES

SETTINGS_AT_ONCE = 1024
IGNORED = -1
# A basis is known by its character, and an angle φ by a number that is no character.
FIRST_ANGLE = 0x110000


@dataclass(frozen=True, eq=False)
class Marginals:
    """A row for each setting. A qubit has one column, for its outcome 1, and a qudit has one for each outcome."""

    parties: Array  # of each column
    seen: Array  # how often the column's outcome came
    shots: Array  # (settings, 1)
    accidental: Array  # the expected number of `seen` that were background
    background: Array  # (settings, 1): and that of `shots`

    @classmethod
    def of(cls, shots: Shots, accidentals: Accidentals) -> "Marginals":
        dims = np.array(shots.dims)
        parties = np.repeat(np.arange(shots.parties), 1 if shots.are_qubits else dims)
        totals = shots.totals[:, None].astype(float)
        background = accidentals.fractions[:, None] * totals
        if accidentals.chances is None:
            accidental = background / dims[parties]
        else:
            rows = shots.background
            assert rows is not None and rows.settings is not None and rows.outcomes is not None
            accidental = totals * _tallies(shots, rows.settings, rows.outcomes, accidentals.chances)
        seen = _tallies(shots, shots.settings, shots.outcomes, shots.counts.astype(float))
        return cls(parties, seen, totals, accidental, background)

    def with_average(self) -> "Marginals":
        """With one more column, the mean over all qubits."""
        seen, accidental = (
            np.column_stack([each, each.mean(axis=1)]) for each in (self.seen, self.accidental)
        )
        return replace(self, parties=np.arange(seen.shape[1]), seen=seen, accidental=accidental)


def angles_of(shots: Shots) -> list[float]:
    return sorted({angle for angle in map(phase_of, shots.setting_names) if angle is not None})


def bases_of(
    shots: Shots, names: tuple[str, ...], any_label: bool = False, kinds: tuple[str, ...] = (BITS,)
) -> Array:
    """For each setting and party, its basis as a number. IGNORED where that or its outcome is not known.

    With `any_label`, a name of one character for each party tells their choices, even if it is no Pauli word.
    """
    bases = np.full((len(names), shots.parties), IGNORED)
    numbers = {angle: FIRST_ANGLE + place for place, angle in enumerate(angles_of(shots))}
    for setting, name in enumerate(names):
        if not shots.totals[setting] or shots.kind_of(setting) not in kinds:
            continue
        angle = phase_of(name)
        if angle is not None:
            bases[setting] = numbers[angle]
        elif len(name) == shots.parties and (any_label or is_pauli_word(name, shots.parties)):
            bases[setting] = np.frombuffer(name.encode("utf-32-le"), "<u4")
    return np.where(bases == ord("I"), IGNORED, bases)


def _tallies(shots: Shots, settings: Array, outcomes: Array, weights: Array) -> Array:
    """The rows are sorted by setting."""
    size = len(shots.setting_names)
    if not shots.are_qubits:
        parts = [
            np.bincount(settings * d + column, weights, size * d).reshape(size, d)
            for d, column in zip(shots.dims, outcomes.T, strict=True)
        ]
        return np.hstack(parts)
    found = np.zeros((size, outcomes.shape[1], 8))
    for first in range(0, size, SETTINGS_AT_ONCE):
        block = found[first : first + SETTINGS_AT_ONCE]
        rows = slice(*settings.searchsorted([first, first + len(block)]).tolist())
        offsets = (settings[rows] - first) * 256
        for byte, column in enumerate(np.ascontiguousarray(outcomes[rows].T)):
            by_value = np.bincount(offsets + column, weights[rows], len(block) * 256)
            block[:, byte] = by_value.reshape(-1, 256) @ BYTES
    return found.reshape(size, -1)[:, : shots.parties]


def chance_range(seen: Array, shots: Array, ln_level: Array | float) -> tuple[Array, Array]:
    """Limits on a mean of independent values from 0 to 1. Each fails with a chance of at most e^ln_level.

    This is Chernoff's bound, which holds at any number of shots.

    >>> [round(float(limit), 3) for limit in chance_range(np.array(0), np.array(10), np.log(0.01))]
    [0.0, 0.369]
    """
    frequency = seen / shots

    def limit(end: float) -> Array:
        inside, outside = frequency, np.full_like(frequency, end)
        for _ in range(40):
            middle = (inside + outside) / 2
            distance = rel_entr(frequency, middle) + rel_entr(1 - frequency, 1 - middle)
            allowed = shots * distance <= -ln_level
            inside, outside = np.where(allowed, middle, inside), np.where(allowed, outside, middle)
        return outside

    return limit(0.0), limit(1.0)
