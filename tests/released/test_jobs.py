"""The jobs that release 0.2 shipped keep their tasks' identities, and its games their JSON."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import hpcev
from hpcev.job import list_tasks, load_job
from hpcev.likelihood.criteria import CRITERIA, Semidefinite
from hpcev.running.audit import audit
from hpcev.running.posing import pose
from tests.support import DATA, ROOT

RECORD = json.loads(Path(__file__).with_name("jobs-0.2.0.json").read_text())


def differences(old, new, place=""):
    """Where today's JSON lacks something of the old, or differs from it. It may have more."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            yield from differences(old[key], new.get(key, "missing"), f"{place}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif new != (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old):
        yield place


@pytest.mark.parametrize("path", RECORD["identities"])
def test_the_identities(path):
    job = load_job([str(ROOT / path)], {})
    assert [pose(job, task).label.identity[:16] for task in list_tasks(job)] == RECORD["identities"][path]


@pytest.mark.parametrize("path", RECORD["results"])
def test_the_json(path):
    result = hpcev.verify(ROOT / path).to_dict()
    result["warnings"] = [caveat["code"] for caveat in result["warnings"]]
    assert not list(differences(RECORD["results"][path], result))


@dataclass
class SmallCorrelations(Semidefinite):
    """A criterion as a program could add it then, with only words for its claim."""

    dims: tuple[int, ...]
    claim: str = "too strongly correlated"
    test: str = "a test of our own"

    def value(self, state):
        return float(self.inequalities(state)[0].real.item())

    def inequalities(self, state):
        witness = np.eye(4) / 2 - np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2
        return [np.einsum("...ij,ji->...", state, witness).real[..., None, None]]


def test_a_programs_own_criterion_keeps_its_words(tmp_path, monkeypatch):
    entry = type(CRITERIA["ppt"])(lambda dims, operands: SmallCorrelations(dims), ())
    path = tmp_path / "own.h5"
    with monkeypatch.context() as patch:
        patch.setitem(CRITERIA, "own", entry)
        result = hpcev.verify(DATA / "model-3000.csv", criterion="own", output=path, samples=32, chains=0)
        assert audit(path).holds
    for found in (result, hpcev.load_result(path)):
        assert (found.claim, found.test) == (SmallCorrelations.claim, SmallCorrelations.test)
