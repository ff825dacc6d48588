"""The warnings that follow from the counts and the job alone, before any sampling."""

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


def input_caveats(problem: Problem) -> list[Caveat]:
    counts, job = problem.counts, problem.job
    found = list(counts.caveats)
    if counts.filter is not None and not job.tolerance:
        found.append(CONSTANT_RATE)
    if job.maximizer == "annealing":
        found.append(UNCERTIFIED)
    if blind := missing_settings(counts, problem.criterion):
        found.append(blind)
    for key in (*OPERANDS, "cut"):
        if getattr(job, key) is not None and key not in job.used_operands:
            message = f'`{key}` is set, but criterion = "{job.criterion}" does not use it. Is that the criterion meant?'
            found.append(Caveat("unused-key", message))
    return found
