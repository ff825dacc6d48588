"""Whatever a document holds and whatever keys describe it, reading gives valid counts or an InputError."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hpcev.counts import Shots
from hpcev.errors import InputError
from tests.readers.test_describing import FIRST, PRINTINGS, SETTINGS, load
from tests.readers.test_fuzz import QUICK, mutated


def assert_sound(data):
    assert data.counts.min() >= 0 and data.total > 0
    assert not isinstance(data, Shots) or len(data.outcomes) == len(data.settings) == len(data.counts)


@pytest.mark.parametrize("name", PRINTINGS)
def test_damaged_text(tmp_path, name):
    rng = np.random.default_rng(0)
    for _ in range(25):
        (tmp_path / "a").write_bytes(mutated(PRINTINGS[name].encode(), rng))
        with suppress(InputError):
            assert_sound(load(tmp_path / "a", **SETTINGS))


NAMES = st.sampled_from(
    ["XX", "Z", "IZ", "phi=1", "01", "10", "0x2", "+-", "HV", "", "a", "setting", "phase", "counts"]
)
DOCUMENTS = st.recursive(
    st.none()
    | st.integers(-1, 2)
    | NAMES
    | st.sampled_from([FIRST, {"01": 1}, ["01"], [[0, 1]], [[2, 1]], 0.5]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner, max_size=3),
    max_leaves=6,
)
PATHS = st.lists(
    st.sampled_from([*"a.[]*@|,0", "counts", "[]", "[::0]", "[?@<'a']", "keys(@)", "abs(@)"]), min_size=1
)
KEYS = st.sampled_from(
    [{}, {"settings": "XX"}, {"settings": "Z,phi=1"}, {"bits": "1,0"}, {"where": "bit0=0"}, {"dims": "3,3"}]
) | PATHS.map(lambda parts: {"select": "".join(parts)})


@QUICK
@given(DOCUMENTS.filter(lambda document: not isinstance(document, str)), KEYS, KEYS)
def test_any_document_under_any_keys(document, keys, more):
    with suppress(InputError):
        assert_sound(load(document, **keys | more))
