"""Operators and states as users type them. The text is parsed, never run."""

import re

import numpy as np

from hpcev.algebra import PAULI, Array, tensor
from hpcev.counts.limits import MAX_DIMENSION, check_qubits
from hpcev.errors import InputError, located, quoted
from hpcev.readers.arithmetic import evaluate, number


def parse_pauli_sum(text: str) -> Array:
    """The matrix of a sum of Pauli words, with party 1 leftmost. A bare number multiplies the identity.

    >>> parse_pauli_sum("(1 - ZZ)/2").diagonal().real
    array([0., 1., 1., 0.])
    """
    value = evaluate(text, _pauli_word)
    if not isinstance(value, np.ndarray):
        raise InputError(f"{quoted(text)} holds no Pauli word. Write a sum such as (II-XX+YY-ZZ)/4.")
    return value


def parse_amplitudes(text: str) -> Array:
    """A vector from amplitudes with commas between them. It is not normalised.

    >>> parse_amplitudes("0, 1, 0.6+0.8j, 0")
    array([0. +0.j , 1. +0.j , 0.6+0.8j, 0. +0.j ])
    """
    text = text.strip()
    if re.fullmatch(r"\[.*\]|\([^()]*\)", text, re.DOTALL):
        text = text[1:-1]
    if not 1 <= text.count(",") < MAX_DIMENSION:
        raise InputError(
            f"{quoted(text)} is not a list of 2 to {MAX_DIMENSION} amplitudes. "
            "Write them with commas, such as 0,1,0.6+0.8j,0."
        )
    amplitudes = []
    for position, entry in enumerate(text.split(","), 1):
        with located(f"amplitude {position}"):
            amplitudes.append(number(entry))
    if not any(amplitudes):
        raise InputError("every amplitude is zero, which is no state. Give at least one that is not.")
    return np.array(amplitudes)


def _pauli_word(word: str) -> Array:
    # Mixed case is refused because iXX could be i times XX, or IXX.
    if not re.fullmatch("[IXYZ]+|[ixyz]+", word):
        raise InputError(
            f"{quoted(word)} is not a Pauli word. Use the letters I, X, Y and Z, in one case, "
            "as in 0.5*II - 0.5*XX or 1j*XY."
        )
    check_qubits(len(word))
    return tensor(PAULI[letter] for letter in word.upper()).copy()
