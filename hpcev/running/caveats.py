"""The warnings that follow from the counts and the job alone, before any sampling."""

from collections.abc import Iterator
from math import ceil, log10

import numpy as np

from hpcev.counts import Shots
from hpcev.errors import Caveat
from hpcev.job import Job
from hpcev.running.posing import AnyProblem
from hpcev.running.problem import Problem

CONSTANT_RATE = Caveat(
    "constant-rate",
    "The projectors were counted one at a time, so the confidence assumes a constant source rate. A drift of "
    "a few percent can fake entanglement. If the rate kept within a fraction r of its mean, "
    "set imbalance = r, as in --imbalance 0.02 for 2 %.",
)
UNCERTIFIED = Caveat(
    "uncertified",
    "Annealing gave the maximum, so the confidence has no certificate. The verdict rests on `lower`, "
    "which is a rule of thumb and not a bound.",
)
NOT_RANDOM = Caveat(
    "not-random",
    'Every setting has the same number of shots, which random choices hardly ever give. design = "random" needs '
    "each shot's setting to be drawn afresh: a shuffled list of equal blocks is not enough. If the shots were "
    'taken in blocks, use design = "blocks".',
)
# Smaller totals are equal by chance now and then.
LEAST_TELLING = 100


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


def input_caveats(problem: AnyProblem) -> list[Caveat]:
    data, job = problem.data, problem.job
    found = list(data.caveats)
    if problem.common_rate and not job.apparatus.covers_drift:
        found.append(CONSTANT_RATE)
    if job.maximizer == "annealing" and job.method != "tail":
        found.append(UNCERTIFIED)
    asked = job.together.require if job.together else job.require
    if asked < 1:
        found.append(weak_requirement(asked))
    as_read = problem.as_read or data  # Thinning by `efficiencies` makes equal totals unequal.
    totals = np.bincount(as_read.settings, as_read.counts)
    if job.design == "random" and totals.min() == totals.max() > LEAST_TELLING:
        found.append(NOT_RANDOM)
    if job.game and job.game.caveats and isinstance(data, Shots):
        found += job.game.caveats(data)
    if isinstance(problem, Problem):
        # A game is over before SciPy's algebra has loaded.
        from hpcev.likelihood.coverage import missing_settings

        found += filter(None, [missing_settings(problem.counts, problem.criterion)])
    return found + [Caveat("unused-key", message) for message in _unused_keys(job)]


def _unused_keys(job: Job) -> Iterator[str]:
    for key in job.set_keys:
        lead = f"`{key.name}` is set, but"
        if key.of_target and key.name not in job.used_operands:
            if key.of_source and "state" in job.used_operands:
                yield f"{lead} this `state` does not use it. Is that the state meant?"
            else:
                yield f'{lead} criterion = "{job.criterion}" does not use it. Is that the criterion meant?'
        elif job.method not in key.methods:
            yield f'{lead} method = "{job.method}" does not use it. It is for {", ".join(key.methods)}.'
        elif key.only_with and not key.only_with.holds(job):
            yield f"{lead} it is used only by {key.only_with.words}."
