"""The warnings that follow from the counts and the job alone, before any sampling."""

from math import ceil, log10

from hpcev.errors import Caveat
from hpcev.job import Problem
from hpcev.job.keys import OPERANDS
from hpcev.likelihood.coverage import missing_settings

CONSTANT_RATE = Caveat(
    "constant-rate",
    "The projectors were counted one at a time, so the confidence assumes a constant source rate. A drift of "
    "a few percent can fake entanglement. If the rate kept within a fraction r of its mean, "
    "set tolerance = r / (2 - 2r).",
)
UNCERTIFIED = Caveat(
    "uncertified",
    "Annealing gave the maximum, so the confidence has no certificate. The verdict rests on `lower`, "
    "which is a rule of thumb and not a bound.",
)


def weak_requirement(require: float) -> Caveat:
    """`require = 0.95` reads as 95 %."""
    meant = ceil(-100 * log10(1 - require)) / 100
    advice = (
        f"For {100 * require:.10g} %, set require = {meant:g}"
        if meant >= 1
        else "For 95 %, set require = 1.31"
    )
    return Caveat(
        "weak-requirement",
        f"require = {require:.10g} is no percentage: it is -log10 of a p-value, here p = {10**-require:.2g}, so a "
        f"false claim may pass that often. {advice}. The default, 3, is p = 0.001.",
    )


def input_caveats(problem: Problem) -> list[Caveat]:
    counts, job = problem.counts, problem.job
    found = list(counts.caveats)
    if counts.filter is not None and not job.tolerance:
        found.append(CONSTANT_RATE)
    if job.maximizer == "annealing":
        found.append(UNCERTIFIED)
    if job.require < 1:
        found.append(weak_requirement(job.require))
    if blind := missing_settings(counts, problem.criterion):
        found.append(blind)
    for key in (*OPERANDS, "cut"):
        if getattr(job, key) is not None and key not in job.used_operands:
            message = f'`{key}` is set, but criterion = "{job.criterion}" does not use it. Is that the criterion meant?'
            found.append(Caveat("unused-key", message))
    return found
