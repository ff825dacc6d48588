"""A target state in words, so that a reader of the result sees which state was meant."""

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import InputError
from hpcev.job.operands import BELL, read_state

MOST_TERMS = 8


def target_text(vector: Array | None, dims: tuple[int, ...]) -> str | None:
    """Its name, if it has one, and its terms. It follows from the amplitudes, however they were given.

    >>> target_text(read_state("ghz", (2, 2, 2)), (2, 2, 2))
    'ghz = (|000⟩ + |111⟩)/√2'
    >>> target_text(np.array([0, 0.6, -0.8j, 0]), (2, 2))
    '0.6|01⟩ − 0.8i|10⟩'
    """
    if vector is None:
        return None
    places = np.flatnonzero(abs(vector) > 1e-9)
    even = len(places) > 1 and np.allclose(abs(vector[places].real), len(places) ** -0.5, 0, 1e-9)
    terms = []
    for place in places[:MOST_TERMS]:
        levels = ("," if max(dims) > 10 else "").join(map(str, np.unravel_index(place, dims)))
        sign, size = _signed(complex(vector[place]))
        terms.append(f"{sign} {'' if even else size}|{levels}⟩")
    if len(places) > MOST_TERMS:
        terms.append(f"+ {len(places) - MOST_TERMS} more terms")
    text = " ".join(terms).removeprefix("+ ")
    text = f"({text})/√{len(places)}" if even else text
    name = next((name for name in (*BELL, "ghz", "w") if _is_named(name, vector, dims)), None)
    return f"{name} = {text}" if name else text


def _signed(amplitude: complex) -> tuple[str, str]:
    if min(abs(amplitude.real), abs(amplitude.imag)) > 1e-9:
        return "+", f"({amplitude.real:.4g}{amplitude.imag:+.4g}i)"
    value, unit = (amplitude.real, "") if abs(amplitude.real) > abs(amplitude.imag) else (amplitude.imag, "i")
    return "−" if value < 0 else "+", f"{abs(value):.4g}{unit}"


def _is_named(name: str, vector: Array, dims: tuple[int, ...]) -> bool:
    try:
        return bool(np.allclose(read_state(name, dims), vector, 0, 1e-9))
    except InputError:
        return False
