"""A game's file: it holds the whole result, and an audit notices any change to it."""

import json
import os
import shutil
from functools import cache

import numpy as np
import pytest

import hpcev
from hpcev.running.audit import audit
from hpcev.store.layout import encode, read_record
from hpcev.version import FORMAT_VERSION
from tests.support import DATA, ROOT, figures, hpcev_command

RING = {setting: {"0" * 40: 190, "0" * 39 + "1": 10} for setting in ("XZ" * 20, "ZX" * 20)}
TASKS = {
    "edges": (RING, {"criterion": "edges", "graph": "ring"}),
    "edges and fidelity": (
        RING,
        {"criterion": "edges", "graph": "ring", "bound": "fidelity", "tolerance": 0.01},
    ),
    "polarisers": (DATA / "chsh-angles.csv", {"criterion": "bell", "bound": "tolerance"}),
    "bet": (DATA / "w3.csv", {"method": "tail", "criterion": "fidelity", "state": "w", "bound": "fidelity"}),
    "many settings": (
        DATA / "ghz4.csv",
        {"method": "tail", "criterion": "fidelity", "state": "1,2,0,1j,0,0,1,0,0,3,0,0,1,0,0,4"},
    ),
    "drawn": (
        DATA / "ghz6-random.csv",
        {
            "criterion": "fidelity",
            "state": "ghz",
            "phase": "any",
            "design": "random",
            "probabilities": "Z=6",
            "subsample": 40,
        },
    ),
    "product target": (
        {"XZXZ": {"0000": 100}, "ZXZX": {"0000": 100}},
        {"criterion": "edges", "graph": "0-1,2-3", "bound": "fidelity"},
    ),
    "free": (RING, {"criterion": "edges", "graph": "ring", "bound": "fidelity", "stopping": "free"}),
    "clicks": (
        ROOT / "jobs" / "data" / "vienna2015.csv",
        {
            "criterion": "bell",
            "inequality": "eberhard",
            "design": "random",
            "predictability": 2.4e-4,
            "bound": "tolerance",
        },
    ),
    "qudits": (DATA / "qudits-two-bases.csv", {"criterion": "schmidt", "dims": "7,7"}),
}


def run(name, folder):
    source, keys = TASKS[name]
    return hpcev.verify(source, output=folder / "result.h5", **keys), folder / "result.h5"


@pytest.mark.parametrize("name", TASKS)
def test_the_file_gives_back_the_result_and_holds(name, tmp_path):
    result, path = run(name, tmp_path)
    assert hpcev.load_result(path) == result == run(name, tmp_path)[0]
    assert read_record(path).format_version == FORMAT_VERSION
    assert [check for check, passed in audit(path).checks if not passed] == []


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The file of a task, computed once."""
    return cache(lambda name: run(name, tmp_path_factory.mktemp("games"))[1])


@pytest.mark.parametrize(
    ("name", "entry"),
    [
        ("bet", "result/confidence/tail/certified"),
        ("bet", "result/bound/value"),
        ("bet", "result/game/estimate"),
        ("bet", "result/game/tries"),
        ("bet", "certificate/multipliers"),
        ("bet", "certificate/score/losses"),
        ("bet", "input/counts"),
        ("bet", "input/target/state"),
        ("polarisers", "result/margin"),
        ("polarisers", "result/bound/value"),
        ("clicks", "certificate/nodes"),
        ("clicks", "result/confidence/tail/certified"),
        ("clicks", "result/predictability"),
        ("clicks", "result/bound/value"),
        ("qudits", "result/bound/value"),
        ("edges", "result/edges/confidences/confidence"),
        ("edges", "result/bound/value"),
        ("edges and fidelity", "result/bound/value"),
    ],
)
def test_an_edit_fails_the_audit_even_with_new_checksums(name, entry, stored, tmp_path):
    path = shutil.copy(stored(name), tmp_path / "result.h5")
    record = read_record(path)
    *groups, last = entry.split("/")
    tree = record.groups
    for group in groups:
        tree = tree[group]
    step = 1 if np.asarray(tree[last]).dtype.kind == "i" or abs(np.max(tree[last])) > 1 else 0.01
    tree[last] = tree[last] + step
    path.write_bytes(encode(record))
    found = audit(path)
    assert found.checks[0][1] and not found.holds


def test_a_sweep_on_two_ranks_is_that_of_one_and_loads_no_solver(tmp_path):
    job = [
        "run",
        DATA / "ghz8.csv",
        "--criterion",
        "fidelity",
        "--state",
        "ghz",
        "--subsample",
        "300,600",
        "--repeats",
        2,
        "--json",
    ]
    alone = hpcev_command(
        *job, "--output", tmp_path / "one", env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}
    )
    both = hpcev_command(*job, "--output", tmp_path / "two", ranks=2)
    results = [[figures(json.loads(line)) for line in done.stdout.splitlines()] for done in (alone, both)]
    assert results[0] == results[1] and [result["counts"] for result in results[0]] == [300, 300, 600, 600]
    assert "h5py" in alone.stderr and not [
        slow for slow in ("cvxpy", "numba", "scipy.linalg", "scipy.optimize") if slow in alone.stderr
    ]
