"""How many stabilisers must be drawn. The draws are planned as the shots of one random setting."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from hpcev.algebra import Array
from hpcev.counts.apparatus import Apparatus
from hpcev.games.bits import parties_in
from hpcev.games.draws import Draws
from hpcev.games.rules import Parities
from hpcev.games.sampled import SETTING
from hpcev.job import Job
from hpcev.planning.draws import drawn_stabilisers, most_draws
from hpcev.planning.losses import in_levels, losses_in
from hpcev.planning.odds import Odds, Pair
from hpcev.planning.plan import Need, least_passing
from hpcev.planning.setup import Setup
from hpcev.planning.tail import TailPlan, need_of, obstacle_to, plan_warnings, pose_plan
from hpcev.running.tail import TailProblem, read_target

# So many draws stand for the whole group.
TYPICAL_DRAWS = 400
# A draw's mean is then known so well that more shots gain nothing. A plan for more is that for these.
MOST_SHOTS = 1000
COMPARED_SHOTS = (1, 10, 100)


@dataclass(frozen=True)
class DrawsPlan(TailPlan):
    """Its `needs` are numbers of draws with `shots` each, or else the shots for each of a given number of draws."""

    shots: int | None = None
    draws_by_shots: tuple[tuple[int, Need | None], ...] = ()
    settings: tuple[str, ...] = ()  # the draws to measure


@dataclass(frozen=True, eq=False)
class DrawOdds(Odds):
    """Its setup has one random setting, whose shots are the draws."""

    distribution: tuple[Array, Array]

    @cached_property
    def _places(self) -> Array:
        return np.zeros(1, int)

    @cached_property
    def _distributions(self) -> dict[Pair, tuple[Array, Array]]:
        return {(0, self.problem.contest.games[0].rules[0]): self.distribution}


@dataclass(frozen=True, eq=False)
class Group:
    """The target's stabilisers, as the source and the apparatus show them."""

    setup: Setup  # with the draws that stand for all
    problem: TailProblem

    def odds(self, shots: int) -> DrawOdds:
        one_setting = replace(
            self.setup, settings=(SETTING,), shares=np.ones(1), random=True, apparatus=Apparatus()
        )
        return DrawOdds(one_setting, self.problem, self._losses(min(shots, MOST_SHOTS)))

    def _losses(self, shots: int) -> tuple[Array, Array]:
        """A shot's corrected parity is taken as ± its typical size. That is exact if 0 and 1 are misread alike."""
        means, sizes = self._parities
        wins = np.arange(shots + 1)
        chance = ((1 + means / sizes) / 2).clip(0, 1)[:, None]
        ln_ways = gammaln(shots + 1) - gammaln(wins + 1) - gammaln(shots - wins + 1)
        chances = np.exp(ln_ways + xlogy(wins, chance) + xlog1py(shots - wins, -chance))
        losses = self._rule.of_means(np.outer(sizes, 2 * wins / shots - 1))
        likely = chances > 1e-12
        return in_levels(losses[likely], chances[likely])

    @property
    def _rule(self) -> Draws:
        rule = self.problem.contest.games[0].rules[0]
        assert isinstance(rule, Draws)
        return rule

    @cached_property
    def _parities(self) -> tuple[Array, Array]:
        """For each draw, the mean of its signed parity after any correction, and the size of one shot's."""
        rule = self._rule
        # The correction undoes the readout in the mean. An imbalance hardly moves the parity of many bits.
        corrected = replace(self.setup, apparatus=replace(self.setup.apparatus, readout=None, imbalance=0.0))
        squares = np.ones(rule.qubits) if rule.values is None else (rule.values**2).mean(axis=1)
        means, sizes = [], []
        for setting, check in zip(self.problem.design.names, rule.checks, strict=True):
            _, chances = losses_in(corrected, setting).distribution(Parities(rule.qubits, (check,)))
            means.append(chances[0] - chances[1])
            sizes.append(np.sqrt(squares[parties_in(check[0], rule.qubits)].prod()))
        return np.array(means), np.array(sizes)


def plan_draws(setup: Setup, job: Job, shots: int | None) -> DrawsPlan:
    """The draws that are needed with so many shots each. With None, the shots that the setup's own draws need."""
    qubits = len(setup.dims)
    target = read_target(job, setup.dims)
    settings = drawn_stabilisers(target, qubits, min(TYPICAL_DRAWS, most_draws(qubits)), job.seed)
    typical = replace(setup, settings=settings, shares=np.ones(len(settings)))
    group = Group(typical, pose_plan(typical, job))
    odds = cache(group.odds)

    @cache
    def draws_with(each: int) -> Need | None:
        return need_of(odds(each), least=1, most=most_draws(qubits)) if odds(each).in_the_end() else None

    def shots_for(chance: float) -> int | None:
        return least_passing(lambda each: odds(each).chance(len(setup.settings)) - chance, 1, MOST_SHOTS)

    if shots is None:
        half = shots_for(0.5)
        need = Need(half, shots_for(0.9)) if half else None
        chosen = setup.settings
    else:
        need = draws_with(shots)
        chosen = (
            drawn_stabilisers(target, qubits, need.nine_in_ten or need.expected, job.seed) if need else ()
        )
    obstacle = None
    if need is None and not odds(1).in_the_end():
        obstacle = obstacle_to(odds(1))
    elif need is None and shots is None:
        obstacle = f"{len(setup.settings)} draws are too few, however many shots each has"
    elif need is None:
        obstacle = f"it would take more than the {most_draws(qubits)} distinct stabilisers that hpcev draws"
    contest = group.problem.contest
    compared = sorted({*COMPARED_SHOTS, shots or 1})
    return DrawsPlan(
        {"tail": need},
        contest.claim,
        contest.test,
        obstacle,
        plan_warnings(group.problem),
        unused=(),
        better_share=None,
        shots=shots,
        draws_by_shots=tuple((each, draws_with(each)) for each in compared),
        settings=chosen,
    )
