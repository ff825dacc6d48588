"""One experiment on the local simulator of each SDK, and the script that saves tests/data/sdks.

    make test-sdks
    .venv-sdks/bin/python tests/readers/sdk_runs.py

The state is |1⟩ ⊗ (cos π/8 |01⟩ + i sin π/8 |10⟩), which shows any swap of bits, settings or handedness.
"""

import json
from math import pi
from pathlib import Path

from numpy.random import default_rng

FOLDER = Path(__file__).parents[1] / "data" / "sdks"
SETTINGS = ("ZZZ", "ZXY", "XYX")
SHOTS = 80
# The angles of rz and then ry that turn each basis into Z.
TURNS = {"Z": (0, 0), "X": (0, -pi / 2), "Y": (-pi / 2, -pi / 2)}


def qiskit_state(*registers):
    from qiskit import QuantumCircuit, QuantumRegister

    circuit = QuantumCircuit(QuantumRegister(3), *registers)
    circuit.x([0, 2])
    circuit.rx(-pi / 4, 1)
    circuit.cx(1, 2)
    return circuit


def qiskit_circuit(turns, sizes, clbits=(0, 1, 2)):
    from qiskit import ClassicalRegister

    circuit = qiskit_state(*(ClassicalRegister(size, name) for name, size in sizes.items()))
    for qubit, (about_z, about_y) in enumerate(turns):
        circuit.rz(about_z, qubit)
        circuit.ry(about_y, qubit)
    circuit.measure(range(3), clbits)
    return circuit


def qiskit_circuits(sizes=None, clbits=(0, 1, 2)):
    return [qiskit_circuit([TURNS[b] for b in setting], sizes or {"c": 3}, clbits) for setting in SETTINGS]


def sampled(pubs):
    from qiskit.primitives import StatevectorSampler

    return StatevectorSampler(seed=default_rng(1)).run(pubs, shots=SHOTS).result()


def sweep():
    """One circuit, with the settings in each row of a 2 × 3 sweep."""
    from qiskit.circuit import ParameterVector

    angles = ParameterVector("angle", 6)
    circuit = qiskit_circuit(zip(angles[::2], angles[1::2], strict=True), {"c": 3})
    return [(circuit, [[[angle for b in setting for angle in TURNS[b]] for setting in SETTINGS]] * 2)]


def backend_result(circuits):
    from qiskit.providers.basic_provider import BasicSimulator

    return BasicSimulator().run(circuits, shots=SHOTS, seed_simulator=1).result()


def rest_document(result):
    """A result in the schema of IBM's REST API (sampler_result_v2_schema.json), which no SDK writes."""

    def register(bits):
        return {"samples": [hex(int(shot, 2)) for shot in bits.get_bitstrings()], "num_bits": bits.num_bits}

    pubs = [
        {"data": {name: register(bits) for name, bits in pub.data.items()}, "metadata": {}} for pub in result
    ]
    return {"results": pubs, "metadata": {"version": 2}}


def executor_document():
    """What the platform stores for a client-side Sampler's twirled sweep, and the result made of that."""
    from ibm_quantum_schemas.common import CompressedTensorModel
    from ibm_quantum_schemas.executor.version_2_0 import QuantumProgramResultModel
    from qiskit import transpile
    from qiskit_aer import AerSimulator
    from qiskit_ibm_runtime import SamplerOptions
    from qiskit_ibm_runtime.decoders.defaults import ClientSideSamplerResultDecoder, ExecutorResultDecoder
    from qiskit_ibm_runtime.executor_sampler.prepare import prepare
    from qiskit_ibm_runtime.fake_provider.executor.run_quantum_program import run_quantum_program

    ((circuit, angles),) = sweep()
    options = SamplerOptions(
        twirling={"enable_measure": True, "num_randomizations": 4, "shots_per_randomization": 20}
    )
    program, settled = prepare([(transpile(circuit, basis_gates=["rz", "sx", "cz"]), angles)], options, SHOTS)
    items = [
        {
            "results": {name: CompressedTensorModel.from_numpy(bits) for name, bits in item.items()},
            "metadata": {},
        }
        for item in run_quantum_program(AerSimulator(), program, settled.simulator)
    ]
    del program.passthrough_data["post_processor"]["options"]["simulator"]
    text = QuantumProgramResultModel(
        data=items,
        metadata={"chunk_timing": []},
        passthrough_data=program.passthrough_data,
        semantic_role="sampler_v2",
    ).model_dump_json()
    return text, ClientSideSamplerResultDecoder.decode(ExecutorResultDecoder.decode(text))


