"""Figures as text, rounded to the safe side: a confidence down, and its error up."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from math import floor, log10

from hpcev.result import Confidence, sigmas

# Enough digits for any float.
_WIDE = Context(prec=400)


def rounded_down(value: float, decimals: int = 2) -> str:
    """A figure that must not be overstated.

    >>> rounded_down(2.9999999999999996), rounded_down(0.29)
    ('2.99', '0.29')
    """
    return _rounded(value, decimals, ROUND_FLOOR)


def rounded_up(value: float, decimals: int = 2) -> str:
    """A figure that must not be understated.

    >>> rounded_up(0.301)
    '0.31'
    """
    return _rounded(value, decimals, ROUND_CEILING)


def exact(value: float) -> str:
    """A number that the user chose, with all its digits.

    >>> exact(3.0), exact(0.0050251256)
    ('3', '0.0050251256')
    """
    return repr(float(value)).removesuffix(".0")


def required(require: float) -> str:
    """One that `simultaneous` raised has endless digits. A bound holds at any lower confidence too.

    >>> required(3.0), required(1.30103), required(4.301029995663981)
    ('3', '1.30103', '4.301')
    """
    text = exact(require)
    return text if len(text) <= 12 else rounded_down(require, 3)


def with_error(confidence: Confidence) -> str:
    """The value and its error, to two decimals or to the error's first digit.

    >>> with_error(Confidence(1282.4796, 0.0043, 1282.4, None))
    '1282.479 ± 0.005'
    """
    if not confidence.value:
        return "0"
    decimals = min(max(2, -floor(log10(confidence.error))), 6) if confidence.error else 2
    return (
        f"{rounded_down(confidence.value, decimals)} ± {_rounded(confidence.error, decimals, ROUND_CEILING)}"
    )


def quoted(confidence: Confidence) -> str:
    """The figure that decides, which is the one to quote."""
    return rounded_down(confidence.figure)


def quoted_kind(confidence: Confidence) -> str:
    return "lower" if confidence.certified is None else "certified"


def quoted_sigmas(confidence: Confidence) -> str:
    return rounded_down(sigmas(confidence.figure), 1)


def _rounded(value: float, decimals: int, direction: str) -> str:
    # In decimal, since multiplying a float by 100 may itself round up.
    digits = Decimal(repr(float(value) + 0.0))
    return f"{digits.quantize(Decimal(10) ** -decimals, direction, _WIDE):f}"
