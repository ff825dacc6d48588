"""The settings of an imagined experiment: those that were asked for, or the usual ones of a target."""

import re
from collections.abc import Iterable
from math import pi

import numpy as np

from hpcev.algebra import Array, projector
from hpcev.algebra.graphs import Graph
from hpcev.algebra.pauli import Pauli, PauliSum, word_matrix
from hpcev.counts.limits import check_settings
from hpcev.counts.settings import equatorial_name, is_pauli_word, phase_of, short_name
from hpcev.errors import InputError, located, quoted
from hpcev.games import Target
from hpcev.readers.cells.settings import setting_name

CHSH = ("00", "01", "10", "11")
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


def usual_settings(target: Target, qubits: int) -> tuple[str, ...]:
    """
    >>> usual_settings(Target("edges", graph=Graph.line(4)), 4), usual_settings(Target("ghz", phase=0), 2)
    (('XZXZ', 'ZXZX'), ('ZZ', 'phi=0', 'phi=1.5707963268'))
    """
    if target.game == "ghz":
        # N angles see one phase with no leak (Gühne et al., Phys. Rev. A 76, 030305), and N + 1 see every phase.
        steps = qubits + (target.phase is None)
        angles = ((target.phase or 0) / qubits + step * pi / steps for step in range(steps))
        return ("Z" * qubits, *map(equatorial_name, angles))
    if target.game == "schmidt":
        return ("Z" * qubits, "X" * qubits)
    if target.game == "bell":
        if set(names := target.inequality_settings) <= set(CHSH):
            return CHSH
        if not all(is_pauli_word(name, qubits) or phase_of(name) is not None for name in names):
            raise InputError(
                "inequality: its settings are only labels, which say nothing of what a simulated source would "
                "show. Write them as bases, as in XXX=1,XYY=-1,YXY=-1,YYX=-1, or use chsh."
            )
        return names
    if target.graph or target.generators:
        words = _by_distance(target.graph) if target.graph else list(map(Pauli.of, target.generators))
        if qubits == 2 and target.game == "stabiliser":  # The third stabiliser makes the fidelity exact.
            return tuple(sorted(_covering([*words, words[0].times(words[1])], qubits)))
        return _covering(words, qubits)
    terms = target.witness if target.state is None else PauliSum.of(projector(target.state))
    assert terms is not None
    longest_first = sorted(terms.words, key=lambda word: word.count("I"))
    return tuple(sorted(_covering(list(map(Pauli.of, longest_first)), qubits))) or ("Z" * qubits,)


def _by_distance(graph: Graph) -> list[Pauli]:
    """The generators, breadth first. In this order two settings cover any graph that has no odd cycle."""
    qubits = len(graph.vertices)
    order: list[Pauli] = []
    left, reached = (1 << qubits) - 1, 0
    while left:
        layer = reached & left or 1 << left.bit_length() - 1
        left ^= layer
        for generator in graph.generators:
            if generator.x & layer:
                order.append(generator)
                reached |= generator.z
    return order


def _covering(words: list[Pauli], qubits: int) -> tuple[str, ...]:
    """Each word joins the first setting that has room for it. A qubit that none needs is measured in Z."""
    x, z = np.zeros((2, len(words) + 1), np.uint64 if qubits <= 64 else object)
    used = 0
    for word in words:
        xs, zs = x[: used + 1], z[: used + 1]
        first = int((((xs ^ word.x) | (zs ^ word.z)) & (xs | zs) & word.support == 0).argmax())
        x[first] |= word.x
        z[first] |= word.z
        used = max(used, first + 1)
    settings = map(Pauli, x[:used].tolist(), z[:used].tolist())
    return tuple(dict.fromkeys(setting.text(qubits)[1:].replace("I", "Z") for setting in settings))


def chsh_axes(amplitudes: Array) -> dict[str, Array]:
    """The Bloch vectors with the largest 00 + 01 + 10 − 11 (Horodecki et al., Phys. Lett. A 200, 340, 1995)."""
    correlations = [[np.vdot(amplitudes, word_matrix(a + b) @ amplitudes).real for b in "ZXY"] for a in "ZXY"]
    left, sizes, right = np.linalg.svd(np.round(correlations, 12))
    second = np.array([[1, 1], [1, -1]]) * sizes[:2] @ right[:2] / np.hypot(*sizes[:2])
    return {name: np.roll([left[:, int(name[0])], second[int(name[1])]], -1, axis=1) for name in CHSH}
