"""The settings of an imagined experiment: their names as they were asked for, and the best axes for CHSH."""

import re
from collections.abc import Iterable

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.pauli import word_matrix
from hpcev.counts.limits import check_settings
from hpcev.counts.settings import phase_of, short_name
from hpcev.errors import InputError, located, quoted
from hpcev.games.bell import CHSH
from hpcev.readers.cells.settings import setting_name

QUDIT_BASES = ("COMPUTATIONAL", "FOURIER")


def listed_settings(text: str) -> list[str]:
    return [word for word in re.split(r"[,\s]+", re.sub(r"\s*=\s*", "=", text)) if word] or [""]


def qubits_shown(words: Iterable[str]) -> int | None:
    """One letter, or a phase, fits any number."""
    return next((len(word) for word in words if re.fullmatch("(?i)[IXYZ]{2,}", word)), None)


def qubit_settings(words: list[str], qubits: int) -> tuple[str, ...]:
    """The names that `Shots` has for them."""
    with located("settings"):
        names = [setting_name(word, qubits) for word in words]
    for name in names:
        if phase_of(name) is None and (name.strip("IXYZ") or not name.strip("I")):
            raise InputError(
                f"settings: {quoted(name)} is not a word over X, Y and Z, with I for a qubit left out, nor an angle "
                "such as phi=pi/8. Give a list such as XX,YY,ZZ, or all, auto or chsh."
            )
        if phase_of(name) is None and len(name) != qubits:
            raise InputError(
                f"settings: {quoted(max(words, key=lambda word: qubits_shown([word]) == qubits))} and "
                f"{quoted(name)} differ in length. Give each one letter for each qubit."
            )
    return _once_each(names)


def qudit_settings(words: list[str], d: int) -> tuple[str, ...]:
    if not all(word.isalnum() for word in words) or len(words) > d + 1:
        raise InputError(
            f"settings: qudits of dimension {d} take the names of at most {d + 1} mutually unbiased bases, in "
            "letters and digits. Give a list such as B0,B1,B2, or auto."
        )
    return _once_each([word.upper() for word in words])


def _once_each(names: list[str]) -> tuple[str, ...]:
    check_settings(len(names))
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise InputError(
                f"settings: {quoted(short_name(name))} comes twice. List each once, and give one more shots "
                "with `--shares`."
            )
        seen.add(name)
    return tuple(names)


def spelled(name: str) -> str:
    """As a file or a flag takes it, with one letter for a long word that has no other."""
    return name[0] if len(short_name(name)) == 1 else name


def chsh_axes(amplitudes: Array) -> dict[str, Array]:
    """The Bloch vectors with the largest 00 + 01 + 10 − 11 (Horodecki et al., Phys. Lett. A 200, 340, 1995)."""
    correlations = [[np.vdot(amplitudes, word_matrix(a + b) @ amplitudes).real for b in "ZXY"] for a in "ZXY"]
    left, sizes, right = np.linalg.svd(np.round(correlations, 12))
    second = np.array([[1, 1], [1, -1]]) * sizes[:2] @ right[:2] / np.hypot(*sizes[:2])
    return {name: np.roll([left[:, int(name[0])], second[int(name[1])]], -1, axis=1) for name in CHSH}
