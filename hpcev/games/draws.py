"""The rule of stabilisers that were drawn at random. Its unit is the draw, and not the shot."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hpcev.algebra import Array
from hpcev.counts import Shots
from hpcev.games.bits import count_ones, over_parties, parties_in
from hpcev.games.rules import rounded_up


@dataclass(frozen=True, eq=False)
class Draws:
    """A draw loses (1 − x/Δ)/2, where x is the mean over its shots of the stabiliser's signed parity."""

    binary: ClassVar[bool] = False
    qubits: int
    checks: tuple[tuple[int, bool], ...]  # for each setting, its mask, and whether that should be odd
    values: Array | None = None  # (qubits, 2): what the bits 0 and 1 count as, if not as +1 and −1

    @property
    def support(self) -> int:
        """Any stabiliser could have been drawn."""
        return (1 << self.qubits) - 1

    @property
    def largest_parity(self) -> float:
        """Δ."""
        return 1.0 if self.values is None else float(abs(self.values).max(axis=1).prod())

    @property
    def uniform_mean(self) -> float:
        """Or less, which is the safe side. Only the identity and a biased readout give random bits a mean parity."""
        parity = 0.5**self.qubits
        if self.values is not None:
            biases = abs(self.values.mean(axis=1))
            parity += float(biases.max() * np.maximum(biases, 1).prod())
        return max((1 - parity / self.largest_parity) / 2, 0.0)

    def losses(self, outcomes: Array) -> Array:
        raise TypeError("A draw's loss needs its setting: use `of_each_draw`.")

    def of_each_draw(self, shots: Shots) -> Array:
        outcomes = np.ascontiguousarray(shots.outcomes.T)
        factors = np.array([-1.0 if odd else 1.0 for _, odd in self.checks])
        if self.values is None:
            parities = 1.0 - 2 * (count_ones(outcomes) % 2)
        else:
            # The bit under an I is 0. So the ones give one factor, and the setting alone gives the rest.
            zeros = self.values[:, 0]
            parities = over_parties(np.multiply, self.values / zeros[:, None], np.arange(self.qubits))(
                outcomes
            )
            factors *= [zeros[parties_in(mask, self.qubits)].prod() for mask, _ in self.checks]
        means = factors * np.bincount(shots.settings, shots.counts * parities, len(factors)) / shots.totals
        return self.of_means(means)

    def of_means(self, means: Array) -> Array:
        """The losses of draws whose signed parities have these means."""
        return rounded_up((1 - means / self.largest_parity) / 2)
