"""The one name that each setting of `Shots` has, however the file spelled it.

A Pauli word has a letter of I, X, Y and Z for every qubit. `phi=0.26` measures every qubit along
cos φ X + sin φ Y. Any other name is a label, which says nothing of the measurement.
"""

from collections.abc import Iterable
from math import isfinite, pi, prod

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.pauli import Pauli

_EQUATOR = "phi="


def is_pauli_word(name: str, qubits: int) -> bool:
    return len(name) == qubits and not name.strip("IXYZ")


def equatorial_name(phase: float) -> str:
    """
    >>> equatorial_name(pi / 12), equatorial_name(-0.0)
    ('phi=0.261799387799', 'phi=0')
    """
    return f"{_EQUATOR}{round(phase, 12) + 0.0:.12g}"


def phase_of(name: str) -> float | None:
    """The φ of `phi=…`, and None for any other name."""
    if not name.startswith(_EQUATOR):
        return None
    try:
        phase = float(name.removeprefix(_EQUATOR))
    except ValueError:
        return None
    return phase if isfinite(phase) else None


def equatorial_angles(name: str, qubits: int) -> Array | None:
    """Each qubit's φ, if all are measured along cos φ X + sin φ Y."""
    if (phase := phase_of(name)) is not None:
        return np.full(qubits, phase)
    if len(name) == qubits and not name.strip("XY"):
        return (np.frombuffer(name.encode(), np.uint8) == ord("Y")) * (pi / 2)
    return None


def pauli_of(name: str, qubits: int) -> Pauli | None:
    """The setting as a Pauli word, if it is one. A negative one has the opposite sign on every qubit.

    >>> pauli_of("phi=3.14159265359", 2).text(2), pauli_of("phi=1", 2)
    ('-XX', None)
    """
    if is_pauli_word(name, qubits):
        return Pauli.of(name)
    phase = phase_of(name)
    if phase is None:
        return None
    quarter_turns = round(2 * phase / pi)
    if abs(phase - quarter_turns * pi / 2) >= 1e-10:
        return None
    return Pauli.of("++--"[quarter_turns % 4] + "XY"[quarter_turns % 2] * qubits)


def setting_order(name: str) -> tuple[bool, float, str]:
    """Words and labels by their letters, and then phases by their value."""
    phase = phase_of(name)
    return phase is not None, phase or 0.0, name


def short_name(name: str) -> str:
    """A name for the eye. One letter stands for that basis on every qubit.

    >>> short_name("Z" * 60), short_name("XZ" * 60), short_name("phi=0.261799387799"), short_name("ZZ")
    ('Z', 'XZXZXZXZXZXZ…XZXZ', 'phi=0.2618', 'ZZ')
    """
    if (phase := phase_of(name)) is not None:
        return f"{_EQUATOR}{phase:.4g}"
    if len(name) > 5 and name[0] in "XYZ" and not name.strip(name[0]):
        return name[0]
    return name if len(name) <= 24 else f"{name[:12]}…{name[-4:]}"


def is_full_grid(names: Iterable[str]) -> bool:
    """Whether each party has several settings, and each of them meets all of the others', as in a Bell test.

    >>> is_full_grid(["00", "01", "10", "11"]), is_full_grid(["00", "11"]), is_full_grid(["0", "1"])
    (True, False, False)
    """
    distinct = set(names)
    if len(set(map(len, distinct))) != 1:
        return False
    choices = [len(set(letters)) for letters in zip(*distinct, strict=True)]
    return len(choices) > 1 and min(choices) > 1 and prod(choices) == len(distinct)
