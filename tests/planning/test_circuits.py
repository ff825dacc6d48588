"""The circuits make their targets by Qiskit's and Stim's simulators, and their results need no order of bits."""

import json
import re
import tomllib
from functools import reduce
from types import SimpleNamespace

import numpy as np
import pytest
import qiskit
import stim
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap

import hpcev
from hpcev.cli import main
from tests.support import run_json

HEAVY_HEX = CouplingMap.from_heavy_hex(7)  # 115 qubits
# A ring of six with a tail, which leaves out the qubits 0 and 4.
SMALL = [(1, 2), (2, 7), (7, 5), (5, 8), (8, 3), (3, 1), (8, 6)]
HALF = np.sqrt(0.5)
PAULI = {"X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}


def loaded(experiment):
    return [qiskit.qasm2.loads(text, strict=True) for text in experiment.qasm]


def sampled(experiment, shots=100):
    sampler = StatevectorSampler(seed=np.random.default_rng(1))
    return sampler.run(loaded(experiment), shots=shots).result()


def pairs_of(circuit):
    gates = [gate for gate in circuit.data if len(gate.qubits) == 2]
    return [tuple(sorted(circuit.find_bit(qubit).index for qubit in gate.qubits)) for gate in gates]


def graph_ket(size, edges):
    bits = np.array(list(np.ndindex((2,) * size)))
    return (-1.0) ** sum(bits[:, u] * bits[:, v] for u, v in edges) / np.sqrt(2**size)


def chances(ket, setting):
    """Born's rule, with party 1 as the highest digit."""
    size = len(ket).bit_length() - 1
    if setting.startswith("phi="):
        angle = float(setting[4:])
        observables = [np.cos(angle) * PAULI["X"] + np.sin(angle) * PAULI["Y"]] * size
    else:
        observables = [PAULI[letter] for letter in setting]
    bras = [np.linalg.eigh(-observable)[1].conj().T for observable in observables]
    return abs(reduce(np.kron, bras) @ ket) ** 2


def simulated_chances(circuit):
    """Of the classical bits, with bit 0 as the highest digit."""
    measured = {
        circuit.find_bit(gate.clbits[0]).index: circuit.find_bit(gate.qubits[0]).index
        for gate in circuit.data
        if gate.name == "measure"
    }
    state = Statevector(circuit.remove_final_measurements(inplace=False))
    return state.probabilities([measured[bit] for bit in sorted(measured, reverse=True)])


@pytest.mark.parametrize(
    ("keys", "ket"),
    [
        ({"state": "phi+"}, [HALF, 0, 0, HALF]),
        ({"state": "phi-"}, [HALF, 0, 0, -HALF]),
        ({"state": "psi+"}, [0, HALF, HALF, 0]),
        ({"state": "psi-"}, [0, HALF, -HALF, 0]),
        ({"state": "ghz", "qubits": 3, "phase": 0.7}, [HALF, 0, 0, 0, 0, 0, 0, HALF * np.exp(0.7j)]),
        ({"graph": "2-7,1-2"}, graph_ket(3, [(0, 1), (1, 2)])),
        ({"graph": "3-8,6-8"}, graph_ket(3, [(0, 2), (1, 2)])),
    ],
)
def test_a_tomography_has_the_targets_chances_in_every_basis(keys, ket):
    experiment = hpcev.circuits(**keys, coupling=SMALL, settings="all")
    assert len(set(experiment.settings)) == 3 ** len(experiment.qubits)
    for circuit, setting in zip(loaded(experiment), experiment.settings, strict=True):
        assert simulated_chances(circuit) == pytest.approx(chances(np.array(ket), setting), abs=1e-12)


@pytest.mark.parametrize(
    ("keys", "ket"),
    [
        ({"state": "ghz", "qubits": 5, "phase": "pi/2"}, [HALF, *[0] * 30, HALF * 1j]),
        ({"graph": "line", "qubits": 5}, graph_ket(5, [(0, 1), (1, 2), (2, 3), (3, 4)])),
        ({"graph": "ring", "qubits": 6}, graph_ket(6, [(k, (k + 1) % 6) for k in range(6)])),
    ],
)
def test_the_usual_settings_have_the_targets_chances_on_coupled_qubits(keys, ket):
    experiment = hpcev.circuits(**keys, coupling=SMALL)
    for circuit, setting in zip(loaded(experiment), experiment.settings, strict=True):
        assert simulated_chances(circuit) == pytest.approx(chances(np.array(ket), setting), abs=1e-11)
        assert set(pairs_of(circuit)) <= {tuple(sorted(edge)) for edge in SMALL}


@pytest.mark.parametrize("state", ["phi+", "phi-", "psi+", "psi-"])
def test_chsh_reaches_tsirelsons_bound(state):
    experiment = hpcev.circuits(state=state, criterion="bell", coupling=SMALL)
    correlations = [simulated_chances(circuit) @ [1, -1, -1, 1] for circuit in loaded(experiment)]
    assert experiment.settings == ("00", "01", "10", "11")
    assert np.dot(correlations, [1, 1, 1, -1]) == pytest.approx(2 * np.sqrt(2))


def simulated_in_stim(text):
    simulator = stim.TableauSimulator(seed=1)
    gates = {"h": simulator.h, "cx": simulator.cx, "sdg": simulator.s_dag}
    for name, qubits in re.findall(r"^(\S+) (q\[\S*);", text.partition("creg")[2], re.MULTILINE):
        gates[name](*map(int, re.findall(r"\d+", qubits)))
    return simulator


def prepared_in_stim(text):
    return simulated_in_stim(text.partition("//")[0])


def mean(simulator, letters):
    word = stim.PauliString(115)
    for qubit, letter in letters.items():
        word[qubit] = letter
    return simulator.peek_observable_expectation(word)


def test_a_ghz_state_of_100_heavy_hex_qubits_is_shallow_and_exact():
    experiment = hpcev.circuits(state="ghz", qubits=100, coupling=HEAVY_HEX, settings="Z,X")
    circuit = loaded(experiment)[0]
    assert circuit.depth(lambda gate: len(gate.qubits) == 2) == experiment.depth <= 20
    assert len(pairs_of(circuit)) == 99 and set(pairs_of(circuit)) <= set(HEAVY_HEX.get_edges())
    simulator = prepared_in_stim(experiment.qasm[0])
    first, *others = experiment.qubits
    assert mean(simulator, dict.fromkeys(experiment.qubits, "X")) == 1
    assert [mean(simulator, {first: "Z", other: "Z"}) for other in others] == [1] * 99


def test_the_map_is_the_graph_if_none_is_named():
    experiment = hpcev.circuits(criterion="edges", coupling=HEAVY_HEX)
    assert (len(experiment.qasm), experiment.qubits) == (2, tuple(range(115)))
    assert experiment.depth <= 4
    simulator = prepared_in_stim(experiment.qasm[0])
    for qubit in range(115):
        assert mean(simulator, {qubit: "X", **dict.fromkeys(HEAVY_HEX.neighbors(qubit), "Z")}) == 1


def test_each_drawn_setting_measures_a_stabiliser():
    experiment = hpcev.circuits(state="graph", qubits=30, coupling=HEAVY_HEX, draws=40, seed=3)
    assert len(set(experiment.settings)) == 40 and experiment.keys["design"] == "sampled"
    assert (
        experiment.settings != hpcev.circuits(state="graph", qubits=30, coupling=HEAVY_HEX, draws=40).settings
    )
    results = []
    for text, setting in zip(experiment.qasm, experiment.settings, strict=True):
        simulator = simulated_in_stim(text)
        measured = [qubit for qubit, letter in zip(experiment.qubits, setting, strict=True) if letter != "I"]
        assert abs(mean(simulator, dict.fromkeys(measured, "Z"))) == 1
        results.append([list(map(int, simulator.measure_many(*experiment.qubits)))])
    result = hpcev.verify(results, **experiment.keys, bit_order="left")
    assert result.verified and not result.in_doubt and result.game.estimate == 1


def test_without_a_map_the_state_doubles_in_each_layer():
    assert hpcev.circuits(state="ghz", qubits=64, settings="Z,X").depth == 6


def test_bad_edges_are_avoided():
    for bad in SMALL[:6]:
        rated = [(*edge, 0.2 if edge == bad else 0.01) for edge in SMALL]
        for keys in ({"state": "ghz"}, {"graph": "line", "qubits": 6}):
            circuit = loaded(hpcev.circuits(**keys, coupling=rated))[0]
            assert tuple(sorted(bad)) not in pairs_of(circuit)
    best = {edge: 0.002 if edge == (7, 5) else 0.01 for edge in SMALL}
    assert hpcev.circuits(state="phi+", coupling=best).qubits == (5, 7)


def test_the_compiler_keeps_every_gate_in_every_setting():
    experiment = hpcev.circuits(graph="0-1,1-2,0-2", settings="XZZ,ZXZ,ZZX")
    native = qiskit.transpile(loaded(experiment), basis_gates=["cz", "sx", "rz"], optimization_level=3)
    assert [len(pairs_of(circuit)) for circuit in native] == [3, 3, 3]


def test_rounds_and_shares_interleave_the_settings():
    experiment = hpcev.circuits(state="ghz", qubits=6, settings="X,Y,Z", shares="Z=2", rounds=2)
    assert "".join(experiment.settings) == "ZXYZ" * 2
    assert experiment.qasm[:4] == experiment.qasm[4:]


@pytest.mark.parametrize(
    "keys",
    [
        {"state": "ghz", "qubits": 4, "rounds": 2},
        {"state": "psi-"},
        {"state": "psi+", "criterion": "bell"},
        {"state": "graph"},
        {"state": "ghz", "qubits": 6, "draws": 40},
        {"graph": "line", "qubits": 6, "criterion": "edges"},
    ],
)
def test_from_a_map_to_a_claim(keys):
    experiment = hpcev.circuits(**keys, coupling=SMALL)
    result = hpcev.verify(sampled(experiment, 200), **experiment.keys)
    assert result.verified and not result.in_doubt
    assert result.qubits == experiment.qubits
    assert "unused-key" not in [caveat.code for caveat in result.warnings]


@pytest.fixture(scope="module")
def lopsided():
    """A graph that reads differently from its two ends."""
    experiment = hpcev.circuits(graph="0-1,1-2,1-3")
    return experiment, sampled(experiment)


def test_plain_counts_must_say_their_order(lopsided):
    experiment, result = lopsided
    counts = [pub.data.c.get_counts() for pub in result]
    with pytest.raises(hpcev.InputError, match="`bit_order`"):
        hpcev.verify(counts, **experiment.keys)
    assert hpcev.verify(counts, **experiment.keys, bit_order="right").game.estimate == 1


def test_bits_that_cirq_names_are_put_in_order(lopsided):
    experiment, result = lopsided
    results = []
    for pub, order in zip(result, [(2, 0, 3, 1), (1, 3, 2, 0)], strict=True):
        bits = pub.data.c.to_bool_array(order="little").astype(np.int8)
        records = {f"c_{bit}": bits[:, [bit]] for bit in order}
        results.append(SimpleNamespace(params={}, records=records))
    assert hpcev.verify(results, **experiment.keys).game.estimate == 1


def test_named_qubits_follow_the_parties_and_others_are_refused(lopsided):
    experiment, result = lopsided
    keys = experiment.keys | {"device_qubits": [7, 2, 9, 4]}

    def as_braket(qubits):
        tables = [pub.data.c.to_bool_array(order="little").astype(int).tolist() for pub in result]
        header = {"name": "braket.task_result.gate_model_task_result", "version": "1"}
        return [{"braketSchemaHeader": header, "measurements": t, "measuredQubits": qubits} for t in tables]

    assert hpcev.verify(as_braket([7, 2, 9, 4]), **keys).game.estimate == 1
    with pytest.raises(hpcev.InputError, match=r"qubit 5.*'7', '2', '9', '4'"):
        hpcev.verify(as_braket([7, 2, 9, 5]), **keys)


def test_a_result_of_other_circuits_is_refused(lopsided):
    experiment, result = lopsided
    with pytest.raises(hpcev.InputError, match=r"1 set of counts.*2"):
        hpcev.verify([result[0]], **experiment.keys)
    for size in (3, 5):
        other = sampled(hpcev.circuits(graph="line", qubits=size), 10)
        with pytest.raises(hpcev.InputError, match=rf"{size} bits.*4 qubits"):
            hpcev.verify(other, **experiment.keys)


@pytest.mark.parametrize(
    ("keys", "facts"),
    [
        ({"state": "ghz", "qubits": 8, "coupling": SMALL}, "`qubits` to 7"),
        ({"state": "ghz", "qubits": 4, "coupling": "0-1,1-2,3-4"}, "not connected.*`qubits` to 3"),
        ({"criterion": "edges", "coupling": "0-1,1-2,3-4"}, "not connected.*`qubits` to 3"),
        ({"state": "ghz", "coupling": "0-1:0.01,1-2:1"}, "`qubits` to 2"),
        ({"state": "phi+", "coupling": "0-1:1"}, "error rate 1"),
        ({"graph": "line", "coupling": "0-1,0-2,0-3"}, "`qubits` to 3"),
        ({"graph": "ring", "coupling": SMALL}, "`qubits` to 6"),
        ({"graph": "ring", "coupling": "0-1,1-2"}, "no ring"),
        ({"graph": "1-2,2-3", "coupling": SMALL}, "2-3"),
        ({"state": "ghz", "coupling": [(0, 1, 2.5)]}, "percent"),
        ({"state": "ghz", "coupling": "0-1:0.99,1-2:0.98"}, "fidelity"),
        ({"state": "ghz", "coupling": "0-1:-0.1"}, "-0.1"),
        ({"state": "ghz", "coupling": [(3, 3)]}, "qubit 3"),
        ({"state": "ghz", "coupling": []}, "no edges"),
        ({"state": "ghz", "coupling": 7}, "no list"),
        ({"state": "ghz", "coupling": "missing.json"}, "missing.json"),
        ({"state": "ghz"}, "`qubits`"),
        ({"state": "w", "qubits": 3}, "ghz, graph"),
        ({"state": "phi+", "qubits": 3}, "3 by"),
        ({"state": "phi+", "design": "random"}, "`rounds`"),
        ({"state": "phi+", "bit_order": "right"}, "`bit_order`"),
        ({"state": "phi+", "rounds": 50_000}, "150000"),
        ({"state": "phi+", "criterion": "fidelity", "settings": "ZZ"}, "XX"),
    ],
)
def test_refusals(keys, facts):
    with pytest.raises(hpcev.InputError, match=facts):
        hpcev.circuits(**keys)


@pytest.mark.parametrize(
    "content",
    [
        "0 1 0.3\n1 2 1e-3\n2 3 0.02\n",
        '\ufeff"u","v","error"\r\n0,1,0.3\r\n1,2,0.001\r\n2,3,0.02\r\n',
        "Our device\nu;v;error\n0;1;0,3\n1;2;0,001\n2;3;0,02\n",
        "0.0e+00 1.0e+00 3.0e-01\n1.0e+00 2.0e+00 1.0e-03\n2.0e+00 3.0e+00 2.0e-02\n",
        "# a map\n0-1: 0.3\n1-2: 0.001  # the best\n2-3",
        "[[0, 1, 0.3], [1, 2, 0.001], [2, 1, 0.4], [2, 3, null]]",
        "[(0, 1, 0.3), (1, 2, 0.001), (2, 3, None)]",
        '{"name": "a (small) device", "coupling_map": [[0, 1, 0.3], [1, 2, 0.001], [2, 3, 0.02]]}',
    ],
)
def test_a_file_of_edges_with_rates(content, tmp_path):
    (tmp_path / "map").write_bytes(content.encode())
    assert hpcev.circuits(state="phi+", coupling=tmp_path / "map").qubits == (1, 2)
    assert hpcev.circuits(state="ghz", coupling=tmp_path / "map").qubits == (0, 1, 2, 3)


def test_the_command_writes_a_job_that_lacks_only_the_results(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "map.json").write_text(json.dumps(SMALL))
    words = ["circuits", "--state", "graph", "--coupling", "map.json", "--output", "my run"]
    assert main([*words, "--rounds", "6", "--require", "5", "--bound", "fidelity"]) == 0
    assert "'my run/job.toml' --counts" in capsys.readouterr().out
    files = sorted((tmp_path / "my run").glob("*.qasm"))
    assert [files[0].name, files[-1].name] == ["circuit-00.qasm", "circuit-11.qasm"]
    sampler = StatevectorSampler(seed=np.random.default_rng(1))
    result = sampler.run([qiskit.qasm2.load(path) for path in files], shots=20).result()
    verdict = hpcev.verify(result, **tomllib.loads((tmp_path / "my run" / "job.toml").read_text()))
    assert verdict.verified and verdict.require == 5 and verdict.bound.value > 0.5

    (tmp_path / "counts.json").write_text(json.dumps([pub.data.c.get_counts() for pub in result]))
    printed = run_json("my run/job.toml", "--counts", "counts.json", "--bit-order", "right")
    stored = hpcev.load_result(printed["output"])
    assert (stored.deciding, stored.qubits) == (verdict.deciding, (1, 2, 3, 5, 6, 7, 8))

    assert main(words) == 2
    assert "--overwrite" in capsys.readouterr().err and len(list(files[0].parent.glob("*.qasm"))) == 12
    assert main([*words, "--overwrite"]) == main(words) == 0
    assert sorted(path.name for path in files[0].parent.glob("*.qasm")) == [
        "circuit-0.qasm",
        "circuit-1.qasm",
    ]


def test_readout_rates_must_be_in_the_order_of_the_parties():
    keys = {"state": "graph", "graph": "line", "qubits": 3, "coupling": [(0, 2), (2, 1)]}
    experiment = hpcev.circuits(**keys)
    backend = SimpleNamespace(qubit_property=lambda qubit, name: (0.01 * (1 + qubit), None))
    counts = [{"000": 60 + number, "111": 40} for number in range(len(experiment.qasm))]
    analysis = experiment.keys | {"bit_order": "left"}
    result = hpcev.verify(counts, **analysis, readout=(backend, experiment.qubits))
    assert [pair[0] for pair in result.apparatus.readout] == [
        0.01 * (1 + qubit) for qubit in experiment.qubits
    ]
    for wrong in ((backend, range(3)), (backend, set(experiment.qubits)), {0.01, 0.02, 0.03}):
        with pytest.raises(hpcev.InputError, match="readout"):
            hpcev.verify(counts, **analysis, readout=wrong)
    with pytest.raises(hpcev.InputError, match="order"):
        hpcev.circuits(**keys, readout=[0.01, 0.02, 0.03])
