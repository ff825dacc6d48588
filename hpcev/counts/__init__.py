"""The values that an analysis takes, and their assembly. No file is opened here."""

from hpcev.counts.effects import counts_from_arrays
from hpcev.counts.qubits import pauli_effects
from hpcev.counts.shots import Shots
from hpcev.counts.value import Counts

__all__ = ["Counts", "Shots", "counts_from_arrays", "pauli_effects"]
