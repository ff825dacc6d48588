"""The SDKs' states and operators, against what the SDK itself computes for the state that it sampled."""

from itertools import product

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Operator, Pauli, PauliList, SparsePauliOp, StabilizerState, Statevector

import hpcev
from hpcev.errors import InputError
from hpcev.job.keys import Job
from hpcev.targets.operators import read_matrix

SETTINGS = list(map("".join, product("XYZ", repeat=2)))


def prepared(first):
    """(|01⟩ + i|10⟩)/√2. With the qubits swapped, it is orthogonal to itself."""
    circuit = QuantumCircuit(2)
    circuit.h(first)
    circuit.cx(first, 1 - first)
    circuit.s(first)
    circuit.x(1 - first)
    return circuit


def sampled(state):
    circuits = [state.copy() for _ in SETTINGS]
    for circuit, setting in zip(circuits, SETTINGS, strict=True):
        for qubit, basis in enumerate(setting):
            if basis == "Y":
                circuit.sdg(qubit)
            if basis != "Z":
                circuit.h(qubit)
        circuit.measure_all()
    return StatevectorSampler(seed=np.random.default_rng(1)).run(circuits, shots=50).result()


def estimate(first, **keys):
    return hpcev.verify(sampled(prepared(first)), settings=SETTINGS, method="tail", **keys)


@pytest.mark.parametrize(
    "target",
    [
        Statevector(prepared(0)),
        StabilizerState(prepared(0)),
        PauliList(StabilizerState(prepared(0)).clifford.to_labels(mode="S")),
        stim.Tableau.from_circuit(stim.Circuit("H 0\nCX 0 1\nS 0\nX 1")).to_stabilizers(),
    ],
    ids=lambda target: type(target).__name__,
)
def test_a_target_has_the_order_of_its_sdk(target):
    same, swapped = (estimate(first, criterion="fidelity", state=target) for first in (0, 1))
    assert same.verified and same.game.estimate == pytest.approx(1)
    assert not swapped.verified and swapped.game.estimate < 0.01


@pytest.mark.parametrize("kind", [SparsePauliOp.from_operator, Operator])
def test_a_witness_has_the_order_of_its_sdk(kind):
    witness = kind(Operator(np.eye(4) / 2) - Statevector(prepared(0)).to_operator())
    for first in (0, 1):
        expected = Statevector(prepared(first)).expectation_value(witness).real
        assert estimate(first, criterion="linear", witness=witness).witness_value == pytest.approx(expected)


@pytest.mark.parametrize(
    ("operator", "factor"),
    [
        (Pauli("-ZX"), -1),
        (SparsePauliOp("ZX", 1j), 1j),
        (SparsePauliOp("ZX", 1e-7), 1e-7),
        (stim.PauliString("-XZ"), -1),
    ],
)
def test_x_on_the_first_qubit_and_z_on_the_second(operator, factor):
    matrix = read_matrix("unitary", Job.of({"unitary": operator}).unitary, 4)
    np.testing.assert_allclose(matrix, factor * np.kron([[0, 1], [1, 0]], np.diag([1, -1])))


@pytest.mark.parametrize(
    ("value", "fact"),
    [
        (prepared(0), "Qiskit's QuantumCircuit"),
        (SparsePauliOp(["XX"], np.array([Parameter("a")])), "parameters"),
        (stim.PauliString("iXX"), "imaginary"),
    ],
)
def test_other_objects_are_refused_by_name(value, fact):
    with pytest.raises(InputError, match=fact):
        Job.of({"witness": value})
