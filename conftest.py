"""Settings for the tests, and for the examples in docstrings."""

import os

from hypothesis import settings

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
collect_ignore = ["tests/warm/server.py"]  # A script.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
