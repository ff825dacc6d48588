"""The states and operators of Qiskit and Stim, as the arrays and text that have party 1 first.

Qiskit counts its qubits from the right, and Stim from the left. Neither is imported: each is known by its type.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from hpcev.algebra import Array

SDKS = {"qiskit": "Qiskit", "stim": "Stim", "cirq": "Cirq"}


def as_operand(value: Any) -> Any:
    """A list of Pauli words becomes a state's generators. What is no SDK's object stays as it is."""
    if isinstance(value, list | tuple) and value and all(map(_sdk_of, value)):
        return ",".join(map(_generator, value))
    if not (sdk := _sdk_of(value)):
        return value
    for kind in type(value).__mro__:
        if convert := CONVERSIONS.get((sdk, kind.__name__)):
            return convert(value)
    raise _refusal(value, "whose order of qubits hpcev does not know")


def _sdk_of(value: Any) -> str | None:
    packages = (kind.__module__.partition(".")[0] for kind in type(value).__mro__)
    return next((SDKS[package] for package in packages if package in SDKS), None)


def _refusal(value: Any, reason: str) -> ValueError:
    return ValueError(
        "text, an array with party 1 first, or an object such as Qiskit's Statevector, Operator or SparsePauliOp. "
        f"This is {_sdk_of(value)}'s {type(value).__name__}, {reason}"
    )


def _reversed_array(value: Any) -> Array:
    return np.asarray(value.reverse_qargs().data)


def _pauli_sum(operator: Any) -> str | Array:
    """Text, which may have any number of qubits. Only a unitary has complex coefficients, and it is small."""
    if operator.coeffs.dtype.kind not in "fc":
        raise _refusal(operator, "whose parameters have no values yet")
    if operator.coeffs.imag.any():
        if operator.num_qubits > 10:
            raise _refusal(operator, "whose coefficients are not real")
        return _reversed_array(operator.to_operator())
    return " ".join(f"{float(factor.real):+}*{word[::-1]}" for word, factor in operator.to_list())


def _generator(pauli: Any) -> str:
    kind = (_sdk_of(pauli), type(pauli).__name__)
    if kind not in (("Stim", "PauliString"), ("Qiskit", "Pauli")):
        raise _refusal(pauli, "and a list may only hold Pauli words")
    label = str(pauli).replace("_", "I") if kind[0] == "Stim" else _from_right(pauli.to_label())
    if "i" in label:
        raise _refusal(pauli, "whose sign is imaginary")
    return label


def _from_right(label: str) -> str:
    """
    >>> _from_right("-XZI")
    '-IZX'
    """
    letters = label.lstrip("+-i")
    return label.removesuffix(letters) + letters[::-1]


def _generators(paulis: Iterable[Any]) -> str:
    return ",".join(map(_generator, paulis))


def _stabilisers(state: Any) -> str:
    return ",".join(map(_from_right, state.clifford.to_labels(mode="S")))


CONVERSIONS: dict[tuple[str, str], Callable[[Any], str | Array]] = {
    ("Qiskit", "Statevector"): _reversed_array,
    ("Qiskit", "DensityMatrix"): _reversed_array,
    ("Qiskit", "Operator"): _reversed_array,
    ("Qiskit", "SparsePauliOp"): _pauli_sum,
    ("Qiskit", "Pauli"): _generator,
    ("Qiskit", "PauliList"): _generators,
    ("Qiskit", "StabilizerState"): _stabilisers,
    ("Stim", "PauliString"): _generator,
}