def executor_program():
    """The Executor's own result for the three circuits with twirled measurements, and what the platform stores."""
    from ibm_quantum_schemas.common import CompressedTensorModel
    from ibm_quantum_schemas.executor.version_2_0 import QuantumProgramResultModel
    from qiskit import transpile
    from qiskit_aer import AerSimulator
    from qiskit_ibm_runtime import Executor, QuantumProgram
    from samplomatic import build
    from samplomatic.transpiler import generate_boxing_pass_manager

    program = QuantumProgram(shots=SHOTS // 4)
    for circuit in transpile(qiskit_circuits(), basis_gates=["rz", "sx", "cz"]):
        template, samplex = build(generate_boxing_pass_manager().run(circuit))
        program.append_samplex_item(template, samplex=samplex, shape=(4,))
    result = Executor(AerSimulator()).run(program).result()
    tensors = [
        {name: CompressedTensorModel.from_numpy(bits) for name, bits in item.items()} for item in result
    ]
    items = [{"results": one, "metadata": {}} for one in tensors]
    return result, QuantumProgramResultModel(data=items, metadata={"chunk_timing": []}).model_dump_json()


def pytket_results(kept):
    """pytket has no sampler, so its circuits give the amplitudes. The results store their bits out of order."""
    from pytket import Bit, Circuit
    from pytket.backends.backendresult import BackendResult
    from pytket.utils.outcomearray import OutcomeArray

    order, results = [2, 0, 1], []
    for setting in SETTINGS:
        circuit = Circuit(3).X(0).X(2).Rx(-1 / 4, 1).CX(1, 2)
        for qubit, basis in enumerate(setting):
            circuit.Rz(TURNS[basis][0] / pi, qubit).Ry(TURNS[basis][1] / pi, qubit)
        numbers = default_rng(1).choice(8, SHOTS, p=abs(circuit.get_statevector()) ** 2)
        shots = OutcomeArray.from_ints(numbers.tolist(), 3).choose_indices(order)
        held = {"shots": shots} if kept == "shots" else {"counts": shots.counts()}
        results.append(BackendResult(c_bits=list(map(Bit, order)), **held))
    return results


def pennylane_counts():
    """For each setting the counts of its bits, and those of its eigenvalues."""
    import pennylane as qml

    @qml.set_shots(2000)
    @qml.qnode(qml.device("default.qubit", wires=3, seed=1))
    def run(setting, as_bits):
        qml.X(0)
        qml.X(2)
        qml.RX(-pi / 4, 1)
        qml.CNOT([1, 2])
        if not as_bits:
            return qml.counts(qml.pauli.string_to_pauli_word(setting))
        for qubit, basis in enumerate(setting):
            qml.RZ(TURNS[basis][0], qubit)
            qml.RY(TURNS[basis][1], qubit)
        return qml.counts()

    return [[run(setting, as_bits) for setting in SETTINGS] for as_bits in (True, False)]


def cirq_results(one_key=True):
    import cirq

    qubits = cirq.LineQubit.range(3)
    circuits = []
    for setting in SETTINGS:
        circuit = cirq.Circuit(cirq.X.on_each(qubits[::2]), cirq.rx(-pi / 4)(qubits[1]), cirq.CX(*qubits[1:]))
        for qubit, basis in zip(qubits, setting, strict=True):
            if basis != "Z":
                circuit.append([cirq.rz(TURNS[basis][0])(qubit), cirq.ry(TURNS[basis][1])(qubit)])
        # Cirq moves each measurement as early as it can, so the order of the keys differs by circuit.
        circuit.append(cirq.measure(*qubits, key="m") if one_key else cirq.measure_each(*qubits))
        circuits.append(circuit)
    return [cirq.Simulator(seed=1).run(circuit, repetitions=SHOTS) for circuit in circuits]


def braket_circuits(order=(0, 1, 2)):
    from braket.circuits import Circuit

    circuits = [Circuit().x([0, 2]).rx(1, -pi / 4).cnot(1, 2) for _ in SETTINGS]
    for circuit, setting in zip(circuits, SETTINGS, strict=True):
        for qubit, basis in enumerate(setting):
            circuit.rz(qubit, TURNS[basis][0]).ry(qubit, TURNS[basis][1])
        circuit.measure(list(order))
    return circuits


def braket_documents(order=(0, 1, 2)):
    """The text of each results.json, which the service writes from this same model."""
    from braket.circuits.serialization import IRType
    from braket.default_simulator import StateVectorSimulator
    from braket.task_result import GateModelTaskResult

    runs = (StateVectorSimulator().run(c.to_ir(IRType.OPENQASM), shots=SHOTS) for c in braket_circuits(order))
    return [GateModelTaskResult.parse_raw(run.json()).json() for run in runs]


def braket_program_set():
    from braket.default_simulator import StateVectorSimulator
    from braket.program_sets import ProgramSet

    return StateVectorSimulator().run(ProgramSet(braket_circuits()).to_ir(), shots=6000).json()


def tomography(kind):
    """The data of a tomography of qubits 1 and 2. If conditional, bit 0 says that qubit 1 was flipped."""
    from qiskit import ClassicalRegister
    from qiskit_aer import AerSimulator
    from qiskit_experiments.framework import BatchExperiment, ParallelExperiment
    from qiskit_experiments.library import MitigatedStateTomography, StateTomography

    pair = {"measurement_indices": [1, 2], "basis_indices": [[0, 0], [1, 2]]}
    if kind == "conditional":
        circuit = qiskit_state(ClassicalRegister(1))
        circuit.h(0)
        circuit.cx(0, 1)
        circuit.measure(0, 0)
        experiment = StateTomography(circuit, conditional_circuit_clbits=True, **pair)
    elif kind == "mitigated":
        experiment = MitigatedStateTomography(qiskit_state(), **pair)
    else:
        other = StateTomography(qiskit_state().copy_empty_like(), physical_qubits=[3, 4, 5], **pair)
        together = BatchExperiment if kind == "batch" else ParallelExperiment
        experiment = together([other, StateTomography(qiskit_state(), **pair)])
    return experiment.run(AerSimulator(), analysis=None, shots=SHOTS, seed_simulator=1).block_for_results()


def files():
    import cirq
    from qiskit_experiments.framework import ExperimentEncoder
    from qiskit_ibm_runtime import RuntimeEncoder

    # Nine bits need two bytes.
    scattered = qiskit_circuits({"far": 9, "a": 1}, clbits=(8, 9, 1))
    for name, value in {
        "primitive": sampled(qiskit_circuits()),
        "primitive-registers": sampled(scattered),
        "primitive-sweep": sampled(sweep()),
        "rest": rest_document(sampled(qiskit_circuits())),
        "rest-registers": rest_document(sampled(scattered)),
        "backend": backend_result(qiskit_circuits()).to_dict(),
        "backend-registers": backend_result(scattered),
    }.items():
        yield name, json.dumps(value, cls=RuntimeEncoder)
    yield "executor-sweep", executor_document()[0]
    yield "cirq", cirq.to_json(cirq_results(), indent=None)
    yield "cirq-keys", cirq.to_json(cirq_results(one_key=False), indent=None)
    yield "braket", f"[{','.join(braket_documents())}]"
    yield "braket-reordered", f"[{','.join(braket_documents((2, 0, 1)))}]"
    for kind in ("conditional", "mitigated", "batch", "parallel"):
        data = [
            {key: circuit[key] for key in ("counts", "metadata", "shots")}
            for circuit in tomography(kind).data()
        ]
        yield f"tomography-{kind}", json.dumps(data, cls=ExperimentEncoder)


if __name__ == "__main__":
    for name, text in files():
        (FOLDER / f"{name}.json").write_text(text + "\n")
