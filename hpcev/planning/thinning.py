"""A plan for unequal detectors. The analysis keeps the counts of an experiment with equal ones, only fewer."""

from collections.abc import Callable
from dataclasses import replace
from math import ceil, sqrt
from typing import TypeVar

import numpy as np

from hpcev.counts.suitability import check_apparatus
from hpcev.errors import InputError
from hpcev.job import Job
from hpcev.planning.faults import detector_weights
from hpcev.planning.plan import MOST_COUNTS, NINE_IN_TEN, Need, Plan
from hpcev.planning.setup import Setup

AnyPlan = TypeVar("AnyPlan", bound=Plan)


def allowing_for_thinning(planner: Callable[[Setup, Job], AnyPlan], setup: Setup, job: Job) -> AnyPlan:
    if not job.efficiencies:
        return planner(setup, job)
    if job.design == "sampled":
        raise InputError(
            "`efficiencies` needs every qubit's bit, and drawn stabilisers have I's. Bound the detectors instead, as "
            "in --imbalance 0.1."
        )
    check_apparatus(setup.blank(1000), job.apparatus)
    equal = replace(setup, apparatus=replace(setup.apparatus, efficiencies=None))
    found = planner(equal, replace(job, efficiencies=None))
    kept = kept_fraction(setup)
    most = MOST_COUNTS / setup.shares.sum()

    def recorded(shots: int | None, deviations: float) -> int | None:
        """The number that is kept is itself random."""
        if shots is None or shots > most * kept:
            return None
        return ceil((shots + deviations * sqrt(shots * (1 - kept))) / kept)

    def scaled(need: Need | None) -> Need | None:
        half = need and recorded(need.expected, 0)
        return Need(half, recorded(need.nine_in_ten, NINE_IN_TEN)) if need and half else None

    return replace(found, needs={method: scaled(need) for method, need in found.needs.items()})


def kept_fraction(setup: Setup) -> float:
    """Of the recorded counts, in the setting where it is least."""
    detectors = replace(setup.apparatus, imbalance=0.0)
    worst_outcome = detector_weights(detectors, setup.dims).min(axis=1).prod()
    return float(np.minimum(worst_outcome / replace(setup, apparatus=detectors).counted_fractions, 1).min())
