"""One plain `ppt` solve by each solver: python -m benchmarks.speed.solvers [QUBITS [SOLVER ...]].

Each is judged by its certificate. A rival's tolerance is tightened until its bound is within a good solve's
gap of ours, and only that last run is timed, in CPU seconds on one thread, with its set-up and certificate.
QICS takes part if it is installed. At five qubits it and SCS each take many minutes.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from subprocess import check_call
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import hpcev
from benchmarks.speed.common import Row
from hpcev.algebra import bloch_basis, bloch_coordinates
from hpcev.counts import Counts
from hpcev.likelihood.criteria import Operands, build_criterion
from hpcev.likelihood.maximum import convex
from hpcev.likelihood.maximum.admm.solver import FirstOrderMaximizer
from hpcev.likelihood.maximum.certificate import Certificate, ln_upper_bound
from hpcev.likelihood.maximum.program import Program
from hpcev.likelihood.maximum.sets import Excluded
from hpcev.likelihood.maximum.tightness import accuracy
from hpcev.likelihood.peak import Peak, find_peak

# At five qubits a good solve's gap is 6e-7 of the objective.
TOLERANCES = (1e-6, 1e-7, 1e-8, 1e-9)


class Timing(NamedTuple):
    solver: str
    seconds: float
    above: float  # by how many nats its bound lies above ours
    tight: bool


def noisy_ghz(qubits: int) -> Counts:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "ghz.csv"
        keys = f"simulate --state ghz --noise 0.1 --shots 5000 --qubits {qubits} --output".split()
        check_call([sys.executable, "-m", "hpcev", *keys, path], stdout=sys.stderr)
        return hpcev.read_counts(path)


def _certificate(counts: Counts, weights: np.ndarray, dual: np.ndarray) -> Certificate:
    return Certificate(counts.counts / counts.total / np.maximum(weights, 1e-300), weights, (dual,))


def by_cvxpy(solver: str, counts: Counts, peak: Peak, ppt: Excluded, tolerance: float) -> Certificate | None:
    options = {"eps": tolerance, "max_iters": 20_000}
    if solver == "CLARABEL":
        options = convex.SOLVERS[0][1] | dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
    solution = convex.solve(Program(counts, peak, ppt), solver, options)
    return solution and _certificate(counts, solution.weights, *solution.duals)


def by_qics(counts: Counts, peak: Peak, ppt: Excluded, tolerance: float) -> Certificate | None:
    """The least relative entropy t from the frequencies to the probabilities, over t and a Bloch vector."""
    import qics

    d, seen, basis = counts.dimension, counts.counts > 0, bloch_basis(counts.dims)
    design, rows = bloch_coordinates(counts.effects, counts.dims)[seen], int(seen.sum())
    matrices = [basis, *ppt.criterion.inequalities(basis)]
    entries = [np.ascontiguousarray(stack).reshape(d * d, -1).view(float).T for stack in matrices]
    # The cones hold h − Gx. The identity's coordinate is fixed, and its column goes to t.
    image = np.vstack([np.zeros((1 + rows, d * d)), design, *entries])
    h = image[:, :1] / np.sqrt(d)
    h[1 : 1 + rows, 0] = counts.counts[seen] / counts.total
    image[:, 0] = np.eye(1, len(image))
    cones = [
        qics.cones.ClassRelEntr(rows),
        *(qics.cones.PosSemidefinite(d, iscomplex=True) for _ in matrices),
    ]
    model = qics.Model(c=np.eye(d * d, 1), G=-image, h=h, cones=cones)
    duals = qics.Solver(model, tol_gap=tolerance, tol_feas=tolerance, max_iter=500, verbose=0).solve()[
        "z_opt"
    ]
    weights = np.zeros(len(seen))
    weights[seen] = duals[0][2].ravel()
    return _certificate(counts, weights, duals[2][0])


RIVALS: dict[str, Callable[[Counts, Peak, Excluded, float], Certificate | None]] = {
    "Clarabel": partial(by_cvxpy, "CLARABEL"),
    "SCS": partial(by_cvxpy, "SCS"),
    **({"QICS": by_qics} if find_spec("qics") else {}),
}


def timings(qubits: int = 5, rivals: tuple[str, ...] = tuple(RIVALS)) -> Iterator[Timing]:
    """Ours comes first."""
    counts = noisy_ghz(qubits)
    peak, ppt = find_peak(counts), Excluded(build_criterion("ppt", counts.dims, Operands()))
    with threadpool_limits(1):
        start = time.process_time()
        ours = FirstOrderMaximizer(replace(counts), peak)(ppt)  # A copy, whose products are not known yet.
        yield Timing("hpcev", time.process_time() - start, 0.0, ours.converged)
        for name in rivals:
            for tolerance in TOLERANCES:
                start = time.process_time()
                certificate = RIVALS[name](counts, peak, ppt, tolerance)
                ln_bound = ln_upper_bound(counts, ppt, certificate) if certificate else np.inf
                seconds, above = time.process_time() - start, ln_bound - peak.ln_likelihood - ours.ln_bound
                tight = above <= accuracy(counts, -ours.ln_bound)
                if tight or above > 100:  # So far off, it ran out of iterations, and would again.
                    break
            yield Timing(name, seconds, above, tight)


def solvers(qubits: int = 5, rivals: tuple[str, ...] = tuple(RIVALS)) -> Iterator[Row]:
    """The target is set against Clarabel. Another solver that won would be the one to use."""
    found = timings(qubits, rivals)
    ours = next(found)
    assert ours.tight
    for theirs in found:
        remark = "" if theirs.tight else f", and still {theirs.above:.3g} nats above"
        yield Row(
            f"one `ppt` solve, {qubits} qubits",
            f"{ours.seconds:.2f} s",
            f"{theirs.solver}, {theirs.seconds:.1f} s{remark}",
            theirs.seconds / ours.seconds,
            30 if (theirs.solver, qubits) == ("Clarabel", 5) else 1,
        )


if __name__ == "__main__":
    for row in solvers(int(sys.argv[1]) if sys.argv[1:] else 5, tuple(sys.argv[2:] or RIVALS)):
        print(row, flush=True)
