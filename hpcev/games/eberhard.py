"""A Bell test in which most trials have no click, and none may be dropped.

The inequality is CHSH, plus the no-signalling terms that make an empty trial score 0 and treat the parties alike.
Without signalling its value is Eberhard's J (Phys. Rev. A 47, R747, 1993), and local models reach 0.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from hpcev.games import bell, outcomes
from hpcev.games.design import Design
from hpcev.games.game import Contest
from hpcev.games.record import Suggestion
from hpcev.targets.target import Target

# By the two parties' settings, in eighths: both click, only party 1 does, and only party 2 does.
EIGHTHS = {
    (0, 0): (2, -3, -3),
    (0, 1): (2, -5, -1),
    (1, 0): (2, -1, -5),
    (1, 1): (-6, 1, 1),
}


def build(design: Design, target: Target) -> Contest:
    """Eight tries: either party's settings may be swapped, and either outcome may be the click of both."""
    bell.need_two_outcomes(design, 'inequality = "eberhard"')
    numbers = bell.two_by_two(design, "eberhard")
    games = []
    for click, first, second in product((0, 1), repeat=3):
        clicks = (click, click), (click, 1 - click), (1 - click, click)
        tables: dict[int, outcomes.Table] = {
            numbers[a ^ first, b ^ second]: {x: value / 8 for x, value in zip(clicks, row, strict=True)}
            for (a, b), row in EIGHTHS.items()
        }
        games.append(outcomes.game_of(design, tables))
    return Contest(tuple(games), bell.CLAIM, by_bet=True)


def suggestions(design: Design) -> Iterator[Suggestion]:
    """Polarisers and Pauli bases record coincidences, and no empty trials."""
    if not design.basis_numbers and not design.paulis:
        yield Suggestion("--criterion bell --inequality eberhard", Target("eberhard"))


GAME = replace(
    outcomes.GAME,
    name="eberhard",
    quantum_limit=(2**0.5 - 1) / 2,  # Tsirelson's bound, since CHSH is 2 + 4J
    build=build,
    test="Eberhard's inequality",
    rule="The inequality was CHSH, plus the no-signalling terms that make a trial with no click score 0 and treat "
    "the parties alike. Without signalling, its value is that of [Eberhard, Phys. Rev. A 47, R747 (1993)]. "
    + outcomes.GAME.rule,
    suggestions=suggestions,
)
