"""From shots to a confidence: choose the games before looking, score them, and bound the chance of that score."""

from dataclasses import astuple, dataclass, replace
from functools import cache

import numpy as np

from hpcev.algebra import Array
from hpcev.claims import FROM_NEGATIVITY, bound_names
from hpcev.counts import Shots
from hpcev.counts.apparatus import Apparatus
from hpcev.games import GAMES
from hpcev.games.amounts import from_fidelity
from hpcev.games.design import Design
from hpcev.games.dicke import least_depth
from hpcev.games.game import Contest
from hpcev.games.match import Match, Verdict
from hpcev.games.regions import largest_region
from hpcev.games.score import Referee, Score
from hpcev.result import Bound, Confidence, EdgeConfidence, EdgesSummary, GameSummary, SettingScore
from hpcev.targets.target import Target


@dataclass(frozen=True, eq=False)
class Options:
    require: float
    apparatus: Apparatus
    bound: str | tuple[str, ...] | None  # with None, a game gives its own, if it has one
    for_fidelity: Contest | None = None  # the contest that bounds the fidelity, if it is another one
    target: Target | None = None  # the job's own


@dataclass(frozen=True, eq=False)
class Proof:
    """What an audit rechecks. With these numbers, `bounds.py` or `wealth.py` gives the confidence."""

    multipliers: Array  # for each game, a row of θ, μ and λ
    score: Score  # of the deciding game
    nodes: Array | None = None  # if the games are judged by the bet: a row of stakes for each


@dataclass(frozen=True, eq=False)
class Figures:
    confidence: Confidence
    witness_value: float | None
    game: GameSummary
    edges: EdgesSummary | None
    bound: Bound | None
    margin: float | None
    proof: Proof
    bounds: tuple[Bound, ...] = ()


def analyse(shots: Shots, design: Design, contest: Contest, options: Options) -> Figures:
    referee = Referee(shots, design)
    match = Match.of(contest, referee)
    verdict = match.verdict(options.apparatus.tolerance)
    confidence, score = verdict.confidence, match.scores[verdict.deciding]
    needs_margin = shots.common_rate and not options.apparatus.covers_drift and confidence >= options.require
    bounds = find_bounds(match, design, referee, options)
    return Figures(
        confidence=Confidence(confidence, 0.0, confidence, confidence),
        witness_value=match.witness_value(verdict.deciding) if len(score.shots) else None,
        game=game_summary(shots, match, verdict.deciding),
        edges=edges_summary(contest, verdict, options.require),
        bound=bounds[0] if bounds else None,
        bounds=bounds,
        margin=match.largest_tolerance(options.require) if needs_margin else None,
        proof=Proof(np.array(list(map(astuple, verdict.multipliers))), score, verdict.nodes),
    )


def game_summary(shots: Shots, match: Match, deciding: int) -> GameSummary:
    game, score = match.contest.games[deciding], match.scores[deciding]
    names = match.contest.setting_names or shots.setting_names
    estimate = match.witness_value(deciding)
    if game.perfect_score is not None:
        estimate = game.perfect_score - float(score.weights @ score.rates)
    # For edges, a setting that this one does not use may serve another.
    games = match.contest.games if match.contest.graph else (game,)
    used = {number for each in games for number in each.settings}
    columns = (game.weights.tolist(), score.shots.tolist(), score.summed_losses.tolist())
    return GameSummary(
        threshold=game.threshold,
        tries=match.contest.tries,
        estimate=estimate if game.settings else None,
        standard_error=score.standard_error if game.settings else None,
        settings=tuple(map(SettingScore, (names[number] for number in game.settings), *columns)),
        unused=(*(name for number, name in enumerate(names) if number not in used), *shots.ungrouped),
        phase=game.phase,
        inequality=game.inequality,
        name=match.contest.name,
        variant=match.contest.variant,
        estimate_kind=game.estimate_kind,
        fractional=not game.binary,
        by_bet=match.contest.by_bet,
    )


def edges_summary(contest: Contest, verdict: Verdict, require: float) -> EdgesSummary | None:
    if contest.graph is None:
        return None
    return EdgesSummary(
        tuple(map(EdgeConfidence, map(tuple, contest.graph.edges.tolist()), verdict.confidences)),
        largest_region(contest.graph, [confidence >= require for confidence in verdict.confidences]),
    )


def find_bounds(match: Match, design: Design, referee: Referee, options: Options) -> tuple[Bound, ...]:
    @cache
    def find(name: str | None) -> Bound | None:
        if name in FROM_NEGATIVITY:
            fidelity = find("fidelity")
            return fidelity and from_fidelity(name, fidelity)
        return find_bound(match, design, referee, replace(options, bound=name))

    return tuple(filter(None, map(find, bound_names(options.bound) or [None])))


def find_bound(match: Match, design: Design, referee: Referee, options: Options) -> Bound | None:
    """The one bound that the options name."""
    require = options.require
    tolerance = options.apparatus.tolerance
    if options.bound == "tolerance":
        return Bound("tolerance", match.largest_tolerance(require))
    if options.bound == "fidelity":
        if options.for_fidelity:
            match = Match.of(options.for_fidelity, referee)
        deciding = match.verdict(tolerance).deciding
        # The result's `game` is then another one, and cannot tell which phase was best.
        chose_phase = options.for_fidelity and len(match.scores) > 1
        phase = match.contest.games[deciding].phase if chose_phase else None
        return Bound("fidelity", match.least_fidelity(deciding, require, tolerance), phase=phase)
    if options.bound == "depth":
        assert options.target is not None
        return Bound("depth", float(least_depth(match, options.target, design.parties, require, tolerance)))
    own = GAMES[match.contest.name].own_bound
    if own is None:
        return None
    return Bound(own.quantity.name, float(own.find(match, design, require, tolerance)))
