from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hpcev.errors import InputError
from hpcev.targets.expressions import parse_amplitudes, parse_pauli_sum

# The partial transpose of the singlet's projector.
WITNESS = np.array([[0, 0, 0, -1], [0, 1, 0, 0], [0, 0, 1, 0], [-1, 0, 0, 0]]) / 2
PIECES = [*"()+-*/^, .019eij", "XX", "IZ", "Y", "**", "sqrt(", "exp(", "cos(", "pi", "1e308"]


@pytest.mark.parametrize(
    "text",
    [
        "(II-XX+YY-ZZ)/4",
        "(1 − XX + YY − ZZ) / 4",
        "0.25*II - 0.25XX + 2.5e-1 YY + -ZZ/2^2",
        "(ii-xx+yy-zz)/sqrt(16)",
        "1/4 (II - ZZ) + 0.25j*(i*XX - 1j*YY)",
        "-2**-2*(XX + exp(i*pi)*YY + ZZ + sqrt(-1)*i)",
    ],
)
def test_spellings_of_one_witness(text):
    np.testing.assert_allclose(parse_pauli_sum(text), WITNESS, atol=1e-15)


def test_party_one_is_leftmost():
    assert parse_pauli_sum("ZI").diagonal().tolist() == [1, 1, -1, -1]
    assert parse_pauli_sum("IY")[0, 1] == -1j


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("", "the end"),
        ("3", "'3'.*Pauli word"),
        ("XX + Z", "words.*length"),
        ("XQ", "'XQ'"),
        ("iXX", "one case"),
        ("X*X", "one word"),
        ("X X", "one word"),
        ("1/XX", "divisor"),
        ("(XX", "the end"),
        ("0,5*XX", "','"),
        ("XX 2", "'2'"),
        ("2²*XX", "²"),
        ("XX/0", "'XX/0'.*zero"),
        ("9^9^9*XX", "too large"),
        ("X" * 40, "dimension 32"),
        ("(" * 5000, "nesting"),
        ("__import__('os')", "'_"),
    ],
    ids=range(17),
)
def test_faulty_sums(text, phrase):
    with pytest.raises(InputError, match=phrase):
        parse_pauli_sum(text)


def test_amplitudes():
    assert parse_amplitudes("0,1,0.6+0.8j,0").tolist() == [0, 1, 0.6 + 0.8j, 0]
    np.testing.assert_allclose(
        parse_amplitudes("[1/sqrt(2), -i, 2i, exp(i pi/2)]"), [0.5**0.5, -1j, 2j, 1j], atol=1e-15
    )
    assert parse_amplitudes("(1+1j), (2-1j)").tolist() == [1 + 1j, 2 - 1j]


@pytest.mark.parametrize("text", ["1", "0,0", "1,,0", "1,nan", "1,1e999", "1,XX", "1," * 256 + "1"])
def test_faulty_amplitudes(text):
    with pytest.raises(InputError):
        parse_amplitudes(text)


@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(st.lists(st.sampled_from(PIECES)).map("".join) | st.text())
def test_any_text_gives_a_value_or_a_refusal(text):
    for parse in (parse_pauli_sum, parse_amplitudes):
        with suppress(InputError):
            assert np.isfinite(parse(text)).all()
