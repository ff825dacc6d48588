"""Dicke and W states of any size, from X, Y and Z on all qubits. It needs only each shot's number of ones, k.

With J = N/2 − k, the total spin is ⟨J²⟩_X + ⟨J²⟩_Y + ⟨J²⟩_Z. It is N(N + 2)/4 on the symmetric states, and at least
N less on all others. The target is the one symmetric state with k = m along Z. So

    F ≥ P_Z(k = m) + [⟨J²⟩_X + ⟨J²⟩_Y + ⟨J²⟩_Z]/N − (N + 2)/4
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hpcev.algebra.cuts import Cut, claim_of
from hpcev.errors import InputError
from hpcev.games.design import Design
from hpcev.games.game import Contest, Game
from hpcev.games.match import Match
from hpcev.games.record import GameType, Suggestion
from hpcev.games.rules import Collective
from hpcev.targets.states.dicke import dicke_target, excitations_of, largest_overlaps
from hpcev.targets.target import Target


def build(design: Design, target: Target) -> Contest:
    design.need_qubits("the Dicke game")
    qubits, excitations = design.parties, excitations_of(target)
    assert excitations is not None
    along = _settings_along(design)
    missing = [letter for letter, numbers in along.items() if not numbers]
    if missing:
        raise InputError(
            f"a Dicke or W state of {qubits} qubits needs the settings X, Y and Z, each on all qubits, and lacks "
            f"{' and '.join(missing)}. The file has {design.listing}. "
            "Measure what is missing, or `rename` the settings."
        )
    settings, weights, rules, perfect_score = [], [], [], -(qubits + 2) / 4
    for letter, numbers in along.items():
        rule = Collective(qubits, excitations if letter == "Z" else None)
        low, high = rule.range
        perfect_score += high
        # X and phi=0 are two names of one basis, and share its weight.
        for number in numbers:
            settings.append(number)
            weights.append((high - low) * design.planned[number] / design.planned[numbers].sum())
            rules.append(rule)
    overlaps = largest_overlaps(qubits, excitations)
    overlap = overlaps[1:].max()
    if target.cut is not None:
        cut = Cut.parse(target.cut, design.dims)
        overlap = overlaps[min(len(cut.left), len(cut.right))]
    game = Game(
        tuple(settings),
        np.array(weights),
        tuple(rules),
        threshold=perfect_score - float(overlap),
        perfect_score=perfect_score,
        estimate_kind="fidelity_lower_bound",
    )
    return Contest((game,), claim_of(target.cut, design.dims))


def _settings_along(design: Design) -> dict[str, list[int]]:
    """The settings that measure each of the three on all qubits. The sign of X or Y leaves J² as it is."""
    ones = (1 << design.parties) - 1
    masks = {"X": (ones, 0), "Y": (ones, ones), "Z": (0, ones)}
    return {
        letter: [number for number, word in design.paulis.items() if (word.x, word.z) == mask]
        for letter, mask in masks.items()
    }


def from_three_settings(design: Design, target: Target) -> Target | None:
    """This game for a small Dicke state that was given by its ket, if the settings allow it."""
    excitations = excitations_of(target)
    if excitations is None or not all(_settings_along(design).values()):
        return None
    return replace(dicke_target(excitations, target.cut), bounds_only=target.bounds_only)


def check_depth_target(target: Target) -> None:
    if excitations_of(target) is None:
        raise InputError(
            'bound = "depth" follows from the fidelity with a Dicke or W state, and `state` is neither. Use '
            'bound = "fidelity". A claim of genuine multipartite entanglement means the full depth already.'
        )


def smallest_side(qubits: int, block: int) -> int:
    """A product of blocks of at most `block` qubits has a cut with at least so many on each side."""
    return max(min(qubits - block, -(-qubits // 3)), -(-(qubits - block) // 2))


def least_depth(match: Match, target: Target, qubits: int, require: float, tolerance: float) -> int:
    """The sets of each depth are nested, so trying all of them needs no correction."""
    excitations = excitations_of(target)
    assert excitations is not None
    overlaps = largest_overlaps(qubits, excitations)

    def is_possible(block: int) -> bool:
        fidelity = float(overlaps[smallest_side(qubits, block) :].max())
        return not match.rules_out(0, require, tolerance, fidelity)

    return 1 + bisect_left(range(1, qubits), True, key=is_possible)


def suggestions(design: Design) -> Iterator[Suggestion]:
    if design.has_pauli_words and design.parties > 2 and all(_settings_along(design).values()):
        yield Suggestion("--criterion fidelity --state w", dicke_target(1))
        yield Suggestion("--criterion fidelity --state dicke --excitations NUMBER")


GAME = GameType(
    "dicke",
    build,
    test="the collective spin of a Dicke state",
    rule="With k ones among its N bits and J = N/2 − k, a shot had the value J²/N, and along Z one more if k was the "
    "target's number of excitations. The fidelity is at least the sum of the mean values along X, Y and Z, less "
    "(N + 2)/4. A shot's loss was what its value fell short of the largest, as a fraction of the range.",
    usual_settings=lambda target, qubits: ("X" * qubits, "Y" * qubits, "Z" * qubits),
    suggestions=suggestions,
)
