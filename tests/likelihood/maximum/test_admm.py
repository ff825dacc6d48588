import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import hpcev
from hpcev.algebra import tensor
from hpcev.algebra.cuts import Cut
from hpcev.likelihood.criteria import Operands, build_criterion
from hpcev.likelihood.criteria.linear import Linear
from hpcev.likelihood.criteria.negativity import NegativityAtMost
from hpcev.likelihood.maximum.admm import solver
from hpcev.likelihood.maximum.admm.solver import FirstOrderMaximizer
from hpcev.likelihood.maximum.annealing import ChainOptions
from hpcev.likelihood.maximum.convex import ConvexMaximizer
from hpcev.likelihood.maximum.maximizer import Maximizer
from hpcev.likelihood.maximum.sets import Excluded
from hpcev.likelihood.maximum.tightness import accuracy
from hpcev.likelihood.peak import find_peak
from hpcev.parallel.ledger import Ledger
from hpcev.parallel.rounds import Rounds
from hpcev.parallel.stop import Stopped, StopRequests
from hpcev.parallel.world import World
from hpcev.tree import from_tree, storable, to_tree
from tests.likelihood.tomograms import tomogram
from tests.support import DATA

peak_of = cache(find_peak)


def criterion_of(name, dims):
    """The solver does not care for the dimension, so the reference gets small problems."""
    zeros, ones = (tensor(np.eye(size)[k] for size in dims) for k in (0, 1))
    if name == "negativity":
        return NegativityAtMost(dims, Cut.parse(None, dims), 0.2)
    if name == "every state":
        return Linear(dims, np.eye(len(zeros), dtype=complex))
    if name == "nonlinear":
        singlet = (np.eye(6)[1] + 1j * np.eye(6)[3]) / np.sqrt(2)
        return build_criterion(name, dims, Operands(state=singlet, unitary=np.diag([1, -1, 1j, -1, 1, 1])))
    return build_criterion(name, dims, Operands(state=(zeros + 1j * ones) / np.sqrt(2)))


def maximizer_of(counts, ledger=None, stop=None):
    runner = Rounds(World(), stop or StopRequests(), ledger or Ledger(), lambda *_: None, lambda: None)
    return Maximizer(counts, peak_of(counts), runner, ChainOptions(0, 0, None, "geometric", False))


DATA_SETS = {
    "complete": ("complete", (2, 3)),
    "incomplete": ("incomplete", (2, 3)),
    "filtered": ("filtered", (2, 3)),
    "nearly pure": ("scattered", (2, 3), 1e-4, 10**6),
    "few counts": ("joint", (2, 3), 0, 20),
}
SETS = [
    *((data, "ppt", *enlarged) for data in DATA_SETS for enlarged in [(0, 0), (0.1, 0), (0, 0.005)]),
    *((data, "negativity", 0, t) for data, t in [("filtered", 0), ("nearly pure", 0.01)]),
    *(("filtered", name, delta, 0) for name in ("fidelity", "nonlinear") for delta in (0, 0.05)),
    ("complete", "ppt", 0.9, 0),  # This holds the peak.
    ("complete", "ppt", 0, 0.9),
    ("complete", "every state", 0, 0.005),
    *(("three", "gme", *enlarged) for enlarged in [(0, 0), (0.1, 0), (0, 0.002)]),
]


@pytest.mark.parametrize(("data", "name", "delta", "tolerance"), SETS)
def test_the_bound_is_that_of_cvxpy(data, name, delta, tolerance):
    counts = tomogram(*DATA_SETS.get(data, ("filtered", (2, 2, 2), 0.1, 200)))
    excluded = Excluded(criterion_of(name, counts.dims), delta, tolerance)
    ours = FirstOrderMaximizer(counts, peak_of(counts))(excluded)
    theirs = ConvexMaximizer(counts, peak_of(counts))(excluded)
    assert ours.converged and theirs.converged
    assert ours.ln_bound == pytest.approx(theirs.ln_bound, abs=accuracy(counts, -theirs.ln_bound))
    assert theirs.ln_bound < -1 or 0.9 in (delta, tolerance) or name == "every state"


def test_settings_of_unequal_sizes_with_a_tolerance():
    counts = tomogram("complete", (2, 3))
    effects, numbers = counts.effects[1:].copy(), counts.counts[1:].copy()
    effects[0] += counts.effects[0]
    numbers[0] += counts.counts[0]
    counts = hpcev.counts.counts_from_arrays(effects, numbers, (2, 3), counts.settings[1:])
    excluded = Excluded(criterion_of("ppt", (2, 3)), tolerance=0.03)
    ours, theirs = (
        kind(counts, peak_of(counts))(excluded) for kind in (FirstOrderMaximizer, ConvexMaximizer)
    )
    assert ours.ln_bound == pytest.approx(theirs.ln_bound, abs=accuracy(counts, -theirs.ln_bound))


def test_a_solve_that_is_cut_short_errs_high_and_cvxpy_takes_over(monkeypatch):
    counts = tomogram("incomplete")
    excluded = Excluded(criterion_of("ppt", counts.dims))
    whole = maximizer_of(counts).solved("ratio", excluded)
    monkeypatch.setattr(solver, "MOST_STEPS", 10)
    short = FirstOrderMaximizer(counts, peak_of(counts))(excluded)
    assert not short.converged and short.ln_bound > whole.ln_bound + 1
    rescued = maximizer_of(counts).solved("ratio", excluded)
    assert (whole.solver, rescued.solver, rescued.converged) == ("ADMM", "CLARABEL", True)
    assert rescued.ln_bound == pytest.approx(whole.ln_bound, abs=accuracy(counts, -whole.ln_bound))

    monkeypatch.setattr("hpcev.likelihood.maximum.maximizer._within_reach", lambda *_: False)
    alone = maximizer_of(counts)
    assert alone.by_program("ratio", excluded, 0).best > whole.ln_bound / np.log(10)
    assert [caveat.code for caveat in alone.caveats.values()] == ["solver"]


def test_a_search_starts_warm_stops_inside_a_solve_and_resumes_to_the_bit():
    counts = tomogram("complete")
    base = Excluded(criterion_of("ppt", counts.dims))

    def search(maximizer, deltas=(0.1, 0.2, 0.201)):
        return [maximizer.by_program(f"region at {x}", replace(base, delta=x), x).best for x in deltas]

    class SignalledInside(StopRequests):
        looks = 0

        def check(self):
            self.looks += 1
            if self.looks == 3:  # The first look is before the solve.
                raise Stopped

    unbroken, ledger, cold = search(maximizer_of(counts)), Ledger(), maximizer_of(counts)
    search(maximizer_of(counts, ledger), (0.1, 0.2))
    with pytest.raises(Stopped):
        search(maximizer_of(counts, ledger, SignalledInside()))
    resumed = maximizer_of(counts, from_tree(Ledger, storable(to_tree(ledger))))
    assert len(ledger.known) == 2 and search(resumed) == unbroken
    search(cold, (0.201,))
    assert 0 < resumed._first_order.steps < cold._first_order.steps


def test_a_job_above_dimension_8_does_not_import_cvxpy():
    program = (
        "import sys, hpcev; result = hpcev.verify(sys.argv[1], chains=0, samples=8, temperatures=64);"
        "print(result.confidence.region.certified > 40, 'cvxpy' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", program, DATA / "qutrits.npz"], text=True)
    assert printed.split() == ["True", "False"]
