"""The dimension of entanglement, from mutually unbiased bases (Bavaresco et al., Nat. Phys. 14, 1032, 2018).

A maximally entangled state gives equal outcomes in a basis and its conjugate. Each state that is orthogonal
to it does so in at most one of the bases, on average.
"""

from bisect import bisect_left
from collections.abc import Iterator
from functools import reduce

import numpy as np

from hpcev.algebra.pauli import Pauli
from hpcev.claims import ENTANGLED, Claim, Quantity
from hpcev.counts import Shots
from hpcev.counts.settings import is_full_grid, phase_of
from hpcev.errors import Caveat, InputError, listed
from hpcev.games.design import Design
from hpcev.games.game import Contest, Game
from hpcev.games.match import Match
from hpcev.games.record import Amount, GameType, Suggestion
from hpcev.games.rules import Agreement
from hpcev.targets.target import Target


def build(design: Design, target: Target) -> Contest:
    d, bases = design.dims[0], len(design.measured)
    if design.dims != (d, d):
        raise InputError(
            f'criterion = "schmidt" needs two parties of one dimension, and these counts have {design.parties}, of '
            f"dimensions {list(design.dims[:8])}. Check `dims`, and give each party a column of outcomes."
        )
    if not 2 <= bases <= d + 1:
        raise InputError(
            f'criterion = "schmidt" needs from 2 to {d + 1} mutually unbiased bases, since dimension {d} has no more. '
            f"The file has {bases}: {design.listing}. Give repeats of a basis one name, or choose rows with `where`."
        )
    if d > 2 and is_full_grid(design.measured.values()):
        raise InputError(
            f'criterion = "schmidt" needs both parties in matching bases, and {design.listing} pair each basis with '
            'every other. Keep only the matching rows, or use criterion = "bell".'
        )
    if d == 2:
        _check_named_bases(design)
    rules = (Agreement(design.dims),) * bases
    game = Game(
        tuple(design.measured),
        np.full(bases, 1 / (bases - 1)),
        rules,
        threshold=1 - 1 / d,
        perfect_score=1.0,
        estimate_kind="fidelity" if bases == d + 1 else "fidelity_lower_bound",
    )
    return Contest((game,), Claim(ENTANGLED))


def _check_named_bases(design: Design) -> None:
    """Mere labels are taken on the user's word. Names that say what was measured must bear it out."""
    words = [setting.text(2)[1:] for setting in design.paulis.values()]
    repeated = any(len(set(letters) - {"I"}) < len(words) for letters in zip(*words, strict=True))
    others = (name for number, name in design.measured.items() if number not in design.paulis)
    if repeated or any(design.basis_numbers or phase_of(name) is not None for name in others):
        raise InputError(
            f'criterion = "schmidt" needs each party\'s bases to be mutually unbiased, and those of {design.listing} '
            'are not. For qubits, use criterion = "fidelity" or "ppt".'
        )
    # Two such words have the third as their product. If with a minus, as XX·ZZ = −YY, no state wins all three.
    if len(words) == 3 and reduce(Pauli.times, map(Pauli.of, words)).negative:
        raise InputError(
            f'criterion = "schmidt" needs party 2 to use the conjugate bases, and {design.listing} say that it did '
            'not: no state has equal outcomes in all three. Use criterion = "fidelity" with a `state` such as phi+.'
        )


def only_matches(shots: Shots) -> list[Caveat]:
    """Qudits are often counted one pair of modes at a time, and some labs then count the matching pairs alone."""
    if max(shots.dims) == 2:
        return []
    unequal = (shots.outcomes != shots.outcomes[:, :1]).any(axis=1)
    matching = set(shots.settings.tolist()) - set(shots.settings[unequal].tolist())
    message = (
        f"No shot of {listed(shots.setting_names[number] for number in sorted(matching))} has unequal outcomes. An "
        "outcome that the file leaves out is read as a count of 0. If those were not measured, the confidence is "
        "void: give all pairs of outcomes of each basis."
    )
    return [Caveat("only-matches", message)] if matching else []


def least_schmidt_number(match: Match, design: Design, require: float, tolerance: float) -> float:
    """A Schmidt number of k allows a fidelity of at most k/d."""
    d = design.dims[0]
    return 1 + bisect_left(range(1, d), True, key=lambda k: not match.rules_out(0, require, tolerance, k / d))


def suggestions(design: Design) -> Iterator[Suggestion]:
    if not design.paulis and (max(design.dims) > 2 or len(design.measured) < 4):
        yield Suggestion("--criterion schmidt", Target("schmidt"))


SCHMIDT_NUMBER = Quantity(
    "schmidt",
    "the Schmidt number is at least {value}",
    "the data give no bound on the Schmidt number",
    "least Schmidt number",
    whole=True,
    trivial=1,
)
GAME = GameType(
    "schmidt",
    build,
    test="correlations in mutually unbiased bases",
    rule="A shot lost if the two parties' outcomes differed [Bavaresco et al., Nat. Phys. 14, 1032 (2018)].",
    usual_settings=lambda target, qubits: ("Z" * qubits, "X" * qubits),
    read_target=lambda request: Target("schmidt"),
    for_qudits=True,
    own_bound=Amount(SCHMIDT_NUMBER, least_schmidt_number),
    bounds_fidelity=True,
    estimate_of="with a maximally entangled state",
    caveats=only_matches,
    suggestions=suggestions,
    condition="The result rests on the experimenter's word that the bases were mutually unbiased, and that party 2 "
    "used the conjugates of party 1's. The counts cannot show that.",
    on_trust="that the bases were mutually unbiased",
)
