import json

import numpy as np
import pytest

from hpcev.algebra import partial_transpose
from hpcev.errors import InputError
from hpcev.likelihood.peak import find_peak
from hpcev.readers import ReadOptions, read
from tests.readers.samples import (
    COUNTS,
    DATA,
    ROWS,
    TARGET,
    WIDE,
    WORDS,
    assert_projectors,
    assert_settings,
    load,
    refusal,
)
from tests.support import names


def circuits(key, clbits):
    """The skew counts as qiskit-experiments gives them, with `key` from an outcome to Qiskit's string."""
    return [
        {"counts": {key(o): n}, "metadata": {"m_idx": ["ZXY".index(basis) for basis in s], "clbits": clbits}}
        for s, o, n in ROWS
    ]


def test_python_objects():
    nested = {}
    for setting, outcome, count in ROWS:
        nested.setdefault(tuple(setting), {})[tuple(map(int, outcome))] = np.uint16(count)
    assert_settings(read(nested, ReadOptions()))
    assert_projectors(read(dict(zip(WORDS, COUNTS, strict=True)), ReadOptions()))


@pytest.mark.parametrize(
    ("key", "clbits"),
    [
        (lambda o: o[::-1], [0, 1]),
        (lambda o: o, [1, 0]),
        (lambda o: f"{o[::-1]} 1", [1, 2]),
        (lambda o: hex(int(o[::-1], 2) * 2), [1, 2]),
    ],
)
def test_qiskit_bits_count_from_the_right(key, clbits):
    assert_settings(read(circuits(key, clbits), ReadOptions()))


@pytest.mark.parametrize("name", ["qiskit-pair.json", "qiskit-extra-register.json"])
def test_qiskit_files_give_the_prepared_state(name):
    counts = read(DATA / name, ReadOptions())
    state = find_peak(counts).state
    assert counts.total == 4500 and not counts.caveats
    assert (TARGET.conj() @ state @ TARGET).real > 0.7
    assert np.linalg.eigvalsh(partial_transpose(state, (2, 2), [1]))[0] < -0.2


def test_qiskit_counts_that_miss_their_shots_warn():
    data = json.loads((DATA / "qiskit-pair.json").read_text())
    data[3]["counts"].popitem()
    assert [caveat.code for caveat in read(data, ReadOptions()).caveats] == ["shots-differ"]


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ({"p_idx": [0, 0]}, "process tomography"),
        ({"m_idx": [0, 3]}, "other bases"),
        ({"m_idx": None}, "m_idx"),
        ({"clbits": [0, 0]}, "own bit"),
        ({"clbits": [0, 2]}, "clbits"),
    ],
)
def test_qiskit_faults(change, phrase):
    data = circuits(lambda o: o, [0, 1])
    data[2]["metadata"] |= change
    with pytest.raises(InputError, match=f"circuit 2.*{phrase}"):
        read(data, ReadOptions())


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ('{"XX": {"00": 1, "00": 2}}', "twice"),
        ('{"XX": {"00": 1.076, "11": 5}}', "whole number"),
        ('{"XX": {"00": NaN}}', "key 'XX', outcome '00'"),
        ('{"XX": {"00": null}}', ("'XX'", "'00'", "empty")),
        ('{"XX": {"00": true}}', ("'XX'", "'00'", "bool", "number")),
        ('{"XX": [1, 2, 3, 4]}', "no outcomes"),
        ('{"XX": {"00": 1}, "YQ": {"00": 1}}', "'YQ'"),
        ('{"XX": {"00": 1},\n "YY": {"0', "line 2"),
        ('{"XX": {"00": 1,}}', "comma"),
        ('// run 3\n{"XX": {"00": 1}}', "comments"),
        ('{"XX": {"00": 1' + "0" * 5000 + "}}", "digits"),
        ("[" * 100000, "nesting"),
        ("{}", "no counts"),
    ],
    ids=range(13),
)
def test_faults(tmp_path, text, phrase):
    assert names(refusal(tmp_path, text, "counts.txt"), phrase)


NAMES = ["setting", "outcome", "count"]
RECORDS = [dict(zip(NAMES, row, strict=True)) for row in ROWS]
NESTED = {setting: dict(zip(["00", "01", "10", "11"], row, strict=True)) for setting, *row in WIDE}
LAYOUTS = {
    "records": RECORDS,
    "columns": {name: dict(enumerate(record[name] for record in RECORDS)) for name in NAMES},
    "lists": {name: [record[name] for record in RECORDS] for name in NAMES},
    "index": dict(enumerate(RECORDS)),
    "split": {"columns": NAMES, "index": list(range(36)), "data": ROWS},
    "values": ROWS,
    "table": {"schema": {}, "data": [{"basis": s, "outcome": int(o), "N": n} for s, o, n in ROWS]},
    "wide": [{"basis": setting, **counts} for setting, counts in NESTED.items()],
    "wide columns": {outcome: {s: NESTED[s][outcome] for s in NESTED} for outcome in NESTED["XX"]},
    "by party": [{"basis": list(s), "result": [1 - 2 * int(bit) for bit in o], "N": n} for s, o, n in ROWS],
    "nested": [{"basis": setting, "shots": 2500, "counts": counts} for setting, counts in NESTED.items()],
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_tables(tmp_path, name):
    assert_settings(load(tmp_path, json.dumps(LAYOUTS[name])))


def test_a_record_on_each_line(tmp_path):
    assert_settings(load(tmp_path, "\n".join(map(json.dumps, RECORDS))))
    assert "not valid JSON" in refusal(tmp_path, f"{json.dumps(NESTED)}\n" * 2)


def test_records_of_projectors():
    times = [1, 2, 5] * 12
    assert_projectors(read({"projector": WORDS, "N": COUNTS, "time": times}, ReadOptions()), times=times)


@pytest.mark.parametrize(
    ("document", "phrase"),
    [
        ([*RECORDS, {"setting": "ZZ", "outcome": "00"}], ("record 37:", "count", "empty")),
        ([*RECORDS, {"setting": "unknown"}], "record 37"),
        ([*RECORDS, {"setting": "ZZ", "outcome": "00", "count": 1.076}], "whole number"),
        (LAYOUTS["lists"] | {"count": [1, 2]}, "from 2 to 36"),
        ({"H": {"H": 1, "V": 2}, "V": {"H": 3, "V": 4}}, ("no counts", "'H', 'V'")),
    ],
    ids=range(5),
)
def test_faulty_tables(tmp_path, document, phrase):
    assert names(refusal(tmp_path, json.dumps(document)), phrase)
