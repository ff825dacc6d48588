"""What the name of a field or a column beside the counts says: shots, lost shots, qubits or a mask."""

from functools import lru_cache

from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.vocabulary import ACCIDENTALS, ERRORS, MASK, RATE, SINGLES, vocabulary

FILLERS = vocabulary("n no num number of per each setting basis circuit requested taken used executed size")
SHOTS = vocabulary("shots nshots numshots ofshots")
# These also count other things, such as circuits or qubits. So they matter only if they are more than the counts.
AMOUNTS = vocabulary(
    "n total tot ntot sum counts count trials ntrials repetitions reps rep runs executions measurements samples "
    "sample events"
)
NO_COUNTS = SINGLES | RATE | ERRORS | ACCIDENTALS | {"dark", "background", "bg"}
LOST = vocabulary("other others rest lost dropped discarded rejected omitted")
QUBITS = vocabulary("qubits wires layout")
QUBIT_FILLERS = vocabulary("physical measured initial final")
MASK_FILLERS = vocabulary("measurement meas readout bit bits")
# Objects whose fields are about the counts beside them.
ABOUT = vocabulary(
    "metadata meta config configuration parameters params options header info job experiment settings setup args "
    "backend execution run task"
)


@lru_cache(maxsize=4096)
def meaning_of(name: str) -> str | None:
    """One of shots, amount, lost, qubits and mask.

    >>> [meaning_of(name) for name in ("num_shots", "total", "discarded shots", "n_qubits", "calibration_shots")]
    ['shots', 'amount', 'lost', None, None]
    """
    words = set(parse_name(name).words)
    if words == {"shot", "count"}:
        return "shots"
    if words & MASK and words <= MASK | MASK_FILLERS:
        return "mask"
    if words & SHOTS:
        words -= {basis_in(name), *ABOUT}
    if words & QUBITS and words <= QUBITS | QUBIT_FILLERS:
        return "qubits"
    if not words <= FILLERS | SHOTS | AMOUNTS | LOST:
        return None
    for meaning, marks in (("lost", LOST), ("shots", SHOTS), ("amount", AMOUNTS)):
        if words & marks:
            return meaning
    return None


def is_mask(name: object) -> bool:
    return parse_name(str(name)).has(MASK)


def basis_in(name: str) -> str:
    """The word that makes a total that of some settings only: z for shots_z, and phase for shots_phase."""
    return next((word for word in parse_name(name).words if word == "phase" or not word.strip("xyz")), "")


def is_judged(name: str) -> bool:
    """Whether a record's field is judged by its name, so that it needs no table to judge it."""
    return meaning_of(name) is not None
