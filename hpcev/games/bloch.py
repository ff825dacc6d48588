"""Whether the squares of a qubit's means in perpendicular bases add up to more than 1.

By Chernoff's bound, the surprise n·KL of a mean that errs in one direction is no larger than an exponential
variable. So the surprises of k bases add up to no more than a gamma variable. A Bloch vector is too long if no way
of sharing that much surprise among its components brings it back to length 1.
"""

from dataclasses import dataclass
from math import pi

import numpy as np
from scipy.special import gammainccinv

from hpcev.algebra import Array
from hpcev.games.marginals import FIRST_ANGLE, IGNORED, Marginals, chance_range

# The surprise is shared in so many steps, each share rounded up, which is the side of fewer warnings.
STEPS = 24


@dataclass(frozen=True, eq=False)
class BlochMeans:
    """Each qubit's outcomes, added up by basis, with a column for each qubit.

    Row 0 is Z, and then come the `angles` on the equator. The last row is empty, and stands for a missing basis.
    """

    angles: Array
    seen: Array  # these four as in `Marginals`
    shots: Array
    accidental: Array
    background: Array
    rates: Array  # (qubits, 2), of the readout

    @classmethod
    def of(cls, marginals: Marginals, bases: Array, angles: list[float], rates: Array) -> "BlochMeans":
        """`bases` and `angles` are those of `hpcev.games.marginals.bases_of`."""
        qubits, used = bases.shape[1], bases != IGNORED
        of_letters = np.select([bases == ord("X"), bases == ord("Y")], [1, 2], 0)
        rows = np.where(bases >= FIRST_ANGLE, bases - FIRST_ANGLE + 3, of_letters)
        cells = (rows * qubits + np.arange(qubits))[used]

        def pooled(values: Array) -> Array:
            sums = np.bincount(cells, np.broadcast_to(values, used.shape)[used], (len(angles) + 4) * qubits)
            return sums.reshape(-1, qubits)

        tallies = (marginals.seen, marginals.shots, marginals.accidental, marginals.background)
        seen, shots, accidental, background = map(pooled, tallies)
        return cls(np.array([0, pi / 2, *angles]), seen, shots, accidental, background, rates)

    def too_long(self, tolerance: float, level: float) -> tuple[int, float] | None:
        """The worst qubit and its sum of squares. Honest counts give one with a chance of at most `level`."""
        frames = self._frames()
        every_row = np.arange(len(self.seen))[:, None]
        if self._least_squares(every_row, tolerance, 0.0)[frames].sum(axis=1).max() <= 1:
            return None
        measured = (self.shots > 0)[frames]
        size = int(measured.sum(axis=1).max())
        tests = int(measured[:, 1:].any(axis=1).sum(axis=0).clip(1).sum())
        surprise = float(gammainccinv(size, level / (tests * 2**size)))

        # All frames were paid for, so each qubit may take the one that looks worst.
        scatter = np.sqrt(surprise / size / (2 * np.maximum(self.shots, 1)))
        rough = self._least_squares(every_row, tolerance + scatter, 0.0)[frames].sum(axis=1)
        rows = frames[rough.argmax(axis=0)].T
        steps = np.arange(STEPS + 1)
        squares = self._least_squares(rows, tolerance, steps[:, None, None] * surprise / STEPS)
        first, second = np.meshgrid(steps, steps)
        third = STEPS + size - 1 - first - second
        sums = squares[first, 0] + squares[second, 1] + squares[third.clip(0, STEPS), 2]
        shortest = sums[third >= 0].min(axis=0)
        qubit = int(shortest.argmax())
        if shortest[qubit] <= 1 + 1e-9:
            return None
        return qubit, float(self._least_squares(rows, 0.0, 0.0)[:, qubit].sum())

    def _frames(self) -> Array:
        """The largest sets of perpendicular bases, each as three rows. A name holds twelve digits of its angle."""
        frames = []
        for first, angle in enumerate(self.angles.tolist()):
            partners = np.flatnonzero(abs(np.cos(self.angles - angle)) < 1e-10).tolist()
            frames += [(0, 1 + first, 1 + second) for second in partners if second > first]
            if not partners:
                frames.append((0, 1 + first, -1))
        return np.array(frames)

    def _least_squares(self, rows: Array, tolerance: Array | float, surprise: Array | float) -> Array:
        """The least square of the source's own mean that so much surprise allows, in each qubit's own rows."""
        cells = rows, np.arange(self.seen.shape[1])
        shots = np.maximum(self.shots[cells], 1)
        low = high = self.seen[cells] / shots
        if np.any(surprise):
            low, high = chance_range(self.seen[cells], shots, -surprise)

        def mean(chance: Array) -> Array:
            of_source = (chance * shots - self.accidental[cells]) / (shots - self.background[cells])
            return 1 - 2 * (of_source - self.rates[:, 0]) / (1 - self.rates.sum(axis=1))

        least = np.maximum(mean(high + tolerance), -mean(low - tolerance)).clip(0)
        return (self.shots[cells] > 0) * least**2
