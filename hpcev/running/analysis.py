"""One task, from its problem to its result."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from hpcev.claims import facts_of
from hpcev.games import analysis as games
from hpcev.job.keys import KEYS
from hpcev.likelihood.options import Options, target_of
from hpcev.parallel.work import Runner
from hpcev.result import Confidences, History, Result
from hpcev.running.apparatus import apparatus_summary
from hpcev.running.context import in_context
from hpcev.running.posing import AnyProblem
from hpcev.running.problem import Problem
from hpcev.running.tail import TailProblem
from hpcev.running.wording import worded

if TYPE_CHECKING:
    from hpcev.likelihood.proof import Proof


@dataclass(frozen=True, eq=False)
class Findings:
    result: Result
    proof: "Proof | games.Proof"
    history: History | None


def analyse(problem: AnyProblem, runner: Runner) -> Findings:
    return _by_games(problem) if isinstance(problem, TailProblem) else _by_likelihood(problem, runner)


def _by_likelihood(problem: Problem, runner: Runner) -> Findings:
    from hpcev.likelihood import analysis  # Its kernels take longer to import than a game takes to play.

    counts, criterion = problem.counts, problem.criterion
    figures = analysis.analyse(counts, criterion, likelihood_options(problem), runner, problem.whole)
    result = _result(
        problem,
        counts=counts.total,
        test=criterion.test,
        claim=criterion.claim,
        verified=figures.verified,
        confidence=Confidences(**figures.confidences),
        witness_value=figures.witness_value,
        evidence=figures.evidence,
        annealing=figures.annealing,
        bound=figures.bound,
        bounds=figures.bounds,
        fit=figures.fit,
        warnings=figures.caveats,
        margin=figures.margin,
        margins=figures.margins,
        estimates=figures.estimates,
        apparatus=apparatus_summary(
            problem.job.apparatus, counts, (problem.unthinned or counts).total, figures.tolerance
        ),
    )
    return Findings(result, figures.proof, figures.history)


def _by_games(problem: TailProblem) -> Findings:
    figures = games.analyse(problem.shots, problem.design, problem.contest, problem.options)
    verified = figures.confidence.figure >= problem.job.require
    result = _result(
        problem,
        counts=problem.shots.total,
        test=problem.contest.test,
        claim=problem.contest.claim,
        verified=verified,
        confidence=Confidences(tail=figures.confidence),
        witness_value=figures.witness_value,
        evidence=None,
        annealing=None,
        bound=figures.bound,
        bounds=figures.bounds,
        fit=None,
        warnings=(),
        margin=figures.margin,
        game=figures.game,
        edges=figures.edges,
        apparatus=apparatus_summary(
            problem.job.apparatus,
            problem.shots,
            (problem.unthinned or problem.shots).total,
            problem.trial.tolerance_in_all(problem.job.apparatus),
        ),
        margins=problem.margins() if verified else None,
    )
    return Findings(result, figures.proof, None)


def _result(problem: AnyProblem, claim: str, **found: Any) -> Result:
    kind, cut = facts_of(claim)
    asked = {name: getattr(problem.job, name) for name, key in KEYS.items() if key.in_result}
    result = Result(
        task=problem.label,
        dims=problem.data.dims,
        common_rate=problem.common_rate,
        claim=str(claim),
        claim_kind=kind,
        claim_cut=cut,
        **asked,
        **found,
    )
    return in_context(worded(result), problem)


def likelihood_options(problem: Problem) -> Options:
    job, dimension = problem.job, problem.counts.dimension
    keys = {field.name: getattr(job, field.name) for field in fields(Options) if hasattr(job, field.name)}
    keys |= {"precision": job.precision_at(dimension), "chains": job.chains_at(dimension)}
    target = target_of(job.criterion, job.bound, problem.operands)
    return Options(operands=problem.operands, target=target, precision_is_open=job.precision is None, **keys)
