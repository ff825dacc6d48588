import json

import pytest

import hpcev
from tests.report.stored import computed


@pytest.fixture
def good(tmp_path_factory):
    return computed(tmp_path_factory) / "model-3000.h5"


@pytest.fixture
def projectors(tmp_path_factory):
    return computed(tmp_path_factory) / "james2001.h5"


@pytest.fixture
def result(good):
    return hpcev.load_result(good)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def verify(counts, name="counts", **keys):
        if isinstance(counts, dict):
            (tmp_path / f"{name}.json").write_text(json.dumps(counts))
            counts = f"{name}.json"
        return hpcev.verify(counts, output=f"results/{name}.h5", **keys)

    return verify
