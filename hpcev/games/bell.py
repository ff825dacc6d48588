"""Bell inequalities on parities. The settings are mere labels, so no measurement is trusted."""

from collections.abc import Iterator, Mapping
from itertools import product
from math import prod

import numpy as np

from hpcev.algebra.pauli import walsh
from hpcev.claims import NONLOCAL, Claim
from hpcev.counts import Shots
from hpcev.counts.settings import is_pauli_word, phase_of, short_name
from hpcev.errors import InputError, listed, quoted
from hpcev.games.design import Design
from hpcev.games.game import Contest, Game
from hpcev.games.record import GameType, Suggestion
from hpcev.games.rules import Parities
from hpcev.targets.request import Request
from hpcev.targets.target import Target

CLAIM = Claim(NONLOCAL)
CHSH = ("00", "01", "10", "11")
MOST_LABELS = 20
IGNORED = "I"

Choice = tuple[int, str]  # a party, from 0, and the label of its setting


def build(design: Design, target: Target) -> Contest:
    need_two_outcomes(design, "a Bell inequality on parities")
    if not target.inequality_settings:
        games = (_game(design, coefficients) for coefficients in _chsh(design))
        return Contest(tuple(games), CLAIM, variant="chsh")
    coefficients: dict[int, float] = {}
    for name, coefficient in zip(target.inequality_settings, target.inequality_coefficients, strict=True):
        number = setting_number(design, name)
        coefficients[number] = coefficients.get(number, 0.0) + coefficient
    return Contest((_game(design, {s: c for s, c in coefficients.items() if c}),), CLAIM)


def need_two_outcomes(design: Design, what: str) -> None:
    if set(design.dims) != {2}:
        raise InputError(
            f"{what} needs qubits, with two outcomes, and a party has {max(design.dims)}. Check `dims`, or give the "
            "`inequality` a coefficient for each outcome and setting, such as 00|00=1,02|01=-1."
        )


def setting_number(design: Design, name: str) -> int:
    """Of a setting that the inequality names."""
    for number, own in design.measured.items():
        if name in (own, name_of(design, number)):
            return number
    raise InputError(
        f"inequality: the setting {quoted(short_name(name))} has a coefficient and no shots. The file has "
        f"{_listing(design)}. Check its spelling."
    )


def check_shots(shots: Shots, design: Design, target: Target, contest: Contest) -> None:
    for number in contest.games[0].settings:
        check_came_up(shots, design, number)


def check_came_up(shots: Shots, design: Design, setting: int) -> None:
    """Under a random design a setting is planned for, and may still never have come up."""
    if not shots.totals[setting]:
        raise InputError(
            f"inequality: the setting {quoted(short_name(name_of(design, setting)))} has a coefficient and no shots. "
            "Take more shots, or check that the file is whole."
        )


def check_violable(room: float, size: float) -> None:
    """`room` is how far the inequality's largest value is above its local bound, and `size` that of its terms."""
    if room <= 1e-12 * size:
        raise InputError(
            "inequality: a local model reaches its largest value, so no data can violate it. Check its signs."
        )


def name_of(design: Design, setting: int) -> str:
    return (design.basis_numbers or design.names)[setting]


def _listing(design: Design) -> str:
    return listed(short_name(name_of(design, number)) for number in design.measured)


def _labels(design: Design, setting: int) -> tuple[str, ...]:
    """What each party chose."""
    name = name_of(design, setting)
    if phase_of(name) is not None:
        return (name,) * design.parties
    if len(name) != design.parties or not name.isalnum():
        raise InputError(
            f"a Bell test needs each party's choice, and the setting {quoted(name)} is not one digit or letter for "
            f"each of {design.parties} parties. Write settings such as 01, or `rename` them."
        )
    return tuple(name)


def choices_in(design: Design, setting: int) -> list[Choice]:
    """Those of the parties that the setting does not ignore, in order."""
    return [(party, label) for party, label in enumerate(_labels(design, setting)) if label != IGNORED]


def mask_of(choices: list[Choice], parties: int) -> int:
    return sum(1 << parties - 1 - party for party, _ in choices)


