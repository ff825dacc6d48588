"""`pytest --quick` leaves out every test that costs much, by what it does and not by a mark.

A test is skipped as soon as it starts a process, samples, solves a convex program or saves a plot. So is one
that draws its examples with Hypothesis. The cases of one test run until they have used their share of time. The
likelihood's numerics, the cluster, the notebook, and the sweeps over many random inputs are not even collected.
"""

import inspect
import subprocess
import time
from collections import Counter
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
NOT_COLLECTED = (
    "tests/likelihood",
    "tests/cluster",
    "test_*guarantee*.py",
    "test_fuzz*.py",
    "test_forecasts.py",
    "test_nothing_dropped.py",
    "test_notebook.py",
)
SECONDS_FOR_EACH_TEST = 0.05  # of CPU time, for all its cases. The first case always runs.
COSTLY = {
    "hpcev.parallel.rounds.Rounds.spread": "samples",
    "cvxpy.Problem.solve": "solves",
    "matplotlib.figure.Figure.savefig": "plots",
}


class Quick:
    def __init__(self):
        self.seconds = Counter()
        self.reason = None

    def leave_out(self, reason):
        self.reason = f"not quick: it {reason}"
        pytest.skip(self.reason)

    def pytest_collection_finish(self, session):
        start = subprocess.Popen.__init__

        def start_unless_for_a_test(*arguments, **options):
            """A library may start one as it loads, and must not be left half loaded."""
            caller = next(frame for frame in inspect.stack(0)[1:] if frame.filename != subprocess.__file__)
            if Path(caller.filename).is_relative_to(TESTS):
                self.leave_out("starts a process")
            start(*arguments, **options)

        patch = pytest.MonkeyPatch()
        session.config.add_cleanup(patch.undo)
        patch.setattr(subprocess.Popen, "__init__", start_unless_for_a_test)
        for name, reason in COSTLY.items():
            patch.setattr(name, lambda *_, reason=reason, **__: self.leave_out(reason))

    def pytest_ignore_collect(self, collection_path):
        return any(map(collection_path.match, NOT_COLLECTED)) or None

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_setup(self, item):
        self.reason = None
        if item.get_closest_marker("hypothesis"):
            self.leave_out("draws examples")
        if self.seconds[_without_its_case(item)] > SECONDS_FOR_EACH_TEST:
            self.leave_out("has had its share of time")

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item):
        start = time.process_time()
        try:
            return (yield)
        finally:
            self.seconds[_without_its_case(item)] += time.process_time() - start

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(self, item):
        """`hpcev run` turns even a skip into an exit status, over which the test then fails."""
        report = yield
        if report.failed and self.reason:
            report.outcome = "skipped"
            report.longrepr = (str(item.path), 0, self.reason)
        return report


def _without_its_case(item):
    return item.nodeid.partition("[")[0]
