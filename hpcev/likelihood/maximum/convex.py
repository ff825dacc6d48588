"""Solving the convex programs with CVXPY, and turning each answer into a certificate.

The figure that is reported is always the certificate's bound, never the solver's own. The solver's state
only shows how tight that bound is. If it is loose, the next solver gets a turn.
"""

import warnings
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import cvxpy as cp
import numpy as np

from hpcev.algebra import Array, hermitian_part
from hpcev.counts import Counts
from hpcev.errors import ComputeError
from hpcev.likelihood.maximum.certificate import (
    Certificate,
    filtered_witnesses,
    ln_upper_bound,
)
from hpcev.likelihood.maximum.fault_program import FaultProgram
from hpcev.likelihood.maximum.found import ConvexMaximum
from hpcev.likelihood.maximum.program import Program, Solution
from hpcev.likelihood.maximum.sets import Excluded
from hpcev.likelihood.maximum.tightness import ACCEPTABLE, accuracy, best_multipliers, peak_certificate
from hpcev.likelihood.peak import Peak

_TIGHT = {
    "tol_gap_abs": 1e-10,
    "tol_gap_rel": 1e-10,
    "tol_feas": 1e-10,
    "max_threads": 1,
    "accept_unknown": True,
}
# Each solver with its options, and the gap above which it is worth its time.
SOLVERS: list[tuple[str, dict[str, Any], float]] = [
    (cp.CLARABEL, _TIGHT, 0),
    (cp.CLARABEL, {**_TIGHT, "max_step_fraction": 0.8}, 1),
    (cp.SCS, {"eps": 1e-8, "max_iters": 20_000}, ACCEPTABLE),
]
_SCS_INTERRUPTED = -5
_installed = cache(cp.installed_solvers)


@dataclass
class ConvexMaximizer:
    counts: Counts
    peak: Peak
    _compiled: tuple[object, Program | FaultProgram] | None = None

    def __call__(self, excluded: Excluded) -> ConvexMaximum:
        program = self._program(excluded)
        best, used, gap = peak_certificate(self.counts, self.peak, excluded), "", np.inf
        ln_bound = ln_upper_bound(self.counts, excluded, best)
        for solver, options, worth_it in SOLVERS:
            if gap <= worth_it:
                break
            if (solution := solve(program, solver, options)) is None:
                continue
            used, certificate = solver, self._certify(excluded, solution)
            if (ln_new := ln_upper_bound(self.counts, excluded, certificate)) < ln_bound:
                best, ln_bound = certificate, ln_new
            apart = abs(ln_bound - self._ln_likelihood(solution.probabilities))
            gap = min(gap, apart / accuracy(self.counts, self.peak.ln_likelihood - ln_bound))
        fell_back = used != SOLVERS[0][0]
        return ConvexMaximum(ln_bound - self.peak.ln_likelihood, best, used, fell_back, gap <= ACCEPTABLE)

    def _program(self, excluded: Excluded) -> Program | FaultProgram:
        """The last program is kept, since a search solves it again with other numbers."""
        shape = (
            FaultProgram.shape_of(excluded)
            if excluded.faults
            else replace(excluded, delta=float(excluded.delta > 0))
        )
        if self._compiled is None or self._compiled[0] != shape:
            if excluded.faults:
                self._compiled = shape, FaultProgram(self.counts, excluded)
            else:
                self._compiled = shape, Program(self.counts, self.peak, excluded)
        program = self._compiled[1]
        if isinstance(program, FaultProgram):
            program.set_sizes(excluded)
        else:
            program.set_delta(excluded.delta)
        return program

    def _ln_likelihood(self, probabilities: Array) -> float:
        seen = self.counts.counts > 0
        return float(self.counts.counts[seen] @ np.log(np.maximum(probabilities[seen], 1e-300)))

    def _certify(self, excluded: Excluded, solution: Solution) -> Certificate:
        """The solver's duals, as a certificate. They bound Λ far more tightly than its state does."""
        seen, probabilities = self.counts.counts > 0, solution.probabilities.copy()
        usable = seen & (solution.weights > 0)
        probabilities[usable] = self.counts.counts[usable] / self.counts.total / solution.weights[usable]
        certificate = Certificate(
            probabilities, solution.weights, solution.duals, solution.mu, solution.slopes
        )
        return self._enlarge(excluded, certificate) if excluded.delta else certificate

    def _enlarge(self, excluded: Excluded, certificate: Certificate) -> Certificate:
        """Choose μ, and the scale that makes the program's Y the dual that belongs to (μ − G)⁻¹."""
        gradient = hermitian_part(np.tensordot(np.maximum(certificate.weights, 0), self.counts.effects, 1))
        witnesses = filtered_witnesses(self.counts, excluded, certificate.duals)
        # With exact duals the scale is 1/c², where μ − 1 = Tr σ(μ − G) = c·F. The search mends their rounding.
        c = max(certificate.mu - 1, 1e-12) / np.sqrt(1 - excluded.delta**2)
        mu, scale = certificate.mu, 1 / c**2
        for size in (1e-3, 1e-4):  # The bound has a crease, on which a simplex can stall.
            mu, scale = best_multipliers(gradient, witnesses, excluded.delta, mu, scale, size)
        return replace(certificate, duals=tuple(scale * dual for dual in certificate.duals), mu=mu)


def solve(program: Program | FaultProgram, solver: str, options: dict[str, Any]) -> Solution | None:
    """One solver's answer, or None if it has none. A solver that cannot be called is an error."""
    problem = program.problem
    if solver not in _installed():
        raise _cannot_call(solver, "it is not installed")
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
    except (TypeError, AttributeError, ImportError) as error:  # No numbers cause these: the libraries do.
        raise _cannot_call(solver, str(error)) from error
    except BaseException:  # A panic in Clarabel's Rust code is no `Exception`.
        return None
    if solution and all(
        np.isfinite(x).all() for x in (solution.probabilities, solution.weights, *solution.duals)
    ):
        return solution
    return None


def _cannot_call(solver: str, cause: str) -> ComputeError:
    return ComputeError(
        f"the solver {solver} cannot be called ({cause}). Upgrade with `pip install --upgrade cvxpy "
        f"{solver.lower()}`, and run the same command again."
    )
