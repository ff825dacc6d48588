"""What a state predicts through a real apparatus: the corrected effects, and the room that the allowances leave."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hpcev.algebra import Array, hermitian_part, trace
from hpcev.counts import Counts
from hpcev.counts.accidentals import accidentals_in
from hpcev.counts.apparatus import Apparatus
from hpcev.counts.bits import outcome_bits
from hpcev.likelihood.criteria import Criterion
from hpcev.likelihood.maximum.faults import Faults
from hpcev.likelihood.maximum.sets import Excluded


@dataclass(frozen=True, eq=False)
class Model:
    """Build one with `Model.of`."""

    ideal: Counts  # with the effects that the file states
    apparatus: Apparatus
    # These two are for the whole of the stated accidentals, whatever the apparatus' share.
    stated_background: Array  # β_k
    background_tolerance: float

    @classmethod
    def of(cls, counts: Counts, apparatus: Apparatus) -> "Model":
        if not apparatus.accidentals:
            return cls(counts, apparatus, np.zeros(len(counts.counts)), 0.0)
        accidentals = accidentals_in(counts, replace(apparatus, share=1.0))
        assert accidentals.chances is not None
        return cls(counts, apparatus, accidentals.chances, accidentals.tolerance)

    def changed(self, **keys: Any) -> "Model":
        """With other allowances, or another `share` of the corrections."""
        return replace(self, apparatus=replace(self.apparatus, **keys))

    @cached_property
    def counts(self) -> Counts:
        """The same counts, with the effects (1 − β) Σ_y M(x|y) E_y + β_x."""
        ideal = self.ideal
        if not self.apparatus.has_noise:
            return ideal
        effects = self._misread(ideal.effects, transposed=False) * self._signal[:, None, None]
        diagonal = np.arange(ideal.dimension)
        effects[:, diagonal, diagonal] += self._background[:, None]
        return replace(ideal, effects=effects, shots=None, axes=None, times=None)

    def ideal_weights(self, weights: Array) -> Array:
        """Weights for the ideal effects that give the same sum as `weights` give for the corrected ones."""
        settings = self.ideal.settings
        everywhere = np.bincount(settings, weights * self._background)[settings]  # A setting sums to 1.
        return self._misread(weights * self._signal, transposed=True) + everywhere

    def excluded(self, criterion: Criterion) -> Excluded:
        """The criterion's set, with all the room that the tolerance and the allowances leave."""
        added = self.added_tolerance
        return Excluded(criterion, 0.0, min(self.apparatus.tolerance + added, 1.0), added, self._faults())

    @property
    def added_tolerance(self) -> float:
        apparatus = self.apparatus
        added = apparatus.share * self.background_tolerance
        if self.ideal.filter is None:
            added += apparatus.imbalance_tolerance() + apparatus.misalignment_tolerance(len(self.ideal.dims))
        return added

    def _faults(self) -> Faults | None:
        """Projectors that were counted one at a time are each bounded by themselves."""
        ideal, apparatus = self.ideal, self.apparatus
        if ideal.filter is None or not apparatus.has_allowance:
            return None
        undo = np.linalg.inv(ideal.filter)
        weighted = hermitian_part(undo @ ideal.effects @ undo)
        times = trace(weighted)
        angle = apparatus.ket_angle(len(ideal.dims))
        return Faults(weighted / times[:, None, None], times, self._background, angle, apparatus.imbalance)

    @property
    def _background(self) -> Array:
        return self.apparatus.share * self.stated_background

    @property
    def _signal(self) -> Array:
        """1 − β of each row's setting."""
        settings = self.ideal.settings
        return 1 - np.bincount(settings, self._background)[settings]

    def _misread(self, values: Array, transposed: bool) -> Array:
        """Apply each qubit's confusion matrix along the rows."""
        if not self.apparatus.readout:
            return values
        bits = outcome_bits(self.ideal)
        column = (-1,) + (1,) * (values.ndim - 1)
        for qubit, matrix in enumerate(self.apparatus.confusion_matrices(bits.shape[1])):
            confusion = matrix.T if transposed else matrix
            partners, bit = _partners(self.ideal.settings, bits, qubit), bits[:, qubit]
            measured = partners >= 0
            stays = np.where(measured, confusion[bit, bit], 1.0).reshape(column)
            flips = np.where(measured, confusion[bit, 1 - bit], 0.0).reshape(column)
            values = stays * values + flips * values[partners]
        return values


def _partners(settings: Array, bits: Array, qubit: int) -> Array:
    """For each row, the one of its setting that differs in this qubit's bit alone, or −1 under an I."""
    qubits = bits.shape[1]
    cells = (settings << qubits) + bits @ (1 << np.arange(qubits)[::-1])
    rows = np.full((settings.max() + 1) << qubits, -1)
    rows[cells] = np.arange(len(cells))
    return rows[cells ^ (1 << (qubits - 1 - qubit))]
