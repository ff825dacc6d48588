import re
import shutil
import subprocess
import sys
from dataclasses import replace

import h5py
import numpy as np
import pytest

import hpcev
from hpcev.running.audit import audit
from hpcev.store.layout import encode, read_record
from tests.physics import counts_of
from tests.support import WITNESS, hpcev_command, names


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("audit") / "result.h5"
    hpcev.verify(
        counts_of("james2001.csv"), criterion="fidelity", state="phi+", bound="negativity", output=path
    )
    return path


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("perfect.csv", {"tolerance": 0.02, "bound": "tolerance"}),
        ("twisted.csv", {"criterion": "nonlinear", "bound": "fidelity", "state": "psi-"}),
        ("model-3e9.csv", {"criterion": "linear", "witness": WITNESS}),
        ("product.csv", {}),
        ("ghz3.csv", {"criterion": "gme", "temperatures": 100}),
    ],
)
def test_honest_results_hold(tmp_path, name, keys):
    hpcev.verify(counts_of(name), output=tmp_path / "result.h5", samples=32, chains=0, **keys)
    found = audit(tmp_path / "result.h5")
    assert found.holds
    assert any(names(check, ("ratio:", "certificate", "proves")) for check, _ in found.checks)


def test_a_result_of_a_users_function_is_audited_without_running_it(tmp_path):
    source = tmp_path / "witness.py"
    source.write_text(
        f"open({str(tmp_path / 'ran')!r}, 'w').close()\ndef w(s):\n    return 0.25 - s[0, 3].real\n"
    )
    keys = {"criterion": "python", "witness": f"{source}:w", "steps": 2000}
    hpcev.verify(counts_of("model-3000.csv"), output=tmp_path / "result.h5", **keys)
    (tmp_path / "ran").unlink()
    done = hpcev_command("audit", tmp_path / "result.h5")
    assert done.returncode == 0 and re.search("not rechecked: .*annealing.*no certificate", done.stdout)
    assert not (tmp_path / "ran").exists()


EDITS = [
    *(
        f"result/confidence/{m}/{f}"
        for m in ("ratio", "region", "alpha")
        for f in ("value", "lower", "certified", "error")
    ),
    "result/evidence/log10",
    "result/bound/value",
    "result/require",
    "result/counts",
    "input/counts",
    "input/effects",
    "input/filter",
    "input/state",
    "certificate/weights/ln_sum",
    "certificate/peak/ln_likelihood",
    "certificate/peak/state",
    "certificate/maxima/ratio/0/best",
    "certificate/maxima/ratio/0/certificate/probabilities",
    "certificate/maxima/ratio/0/certificate/duals/0",
    "certificate/maxima/region/2/certificate/mu",
    "certificate/maxima/region/2/at",
    "certificate/maxima/bound/1/certificate/duals/0",
]


@pytest.mark.parametrize("dataset", EDITS)
def test_an_edit_fails_even_with_its_checksum_renewed(original, tmp_path, dataset):
    path = shutil.copy(original, tmp_path / "edited.h5")
    with h5py.File(path, "r+") as file:
        value = np.array(file[dataset][()])
        value.flat[0] = value.flat[0] * 1.01 + (1 if value.dtype.kind == "i" else 0)
        file[dataset][()] = value
    assert not audit(path).holds
    path.write_bytes(encode(replace(read_record(path), altered=())))
    (_, intact), *rest = audit(path).checks
    assert intact and not all(passed for _, passed in rest)


@pytest.mark.parametrize(
    "removed", ["certificate/maxima/region", "certificate/maxima/ratio/0/certificate", "input/filter"]
)
def test_a_missing_part_fails(original, tmp_path, removed):
    path = shutil.copy(original, tmp_path / "edited.h5")
    with h5py.File(path, "r+") as file:
        del file[removed]
    path.write_bytes(encode(read_record(path)))
    assert not audit(path).holds


def test_the_command_says_what_it_left_out_and_exits_by_the_verdict(original, tmp_path):
    done = hpcev_command("audit", original)
    assert done.returncode == 0 and re.search("not rechecked: .*Monte Carlo", done.stdout)
    path = shutil.copy(original, tmp_path / "edited.h5")
    with h5py.File(path, "r+") as file:
        file["result/verified"][()] = False
    done = hpcev_command("audit", path)
    assert done.returncode == 1 and re.search("FAILED .*verdict", done.stdout)
    assert hpcev_command("audit", tmp_path / "absent.h5").returncode == 2


def test_an_audit_loads_no_solver(original):
    script = (
        "import sys, pathlib, hpcev.audit as a; print(a.audit(pathlib.Path(sys.argv[1])).holds, *sys.modules)"
    )
    holds, *modules = subprocess.check_output([sys.executable, "-c", script, original], text=True).split()
    assert holds == "True" and not {"cvxpy", "clarabel", "scs", "numba"} & set(modules)


def test_a_consistent_forgery_with_no_certificate_fails(tmp_path):
    path = tmp_path / "result.h5"
    hpcev.verify(counts_of("product.csv"), output=path, samples=32, chains=0)
    record = read_record(path)
    maxima, result = record.groups["certificate"]["maxima"], record.groups["result"]
    maxima["ratio"]["0"] = {"at": 0.0, "best": -500.0, "std": 0.0, "high": -500.0}
    value, error = result["evidence"]["log10"] + 500, result["evidence"]["error"]
    result["confidence"]["ratio"] = {"value": value, "error": error, "lower": value - 3 * error}
    result["verified"] = True
    path.write_bytes(encode(record))
    (failed,) = [check for check, passed in audit(path).checks if not passed]
    assert names(failed, ("ratio:", "certificate", "(1)"))


@pytest.mark.parametrize(
    "edit",
    [
        {"claim_kind": "genuine"},
        {"claim_kind": "nonlocal"},
        {"claim_cut": "1|23"},
        {"criterion": "ppt"},
        {"bound": {"quantity": "fidelity"}},
        {"bound": {"cut": "1|23"}},
    ],
)
def test_an_edited_fact_fails(original, tmp_path, edit):
    record = read_record(original)
    result = record.groups["result"]
    for name, value in edit.items():
        result[name] = result[name] | value if isinstance(value, dict) else value
    (tmp_path / "edited.h5").write_bytes(encode(record))
    assert not audit(tmp_path / "edited.h5").holds


def test_a_reworded_sentence_holds_and_is_never_shown(original, tmp_path):
    path, record = tmp_path / "edited.h5", read_record(original)
    result = record.groups["result"]
    result["bound"]["statement"] = "the negativity is above 0.4900"
    result |= {"claim": "genuinely multipartite entangled", "test": "another test", "target": "another state"}
    path.write_bytes(encode(record))
    found = audit(path)
    honest = hpcev.load_result(original)
    assert found.holds and replace(found.result, output=honest.output) == honest
    assert hpcev.load_result(path).claim == "entangled" and hpcev.load_result(path).bound == honest.bound


def test_a_lost_group_fails(original, tmp_path):
    path, record = tmp_path / "edited.h5", read_record(original)
    del record.groups["certificate"]
    path.write_bytes(encode(record))
    assert not audit(path).holds
