"""Tables of many qubits, of qudits and of mere labels, as shots by setting."""

from itertools import product

import numpy as np
import pytest

from hpcev.counts.convert import as_shots
from hpcev.errors import InputError
from hpcev.readers import ReadOptions, read_data
from tests.readers.samples import table
from tests.readers.test_workbook import workbook

RNG = np.random.default_rng(12)


def shots_in(folder, content, **options):
    path = folder / "shots.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return as_shots(read_data(path, ReadOptions(**options)))


def tallies(shots):
    return {
        (shots.setting_names[setting], "".join(map(str, digits))): count
        for setting, digits, count in zip(shots.settings, shots.digits(), shots.counts, strict=True)
    }


def words(number, width):
    return ["".join(row) for row in RNG.choice(["0", "1"], (number, width))]


@pytest.mark.parametrize("width", [6, 60, 1000])
@pytest.mark.parametrize("separator", ",;\t ")
def test_many_qubits_in_every_spelling_of_a_setting(tmp_path, width, separator):
    partial = "X" + "I" * (width - 2) + "Y"
    names = {
        "z": "Z" * width,
        "phi=pi/4": "phi=0.785398163397",
        "phi=15deg": "phi=0.261799387799",
        partial: partial,
    }
    outcomes = ["1" + "0" * (width - 2) + "1", "0" * (width - 1) + "1"]
    outcomes = {name: outcomes if name == partial else [*outcomes, "01" * (width // 2)] for name in names}
    rows = [(name, word, 3 + k) for name in names for k, word in enumerate(outcomes[name])]
    expected = {(names[name], word): count for name, word, count in rows}
    long = table("setting,outcome,count", "{},{},{}".format, rows)
    single = table("setting,outcome", "{},{}".format, [row for row in rows for _ in range(row[2])])
    for text in (long, single, long.partition("\n")[2]):
        assert tallies(shots_in(tmp_path, text.replace(",", separator))) == expected


def test_wide_and_transposed_tables_take_the_new_settings(tmp_path):
    wide = "setting,000,111,001\nZ,5,6,1\nphi=0.5,2,3,4\n"
    transposed = "outcome,Z,phi=0.5\n000,5,2\n111,6,3\n001,1,4\n"
    expected = dict(zip(product(["ZZZ", "phi=0.5"], ["000", "111", "001"]), [5, 6, 1, 2, 3, 4], strict=True))
    assert tallies(shots_in(tmp_path, wide)) == tallies(shots_in(tmp_path, transposed)) == expected


def test_a_last_row_of_frequencies_under_a_phase_is_no_footer(tmp_path):
    text = "setting,00,01,10,11\nZ,0.499,0,0,0.501\nX,0.5,0,0,0.5\nphi=0.5,0.4,0.1,0.1,0.4\n"
    assert shots_in(tmp_path, text, scale=1000).total == 3000


def test_shots_of_many_qubits_need_not_repeat(tmp_path):
    assert shots_in(tmp_path, table("setting,outcome", "X,{}".format, zip(words(50, 40)))).total == 50
    with pytest.raises(InputError, match="count=none"):
        shots_in(tmp_path, table("setting,outcome", "X,{:07b}".format, zip(range(100))))


def test_labels_of_a_bell_test(tmp_path):
    rows = [(*bits, 20 + 7 * k % 11) for k, bits in enumerate(product("01", repeat=4))]
    text = table("setting A,setting B,outcome A,outcome B,count", "{},{},{},{},{}".format, rows)
    assert tallies(shots_in(tmp_path, text)) == {(x + y, a + b): n for x, y, a, b, n in rows}
    with pytest.raises(InputError, match=r"--columns setting=x,y,outcome=a,b$"):
        shots_in(tmp_path, table("x,y,a,b,N", "{},{},{},{},{}".format, rows))
    # One party's Pauli letters are not those of both.
    mixed = table(
        "setting A,setting B,outcome A,outcome B,count",
        lambda x, *rest: f"{'ZX'[int(x)]},{','.join(map(str, rest))}",
        rows,
    )
    assert shots_in(tmp_path, mixed).setting_names == ("X0", "X1", "Z0", "Z1")


@pytest.mark.parametrize("start", [0, 1])
def test_qudits(tmp_path, start):
    rows = [
        (name, a, b, 1 + a + 3 * b)
        for name in ("standard", "fourier")
        for a, b in product(range(3), repeat=2)
    ]
    text = table(
        "basis,outcome A,outcome B,count", lambda s, a, b, n: f"{s},{a + start},{b + start},{n}", rows
    )
    assert tallies(shots_in(tmp_path, text, dims=(3, 3))) == {
        (s.upper(), f"{a}{b}"): n for s, a, b, n in rows
    }
    by_name = text.replace("outcome A,outcome B", "Alice,Bob")
    assert tallies(shots_in(tmp_path, by_name, dims=(3, 3))) == tallies(shots_in(tmp_path, text, dims=(3, 3)))
    with pytest.raises(InputError, match=r"--dims 3,3$"):
        shots_in(tmp_path, text)


def test_projectors_and_polarisers_of_six_qubits(tmp_path):
    outcomes = list(map("".join, product("01", repeat=6)))
    expected = {(basis * 6, word): 1 + k for basis in "XZ" for k, word in enumerate(outcomes)}
    letters, degrees = {"X": "DA", "Z": "HV"}, {"X": ("45", "135"), "Z": ("0", "90")}
    rows = [(name[0], list(map(int, word)), count) for (name, word), count in expected.items()]
    angles = ",".join(f"angle {party}" for party in range(1, 7))
    texts = [
        table("projector,count", lambda b, bits, n: f"{''.join(letters[b][bit] for bit in bits)},{n}", rows),
        table(f"{angles},count", lambda b, bits, n: f"{','.join(degrees[b][bit] for bit in bits)},{n}", rows),
        table(
            f"{angles},{','.join(outcomes)}",
            lambda b: ",".join(map(str, [degrees[b][0]] * 6 + [*range(1, 65)])),
            zip("XZ"),
        ),
    ]
    for text in texts:
        assert tallies(shots_in(tmp_path, text)) == expected


@pytest.mark.parametrize(
    "spoil",
    [
        lambda word: f"{float(word):.5E}",
        lambda word: repr(float(word)),
        lambda word: str(int(word))[:15].ljust(len(str(int(word))), "0"),
    ],
    ids=["shown", "float", "fifteen digits"],
)
def test_outcomes_that_have_been_numbers_are_refused(tmp_path, spoil):
    outcomes = ["0" * 60, "1" * 60, *words(5, 60)]
    with pytest.raises(InputError, match=r"line 3: .*outcome.* number.*spreadsheet"):
        shots_in(tmp_path, table("setting,outcome,count", lambda word: f"Z,{spoil(word)},7", zip(outcomes)))


def test_a_workbook_keeps_long_outcomes_only_as_text(tmp_path):
    rows = [("setting", "outcome", "count"), ("Z", "0" * 16, 5), ("Z", "1" * 16, 6)]
    assert tallies(shots_in(tmp_path, workbook(data=rows)))["Z" * 16, "1" * 16] == 6
    with pytest.raises(InputError, match=r"row 3: .*'1111111111111110'.*spreadsheet"):
        shots_in(tmp_path, workbook(data=[*rows[:2], ("Z", 1111111111111110, 6)]))
