"""A ket as text, so that a reader of the result sees which state was meant."""

import numpy as np

from hpcev.algebra import Array

MOST_TERMS = 8
ROUNDING = 1e-9


def ket_text(ket: Array, dims: tuple[int, ...]) -> str:
    """
    >>> ket_text(np.array([0, 0.6, -0.8j, 0]), (2, 2))
    '0.6|01⟩ − 0.8i|10⟩'
    """
    places = np.flatnonzero(abs(ket) > ROUNDING)
    even = len(places) > 1 and np.allclose(abs(ket[places].real), len(places) ** -0.5, rtol=0, atol=ROUNDING)
    separator = "," if max(dims) > 10 else ""
    terms = []
    for place in places[:MOST_TERMS]:
        levels = separator.join(map(str, np.unravel_index(place, dims)))
        sign, size = _signed(complex(ket[place]))
        terms.append(f"{sign} {'' if even else size}|{levels}⟩")
    if len(places) > MOST_TERMS:
        terms.append(f"+ {len(places) - MOST_TERMS} more terms")
    text = " ".join(terms).removeprefix("+ ")
    return f"({text})/√{len(places)}" if even else text


def _signed(amplitude: complex) -> tuple[str, str]:
    if min(abs(amplitude.real), abs(amplitude.imag)) > ROUNDING:
        return "+", f"({amplitude.real:.4g}{amplitude.imag:+.4g}i)"
    if abs(amplitude.real) > abs(amplitude.imag):
        value, unit = amplitude.real, ""
    else:
        value, unit = amplitude.imag, "i"
    sign = "−" if value < 0 else "+"
    return sign, f"{abs(value):.4g}{unit}"
