"""Bell inequalities with a coefficient c(x|s) for each outcome x of each setting s, judged by the bet.

With q_s the setting's share of the shots and L the local bound, a shot gains c(x|s)/q_s − L, scaled so that the
worst is −1. There is no term that depends on the setting alone: where L = 0, a trial with no click gains nothing
and loses nothing, and so adds no noise.

It is still a `Game`. A shot's loss is how far c(x|s)/q_s falls short of its largest value over all settings.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import prod
from typing import ClassVar

import numpy as np

from hpcev.algebra import Array
from hpcev.counts import Shots
from hpcev.counts.settings import short_name
from hpcev.errors import InputError, quoted
from hpcev.games import bell
from hpcev.games.bits import parties_in
from hpcev.games.design import Design
from hpcev.games.game import Contest, Game
from hpcev.targets.target import Target

MOST_STRATEGIES = 2**20

Outcome = tuple[int, ...]  # a number for each party, from 0
Table = Mapping[Outcome, float]  # one setting's coefficients. The outcomes that it leaves out have 0


@dataclass(frozen=True)
class OutcomeLosses:
    """Some outcomes have losses of their own, and all the others share one."""

    binary: ClassVar[bool] = False
    dims: tuple[int, ...]
    listed: tuple[tuple[Outcome, float], ...]
    other: float
    support: int  # a mask of the parties that the loss depends on, with party 1 highest

    @property
    def uniform_mean(self) -> float:
        seen = prod(self.dims[party] for party in parties_in(self.support, len(self.dims)))
        return self.other + sum(loss - self.other for _, loss in self.listed) / seen

    def losses(self, outcomes: Array) -> Array:
        if set(self.dims) == {2}:
            outcomes = np.unpackbits(outcomes, axis=0, count=len(self.dims))
        # A file may keep the outcome of a party under an I, which the local bound knows nothing of.
        seen = parties_in(self.support, len(self.dims))
        losses = np.full(outcomes.shape[1], self.other)
        for outcome, loss in self.listed:
            losses[(outcomes[seen] == np.array(outcome)[seen, None]).all(axis=0)] = loss
        return losses


@dataclass(frozen=True, eq=False, kw_only=True)
class OutcomeGame(Game):
    neutral_loss: float  # that of the coefficient 0
    summed_ranges: float  # Σ_s (max c − min c)
    leeway: tuple[float, float] = (1.0, 1.0)  # see `Design.leeway`

    @property
    def tolerance_cost(self) -> float:
        return self.summed_ranges

    def dearest(self, planned: Array) -> float:
        best, worst = self._values(np.array([0.0, 1.0]))
        return super().dearest(planned) * max(1.0, float(best - worst))

    def allowing_prediction(self, design: Design) -> Game:
        return replace(self, leeway=design.leeway)

    def gains(self, losses: Array, rate: float) -> Array:
        bound = self.neutral_loss - rate
        worst = self._values(np.ones(1))
        return (self._values(losses) - bound) / (bound - worst)

    def _values(self, losses: Array) -> Array:
        """c/q in units of its range, as if the source had made the setting as likely as suits it best."""
        least, most = self.leeway
        values = self.neutral_loss - losses
        return np.where(values > 0, values / most, values / least)


def build(design: Design, target: Target) -> Contest:
    parts = [name.split("|", 1) for name in target.inequality_settings]
    outcomes = read_outcomes([outcome for outcome, _ in parts], design.dims)
    tables: dict[int, dict[Outcome, float]] = {}
    for (_, setting), outcome, coefficient in zip(
        parts, outcomes, target.inequality_coefficients, strict=True
    ):
        table = tables.setdefault(bell.setting_number(design, setting), {})
        table[outcome] = table.get(outcome, 0.0) + coefficient
    return Contest((game_of(design, tables),), bell.CLAIM, by_bet=True)


def read_outcomes(texts: list[str], dims: tuple[int, ...]) -> list[Outcome]:
    """As in a file, + is the outcome 0, and the 0 or − beside it is then the outcome 1.

    >>> read_outcomes(["02", "1:10"], (3, 12)), read_outcomes(["+0", "00"], (2, 2))
    ([(0, 2), (1, 10)], [(0, 1), (1, 1)])
    """
    signs = set("".join(texts).replace("−", "-"))
    if signs in ({"+"}, {"-"}, {"+", "0"}, {"+", "-"}) and set(dims) == {2}:
        texts = [text.translate(str.maketrans("+0-−", "0111")) for text in texts]
    return [_read_outcome(text, dims) for text in texts]


def _read_outcome(text: str, dims: tuple[int, ...]) -> Outcome:
    cells = text.split(":") if ":" in text else list(text)
    if len(cells) != len(dims) or not all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells):
        raise InputError(
            f"inequality: the outcome {quoted(text)} is not one digit for each of {len(dims)} parties. Write the "
            "outcome before the bar and the setting after it, as in 01|10=-1. Above 9, use colons: 10:3|01=1."
        )
    outcome = tuple(map(int, cells))
    for party, (value, dimension) in enumerate(zip(outcome, dims, strict=True), 1):
        if value >= dimension:
            raise InputError(
                f"inequality: the outcome {quoted(text)} does not exist, since party {party} has the outcomes 0 to "
                f"{dimension - 1}. Count the outcomes from 0, and check `dims`."
            )
    return outcome


def outcome_text(outcome: Outcome) -> str:
    separator = ":" if max(outcome) > 9 else ""
    return separator.join(map(str, outcome))


def game_of(design: Design, tables: Mapping[int, Table]) -> OutcomeGame:
    """No setting is dropped: the shots of one with no coefficients gain −L."""
    tables = {number: {x: c for x, c in table.items() if c} for number, table in tables.items()}
    tables = {number: table for number, table in tables.items() if table}
    choices = {number: bell.choices_in(design, number) for number in tables}
    _check_size(design, [choice for chosen in choices.values() for choice in chosen])
    dense = {number: _dense(design, number, table) for number, table in tables.items()}
    bound = local_bound(list(choices.values()), list(dense.values()))

    settings = tuple(design.measured)
    shares = design.planned[list(settings)] / design.planned.sum()
    tops = np.array([dense[number].max() if number in dense else 0.0 for number in settings])
    bottoms = np.array([dense[number].min() if number in dense else 0.0 for number in settings])
    bell.check_violable(float(tops.sum()) - bound, float(abs(tops).sum() + abs(bottoms).sum()))
    highest = float((tops / shares).max())
    span = highest - float((bottoms / shares).min())

    rules = []
    for number, share in zip(settings, shares.tolist(), strict=True):
        listed = tuple((x, (highest - c / share) / span) for x, c in tables.get(number, {}).items())
        support = bell.mask_of(choices.get(number, []), design.parties)
        rules.append(OutcomeLosses(design.dims, listed, highest / span, support))
    named = {
        f"{outcome_text(outcome)}|{bell.name_of(design, number)}": coefficient
        for number, table in sorted(tables.items())
        for outcome, coefficient in sorted(table.items())
    }
    return OutcomeGame(
        settings,
        span * shares,
        tuple(rules),
        threshold=highest - bound,
        perfect_score=highest,
        inequality=named,
        estimate_kind="inequality",
        neutral_loss=highest / span,
        summed_ranges=float((tops - bottoms).sum()),
    )


def _check_size(design: Design, choices: list[bell.Choice]) -> None:
    strategies = prod(design.dims[party] for party, _ in set(choices))
    if strategies > MOST_STRATEGIES:
        raise InputError(
            f"inequality: its {len(set(choices))} settings over all parties allow more than {MOST_STRATEGIES} "
            "deterministic strategies, too many to find its local bound. Use fewer settings, or merge outcomes."
        )


def _dense(design: Design, setting: int, table: Table) -> Array:
    """The coefficients, with an axis for each party that the setting does not ignore."""
    parties = [party for party, _ in bell.choices_in(design, setting)]
    dense = np.zeros([design.dims[party] for party in parties])
    for outcome, coefficient in table.items():
        kept = tuple(outcome[party] for party in parties)
        if sum(kept) != sum(outcome):
            raise InputError(
                f"inequality: the setting {quoted(short_name(bell.name_of(design, setting)))} ignores the parties "
                f"under an I, and the outcome {outcome_text(outcome)} does not. Write 0 for those parties."
            )
        dense[kept] = coefficient
    return dense


def local_bound(choices: list[list[bell.Choice]], tables: list[Array]) -> float:
    """The largest value over the strategies that fix an outcome for each label of each party.

    >>> same, different = np.eye(3), 1 - np.eye(3)
    >>> local_bound([[(0, a), (1, b)] for a in "01" for b in "01"], [same, same, same, different])
    3.0
    """
    axes = sorted({choice for chosen in choices for choice in chosen})
    values = np.zeros([1] * len(axes))
    for chosen, table in zip(choices, tables, strict=True):
        sizes = dict(zip(chosen, table.shape, strict=True))
        values = values + table.reshape([sizes.get(axis, 1) for axis in axes])
    return float(values.max())


def check_shots(shots: Shots, design: Design, target: Target, contest: Contest) -> None:
    """A setting with coefficients must have come up."""
    game = contest.games[0]
    for number, rule in zip(game.settings, game.rules, strict=True):
        assert isinstance(rule, OutcomeLosses)
        if rule.listed:
            bell.check_came_up(shots, design, number)


def usual_settings(target: Target, qubits: int) -> tuple[str, ...]:
    names = {name.split("|", 1)[1] for name in target.inequality_settings}
    return bell.CHSH if names <= set(bell.CHSH) else tuple(sorted(names))


GAME = replace(
    bell.GAME,
    name="outcomes",
    build=build,
    test="a Bell inequality on outcomes",
    variants={},
    rule="Each shot scored the coefficient of its outcome, divided by its setting's planned share of the shots.",
    usual_settings=usual_settings,
    read_target=None,
    check_shots=check_shots,
    suggestions=None,
    on_outcomes=True,
    condition="No measurement is trusted, but the recorded shots must be all the trials or a fair sample of them, "
    "and the source must have behaved as assumed.",
)
