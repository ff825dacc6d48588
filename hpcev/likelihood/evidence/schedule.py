"""The temperatures of annealed importance sampling, and how a pilot improves them."""

from dataclasses import dataclass, replace

import numpy as np

from hpcev.algebra import Array

SEGMENTS = 16
# The wall's thickness s falls geometrically, to well below 1/d², the usual least eigenvalue of a random
# state over its mean one. The likelihood is half on when s = 1/8, so it never pulls far through the wall.
FIRST_THICKNESS = 10.0
LAST_THICKNESS = 0.3  # over d²
HALF_ON = 1 / 8


@dataclass(frozen=True, eq=False)
class Schedule:
    """A path from t = 0 to 1, cut at `knots` into segments that get equally many temperatures."""

    dimension: int
    temperatures: int
    knots: Array
    steps: Array  # the leapfrog's step at each knot

    @classmethod
    def even(cls, dimension: int) -> "Schedule":
        knots = np.linspace(0, 1, SEGMENTS + 1)
        return cls(dimension, SEGMENTS, knots, 0.4 * (0.5 / dimension**1.5) ** knots)

    def rows(self, first: int, last: int) -> Array:
        """(β, s, step) for the temperatures `first` to `last`, both included. Number 0 is the Gaussian."""
        index = np.arange(first, last + 1)
        t = np.interp(index * SEGMENTS / self.temperatures, np.arange(SEGMENTS + 1), self.knots)
        ends = np.array([FIRST_THICKNESS, LAST_THICKNESS / self.dimension**2])
        thickness = ends[0] * (ends[1] / ends[0]) ** t
        low, high = 1 / (1 + ends / HALF_ON)
        beta = np.clip((1 / (1 + thickness / HALF_ON) - low) / (high - low), 0, 1)
        beta[index == 0], thickness[index == 0] = 0, np.inf
        return np.column_stack([beta, thickness, self._steps_at(t, self.steps)])

    def improved(self, ln_weights: Array, relative_steps: Array) -> tuple["Schedule", float]:
        """Space the knots so that each segment adds as much variance, and take over the tuned steps.

        Both arguments give each run's figure at the end of each segment. Also returns the variance of a
        log-weight in the pilot, summed over segments, which a few runs give far better than directly.
        """
        alive = np.isfinite(ln_weights[-1])
        if alive.sum() < 4:
            return replace(self, steps=self.steps / 2), 100.0
        gains = np.diff(ln_weights[:, alive], axis=0, prepend=0)
        gains -= np.median(gains, axis=1, keepdims=True)
        reach = 6 * np.median(abs(gains), axis=1, keepdims=True)  # A run stuck in the wall says nothing.
        variances = np.clip(gains, -reach, reach).var(axis=1)
        lengths = np.sqrt(variances) + 0.2 * np.sqrt(variances).mean() + 1e-12
        distance = np.concatenate([[0], lengths.cumsum()])
        knots = np.interp(np.linspace(0, distance[-1], SEGMENTS + 1), distance, self.knots)
        tuned = self.steps * np.concatenate([[1], np.median(relative_steps[:, alive], axis=1)])
        return replace(self, knots=knots, steps=self._steps_at(knots, tuned)), float(variances.sum())

    def _steps_at(self, t: Array, steps: Array) -> Array:
        return np.exp(np.interp(t, self.knots, np.log(steps)))
