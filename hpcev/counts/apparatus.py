"""What is stated of the apparatus, as one value that both analyses take.

An allowance bounds a fault, and can only lower a confidence. A correction states a noise, and the claim then
depends on it. `accidentals.py` and `thinning.py` hold the parts that need the counts.
"""

from dataclasses import dataclass
from math import acos, cos, radians, sin, sqrt

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import InputError

Pairs = tuple[tuple[float, float], ...]  # one pair for all parties, or one for each
COLUMN, SINGLES = "column", "singles"


@dataclass(frozen=True)
class Apparatus:
    """The default is an ideal apparatus. Each field but the last is the job key of its name."""

    tolerance: float = 0.0  # how far each setting's outcomes may be off, in total variation distance
    misalignment: float = 0.0  # in degrees on the Bloch sphere, for each qubit
    imbalance: float = 0.0  # the fraction by which an outcome's chance of being counted may be off
    readout: Pairs | None = None  # the chances of reading 1 for 0, and 0 for 1
    accidentals: float | str = 0.0  # a fraction of the counts, or COLUMN or SINGLES
    efficiencies: Pairs | None = None  # of the detectors of the outcomes 0 and 1, relative to each other
    window: float | None = None  # in seconds, for SINGLES
    share: float = 1.0  # the part of the stated readout errors and accidentals that is taken as real

    @property
    def has_allowance(self) -> bool:
        return bool(self.misalignment or self.imbalance)

    @property
    def has_noise(self) -> bool:
        """Whether there is a correction that `share` scales."""
        return bool(self.readout or self.accidentals)

    @property
    def is_stated(self) -> bool:
        """Whether any allowance or correction is set. The tolerance is neither."""
        return self.has_allowance or self.has_noise or bool(self.efficiencies)

    @property
    def accidentals_from_file(self) -> bool:
        return isinstance(self.accidentals, str)

    @property
    def leaves_room(self) -> bool:
        """Whether a state leaves its outcomes' probabilities open. Only `ratio` and `tail` are defined then."""
        return bool(self.tolerance) or self.has_allowance or self.accidentals_from_file

    @property
    def covers_drift(self) -> bool:
        """Whether projectors that were counted one at a time need no constant rate."""
        return bool(self.tolerance or self.imbalance)

    @property
    def imbalance_ratio(self) -> float:
        """g: the most by which two outcomes' chances of being counted may differ, as a factor."""
        return (1 + self.imbalance) / (1 - self.imbalance)

    def imbalance_tolerance(self) -> float:
        """How far the imbalance can move a setting's outcomes.

        >>> round(Apparatus(imbalance=0.1).imbalance_tolerance(), 5)
        0.05013
        """
        root = sqrt(self.imbalance_ratio)
        return (root - 1) / (root + 1)

    def ket_angle(self, qubits: int) -> float:
        """ε, in radians: the most by which a product ket of these qubits may be off."""
        return acos(cos(radians(self.misalignment) / 2) ** qubits)

    def misalignment_tolerance(self, qubits: int, grouped: bool = False) -> float:
        """How far the misalignment can move a setting's outcomes. In a group, each projector errs by itself."""
        if grouped:
            return min(2 ** (qubits / 2) * sin(self.ket_angle(qubits)), 1.0)
        return sin(radians(min(qubits * self.misalignment, 180)) / 2)

    def readout_rates(self, parties: int) -> Array:
        """(parties, 2): the chances of reading 1 for 0, and 0 for 1, times `share`. Zeros without `readout`."""
        return self.share * _for_each("readout", self.readout or ((0.0, 0.0),), parties)

    def confusion_matrices(self, parties: int) -> Array:
        """(parties, 2, 2): at [j, x, y], the chance that party j reads x for the true bit y.

        >>> Apparatus(readout=((0.25, 0.125),)).confusion_matrices(2)[1].tolist()
        [[0.75, 0.125], [0.25, 0.875]]
        """
        up, down = self.readout_rates(parties).T
        return np.array([[1 - up, down], [up, 1 - down]]).transpose(2, 0, 1)

    def detector_efficiencies(self, parties: int) -> Array:
        """(parties, 2), for the outcomes 0 and 1. Ones without `efficiencies`."""
        return _for_each("efficiencies", self.efficiencies or ((1.0, 1.0),), parties)

    @property
    def tells_outcomes_apart(self) -> bool:
        """Whether a correction depends on which of a party's two outcomes is called 0."""
        pairs = (*(self.readout or ()), *(self.efficiencies or ()))
        return any(first != second for first, second in pairs)


def _for_each(key: str, pairs: Pairs, parties: int) -> Array:
    if len(pairs) not in (1, parties):
        example = "0.01:0.03" if key == "readout" else "1:0.9"
        several = ",".join([example] * min(parties, 3))
        if parties > 3:
            several += ",…"
        raise InputError(
            f"`{key}` has {len(pairs)} entries, and the counts are of {parties} qubits. Give one entry for all, as in "
            f"--{key} {example}, or {parties} in the order of the parties, as in --{key} {several}. "
            "A colon joins one party's pair, and a comma separates the parties."
        )
    return np.broadcast_to(np.array(pairs, float), (parties, 2))
