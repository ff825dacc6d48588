"""Solving the convex programs, and turning each answer into a certificate.

The figure that is reported is always the certificate's bound, never the solver's own. The solver's state
only shows how tight that bound is. If it is loose, the next solver gets a turn.
"""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.optimize import minimize

from hpcev.algebra import Array, expectations, hermitian_part
from hpcev.counts import Counts
from hpcev.likelihood.criteria import Semidefinite
from hpcev.likelihood.maximum.certificate import (
    Certificate,
    enlarged_support,
    filtered_witnesses,
    ln_upper_bound,
)
from hpcev.likelihood.maximum.found import ConvexMaximum
from hpcev.likelihood.maximum.program import Program, Solution
from hpcev.likelihood.maximum.sets import Excluded
from hpcev.likelihood.peak import Peak

_TIGHT = {
    "tol_gap_abs": 1e-10,
    "tol_gap_rel": 1e-10,
    "tol_feas": 1e-10,
    "max_threads": 1,
    "accept_unknown": True,
}
# A gap of up to this many times that of a good solve passes without a warning.
ACCEPTABLE = 10
# Each solver with its options, and the gap above which it is worth its time.
SOLVERS: list[tuple[str, dict[str, Any], float]] = [
    (cp.CLARABEL, _TIGHT, 0),
    (cp.CLARABEL, {**_TIGHT, "max_step_fraction": 0.8}, 1),
    (cp.SCS, {"eps": 1e-8, "max_iters": 20_000}, ACCEPTABLE),
]
_SCS_INTERRUPTED = -5


@dataclass
class ConvexMaximizer:
    counts: Counts
    peak: Peak
    _compiled: tuple[Excluded, Program] | None = None

    def __call__(self, excluded: Excluded) -> ConvexMaximum:
        program = self._program(excluded)
        program.set_delta(excluded.delta)
        best, used, gap = self._trivial(excluded), "", np.inf
        ln_bound = ln_upper_bound(self.counts, excluded, best)
        for solver, options, worth_it in SOLVERS:
            if gap <= worth_it:
                break
            if (solution := solve(program, solver, options)) is None:
                continue
            used, certificate = solver, self._certify(excluded, solution)
            if (ln_new := ln_upper_bound(self.counts, excluded, certificate)) < ln_bound:
                best, ln_bound = certificate, ln_new
            gap = min(
                gap, abs(ln_bound - self._ln_likelihood(solution.probabilities)) / self._accuracy(ln_bound)
            )
        fell_back = used != SOLVERS[0][0]
        return ConvexMaximum(ln_bound - self.peak.ln_likelihood, best, used, fell_back, gap <= ACCEPTABLE)

    def _accuracy(self, ln_bound: float) -> float:
        """The gap between bound and state, in nats, that a good solve leaves."""
        return max(0.02, 2e-5 * (self.peak.ln_likelihood - ln_bound), 1e-8 * self.counts.total)

    def _program(self, excluded: Excluded) -> Program:
        shape = replace(excluded, delta=float(excluded.delta > 0))
        if self._compiled is None or self._compiled[0] != shape:
            self._compiled = shape, Program(self.counts, self.peak, excluded)
        return self._compiled[1]

    def _ln_likelihood(self, probabilities: Array) -> float:
        seen = self.counts.counts > 0
        return float(self.counts.counts[seen] @ np.log(np.maximum(probabilities[seen], 1e-300)))

    def _trivial(self, excluded: Excluded) -> Certificate:
        """The bound that ignores the criterion, and so gives a confidence of 0."""
        criterion = excluded.criterion
        assert isinstance(criterion, Semidefinite)
        shapes = criterion.inequalities(*[self.peak.state] * (1 + criterion.auxiliaries))
        probabilities = expectations(self.counts.effects, self.peak.state)
        duals = tuple(np.zeros(matrix.shape, complex) for matrix in shapes)
        weights = self.counts.counts / self.counts.total / np.maximum(probabilities, 1e-300)
        top = np.linalg.eigvalsh(np.tensordot(weights, self.counts.effects, 1))[-1]
        return Certificate(probabilities, weights, duals, mu=float(top) + 1e-11)

    def _certify(self, excluded: Excluded, solution: Solution) -> Certificate:
        """The solver's duals, as a certificate. They bound Λ far more tightly than its state does."""
        seen, probabilities = self.counts.counts > 0, solution.probabilities.copy()
        usable = seen & (solution.weights > 0)
        probabilities[usable] = self.counts.counts[usable] / self.counts.total / solution.weights[usable]
        certificate = Certificate(probabilities, solution.weights, solution.duals, solution.mu)
        return self._enlarge(excluded, certificate) if excluded.delta else certificate

    def _enlarge(self, excluded: Excluded, certificate: Certificate) -> Certificate:
        """Choose μ, and the scale that makes the program's Y the dual that belongs to (μ − G)⁻¹."""
        gradient = hermitian_part(np.tensordot(np.maximum(certificate.weights, 0), self.counts.effects, 1))
        witnesses = filtered_witnesses(self.counts, excluded, certificate.duals)
        top = np.linalg.eigvalsh(gradient)[-1]

        # With exact duals the scale is 1/c², where μ − 1 = Tr σ(μ − G) = c·F. The search mends their rounding.
        c = max(certificate.mu - 1, 1e-12) / np.sqrt(1 - excluded.delta**2)
        gap = max(certificate.mu - top, 1e-11)

        def unpack(point: Array) -> tuple[float, float]:
            return float(top + gap * np.exp(point[0])), np.exp(point[1]) / c**2

        def bound(point: Array) -> float:
            mu, scale = unpack(point)
            return min(enlarged_support(gradient, [scale * b for b in witnesses], mu, excluded.delta), 1e9)

        point = np.zeros(2)
        for size in (1e-3, 1e-4):  # The bound has a crease, on which a simplex can stall.
            options = {"initial_simplex": point + size * np.eye(3, 2), "xatol": 1e-5, "fatol": 1e-12}
            point = minimize(bound, point, method="Nelder-Mead", bounds=[(-20, 20)] * 2, options=options).x
        mu, scale = unpack(point)
        return replace(certificate, duals=tuple(scale * dual for dual in certificate.duals), mu=mu)


def solve(program: Program, solver: str, options: dict[str, Any]) -> Solution | None:
    """One solver's answer, or None if it has none."""
    problem = program.problem
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # The certificate judges accuracy.
            data, chain, inverse = problem.get_problem_data(solver, solver_opts=dict(options))
            answer = chain.solve_via_data(problem, data, warm_start=False, solver_opts=dict(options))
            if solver == cp.SCS and answer["info"]["status_val"] == _SCS_INTERRUPTED:
                raise KeyboardInterrupt  # SCS takes Ctrl-C for itself. That must not pass for a failure.
            problem.unpack_results(answer, chain, inverse)
            problem._solver_cache.clear()  # Or its factorisation stays in memory beside the next one.
        solution = program.solution() if problem.status in cp.settings.SOLUTION_PRESENT else None
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in Clarabel's Rust code is no `Exception`.
        return None
    if solution and all(
        np.isfinite(x).all() for x in (solution.probabilities, solution.weights, *solution.duals)
    ):
        return solution
    return None
