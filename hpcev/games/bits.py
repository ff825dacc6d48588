"""Functions of packed outcomes, in which each column is one shot. A mask has party 1 as its highest bit."""

from collections.abc import Callable

import numpy as np

from hpcev.algebra import Array

OfShots = Callable[[Array], Array]

# The bits of each of the 256 bytes.
BYTES = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)


def parties_in(mask: int, qubits: int) -> Array:
    """
    >>> parties_in(0b0110, 4)
    array([1, 2])
    """
    packed = np.frombuffer((mask << -qubits % 8).to_bytes(-(-qubits // 8)), np.uint8)
    return np.flatnonzero(np.unpackbits(packed))


def count_ones(outcomes: Array) -> Array:
    return np.bitwise_count(outcomes).sum(axis=0, dtype=np.int64)


def numbered(outcomes: Array, parties: Array) -> Array:
    """The bits of a few parties, as one binary number for each shot."""
    numbers = np.zeros(outcomes.shape[1], np.int64)
    for party in parties.tolist():
        numbers = numbers << 1 | outcomes[party // 8] >> (7 - party % 8) & 1
    return numbers


def outcomes_of(parties: Array, qubits: int) -> Array:
    """Every outcome of a few parties, in the order of `numbered`. The other bits are 0."""
    numbers = np.arange(2 ** len(parties))
    outcomes = np.zeros((-(-qubits // 8), len(numbers)), np.uint8)
    for place, party in enumerate(parties.tolist()[::-1]):
        outcomes[party // 8] |= ((numbers >> place & 1) << (7 - party % 8)).astype(np.uint8)
    return outcomes


def over_parties(operation: np.ufunc, values: Array, parties: Array) -> OfShots:
    """The sum or the product, over these parties, of values[party, its bit]. A table serves eight at once.

    >>> over_parties(np.multiply, np.array([[1, 2], [3, 5]]), np.arange(2))(outcomes_of(np.arange(2), 2))
    array([ 3.,  5.,  6., 10.])
    """
    touched, places = np.unique(parties // 8, return_inverse=True)
    padded = np.full((len(touched), 8, 2), float(operation.identity))
    padded[places, parties % 8] = values[parties]
    tables = operation.reduce(padded[:, np.arange(8)[:, None], BYTES.T], axis=1)

    def evaluate(outcomes: Array) -> Array:
        found = np.full(outcomes.shape[1], float(operation.identity))
        for byte, table in zip(touched.tolist(), tables, strict=True):
            operation(found, table.take(outcomes[byte]), out=found)
        return found

    return evaluate
