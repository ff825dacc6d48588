"""The example jobs of the method tail."""

import pytest

import hpcev
from hpcev.cli import main
from tests.support import ROOT

JOBS = ROOT / "jobs"


def test_delft_has_its_published_p_value():
    result = hpcev.verify(JOBS / "delft2015.toml")
    assert round(10**-result.confidence.tail.value, 3) == 0.039 and result.counts == 245


def test_the_ghz_state_is_verified_with_a_fidelity_below_its_true_one():
    result = hpcev.verify(JOBS / "ghz12.toml")
    assert result.verified and 0.6 < result.bound.value < (0.99**12 + 0.98**12) / 2


def test_the_dicke_state_has_its_full_depth():
    fidelity, depth = hpcev.verify(JOBS / "dicke14.toml").bounds
    assert 7 / 13 < fidelity.value < 0.997**14 and depth.value == 14


def test_the_whole_device_is_entangled():
    result = hpcev.verify(JOBS / "device.toml")
    assert result.verified and result.edges.largest == tuple(range(21))


@pytest.mark.parametrize("name", ["ghz12", "device", "dicke14"])
def test_the_command_in_a_job_makes_its_counts(name, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert main((JOBS / f"{name}.toml").read_text().splitlines()[1].split()[2:]) == 0
    assert capsys.readouterr().out == (JOBS / "data" / f"{name}.csv").read_text()
