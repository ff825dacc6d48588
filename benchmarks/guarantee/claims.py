"""By simulation: how often data from a separable source are called entangled."""

import warnings
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import hpcev
from benchmarks.guarantee.bootstrap import usual_confidence
from benchmarks.guarantee.sources import Scenario
from hpcev.algebra import LN_10
from hpcev.counts import Counts
from hpcev.job import Job, Task
from hpcev.likelihood.fit import measured_directions
from hpcev.likelihood.maximum.convex import ConvexMaximizer
from hpcev.likelihood.model import Model
from hpcev.likelihood.peak import find_peak
from hpcev.result import METHODS
from hpcev.running.problem import Problem

TOTALS = (20, 100, 1000, 10**4, 10**5, 10**6)
LEVELS = (1, 2, 3)


@dataclass(frozen=True)
class Scored:
    total: int
    repeat: int
    confidence: float | None  # hpcev's highest figure, or None if it cannot reach the lowest level
    usual: float | None  # None where the settings leave the state open, so that nobody would quote a fit
    warnings: tuple[str, ...]


def data_set(scenario: Scenario, total: int, repeat: int) -> tuple[Counts, np.random.Generator]:
    """Each has its own random numbers, so that any one can be drawn again by itself."""
    rng = np.random.default_rng([zlib.crc32(scenario.name.encode()), total, repeat])
    return scenario.draw(total, rng), rng


def scores(scenario: Scenario, totals: Sequence[int], repeats: int) -> Iterator[Scored]:
    tomography = measured_directions(scenario.design) == scenario.design.dimension**2
    for total in totals:
        for repeat in range(repeats):
            counts, rng = data_set(scenario, total, repeat)
            confidence, warnings = highest_confidence(counts, **scenario.keys, seed=repeat)
            usual = usual_confidence(counts, rng) if tomography else None
            yield Scored(total, repeat, confidence, usual, warnings)


def highest_confidence(counts: Counts, **keys: Any) -> tuple[float | None, tuple[str, ...]]:
    """The largest `value` of any method, which no `certified` exceeds, and the codes of the warnings.

    Z ≤ L_max, so no confidence exceeds log10(L_max / Λ). Where that is too small, nothing is sampled.
    """
    problem = Problem.of(Job.of(keys), Task(0, None), counts)
    model = Model.of(problem.counts, problem.job.apparatus)
    maximum = ConvexMaximizer(model.counts, find_peak(model.counts))(model.excluded(problem.criterion))
    if -maximum.ln_bound / LN_10 < min(LEVELS):
        return None, ("solver",) * (maximum.fell_back or not maximum.converged)
    with warnings.catch_warnings(action="ignore", category=hpcev.ResultWarning):
        result = hpcev.verify(counts, **keys)
    found = (getattr(result.confidence, method) for method in METHODS)
    return max(c.value for c in found if c), tuple(dict.fromkeys(caveat.code for caveat in result.warnings))
