"""Several bounds in one task."""

from pathlib import Path

import numpy as np
import pytest

import hpcev
from hpcev.running.audit import audit
from hpcev.store.layout import encode, read_record

# A Werner state of visibility 0.9: its fidelity is 0.925, its negativity 0.425 and its concurrence 0.85.
EVEN = {"00": 950, "01": 50, "10": 50, "11": 950}
ODD = {"00": 50, "01": 950, "10": 950, "11": 50}
WERNER = {"ZZ": EVEN, "XX": dict(EVEN), "YY": ODD}
TAIL = {"criterion": "fidelity", "method": "tail", "state": "phi+"}


def values(result):
    return {bound.quantity: bound.value for bound in result.bounds}


def test_the_likelihood_gives_each_bound_as_it_would_alone(tmp_path):
    keys = {"state": "phi+", "chains": 0, "precision": 0.3}
    result = hpcev.verify(WERNER, bound=["concurrence", "fidelity", "negativity"], output=tmp_path, **keys)
    found = values(result)
    assert list(found) == ["concurrence", "fidelity", "negativity"] and result.bound == result.bounds[0]
    assert found["fidelity"] == hpcev.verify(WERNER, bound="fidelity", **keys).bound.value
    assert 0.75 < found["concurrence"] == 2 * found["negativity"] < 0.85
    assert found["negativity"] == pytest.approx(found["fidelity"] - 0.5, abs=1e-3)
    assert all(bound.statement in " ".join(str(result).split()) for bound in result.bounds)
    assert hpcev.load_result(result.output).bounds == result.bounds
    assert_only_the_true_bounds_pass_the_audit(result)


def test_a_game_bounds_the_entanglement_by_the_fidelity(tmp_path):
    result = hpcev.verify(WERNER, bound="fidelity,negativity,concurrence,tolerance", output=tmp_path, **TAIL)
    found = values(result)
    assert found["fidelity"] == hpcev.verify(WERNER, bound="fidelity", **TAIL).bound.value
    assert found["tolerance"] == hpcev.verify(WERNER, bound="tolerance", **TAIL).bound.value
    assert (found["negativity"], found["concurrence"]) == (found["fidelity"] - 0.5, 2 * found["fidelity"] - 1)
    assert_only_the_true_bounds_pass_the_audit(result)


def assert_only_the_true_bounds_pass_the_audit(result):
    path = Path(result.output)
    assert audit(path).holds
    record = read_record(path)
    record.groups["result"]["bounds"]["2"]["value"] += 0.001
    path.write_bytes(encode(record))
    assert not audit(path).holds


def test_a_list_of_one_is_the_same_task():
    names = {hpcev.verify(WERNER, bound=bound, **TAIL).task.identity for bound in ("fidelity", ["fidelity"])}
    assert len(names) == 1


def test_bounds_from_two_games_do_not_claim_to_hold_together():
    keys = TAIL | {"criterion": "linear", "witness": "(II-XX+YY-ZZ)/4"}
    assert "two games" in str(hpcev.verify(WERNER, bound="concurrence,tolerance", **keys))
    assert "one game" in str(hpcev.verify(WERNER, bound="concurrence,fidelity", **keys))


@pytest.mark.parametrize("criterion", ["fidelity", "linear"])
@pytest.mark.parametrize("state", [np.array([0.8, 0, 0, 0.6]), "+ZI,+IZ"], ids=["lopsided", "product"])
def test_a_game_needs_a_bell_state_to_bound_the_entanglement(criterion, state):
    keys = TAIL | {"criterion": criterion, "state": state, "witness": "(II-XX+YY-ZZ)/4"}
    with pytest.raises(hpcev.InputError, match=r"Bell state|entangled"):
        hpcev.verify(WERNER, bound="negativity", **keys)


def test_the_concurrence_is_for_two_qubits():
    with pytest.raises(hpcev.InputError, match="two qubits"):
        hpcev.verify({"ZZZ": {"000": 5, "111": 5}, "XXX": {"000": 9}}, bound="concurrence")
