"""The reader of long JSON gives what the general one gives, or leaves the file to it."""

import json

import numpy as np
import pytest

from hpcev.readers import ReadOptions, read_data
from hpcev.readers.decode import json_bulk
from hpcev.readers.decode.json_text import parse_json
from hpcev.readers.joining import joined
from tests.readers.samples import as_dictionary
from tests.readers.test_fuzz import mutated

RNG = np.random.default_rng(0)
DOCUMENT = {
    setting: {f"{outcome:09b}": int(RNG.integers(1, 99)) for outcome in RNG.permutation(512)[:12]}
    for setting in ("XZXZXZXZY", "Z", "phi=0.5")
}
TEXT = json.dumps(DOCUMENT)


@pytest.fixture(autouse=True)
def short_pieces(monkeypatch):
    monkeypatch.setattr(json_bulk, "PIECE", 50)


def in_bulk(text):
    readout = json_bulk.read_bulk(text, ReadOptions())
    return readout and as_dictionary(joined([readout], ReadOptions()))


@pytest.mark.parametrize("style", [{}, {"indent": 2}, {"separators": ",:"}])
def test_clean_files(style):
    expected = {"Z" * 9 if setting == "Z" else setting: counts for setting, counts in DOCUMENT.items()}
    assert in_bulk(json.dumps(DOCUMENT, **style)) == expected


def test_faults_are_left_to_the_general_reader():
    first = next(iter(DOCUMENT["phi=0.5"]))
    endings = [f', "{first}": 1}}}}', ",}}", "}", "}}}", "},}", ', "0": 1}}', '}, "Z": {"000000000": 1}}']
    endings += [f', "000000000": {count}}}}}' for count in ("-1", "1.5", "true", "null", "1" * 30)]
    assert [ending for ending in endings if in_bulk(TEXT[:-2] + ending)] == []


def test_damaged_files():
    rng = np.random.default_rng(0)
    texts = (mutated(TEXT.encode(), rng).decode(errors="replace") for _ in range(1500))
    taken = [text for text in texts if json_bulk.read_bulk(text, ReadOptions()) and "phi=0.5" in text]
    assert len(taken) > 5
    for text in taken:
        assert in_bulk(text) == as_dictionary(read_data(parse_json(text), ReadOptions()))
