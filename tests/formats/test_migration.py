"""The facts that an older file held only in its sentences are recovered as today's analysis states them."""

import pytest

import hpcev
from hpcev.running.audit import audit
from hpcev.store.layout import Record, encode, read_record
from tests.support import DATA, ROOT, WITNESS

EXAMPLES = ROOT / "jobs" / "data"
GENUINE = "genuinely multipartite entangled"
GHZ = {"method": "tail", "criterion": "fidelity", "state": "ghz"}
PAIR = {"method": "tail", "criterion": "fidelity", "state": "phi+"}
# Each with the words that release 0.2 wrote for its claim, its test and its bound.
CASES = {
    "ghz": (EXAMPLES / "ghz12.csv", GHZ, "genuinely multipartite entangled", "the GHZ game", None),
    "cut": (
        DATA / "ghz8.csv",
        GHZ | {"cut": "1234|5678"},
        "entangled across the cut 1234|5678",
        "the GHZ game",
        None,
    ),
    "stabiliser": (DATA / "model-3000.csv", PAIR, "entangled", "the stabiliser game", None),
    "fidelity": (
        DATA / "ghz3.csv",
        GHZ | {"state": "w"},
        "genuinely multipartite entangled",
        "a fidelity witness",
        None,
    ),
    "linear": (
        DATA / "model-3000.csv",
        {"method": "tail", "criterion": "linear", "witness": WITNESS},
        "entangled",
        "a linear witness",
        None,
    ),
    "chsh": (
        EXAMPLES / "delft2015.csv",
        {"criterion": "bell"},
        "not explained by any local model, and so entangled whatever the measurements were",
        "the CHSH inequality",
        None,
    ),
    "qudits": (
        EXAMPLES / "qudits.csv",
        {"criterion": "schmidt", "dims": "7,7"},
        "entangled",
        "correlations in mutually unbiased bases",
        "the Schmidt number is at least 2",
    ),
    "negativity": (
        DATA / "ghz3.csv",
        {"bound": "negativity", "samples": 16, "temperatures": 50, "chains": 0},
        "entangled across the cut 1|23",
        "the partial-transpose criterion",
        "the negativity across the cut 1|23 is above 0.3000",
    ),
}


def as_version_2(record, claim, test, statement):
    result = record.groups["result"] | {"claim": claim, "test": test}
    for name in ("claim_kind", "claim_cut", "in_doubt", "accepted", "description"):
        result.pop(name, None)
    for name in ("name", "variant", "estimate_kind", "fractional"):
        result.get("game", {}).pop(name, None)
    if statement:
        bound = result["bound"]
        result["bound"] = {"quantity": bound["quantity"], "value": bound["value"], "statement": statement}
    return Record("done", record.identity, record.groups | {"result": result}, format_version=2)


@pytest.mark.parametrize("case", CASES)
def test_the_facts_come_back(case, tmp_path):
    counts, keys, *words = CASES[case]
    today = hpcev.verify(counts, output=tmp_path / "today.h5", **keys)
    (tmp_path / "old.h5").write_bytes(encode(as_version_2(read_record(tmp_path / "today.h5"), *words)))
    old = hpcev.load_result(tmp_path / "old.h5")
    for name in ("claim", "claim_kind", "claim_cut", "test", "game", "bound"):
        assert getattr(old, name) == getattr(today, name)
    assert audit(tmp_path / "old.h5").holds
