"""Losses that are corrected for misread bits.

With M the chances of reading x for y, a loss ℓ(y) becomes ℓ̃(x) = Σ_y M⁻¹(y|x) ℓ(y). Its mean over the bits that
were read is that of ℓ over the true bits. In a loss that is linear in each qubit's ±1, this puts a corrected value
z in place of that ±1. A range that is too wide only lowers the confidence.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import ClassVar

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import InputError
from hpcev.games.bits import OfShots, count_ones, numbered, outcomes_of, over_parties, parties_in
from hpcev.games.draws import Draws
from hpcev.games.game import Contest, Game
from hpcev.games.rules import TABULATED, Agreement, Collective, Parities, Rule, SumOfParities, rounded_up

# Beyond this width of a range, no data can show anything, and the threshold loses its digits.
WIDEST = 1e9


@dataclass(frozen=True, eq=False)
class Unbiased:
    """A function of the bits that were read, with limits that it keeps, and its mean over random bits."""

    evaluate: OfShots
    low: float
    high: float
    uniform_mean: float

    def scaled(self, factor: float, offset: float = 0.0) -> "Unbiased":
        low, high = sorted((factor * self.low + offset, factor * self.high + offset))
        mean = factor * self.uniform_mean + offset
        return Unbiased(lambda outcomes: factor * self.evaluate(outcomes) + offset, low, high, mean)


@dataclass(frozen=True, eq=False)
class Corrected:
    """ℓ̃, scaled from its range to that from 0 to 1."""

    binary: ClassVar[bool] = False
    support: int
    unbiased: Unbiased

    @property
    def uniform_mean(self) -> float:
        return (self.unbiased.uniform_mean - self.unbiased.low) / (self.unbiased.high - self.unbiased.low)

    def losses(self, outcomes: Array) -> Array:
        low, high = self.unbiased.low, self.unbiased.high
        return rounded_up((self.unbiased.evaluate(outcomes) - low) / (high - low))


def corrected_values(rates: Array) -> Array:
    """z for each qubit and bit, from its chances of reading 1 for 0, and 0 for 1.

    >>> corrected_values(np.array([[0.0, 0.0], [0.0, 0.2]])).round(9).tolist()
    [[1.0, -1.0], [1.0, -1.5]]
    """
    up, down = rates.T
    return np.column_stack([1 + up - down, -1 + up - down]) / (1 - up - down)[:, None]


def with_readout(contest: Contest, rates: Array) -> Contest:
    """The games are those that would be played without the correction."""
    if not rates.any():
        return contest
    values = corrected_values(rates)

    @cache
    def corrected(rule: Rule) -> tuple[Rule, float, float]:
        with np.errstate(over="ignore", invalid="ignore"):
            found = correct(rule, values)
        if not found[2] - found[1] < WIDEST:
            raise InputError(
                f"`readout`: with these rates on {rule.support.bit_count()} qubits, the correction magnifies a shot's "
                f"loss more than {WIDEST:.0e} times, so no number of shots could show anything. Check the rates, or "
                'test a few qubits at a time, as criterion = "edges" does.'
            )
        return found

    def of_game(game: Game) -> Game:
        if not game.rules:
            return game
        rules, lows, highs = zip(*map(corrected, game.rules), strict=True)
        weights = game.weights * np.subtract(highs, lows)
        return replace(game.raised_by(-float(game.weights @ lows)), rules=rules, weights=weights)

    return replace(contest, games=tuple(map(of_game, contest.games)))


def correct(rule: Rule, values: Array) -> tuple[Rule, float, float]:
    """The new rule, and the values of ℓ̃ that its losses 0 and 1 stand for."""
    if isinstance(rule, Draws):
        draws = replace(rule, values=values)
        return draws, (1 - draws.largest_parity) / 2, (1 + draws.largest_parity) / 2
    unbiased = _unbiased(rule, values)
    return Corrected(rule.support, unbiased), unbiased.low, unbiased.high


def _unbiased(rule: Rule, values: Array) -> Unbiased:
    parties = parties_in(rule.support, len(values))
    if isinstance(rule, Parities) and len(rule.checks) == 1:
        odd = rule.checks[0][1]
        return _product(values, parties).scaled(0.5 if odd else -0.5, 0.5)
    if len(parties) <= TABULATED:
        return _tabulated(rule, values, parties)
    if isinstance(rule, Agreement) or (isinstance(rule, Parities) and rule.is_agreement):
        return _all_equal(values, parties).scaled(-1, 1)
    if isinstance(rule, SumOfParities):
        low, high = rule.range
        terms = [_product(values, parties_in(mask, len(values))).scaled(share) for mask, share in rule.terms]
        return _sum(terms).scaled(1 / (high - low), -low / (high - low))
    if isinstance(rule, Collective):
        low, high = rule.range
        return _collective(rule, values).scaled(-1 / (high - low), high / (high - low))
    raise InputError(
        f"`readout` cannot correct this game: a shot loses by several stabilisers on {len(parties)} qubits at once, "
        f'and that can be undone on at most {TABULATED}. Use criterion = "edges", which tests one generator at a '
        'time, or measure stabilisers that are drawn at random, with design = "sampled".'
    )


def _product(factors: Array, parties: Array) -> Unbiased:
    """Of factors[party, its bit]. The extremes are exact: each comes from an extreme of the earlier factors."""
    low = high = 1.0
    for first, second in factors[parties].tolist():
        candidates = (low * first, low * second, high * first, high * second)
        low, high = min(candidates), max(candidates)
    mean = float(factors[parties].mean(axis=1).prod())
    return Unbiased(over_parties(np.multiply, factors, parties), low, high, mean)


def _sum(terms: list[Unbiased]) -> Unbiased:
    return Unbiased(
        lambda outcomes: sum((term.evaluate(outcomes) for term in terms), np.zeros(outcomes.shape[1])),
        sum(term.low for term in terms),
        sum(term.high for term in terms),
        sum(term.uniform_mean for term in terms),
    )


def _tabulated(rule: Rule, values: Array, parties: Array) -> Unbiased:
    table = rule.losses(outcomes_of(parties, len(values))).astype(float)
    for z in values[parties]:  # Each turn moves the first qubit to the end.
        inverse = np.column_stack([1 + z, 1 - z]) / 2
        table = (inverse @ table.reshape(2, -1)).T.ravel()
    low, high, mean = float(table.min()), float(table.max()), float(table.mean())
    return Unbiased(lambda outcomes: table[numbered(outcomes, parties)], low, high, mean)


def _all_equal(values: Array, parties: Array) -> Unbiased:
    """U + V, for all zeros and all ones. |UV| is at most m², so the smaller of the two is at most m."""
    zeros, ones = _product((1 + values) / 2, parties), _product((1 - values) / 2, parties)
    smaller = float((np.sqrt(abs(1 - values[parties] ** 2)).max(axis=1) / 2).prod())
    low, high = min(zeros.low, ones.low) - smaller, max(zeros.high, ones.high) + smaller
    return replace(_sum([zeros, ones]), low=low, high=high)


def _collective(rule: Collective, values: Array) -> Unbiased:
    """J²/N = 1/4 + Σ_{i≠j} z_i z_j / 4N, and in Z the chance of the target's number of ones."""
    terms = [_pairs(values).scaled(1 / (4 * rule.qubits), 1 / 4)]
    if rule.excitations is not None:
        terms.append(_exactly(rule.excitations, values))
    found = _sum(terms)
    if (values != values[0]).any():
        return found
    # With equal rates only the number of ones matters, so the range is exact.
    ones = np.arange(rule.qubits + 1)
    tallies = np.column_stack([rule.qubits - ones, ones])
    table = 1 / 4 + ((tallies @ values[0]) ** 2 - tallies @ values[0] ** 2) / (4 * rule.qubits)
    if rule.excitations is not None:
        of_zeros, of_ones = (_powers(z, rule.qubits, rule.excitations) for z in values[0].tolist())
        table += (of_zeros[::-1] * of_ones[:, ::-1]).sum(axis=1)
    low, high = float(table.min()), float(table.max())
    return Unbiased(lambda outcomes: table[count_ones(outcomes)], low, high, found.uniform_mean)


