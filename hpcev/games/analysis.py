"""From shots to a confidence: choose the games before looking, score them, and bound the chance of that score."""

from bisect import bisect_left
from dataclasses import astuple, dataclass, replace

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.cuts import Cut
from hpcev.counts import Shots
from hpcev.games.design import Design
from hpcev.games.edges import largest_region
from hpcev.games.game import Contest
from hpcev.games.match import Match, Verdict
from hpcev.games.score import Referee, Score
from hpcev.result import Bound, Confidence, EdgeConfidence, EdgesSummary, GameSummary, SettingScore


@dataclass(frozen=True, eq=False)
class Options:
    require: float
    tolerance: float
    bound: str | None  # "fidelity", "tolerance", or the criterion's own: "schmidt" or "qubits"
    for_fidelity: Contest | None = None  # the contest that bounds the fidelity, if it is another one


@dataclass(frozen=True, eq=False)
class Proof:
    """What an audit rechecks. With these numbers, the bounds in `bounds.py` give the confidence."""

    multipliers: Array  # for each game, a row of θ, μ and λ
    score: Score  # of the deciding game


@dataclass(frozen=True, eq=False)
class Figures:
    confidence: Confidence
    witness_value: float | None
    game: GameSummary
    edges: EdgesSummary | None
    bound: Bound | None
    margin: float | None
    proof: Proof


def analyse(shots: Shots, design: Design, contest: Contest, options: Options) -> Figures:
    referee = Referee(shots, design)
    match = Match.of(contest, referee)
    verdict = match.verdict(options.tolerance)
    confidence, score = verdict.confidence, match.scores[verdict.deciding]
    in_doubt = shots.common_rate and not options.tolerance and confidence >= options.require
    return Figures(
        confidence=Confidence(confidence, 0.0, confidence, confidence),
        witness_value=match.witness_value(verdict.deciding) if len(score.shots) else None,
        game=game_summary(shots, match, verdict.deciding),
        edges=edges_summary(contest, verdict, options.require),
        bound=_bound(shots, match, verdict, referee, options),
        margin=match.largest_tolerance(options.require) if in_doubt else None,
        proof=Proof(np.array(list(map(astuple, verdict.multipliers))), score),
    )


def game_summary(shots: Shots, match: Match, deciding: int) -> GameSummary:
    game, score, names = match.contest.games[deciding], match.scores[deciding], shots.setting_names
    estimate = match.witness_value(deciding)
    if game.flawless is not None:
        estimate = game.flawless - float(score.weights @ score.rates)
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
    )


def edges_summary(contest: Contest, verdict: Verdict, require: float) -> EdgesSummary | None:
    if contest.graph is None:
        return None
    return EdgesSummary(
        tuple(map(EdgeConfidence, map(tuple, contest.graph.edges.tolist()), verdict.confidences)),
        largest_region(contest.graph, [confidence >= require for confidence in verdict.confidences]),
    )


def _bound(shots: Shots, match: Match, verdict: Verdict, referee: Referee, options: Options) -> Bound | None:
    require, tolerance, cut = options.require, options.tolerance, Cut.parse(None, shots.dims)
    if options.bound == "tolerance":
        return Bound.of("tolerance", match.largest_tolerance(require), cut).beside(
            verdict.confidence >= require, by_game=True
        )
    if options.bound == "fidelity":
        if options.for_fidelity:
            match = Match.of(options.for_fidelity, referee)
            verdict = match.verdict(tolerance)
        bound = Bound.of("fidelity", match.least_fidelity(verdict.deciding, require, tolerance), cut)
        phase = match.contest.games[verdict.deciding].phase
        if (
            options.for_fidelity and len(match.scores) > 1 and bound.value
        ):  # The result's `game` is another one.
            return replace(bound, statement=f"{bound.statement}, for the best phase, θ = {phase:.4f}")
        return bound
    if options.bound == "schmidt":  # A Schmidt number of k allows a fidelity of at most k/d.
        d = shots.dims[0]
        least = 1 + bisect_left(
            range(1, d), True, key=lambda k: not match.rules_out(0, require, tolerance, k / d)
        )
        words = (
            f"the Schmidt number is at least {least}"
            if least > 1
            else "the data give no bound on the Schmidt number"
        )
        return Bound("schmidt", float(least), words)
    if edges := edges_summary(match.contest, verdict, require):
        size = len(edges.largest)
        words = (
            f"{size} of the {shots.parties} qubits form one region that is entangled across every cut of it"
        )
        return Bound("qubits", float(size), words if size else "the data show no entangled edge")
    return None
