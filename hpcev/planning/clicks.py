"""The detectors of a Bell test in which photons are lost, and no trial is dropped."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from hpcev.algebra import Array
from hpcev.planning.faults import through_channels


@dataclass(frozen=True)
class Clicks:
    """With 2 `outcomes`, each party has one detector: 0 is its click, and 1 is none.

    With 3, each party has a detector for 0 and one for 1, and the outcome 2 is no click.
    """

    detection: float = 1.0  # the chance that a party's photon gives a click, if it reaches a detector
    pair_chance: float = 1.0  # that a trial holds any photons
    dark_chance: float = 0.0  # that a party clicks although no photon was detected
    outcomes: int = 2

    @property
    def of_nothing(self) -> Array:
        """The chances of a party's outcomes where no photon is detected."""
        detectors = self.outcomes - 1
        return np.array([*[self.dark_chance / detectors] * detectors, 1 - self.dark_chance])

    @property
    def channel(self) -> Array:
        """At [x, y], the chance of the outcome x for a photon that leaves the polariser by the port y."""
        detected = self.detection * np.eye(self.outcomes, 2)
        detected[-1] = 0
        return detected + np.outer(self.of_nothing, 1 - detected.sum(axis=0))

    def recorded(self, table: Array) -> Array:
        """From the chances of the qubits' outcomes, with an axis for each party.

        >>> Clicks(detection=0.5).recorded(np.eye(2) / 2).tolist()
        [[0.125, 0.125], [0.125, 0.625]]
        """
        with_photons = through_channels(table, np.array([self.channel] * table.ndim))
        empty = reduce(np.multiply.outer, [self.of_nothing] * table.ndim)
        return self.pair_chance * with_photons + (1 - self.pair_chance) * empty
