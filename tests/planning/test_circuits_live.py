"""From a coupling map to a claim, with IBM's own sampler and with Cirq. `make test-sdks` runs these."""

import json

import numpy as np
import pytest

import hpcev
from hpcev.job import Job
from tests.readers.test_sdks import sdk

BROKEN = 43  # a qubit with three neighbours, whose loss cuts no other off


@pytest.fixture(scope="module")
def runtime():
    return sdk("qiskit_ibm_runtime")


def fake(name):
    return getattr(sdk("qiskit_ibm_runtime.fake_provider"), name)()


def native(experiment, backend):
    qiskit = sdk("qiskit")
    circuits = [qiskit.qasm2.loads(text) for text in experiment.qasm]
    return qiskit.transpile(
        circuits, backend, layout_method="trivial", routing_method="none", seed_transpiler=1
    )


def run_on(runtime, backend, circuits, shots):
    sampler = runtime.SamplerV2(backend, options={"simulator": {"seed_simulator": 1}})
    return sampler.run(circuits, shots=shots).result()


def in_cirq(experiment):
    sdk("ply")
    return list(map(sdk("cirq.contrib.qasm_import").circuit_from_qasm, experiment.qasm))


def test_ibms_sampler_verifies_a_ghz_state_of_12_noisy_qubits(runtime, tmp_path):
    backend = fake("FakeAuckland")
    experiment = hpcev.circuits(state="ghz", qubits=12, coupling=backend)
    circuits = native(experiment, backend)
    for circuit in circuits:
        measured = [gate for gate in circuit.data if gate.name == "measure"]
        measured.sort(key=lambda gate: circuit.find_bit(gate.clbits[0]).index)
        assert tuple(circuit.find_bit(gate.qubits[0]).index for gate in measured) == experiment.qubits
    counts = run_on(runtime, backend, circuits, shots=100)
    result = hpcev.verify(counts, **experiment.keys)
    assert result.verified and not result.in_doubt and result.claim == "genuinely multipartite entangled"
    assert 0.5 < result.game.estimate < 0.98

    (tmp_path / "result.json").write_text(json.dumps(list(counts), cls=runtime.RuntimeEncoder))
    assert hpcev.verify(tmp_path / "result.json", **experiment.keys).deciding == result.deciding

    corrected = hpcev.verify(counts, **experiment.keys, readout=(backend, experiment.qubits))
    assert result.game.estimate < corrected.game.estimate < 1 + 3 * corrected.game.standard_error


def test_readout_rates_come_from_a_backends_properties():
    backend = fake("FakeManilaV2")
    saved = backend.properties().to_dict()["qubits"]
    entries = [{entry["name"]: entry["value"] for entry in saved[qubit]} for qubit in (3, 1)]
    pairs = [(entry["prob_meas1_prep0"], entry["prob_meas0_prep1"]) for entry in entries]
    matrices = [[[1 - up, down], [up, 1 - down]] for up, down in pairs]
    for form in (matrices, (backend, [3, 1]), (backend.properties(), [3, 1])):
        assert np.array(Job.of({"readout": form}).readout) == pytest.approx(np.array(pairs))


@pytest.fixture(scope="module")
def device():
    backend = fake("FakeKingston")
    return backend, hpcev.circuits(criterion="edges", coupling=backend.coupling_map)


def check_finds_the_broken_qubit(result, backend):
    failing = {edge.pair for edge in result.edges.confidences if edge.confidence < result.require}
    neighbours = set(backend.coupling_map.neighbors(BROKEN))
    assert not result.verified and len(result.dims) == 156
    assert failing == {tuple(sorted((BROKEN, other))) for other in neighbours}
    assert set(range(156)) - set(result.edges.largest) == {BROKEN}


def test_edges_finds_the_broken_qubit_with_ibms_sampler(runtime, device):
    backend, experiment = device
    noise = sdk("qiskit_aer.noise")
    model = noise.NoiseModel()
    model.add_all_qubit_readout_error(noise.ReadoutError([[0.99, 0.01], [0.01, 0.99]]))
    model.add_quantum_error(noise.pauli_error([("Z", 0.5), ("I", 0.5)]), "z", [BROKEN])
    circuits = []
    for text in experiment.qasm:
        start = f"h q[{BROKEN}];"
        circuits.append(sdk("qiskit.qasm2").loads(text.replace(start, f"{start} z q[{BROKEN}];", 1)))
    simulator = sdk("qiskit_aer").AerSimulator(method="stabilizer", noise_model=model)
    result = hpcev.verify(run_on(runtime, simulator, circuits, shots=100), **experiment.keys)
    check_finds_the_broken_qubit(result, backend)


def test_edges_finds_the_broken_qubit_in_cirq(device):
    cirq = sdk("cirq")
    backend, experiment = device
    results = []
    sampler = cirq.StabilizerSampler(seed=1)
    for circuit in in_cirq(experiment):
        circuit.insert(1, cirq.Z.with_probability(0.5).on(cirq.NamedQubit(f"q_{BROKEN}")))
        results.append(sampler.run(circuit, repetitions=80))
    check_finds_the_broken_qubit(hpcev.verify(results, **experiment.keys), backend)


@pytest.mark.parametrize(
    "keys",
    [
        {"state": "ghz", "qubits": 12, "phase": 1.0},
        {"state": "psi-"},
        {"state": "psi+", "criterion": "bell"},
        {"state": "graph", "qubits": 11},
        {"graph": "line", "qubits": 7},
    ],
)
def test_cirq_gives_the_same_verdicts(keys, device):
    cirq = sdk("cirq")
    experiment = hpcev.circuits(**keys, coupling=device[0])
    simulator = cirq.Simulator(seed=1)
    results = [simulator.run(circuit, repetitions=400) for circuit in in_cirq(experiment)]
    result = hpcev.verify(results, **experiment.keys)
    assert result.verified and not result.in_doubt
    ideal = 2 * np.sqrt(2) if "criterion" in keys else 1
    assert result.game.estimate == pytest.approx(ideal, abs=4 * result.game.standard_error + 1e-9)
    saved = [json.loads(cirq.to_json(each)) for each in results]
    assert hpcev.verify(saved, **experiment.keys).deciding == result.deciding
