"""The SDKs' files and objects, against the probabilities of the state that made them.

The tests of an SDK's objects are skipped where it is not installed. `make test-sdks` installs all, and skips none.
"""

import base64
import io
import json
import os
import random
import re
import zlib
from contextlib import suppress
from functools import reduce
from importlib import import_module
from itertools import permutations

import numpy as np
import pytest

import hpcev
from hpcev.counts.checks import covered
from hpcev.errors import InputError
from hpcev.readers import ReadOptions, read_data
from hpcev.readers.sdks import unpacking
from tests.readers import sdk_runs as runs
from tests.readers.samples import KETS, LETTERS, as_dictionary, codes
from tests.readers.sdk_runs import FOLDER, SETTINGS, SHOTS
from tests.support import names

PAIR = np.array([0, np.cos(np.pi / 8), 1j * np.sin(np.pi / 8), 0])
STATE = np.kron([0, 1], PAIR)
SCATTERED = {"bits": (8, 9, 1)}
TWICE = {"settings": SETTINGS * 2}
FILES = {
    "primitive": {},
    "primitive-registers": SCATTERED,
    "primitive-sweep": TWICE,
    "executor-sweep": TWICE,
    "rest": {},
    "rest-registers": SCATTERED,
    "backend": {},
    "backend-registers": SCATTERED,
    "braket": {},
    "braket-reordered": {"bits": (0, 1, 2)},
    "cirq": {},
    "cirq-keys": {"bits": (0, 1, 2)},
}
TOMOGRAPHIES = {
    "mitigated": {},
    "conditional": {"where": {"bit0": "0"}},
    "parallel": {"bits": (2, 3)},
    "batch": {"select": "[?metadata.composite_index[0] == `1`]"},
}


def sdk(name):
    return import_module(name) if os.environ.get("HPCEV_REQUIRE_SDKS") else pytest.importorskip(name)


