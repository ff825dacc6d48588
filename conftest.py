"""Settings for the tests, and for the examples in docstrings."""

import gc
import os

from hypothesis import settings

from tests.quick import Quick

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
gc.set_threshold(50_000)  # As in `hpcev run`. Searching for cycles was a quarter of the collection.
collect_ignore = ["tests/warm/server.py"]  # A script.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="skip the costly tests: see tests/quick.py")


def pytest_configure(config):
    if config.getoption("quick"):
        config.pluginmanager.register(Quick())


def pytest_collection_finish():
    gc.freeze()  # The libraries and the tests live to the end.
