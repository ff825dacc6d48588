"""One task, from its problem to its result."""

from dataclasses import dataclass, fields

from hpcev.job.context import in_context
from hpcev.job.tasks import Problem
from hpcev.likelihood import analysis
from hpcev.likelihood.options import Options
from hpcev.likelihood.proof import Proof
from hpcev.parallel.work import Runner
from hpcev.result import Confidences, History, Result


@dataclass(frozen=True, eq=False)
class Findings:
    result: Result
    proof: Proof
    history: History


def analyse(problem: Problem, runner: Runner) -> Findings:
    counts, job = problem.counts, problem.job
    figures = analysis.analyse(counts, problem.criterion, likelihood_options(problem), runner, problem.whole)
    result = Result(
        task=problem.label,
        counts=counts.total,
        dims=counts.dims,
        criterion=job.criterion,
        test=problem.criterion.test,
        claim=problem.criterion.claim,
        method=job.method,
        require=job.require,
        tolerance=job.tolerance,
        common_rate=counts.filter is not None,
        verified=figures.verified,
        confidence=Confidences(**figures.confidences),
        witness_value=figures.witness_value,
        evidence=figures.evidence,
        annealing=figures.annealing,
        bound=figures.bound,
        fit=figures.fit,
        warnings=figures.caveats,
        margin=figures.margin,
    )
    return Findings(in_context(result, problem), figures.proof, figures.history)


def likelihood_options(problem: Problem) -> Options:
    job = problem.job
    keys = {field.name: getattr(job, field.name) for field in fields(Options) if hasattr(job, field.name)}
    keys |= {"precision": job.precision_at(problem.counts.dimension), "chains": job.chain_count}
    return Options(operands=problem.operands, **keys)