def _pairs(values: Array) -> Unbiased:
    """Σ_{i≠j} z_i z_j = (Σ z)² − Σ z²."""
    everyone = np.arange(len(values))
    total, squares = over_parties(np.add, values, everyone), over_parties(np.add, values**2, everyone)
    largest, means = abs(values).max(axis=1), values.mean(axis=1)
    return Unbiased(
        lambda outcomes: total(outcomes) ** 2 - squares(outcomes),
        -float(largest @ largest),
        float(largest.sum() ** 2 - largest @ largest),
        float(means.sum() ** 2 - means @ means),
    )


def _exactly(ones: int, values: Array) -> Unbiased:
    """The coefficient of u^ones in Π [(1 + z) + u(1 − z)]/2.

    It is a sum of some of the M⁻¹(y|x). All of those add up to 1, and their sizes to at most Π max |z|.
    """
    qubits = len(values)
    if 2 * ones > qubits:
        return _exactly(qubits - ones, -values)

    def coefficient(z: Array) -> Array:
        found = np.zeros((ones + 1, z.shape[1]))
        found[0] = 1
        for row in z:
            raised = found[:-1] * ((1 - row) / 2)
            found *= (1 + row) / 2
            found[1:] += raised
        return found[ones]

    def evaluate(outcomes: Array) -> Array:
        blocks = np.array_split(
            np.unpackbits(outcomes, axis=0, count=qubits), outcomes.shape[1] // 1024 + 1, 1
        )
        return np.concatenate([coefficient(np.take_along_axis(values, bits, axis=1)) for bits in blocks])

    size = float(abs(values).max(axis=1).prod())
    mean = float(coefficient(values.mean(axis=1, keepdims=True))[0])
    return Unbiased(evaluate, (1 - size) / 2, (1 + size) / 2, mean)


def _powers(z: float, highest: int, degree: int) -> Array:
    """Row n holds the coefficients of ([(1 + z) + u(1 − z)]/2)^n, up to this degree."""
    rows = np.zeros((highest + 1, degree + 1))
    rows[0, 0] = 1
    for n in range(highest):
        rows[n + 1] = rows[n] * ((1 + z) / 2)
        rows[n + 1, 1:] += rows[n, :-1] * ((1 - z) / 2)
    return rows
