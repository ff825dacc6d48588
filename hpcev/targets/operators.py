"""Vectors and matrices, from text or from arrays, with their entries checked."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.pauli import MAX_EXPANDED_QUBITS, PauliSum
from hpcev.algebra.witnesses import hermitian_witness
from hpcev.errors import InputError, located
from hpcev.targets.expressions import parse_long_pauli_sum, parse_pauli_sum

FUNCTION = re.compile(r"(.+\.py):(\w+)", re.DOTALL)  # a witness that is code


def read_matrix(key: str, value: Any, d: int) -> Array:
    matrix = read_array(key, value, parse_pauli_sum)
    if matrix.shape != (d, d):
        raise InputError(
            f"{key}: its size is {size_text(matrix.shape)}, and these counts need {d} × {d}. "
            "A Pauli word has one letter for each qubit."
        )
    return matrix


def read_pauli_sum(witness: Any, qubits: int) -> PauliSum:
    """A witness as its terms. Text may have any number of qubits."""
    if isinstance(witness, str) and not FUNCTION.fullmatch(witness):
        with located("witness"):
            return parse_long_pauli_sum(witness, qubits)
    if qubits > MAX_EXPANDED_QUBITS:
        raise InputError(
            f"witness: above {MAX_EXPANDED_QUBITS} qubits it cannot be a matrix. Write it as a Pauli sum."
        )
    return PauliSum.of(hermitian_witness(read_matrix("witness", witness, 2**qubits)))


def read_array(key: str, value: Any, parse: Callable[[str], Array]) -> Array:
    if callable(value) or (isinstance(value, str) and FUNCTION.fullmatch(value)):
        raise InputError(
            f'{key}: a function is only a `witness` for criterion = "python". Set that, or give numbers.'
        )
    try:
        array = np.array(parse(value) if isinstance(value, str) else value, complex)
    except InputError as error:
        looks_like_a_file = re.search(r"\.[a-z]\w+$", str(value))
        advice = " A file must be .npy." if looks_like_a_file else ""
        raise InputError(f"{key}: {error}{advice}") from None
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{key}: it is not a regular array of numbers. Give one, or text.") from None
    if not np.isfinite(array).all() or (array.any() and not 1e-100 < abs(array).max() < 1e100):
        raise InputError(f"{key}: its entries are not finite numbers of a usable size. Scale it to about 1.")
    return array


def size_text(shape: tuple[int, ...]) -> str:
    return " × ".join(map(str, shape)) or "1"
