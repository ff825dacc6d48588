"""How many counts an imagined experiment needs with the method `tail`.

A tail bound allows a whole number of losses, so the chance of success falls and jumps as the shots grow. A plan
gives the size from which it stays high enough.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from math import ceil, sqrt

import numpy as np
from scipy.special import ndtri

from hpcev.errors import Caveat
from hpcev.games import Game
from hpcev.games.design import LEAST_EXPECTED
from hpcev.games.match import Match
from hpcev.games.score import Referee
from hpcev.job import Job, Task
from hpcev.planning.odds import Odds
from hpcev.planning.plan import MOST_COUNTS, RESOLUTION, Need, Plan, least_passing, within
from hpcev.planning.setup import Setup
from hpcev.planning.stopping import stops
from hpcev.running.caveats import NOT_RANDOM, input_caveats
from hpcev.running.tail import TailProblem


@dataclass(frozen=True)
class TailPlan(Plan):
    unused: tuple[str, ...]  # the settings that no game looks at
    better_share: (
        tuple[str, int] | None
    )  # a setting that holds the others back, and the share that it deserves
    by_bet: bool = False


def pose_plan(setup: Setup, job: Job) -> TailProblem:
    """The problem that the setup's counts would pose, at any size."""
    shares = dict(zip(setup.settings, setup.shares.tolist(), strict=True))
    job = replace(job, probabilities=shares if setup.random else None)
    return TailProblem.of(job, Task(0, None), setup.blank(ceil(1000 / setup.shares.min())))


def plan_tail(setup: Setup, job: Job) -> TailPlan:
    """The job's `state` is the criterion's target. The source is the setup's."""
    problem = pose_plan(setup, job)
    contest, odds = problem.contest, Odds(setup, problem)
    need = (
        need_of(odds, _least_shots(setup), int(MOST_COUNTS / setup.shares.sum()))
        if odds.in_the_end()
        else None
    )
    used = {problem.design.names[number] for game in contest.games for number in game.settings}
    return TailPlan(
        {"tail": need},
        contest.claim,
        contest.test,
        None if need else obstacle_to(odds),
        plan_warnings(problem),
        tuple(name for name in setup.settings if name not in used),
        _better_share(odds),
        contest.by_bet,
    )


def plan_warnings(problem: TailProblem) -> tuple[Caveat, ...]:
    """Without those that are about its stand-in shots, whose totals are equal and whose outcomes are all 0."""
    game = problem.job.game
    of_outcomes = game.caveats(problem.shots) if game and game.caveats else ()
    idle = [NOT_RANDOM, *of_outcomes]
    return tuple(caveat for caveat in input_caveats(problem) if caveat not in idle)


def _least_shots(setup: Setup) -> int:
    """The analysis refuses random settings that expect too few."""
    if not setup.random:
        return 1
    return ceil(LEAST_EXPECTED / setup.shares.min() * (1 + 1e-9 * (setup.shares % 1).any()))


def need_of(odds: Odds, least: int, most: int) -> Need | None:
    """For a source that is detected in the end, between these sizes."""
    game = min((game for game in odds.games if odds.lead(game) > 0), key=odds.lead)
    guess = _rough_size(odds, game, most)
    if odds.problem.job.stopping == "free":
        return stops(odds, ceil(guess), least, most) if guess < most else None
    return _fixed_need(odds, game, guess, least, most)


def _rough_size(odds: Odds, game: Game, most: int) -> float:
    if odds.problem.contest.by_bet:
        found = least_passing(lambda shots: odds.level - odds.mean_bet(game, shots).ln_chance(), 100, most)
        return found or most
    return odds.problem.job.require * _dearest(odds, game) * odds.threshold(game) / odds.lead(game) ** 2


def _dearest(odds: Odds, game: Game) -> float:
    return float((game.weights / odds.shares(game)).max())


def _fixed_need(odds: Odds, game: Game, guess: float, least: int, most: int) -> Need | None:
    setup, chance = odds.setup, cache(odds.chance)
    # One more loss is allowed about every 4·dearest/threshold shots, or sooner. Two such teeth must hold.
    window = min(8 * _dearest(odds, game) / odds.threshold(game), 64)

    def holding(level: float, guess: float, also: Callable[[int], bool] = lambda shots: True) -> int | None:
        def margin(shots: int) -> float:
            seen = chance(shots) if shots >= least else 0.0
            return float(ndtri(np.clip(seen, 1e-4, 1 - 1e-4)) - ndtri(level))

        first = shots = least_passing(margin, guess, most)
        while first and shots and shots <= first + window:
            passed = margin(shots) >= 0 and (shots > first or also(shots))
            shots += max(int(RESOLUTION * shots), 1)
            first = first if passed else shots if shots <= most else None
        return first

    # A user who simulates the rounded means of a small experiment should pass with them too.
    small = setup.has_effects and not setup.random
    if (half := holding(0.5, guess, lambda shots: not small or _rounded_means_pass(odds, shots))) is None:
        return None
    # The chance is itself estimated, so it must clear its mark by two standard errors.
    likely = holding(0.9 + 2 * sqrt(0.9 * 0.1 / odds.runs), 1.3 * half)
    return Need(half, likely and max(likely, half))


def _rounded_means_pass(odds: Odds, shots: int) -> bool:
    rounded = odds.setup.expected(shots)
    if not rounded.totals.all():
        return False
    problem = replace(odds.problem, shots=rounded)
    match = Match.of(problem.contest, Referee(rounded, problem.design))
    return match.survives(problem.job.tolerance, problem.job.require)


def obstacle_to(odds: Odds) -> str:
    if odds.in_the_end():
        return f"the source is so near the threshold that it would take over {MOST_COUNTS:.0e}"
    if odds.in_the_end(tolerant=False):
        return (
            f"the source looks, {within(odds.problem.job)}, like a state that the criterion does not detect"
        )
    if odds.problem.contest.graph:
        detected = sum(odds.lead(game, tolerant=False) > 1e-11 for game in odds.games)
        return (
            f"in these settings the criterion detects {detected} of the source's {len(odds.games)} edges, and "
            "they do not join all its qubits"
        )
    return "in these settings the criterion does not detect this source"


def _better_share(odds: Odds) -> tuple[str, int] | None:
    """The bounds are best with shots in proportion to the weights."""
    game, *others = odds.games
    if others or len(game.settings) < 2:
        return None
    prices = game.weights / odds.shares(game)
    second, first = prices.argsort()[-2:]
    if prices[first] < 2.5 * prices[second]:
        return None
    return odds.problem.design.names[game.settings[first]], round(game.weights[first] / prices[second])
