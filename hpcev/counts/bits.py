"""Which bit each qubit gave in the rows of `Counts`, for the corrections that act on single bits."""

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.value import Counts


def has_outcome_bits(counts: Counts) -> bool:
    qubits = len(counts.dims)
    return all(len(name) == qubits and not name.strip("01") for name in counts.outcome_names)


def outcome_bits(counts: Counts) -> Array:
    """(rows, qubits), as the file has them. The bit under an I is 0."""
    assert has_outcome_bits(counts)
    codes = np.frombuffer("".join(counts.outcome_names).encode(), np.uint8)
    return codes.reshape(len(counts.counts), -1) & 1