def two_by_two(design: Design, inequality: str) -> dict[tuple[int, int], int]:
    """The settings' numbers, by whether each party took its first or its second label."""
    labels = {number: _labels(design, number) for number in design.measured}
    choices = [sorted(set(party)) for party in zip(*labels.values(), strict=True)]
    if (
        list(map(len, choices)) != [2, 2]
        or len(set(labels.values())) != 4
        or len(labels) != 4
        or IGNORED in choices[0] + choices[1]
    ):
        raise InputError(
            f'inequality = "{inequality}" needs two parties with two settings each, in all four pairs. The file has '
            f"{_listing(design)}. Give the `inequality` by its coefficients, such as 00=1,01=1,10=1,11=-1."
        )
    return {(choices[0].index(a), choices[1].index(b)): number for number, (a, b) in labels.items()}


def _chsh(design: Design) -> list[dict[int, float]]:
    """The eight ways to place an odd number of minus signs."""
    numbers = two_by_two(design, "chsh").values()
    placings = (signs for signs in product((1.0, -1.0), repeat=4) if prod(signs) < 0)
    return [dict(zip(numbers, signs, strict=True)) for signs in placings]


def _game(design: Design, coefficients: dict[int, float]) -> Game:
    """A shot loses if its parity is not the sign of its setting's coefficient."""
    choices = [choices_in(design, number) for number in coefficients]
    values = np.array(list(coefficients.values()))
    most = float(abs(values).sum())
    threshold = most - local_bound(choices, values.tolist())
    check_violable(threshold, most)
    rules = tuple(
        Parities(design.parties, ((mask_of(chosen, design.parties), value < 0),))
        for chosen, value in zip(choices, values.tolist(), strict=True)
    )
    named = {name_of(design, number): value for number, value in coefficients.items()}
    return Game(
        tuple(coefficients),
        2 * abs(values),
        rules,
        threshold,
        perfect_score=most,
        inequality=named,
        estimate_kind="inequality",
    )


def local_bound(choices: list[list[Choice]], coefficients: list[float]) -> float:
    """The largest value over the strategies that fix an outcome for each label of each party.

    >>> local_bound([[(0, a), (1, b)] for a in "01" for b in "01"], [1, 1, 1, -1])
    2.0
    """
    bits = {label: 1 << bit for bit, label in enumerate({label for chosen in choices for label in chosen})}
    if len(bits) > MOST_LABELS:
        raise InputError(
            f"inequality: it has {len(bits)} settings over all parties, and the local bound is found for at most "
            f'{MOST_LABELS}. If the measurements are trusted, use criterion = "linear" or "fidelity".'
        )
    masks = np.array([sum(bits[label] for label in chosen) for chosen in choices], int)
    return float(walsh(np.bincount(masks, coefficients, 2 ** len(bits))).max())


def read_target(request: Request) -> Target:
    """The inequality decides which game is played: this one, `outcomes` or `eberhard`."""
    inequality = request.keys.get("inequality")
    if not isinstance(inequality, Mapping):
        return Target("eberhard" if inequality == "eberhard" else "bell")
    names, coefficients = zip(*sorted(inequality.items()), strict=True)
    game = "outcomes" if "|" in names[0] else "bell"
    return Target(game, inequality_settings=names, inequality_coefficients=coefficients)


def usual_settings(target: Target, qubits: int) -> tuple[str, ...]:
    names = target.inequality_settings
    if set(names) <= set(CHSH):
        return CHSH
    if not all(is_pauli_word(name, qubits) or phase_of(name) is not None for name in names):
        raise InputError(
            "inequality: its settings are only labels, which say nothing of what a simulated source would "
            "show. Write them as bases, as in XXX=1,XYY=-1,YXY=-1,YYX=-1, or use chsh."
        )
    return names


def suggestions(design: Design) -> Iterator[Suggestion]:
    yield Suggestion("--criterion bell", Target("bell"))
    labels = design.basis_numbers or design.measured.values()
    one_for_each_party = all(len(label) == design.parties and label.isalnum() for label in labels)
    if set(design.dims) == {2} and one_for_each_party and len(labels) > max(3, len(design.paulis)):
        yield Suggestion("--criterion bell --inequality COEFFICIENTS")


GAME = GameType(
    "bell",
    build,
    test="a Bell inequality",
    variants={"chsh": "the CHSH inequality"},
    rule="A shot lost if its parity was not the sign of its setting's coefficient.",
    usual_settings=usual_settings,
    read_target=read_target,
    keys=("inequality",),
    trusts_measurements=False,
    check_shots=check_shots,
    suggestions=suggestions,
    condition="No measurement is trusted, but the recorded shots must be a fair sample, and the source must have "
    "behaved as assumed.",
    condition_details="In a local model each party's outcome depends only on its own setting and on what the "
    "source sent; whether the parties could learn of each other's settings is not tested.",
)
