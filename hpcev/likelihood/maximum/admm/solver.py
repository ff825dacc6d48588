"""One maximum by ADMM: iterate until the certificate and the state agree.

As with CVXPY, the figure is the certificate's bound, so an iteration that stalls errs on the safe side.
Everything is counted and nothing is timed, so that the same start gives the same bits.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from hpcev.counts import Counts
from hpcev.likelihood.effect_map import effect_map_of, packed
from hpcev.likelihood.maximum.admm.anderson import Anderson
from hpcev.likelihood.maximum.admm.gap import Worth, certify, worth
from hpcev.likelihood.maximum.admm.iteration import Iteration, Step
from hpcev.likelihood.maximum.admm.penalties import penalties_at, penalty_factors
from hpcev.likelihood.maximum.admm.splitting import Splitting, split
from hpcev.likelihood.maximum.certificate import Certificate, ln_upper_bound
from hpcev.likelihood.maximum.found import ConvexMaximum, Iterate
from hpcev.likelihood.maximum.sets import Excluded
from hpcev.likelihood.maximum.tightness import ACCEPTABLE, accuracy, peak_certificate
from hpcev.likelihood.peak import Peak

NAME = "ADMM"
RELAXATION = 1.9
# The steps between two looks at the gap.
STRIDE = 10
MOST_STEPS = 10_000
# After so many steps, so many times a good solve's gap will do. An easy problem gives its last digit cheaply.
PATIENCE = ((100, 500, 2500, 5000), (0.2, 1, 1, ACCEPTABLE))


class FirstOrderMaximizer:
    def __init__(self, counts: Counts, peak: Peak) -> None:
        self.counts, self.peak, self.effect_map = counts, peak, effect_map_of(counts)
        self.steps = 0  # of all solves so far

    def __call__(
        self, excluded: Excluded, start: Iterate | None = None, check: Callable[[], None] = lambda: None
    ) -> ConvexMaximum | None:
        """None for a criterion that this solver does not know. `check` may raise, to stop it."""
        counts, ln_peak = self.counts, self.peak.ln_likelihood
        if (splitting := split(counts, self.effect_map, excluded)) is None:
            return None
        cold = self._cold_start(splitting)
        walk = _Walk(splitting, start if start and start.primal.shape == cold.primal.shape else cold)
        # Where the set holds the peak, S_δ has no dual to speak of, and the peak's own bound is the best.
        ln_best, best = (np.inf if excluded.tolerance else ln_peak), None
        ln_floor, searched = -np.inf, 0
        with suppress(np.linalg.LinAlgError):  # What was proven until then still holds.
            for iteration, step in islice(walk, MOST_STEPS // STRIDE):
                check()
                state = worth(counts, iteration, step)
                ln_floor = state.ln_floor
                wanted = accuracy(counts, ln_peak - ln_best) * np.interp(walk.steps, *PATIENCE)
                ln_bound, certificate = certify(counts, excluded, iteration, step)
                walk.note(state, ln_bound)
                only_dual_lacks = state.ln_likelihood - ln_floor < wanted < min(ln_bound, ln_best) - ln_floor
                if excluded.delta and state.near and only_dual_lacks and walk.steps > 1.3 * searched:
                    searched = walk.steps
                    ln_bound, certificate = certify(counts, excluded, iteration, step, search=True)
                if ln_bound < ln_best:
                    ln_best, best = ln_bound, certificate
                if ln_best - ln_floor <= wanted:
                    break
        self.steps += walk.steps
        return self._answer(excluded, best, ln_floor, walk)

    def _answer(
        self, excluded: Excluded, best: Certificate | None, ln_floor: float, walk: "_Walk"
    ) -> ConvexMaximum:
        certificate = best or peak_certificate(self.counts, self.peak, excluded)
        ln_bound = ln_upper_bound(self.counts, excluded, certificate)
        drop = self.peak.ln_likelihood - ln_bound
        converged = bool(abs(ln_bound - ln_floor) <= ACCEPTABLE * accuracy(self.counts, drop))
        solver = NAME if best or converged else ""
        return ConvexMaximum(
            -drop, certificate, solver, False, converged, walk.iterate if converged else None
        )

    def _cold_start(self, splitting: Splitting) -> Iterate:
        """Halfway between the peak and the mixed states, where the answer tends to lie."""
        primal = splitting.image((packed(self.counts.unfiltered(self.peak.state)) + splitting.mixed) / 2)
        dual = np.zeros(len(primal))
        splitting.parts(dual)[0][:] = splitting.outcomes.frequencies / splitting.parts(primal)[0]
        return Iterate(primal, dual, np.ones(1 + len(splitting.rows)))


class _Walk:
    """The accelerated iteration, which yields every STRIDE steps, and revises its penalties ever more rarely."""

    def __init__(self, splitting: Splitting, start: Iterate) -> None:
        self.splitting, self.iterate, self.steps = splitting, start, 0
        self._errors: list[tuple[float, float]] = []  # of the primal and the dual, since the last revision

    def note(self, state: Worth, ln_bound: float) -> None:
        if np.isfinite(dual_error := ln_bound - state.ln_likelihood + state.gain):
            self._errors.append((3 * state.gain, max(dual_error, 0)))

    def __iter__(self) -> Iterator[tuple[Iteration, Step]]:
        splitting, before, due = self.splitting, None, 2 * STRIDE
        penalties = penalties_at(splitting, self.iterate)
        while True:
            iteration = Iteration(splitting, penalties)
            point = self.iterate.primal * iteration.scale - self.iterate.dual / iteration.scale
            anderson, revised = Anderson(len(point)), penalties
            while not revised.differ_from(penalties):
                while self.steps < due:
                    for _ in range(STRIDE):
                        step = iteration.step(point)
                        point = anderson.next(point, RELAXATION * step.residual)
                    self.steps += STRIDE
                    primal, dual = step.primal / iteration.scale, step.dual * iteration.scale
                    self.iterate = replace(self.iterate, primal=primal, dual=dual)
                    yield iteration, step
                if before:
                    factors = penalty_factors(splitting, penalties, before, self.iterate, self._balance())
                    self.iterate = replace(self.iterate, penalty_factors=factors)
                due = self.steps + (max(5 * STRIDE, self.steps // 7) if before else 2 * STRIDE)
                before, revised, self._errors = self.iterate, penalties_at(splitting, self.iterate), []
            penalties = revised

    def _balance(self) -> float:
        if not self._errors:
            return 1.0
        primal, dual = np.median(self._errors[len(self._errors) // 2 :], axis=0) + 1e-4
        return float(primal / dual)
