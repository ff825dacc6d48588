"""Checks, like those of `values.py`, for the keys that say which game is played."""

import os
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from hpcev.algebra.arithmetic import number
from hpcev.errors import InputError
from hpcev.job import values
from hpcev.readers.cells.settings import read_angle
from hpcev.warning_codes import WARNINGS, Weight


def state(value: Any) -> Any:
    """A list of generators becomes text."""
    if isinstance(value, list | tuple) and value and all(isinstance(item, str) for item in value):
        return ",".join(value)
    return values.operand(value)


def phase(value: Any) -> float | str:
    if isinstance(value, str) and value.strip().lower() == "any":
        return "any"
    try:
        return values.number("", lambda x: abs(x) < 1e6)(
            read_angle(value) if isinstance(value, str) else value
        )
    except ValueError:
        raise ValueError("an angle in radians, such as 0.3, pi/2 or 90deg; or any") from None


def graph(value: Any) -> str:
    """Text, which `hpcev.targets.graphs` reads once the parties are known. A list of pairs becomes text."""
    if isinstance(value, str | os.PathLike):
        return values.text(value).strip()
    try:
        pairs = [(u, v) for u, v in getattr(value, "edges", value)]
    except (TypeError, ValueError):
        pairs = []
    if not pairs or not all(
        isinstance(vertex, Integral) and int(vertex) >= 0 for pair in pairs for vertex in pair
    ):
        raise ValueError(
            "line, ring, edges such as 0-1,1-2, a list of pairs of whole numbers, or a file of them"
        )
    return ",".join(f"{u}-{v}" for u, v in pairs)


def probabilities(value: Any) -> dict[str, float]:
    wanted = "relative probabilities above 0, by setting, such as Z=10"
    if min((found := _numbers_by_setting(value, wanted)).values()) <= 0:
        raise ValueError(wanted)
    return found


def inequality(value: Any) -> str | dict[str, float]:
    wanted = (
        "chsh, eberhard, coefficients by setting such as 00=1,01=1,10=1,11=-1, or coefficients by outcome|setting "
        "such as 00|00=1,01|01=-1,10|10=-1,00|11=-1"
    )
    if isinstance(value, str) and value.strip().lower() in ("chsh", "eberhard"):
        return value.strip().lower()
    found = _numbers_by_setting(value, wanted)
    bars = {name.count("|") for name in found}
    if not any(found.values()) or bars not in ({0}, {1}):
        raise ValueError(wanted)
    return found


def accepted_doubts(value: Any) -> tuple[str, ...]:
    codes = tuple(dict.fromkeys(str(item).lower() for item in values.items_of(value, r"[,\s]+")))
    acceptable = [code for code, warning in WARNINGS.items() if warning.weight is Weight.DOUBT]
    for code in codes:
        if code in WARNINGS and WARNINGS[code].weight is Weight.FIRM_DOUBT:
            raise ValueError(f"without {code}, which cannot be accepted. {WARNINGS[code].remedy}")
        if code not in acceptable:
            raise ValueError(f"a list of warnings that put a claim in doubt, from {', '.join(acceptable)}")
    return codes


def _numbers_by_setting(value: Any, wanted: str) -> dict[str, float]:
    if isinstance(value, Mapping) and not all(isinstance(item, str | Real) for item in value.values()):
        raise ValueError(wanted)
    try:
        found = {name: number(text) for name, text in values.pairs("")(value).items()}
    except (InputError, ValueError):
        raise ValueError(f"{wanted}, with each setting once") from None
    if any(item.imag or (item and not 1e-100 < abs(item) < 1e100) for item in found.values()):
        raise ValueError(wanted)
    return {name: item.real for name, item in sorted(found.items())}
