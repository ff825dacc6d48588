"""Operators and states as users type them. The text is parsed, never run."""

import re

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.arithmetic import Names, evaluate, number
from hpcev.algebra.pauli import MAX_EXPANDED_QUBITS, PauliSum, word_matrix
from hpcev.counts.limits import check_qubits
from hpcev.errors import InputError, located, quoted


def parse_pauli_sum(text: str) -> Array:
    """The matrix of a sum of Pauli words, with party 1 leftmost. A bare number multiplies the identity.

    >>> parse_pauli_sum("(1 - ZZ)/2").diagonal().real
    array([0., 1., 1., 0.])
    """
    return _operator(text, _pauli_word)


def parse_long_pauli_sum(text: str, qubits: int) -> PauliSum:
    """The same sum as its terms, with no matrix, and so on any number of qubits.

    >>> found = parse_long_pauli_sum("(1 - ZZ)/2 + 0*XX + II", 2)
    >>> found.constant, found.words, found.coefficients
    (1.5, ('ZZ',), array([-0.5]))
    """
    words = ["I" * qubits, *sorted(set(re.findall("[IXYZ]+", text.upper())) - {"I" * qubits})]
    places = {word: place for place, word in enumerate(words)}

    def term(word: str) -> Array:
        if len(_checked_word(word)) != qubits or word.upper() not in places:
            raise InputError(
                f"{quoted(word)} has {len(word)} letters, and these counts are of {qubits} qubits. "
                "A Pauli word has one letter for each qubit."
            )
        return np.eye(1, len(words), places[word.upper()], complex)[0]

    values = _operator(text, term)
    if abs(values.imag).max() > 1e-12 * abs(values).max():
        raise InputError("the sum is not Hermitian. A Pauli sum needs real coefficients.")
    if values.any() and not 1e-100 < abs(values).max() < 1e100:
        raise InputError("its coefficients are not of a usable size. Scale it to about 1.")
    return PauliSum.without_rounding(values.real, words.__getitem__)


def parse_amplitudes(text: str) -> Array:
    """A vector from amplitudes with commas between them. It is not normalised.

    >>> parse_amplitudes("0, 1, 0.6+0.8j, 0")
    array([0. +0.j , 1. +0.j , 0.6+0.8j, 0. +0.j ])
    """
    text = text.strip()
    if re.fullmatch(r"\[.*\]|\([^()]*\)", text, re.DOTALL):
        text = text[1:-1]
    if not 1 <= text.count(",") < 2**MAX_EXPANDED_QUBITS:
        raise InputError(
            f"{quoted(text)} is not a list of 2 to {2**MAX_EXPANDED_QUBITS} amplitudes. "
            "Write them with commas, such as 0,1,0.6+0.8j,0."
        )
    amplitudes = []
    for position, entry in enumerate(text.split(","), 1):
        with located(f"amplitude {position}"):
            amplitudes.append(number(entry))
    if not any(amplitudes):
        raise InputError("every amplitude is zero, which is no state. Give at least one that is not.")
    return np.array(amplitudes)


def _operator(text: str, words: Names) -> Array:
    value = evaluate(text, words)
    if not isinstance(value, np.ndarray):
        raise InputError(f"{quoted(text)} holds no Pauli word. Write a sum such as (II-XX+YY-ZZ)/4.")
    return value


def _pauli_word(word: str) -> Array:
    check_qubits(len(_checked_word(word)))
    return word_matrix(word.upper())


def _checked_word(word: str) -> str:
    # Mixed case is refused because iXX could be i times XX, or IXX.
    if not re.fullmatch("[IXYZ]+|[ixyz]+", word):
        raise InputError(
            f"{quoted(word)} is not a Pauli word. Use the letters I, X, Y and Z, in one case, "
            "as in 0.5*II - 0.5*XX or 1j*XY."
        )
    return word
