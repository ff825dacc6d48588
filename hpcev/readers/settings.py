"""Settings as people write them, in a file or in a key."""

import re
from math import radians

from hpcev.counts.settings import equatorial_name
from hpcev.errors import InputError, quoted
from hpcev.readers.arithmetic import number

_PHASE = re.compile(r"\s*(?:phi|φ)\s*=(.*)", re.IGNORECASE | re.DOTALL)


def read_angle(text: str) -> float:
    """Radians, from arithmetic such as `3*pi/32`, or from degrees such as `15deg`.

    >>> read_angle("pi/2") == read_angle("90deg")
    True
    """
    bare, in_degrees = re.subn(r"(?i)(deg(rees?)?|°)\s*$", "", text)
    if (value := number(bare)).imag:
        raise InputError(f"the angle {quoted(text)} is not real. Write it as 0.26, 3*pi/32 or 15deg.")
    return radians(value.real) if in_degrees else value.real


def setting_name(text: str, qubits: int) -> str:
    """The name that `Shots` has for a setting.

    >>> setting_name("z", 3), setting_name("phi=180deg", 3), setting_name("01", 2)
    ('ZZZ', 'phi=3.14159265359', '01')
    """
    if phase := _PHASE.fullmatch(text):
        return equatorial_name(read_angle(phase[1]))
    word = text.strip().upper()
    return word * qubits if word in ("X", "Y", "Z") else word
