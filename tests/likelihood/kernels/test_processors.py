import os
import platform
import shutil

import pytest

import hpcev
from hpcev.likelihood.kernels.compile import cache_folder
from tests.support import DATA, run_json


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names an x86 processor")
def test_a_processor_without_avx_shares_the_cache_and_agrees(tmp_path):
    """Code for the oldest x86-64 has no fused product, so its walk differs, and its answer must not."""
    arguments = (DATA / "model-3000.csv", "--steps", 100_000, "--fresh", "--output", tmp_path / "result.h5")
    hpcev.verify(
        DATA / "model-3000.csv", samples=64, steps=100
    )  # So that the native code is there to be misused.
    shutil.copytree(cache_folder(), tmp_path / "cache" / "hpcev" / cache_folder().name)
    shared = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    old = run_json(*arguments, env={**shared, "NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""})
    native = run_json(*arguments, env=shared)
    assert len(list((tmp_path / "cache" / "hpcev").iterdir())) == 2
    for result in (old, native):
        assert result["evidence"]["log10"] == pytest.approx(-16.7046, abs=0.1)
        assert 0 <= result["annealing"]["gap"] < 0.5