def document(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def shots_of(source, **options):
    return read_data(source, ReadOptions(**{"settings": SETTINGS} | options))


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        shots_of(source, **options)
    return str(caught.value)


def table(shots):
    """Counts with an axis for the settings, and one for each party."""
    counts = np.zeros((len(shots.setting_names), *shots.dims), int)
    counts[shots.settings, *shots.digits().T] = shots.counts
    return counts


def assert_state(shots, state=STATE):
    """The counts fit the state, and no other order of the bits fits as well."""
    bases = {basis: np.array([KETS[letter] for letter in pair]).conj() for basis, pair in LETTERS.items()}
    chances = np.array(
        [abs(reduce(np.kron, map(bases.get, name)) @ state) ** 2 for name in shots.setting_names]
    )
    counts = table(shots)

    def misfit(order):
        rows = counts.transpose(0, *order).reshape(chances.shape)
        return np.abs(rows / rows.sum(axis=1, keepdims=True) - chances).sum(axis=1).max() / 2

    own, *others = map(misfit, permutations(range(1, counts.ndim)))
    assert own < 0.22 and min(others) > 0.45


def assert_same(first, second):
    assert first.setting_names == second.setting_names and table(first).tolist() == table(second).tolist()


@pytest.mark.parametrize("name", FILES)
def test_files(name):
    shots = shots_of(FOLDER / f"{name}.json", **FILES[name])
    assert_state(shots)
    assert shots.totals.tolist() == [SHOTS * (2 if "sweep" in name else 1)] * 3 and not shots.caveats


@pytest.mark.parametrize(
    ("name", "numbering"),
    [
        *(
            (f"{name}-registers", "'far' is bits 0 to 8; 'a' is bit 9")
            for name in ("primitive", "rest", "backend")
        ),
        ("braket-reordered", "'qubit 0' is bit 0; 'qubit 1' is bit 1"),
        ("cirq-keys", "'q(0)' is bit 0; 'q(1)' is bit 1"),
    ],
)
def test_several_registers_need_bits(name, numbering):
    assert numbering in refusal(document(name))


def test_registers_keep_their_bits_when_keys_are_sorted():
    data = document("primitive-registers")
    assert_state(shots_of(json.loads(json.dumps(data, sort_keys=True)), **SCATTERED))


def test_registers_keep_their_bits_across_files():
    circuits = document("cirq-keys")
    circuits[1]["records"] = dict(reversed(circuits[1]["records"].items()))
    assert_state(shots_of(circuits, join=True, bits=(0, 1, 2)))
    del circuits[1]["records"]["q(1)"]
    assert names(refusal(circuits, join=True, bits=(0, 1)), ("measures", "meaning"))
    tasks = document("braket")
    tasks[2]["measuredQubits"] = [0, 1, 3]
    assert names(refusal(tasks, join=True), ("source 2", "'qubit 3'", "meaning"))


@pytest.mark.parametrize(("key", "value"), [("scale", 10), ("bit_order", "right")])
def test_keys_that_would_falsify_the_shots(key, value):
    assert f"`{key}`" in refusal(document("cirq"), **{key: value})


def test_numbers_may_be_saved_as_text():
    as_text = json.loads((FOLDER / "backend.json").read_text(), parse_int=str)
    assert_same(shots_of(as_text), shots_of(document("backend")))


def test_no_result_counts_twice():
    assert "twice" in refusal(document("cirq"), select="[@[0], @[1], @[0]]")


def test_braket_frequencies_must_be_counts():
    tasks = document("braket")
    for task in tasks:
        words = ["".join(map(str, shot)) for shot in task.pop("measurements")]
        task["measurementProbabilities"] = {word: round(words.count(word) / SHOTS, 6) for word in words}
    assert_same(shots := shots_of(tasks), shots_of(document("braket")))
    assert "frequencies" in shots.statements[0]
    tasks[0]["measurementProbabilities"] = {"101": 0.851, "110": 0.149}
    assert "mitigated" in refusal(tasks)


def test_a_backends_faults():
    result = document("backend")
    counts = result["results"][1]["data"]["counts"]
    counts.popitem()
    assert "`counts` and `memory` disagree" in refusal(result)
    del result["results"][1]["data"]["memory"]
    assert [caveat.code for caveat in shots_of(result).caveats] == ["shots-differ"]
    counts["0x8"] = 1
    assert re.search(r"circuit 1:.* 4 bits.* memory_slots\D*3", refusal(result))
    result["results"][0]["header"] = None
    assert "memory_slots" in refusal(result)
    result["results"][0]["success"] = False
    assert "failed" in refusal(result)


def bit_array(array):
    np.save(file := io.BytesIO(), array)
    packed = {"__type__": "ndarray", "__value__": base64.b64encode(zlib.compress(file.getvalue())).decode()}
    return {"__type__": "BitArray", "__value__": {"array": packed, "num_bits": 3}}


def test_nothing_is_unpickled():
    assert "never loaded" in refusal(bit_array(np.array([[print]])))


def test_all_arrays_share_one_limit(monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_UNPACKED_BYTES", 10**6)
    arrays = [bit_array(np.zeros((400_000, 1), np.uint8)) for _ in range(3)]
    assert shots_of(arrays[:2], settings=SETTINGS[:2]).total == 800_000
    assert names(refusal(arrays), ("item 2: circuit 0:", "unpack", "limit"))
    assert "limit" in refusal({"samples": ["0x0"] * 1000, "num_bits": 10**4})
    assert "limit" in refusal(bit_array(np.zeros((200_000, 1, 1), np.uint8)))


def containers(value):
    if isinstance(value, dict | list) and value:
        yield value
        for inner in value.values() if isinstance(value, dict) else value[:3]:
            yield from containers(inner)


OTHERS = {
    "braket-program-set": {},
    "braket-rounded": {"settings": ("XX", "ZZ", "YY")},
    "executor": {"settings": ("Z",)},
    "pytket": {"settings": ("Z",)},
    "ionq-v2": {"settings": ("Z",), "bit_order": "left"},
}


@pytest.mark.parametrize("name", [*FILES, *OTHERS, *(f"tomography-{kind}" for kind in TOMOGRAPHIES)])
def test_a_changed_entry_gives_counts_or_a_refusal(name):
    rng = random.Random(0)
    tomographies = {f"tomography-{kind}": keys | {"settings": None} for kind, keys in TOMOGRAPHIES.items()}
    options = (FILES | OTHERS | tomographies)[name]
    for _ in range(40):
        parent = rng.choice(list(containers(data := document(name))))
        key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        parent[key] = rng.choice([None, [], {}, "", "0x1", -1, 0, 2, 10**12, 0.5, float("inf"), True, [[]]])
        with suppress(InputError):
            assert shots_of(data, **options).counts.min() > 0


@pytest.mark.parametrize("kind", TOMOGRAPHIES)
def test_tomographies(kind):
    shots = shots_of(document(f"tomography-{kind}"), settings=None, **TOMOGRAPHIES[kind])
    assert_state(shots, PAIR)
    assert any("Z, X and Y" in statement for statement in shots.statements)
    assert any("Left out 2 circuits" in line for line in shots.statements) == (kind == "mitigated")


@pytest.mark.parametrize(
    ("kind", "remedy"),
    [
        ("conditional", "--where bit0=0, or mix them with --bits 1,2"),
        ("parallel", "`bits`: 0,1 or 2,3"),
        ("batch", "--select '[?metadata.composite_index[0] == `0`]'"),
    ],
)
def test_different_states_are_never_pooled(kind, remedy):
    assert remedy in refusal(document(f"tomography-{kind}"), settings=None)


def test_branches_are_mixed_on_request():
    shots = shots_of(document("tomography-conditional"), settings=None, bits=(1, 2))
    assert shots.total == 2 * SHOTS and "Summed over bit 0." in shots.statements


def test_qiskit_objects():
    result = runs.sampled(runs.qiskit_circuits())
    arrays = [pub.data.c for pub in result]
    expected = shots_of([array.get_counts() for array in arrays], bit_order="right")
    assert_state(expected)
    for source in (result, list(result), arrays, [pub.data for pub in result]):
        assert_same(shots_of(source), expected)
    assert_same(shots_of(dict(zip(SETTINGS, arrays, strict=True)), settings=None), expected)
    assert hpcev.read_counts(result, settings=SETTINGS).total == 3 * SHOTS
    assert_state(shots_of(runs.sampled(runs.sweep()), **TWICE))
    backend = runs.backend_result(runs.qiskit_circuits())
    assert_same(shots_of(backend), shots_of(backend.get_counts(), bit_order="right"))


def test_wide_registers_agree_with_qiskits_own_strings():
    from qiskit.primitives import BitArray

    # Qiskit leaves whatever it finds in the unused bits of the first byte.
    array = BitArray(np.random.default_rng(0).integers(256, size=(500, 9), dtype=np.uint8), 67)
    found = shots_of(array, settings=("Z",))
    expected = shots_of([array.get_counts()], settings=("Z",), bit_order="right")
    assert found.outcomes.tolist() == expected.outcomes.tolist() and found.total == 500


def test_what_is_no_sample():
    from qiskit.primitives import StatevectorEstimator

    job = StatevectorEstimator().run([(runs.qiskit_state(), "ZZZ")])
    assert "Estimator" in refusal(job.result())
    assert "its result()" in refusal(job)
    assert "Sampler's" in refusal(document("executor-sweep") | {"semantic_role": None})
    assert names(refusal([document("cirq")[0], None]), ("item 1:", "no SDK"))


def test_ibm_runtime_objects():
    runtime = sdk("qiskit_ibm_runtime")
    sdk("qiskit_aer")
    text, result = runs.executor_document()
    assert_same(shots_of(json.loads(text), **TWICE), shots_of(result, **TWICE))
    # The encoder cannot write such a result whole, since it does not know the class of its metadata.
    saved = json.dumps(list(result), cls=runtime.RuntimeEncoder)
    assert_same(shots_of(json.loads(saved), **TWICE), shots_of(result, **TWICE))


def test_qiskit_experiments_objects():
    sdk("qiskit_experiments")
    sdk("qiskit_aer")
    experiment = runs.tomography("mitigated")
    assert_state(shots_of(experiment.data(), settings=None), PAIR)
    assert ".data()" in refusal(experiment)


def test_cirq_objects():
    cirq = sdk("cirq")
    results = runs.cirq_results()
    assert_state(shots_of(results))
    assert_same(shots_of([[result] for result in results]), shots_of(json.loads(cirq.to_json(results))))
    assert_state(shots_of(runs.cirq_results(one_key=False), bits=(0, 1, 2)))
    qutrits = cirq.ResultDict(measurements={"m": np.array([[0, 2], [0, 2], [1, 0]], np.int8)})
    for source in (qutrits, json.loads(cirq.to_json(qutrits))):
        assert "`dims`" in refusal(source, settings=("00",))
        assert table(shots_of(source, settings=("00",), dims=(3, 3))).tolist() == [
            [[0, 0, 2], [1, 0, 0], [0] * 3]
        ]


def test_braket_objects():
    sdk("braket")
    from braket.circuits import Circuit
    from braket.devices import LocalSimulator
    from braket.program_sets import ProgramSet

    results = [LocalSimulator().run(circuit, shots=2000).result() for circuit in runs.braket_circuits()]
    assert_state(shots_of(results))
    assert_same(shots_of(results), shots_of([result.measurement_counts for result in results]))
    assert_state(shots_of(LocalSimulator().run(ProgramSet(runs.braket_circuits()), shots=6000).result()))
    assert_state(shots_of(json.loads(runs.braket_program_set())))
    assert "no one meaning" in refusal(
        [results[0], LocalSimulator().run(Circuit().i([0, 1, 3]), shots=5).result()]
    )


def test_executor_objects():
    sdk("qiskit_ibm_runtime")
    result, text = runs.executor_program()
    assert_state(shots := shots_of(result))
    assert_same(shots_of(json.loads(text)), shots)
    assert shots.totals.tolist() == [SHOTS] * 3


def test_pytket_objects():
    sdk("pytket")
    for kept in ("shots", "counts"):
        results = runs.pytket_results(kept)
        assert_state(shots := shots_of(results))
        assert_same(shots_of([result.get_counts() for result in results]), shots)
        assert_same(
            shots_of(json.loads(json.dumps([result.to_dict() for result in results], default=int))), shots
        )


def test_pennylane_objects():
    sdk("pennylane")
    bits, eigenvalues = runs.pennylane_counts()
    assert_state(shots_of(bits))
    parities = shots_of(eigenvalues)
    assert parities.coarse == ("parity",) * 3
    signs = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": np.diag([1, -1])}
    for name, counts in as_dictionary(parities).items():
        mean = (STATE.conj() @ reduce(np.kron, map(signs.get, name)) @ STATE).real
        assert abs(counts.get("000", 0) / 1000 - 1 - mean) < 0.1


def test_qiskits_counts_are_read_from_the_right():
    result = runs.backend_result(runs.qiskit_circuits())
    counts, expected = result.get_counts(), shots_of(result)
    assert_same(shots_of(counts), expected)
    assert_same(shots_of(counts, join=True), expected)
    records = [
        {"setting": name, "counts": item, "run": 1} for name, item in zip(SETTINGS, counts, strict=True)
    ]
    assert_same(shots_of(records, settings=None), expected)
    assert_same(shots_of(records, settings=None, where={"run": "1"}), expected)
    assert_same(shots_of(counts, bit_order="left"), shots_of(list(map(dict, counts))))
    for join in (False, True):
        assert "`bit_order`" in refusal([*counts[:2], dict(counts[2])], join=join)


def test_registers_in_another_order_are_matched_by_name():
    usual = runs.qiskit_circuits({"a": 1, "b": 2})
    turned = [*usual[:2], runs.qiskit_circuits({"b": 2, "a": 1}, clbits=(2, 0, 1))[2]]
    assert_state(shots_of(runs.sampled(turned), bits=(0, 1, 2)))
    assert_state(shots_of(result := runs.backend_result(turned), bits=(0, 1, 2)))
    assert_same(shots_of(result.get_counts()), shots_of(result, bits=(0, 1, 2)))
    assert_same(shots_of(result.get_counts(), join=True), shots_of(result, bits=(0, 1, 2)))


def test_a_result_counts_once_however_it_is_wrapped():
    result = runs.sampled(runs.qiskit_circuits())
    for source in ([result[0], result[1], result[0]], [result[0], result[1], result[0].data.c]):
        assert "twice" in refusal(source) and "twice" in refusal(source, join=True)


def test_cirqs_keys_name_its_qubits():
    cirq = sdk("cirq")
    a, b, c = cirq.GridQubit.rect(1, 3)

    def run(*measurements):
        return cirq.Simulator(seed=0).run(cirq.Circuit(cirq.X(a), measurements), repetitions=4)

    same = [run(cirq.measure(a, b)), run(cirq.measure(b, a)), run(cirq.measure_each(b, a))]
    assert as_dictionary(shots_of(same, settings=("ZZ",) * 3)) == {"ZZ": {"10": 12}}
    assert "'q(0, 2)'" in refusal([same[0], run(cirq.measure(a, c))], settings=("ZZ", "XX"))
    assert shots_of([run(cirq.measure(a, b, key=key)) for key in "zx"], settings=("ZZ", "XX")).total == 8
    again = run(cirq.measure(a, key="m"), cirq.measure(b, key="m"))
    assert as_dictionary(shots_of(again, settings=("ZZ",), bits=(0, 1))) == {"ZZ": {"10": 4}}


def test_the_bits_that_sort_cirqs_qubits_are_proposed():
    settings = ("XZXZXZ", "ZXZXZX")
    bits = refusal(document("cirq-each"), settings=settings).partition("--bits ")[2]
    result = hpcev.verify(
        document("cirq-each"), settings=settings, bits=bits, criterion="edges", graph="line"
    )
    assert bits == "1,2,4,3,5,0" and result.confidence.tail.value == pytest.approx(74.26, abs=0.01)


@pytest.mark.parametrize(
    ("name", "circuits", "shots"), [("braket-program-set", 3, 20), ("executor", 1, 80), ("pytket", 1, 20)]
)
def test_files_in_which_only_the_first_qubit_is_flipped(name, circuits, shots):
    found = shots_of(document(name), settings=SETTINGS[:circuits])
    assert as_dictionary(found) == {setting: {"100": shots} for setting in SETTINGS[:circuits]}


def test_an_executors_randomisations_may_each_have_a_setting():
    assert shots_of(document("executor"), settings=(*SETTINGS, "YYY")).totals.tolist() == [20] * 4


def test_ionq_needs_the_order_of_its_bits():
    assert "`bit_order`" in refusal(document("ionq-v2"), settings=("ZZ",))
    chances = {"probabilities": {"registers": {"output_all": {"01": 0.254, "11": 0.746}}}}
    for order, word in (("left", "01"), ("right", "10")):
        shots = shots_of(chances, settings=("ZZ",), bit_order=order, scale=500)
        assert as_dictionary(shots) == {"ZZ": {word: 127, "11": 373}}


def test_brakets_rounded_frequencies_need_a_tolerance():
    shots = shots_of(document("braket-rounded"), settings=("XX", "ZZ", "YY"))
    assert codes(shots) == ["rounded-counts"] and covered(shots.caveats, 0.01)
    with pytest.raises(InputError, match=r"`tolerance` to 0\.01"):
        covered(shots.caveats, 0)


def test_a_backends_result_that_contradicts_itself():
    assert "`counts` and `memory`" in refusal(document("counts-against-memory"), settings=("ZZZ", "XXX"))
    assert re.search(r"5 bits.* memory_slots\D*2", refusal(document("wider-than-header")))
