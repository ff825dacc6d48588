"""Whatever a file holds, reading it gives valid counts or an InputError."""

import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hpcev.errors import InputError
from hpcev.readers import ReadOptions, read
from hpcev.readers.kwiat.literal import parse_literal
from tests.readers import test_arrays, test_json, test_kwiat
from tests.readers.samples import DATA, load

QUICK = settings(derandomize=True, deadline=None, max_examples=200, database=None)
PIECES = [
    *"[](),;\n\t \"'#=+-*/.01eijHXT\0é",
    "1e400",
    "tomo_input",
    "conf['Crosstalk']=",
    "np.array(",
    "sqrt",
]
SEEDS = {
    name: (DATA / name).read_bytes()
    for name in [
        "skew.csv",
        "skew-signs.csv",
        "skew-grid.csv",
        "skew-parties.csv",
        "unequal-times.csv",
        "chsh-angles.csv",
        "skew.json",
        "qiskit-pair.json",
        "skew.npz",
    ]
} | {
    "tomo_input": f"tomo_input={test_kwiat.python(test_kwiat.TWO[:2])}\nconf.nqubits=2".encode(),
    "bare rows": test_kwiat.joined(test_kwiat.TWO[:3], test_kwiat.web, ",", "\n").encode(),
    "Kwiat JSON": json.dumps(test_kwiat.document(n_detectors_per_qubit=2)).encode(),
    "records": json.dumps(test_json.RECORDS[:8]).encode(),
    "mat": test_arrays.mat(test_arrays.ARRAYS),
}
KEYS = [
    "XX",
    "HH",
    "00",
    "1",
    "data",
    "basis",
    "counts",
    "metadata",
    "m_idx",
    "clbits",
    "crosstalk",
    "measurement_states",
    "n_qubits",
    "H",
    "columns",
    "schema",
]
DOCUMENTS = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 3) | st.floats() | st.sampled_from(KEYS),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=3),
    max_leaves=12,
)


def assert_valid(counts):
    assert counts.counts.min() >= 0 and counts.total > 0
    assert np.linalg.eigvalsh(counts.effects).min() > -1e-12
    whole = len(counts.setting_names) * np.eye(counts.dimension)
    np.testing.assert_allclose(counts.effects.sum(axis=0), whole, atol=1e-12)


def mutated(content, rng):
    for _ in range(rng.integers(1, 4)):
        # Half of the edits go to the start, where the structure is declared.
        start = rng.integers(min(len(content), rng.choice([250, 10**6])) + 1)
        piece = PIECES[rng.integers(len(PIECES))].encode()
        content = content[:start] + piece + content[start + rng.choice([0, len(piece), 12]) :]
    return content


@pytest.mark.parametrize("name", SEEDS)
def test_damaged_files(tmp_path, name):
    rng = np.random.default_rng(0)
    for _ in range(60):
        with suppress(InputError):
            assert_valid(load(tmp_path, mutated(SEEDS[name], rng)))


@QUICK
@given(DOCUMENTS)
def test_any_document(document):
    with suppress(InputError):
        assert_valid(read([document] if isinstance(document, str) else document, ReadOptions()))


@QUICK
@given(st.lists(st.sampled_from(PIECES)).map("".join) | st.text())
def test_any_literal(text):
    with suppress(InputError):
        assert isinstance(parse_literal(text), list | complex)


@QUICK
@given(
    st.lists(
        st.lists(st.complex_numbers(max_magnitude=1e100), min_size=1, max_size=3), min_size=1, max_size=3
    )
)
def test_what_python_prints_is_read_back(rows):
    assert parse_literal(str(rows)) == rows
