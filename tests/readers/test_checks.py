"""Each check stops a false claim in the trees that programs save, and leaves its honest twin clean."""

import json
import re
from copy import deepcopy

import numpy as np
import pytest

from benchmarks.guarantee import doubts as honest
from hpcev.counts.convert import as_counts
from hpcev.errors import InputError
from hpcev.job.keys import Job
from hpcev.readers import read_data
from tests.readers.samples import COUNTS, EFFECTS, as_dictionary, codes

ZZ = {"00": 480, "01": 21, "10": 9, "11": 490}
XX = {"00": 470, "01": 35, "10": 17, "11": 478}
BY_SETTING = {"ZZ": ZZ, "XX": XX}


def load(source, **keys):
    return read_data(deepcopy(source), Job.of(keys).reading)


def refusal(source, **keys):
    with pytest.raises(InputError) as caught:
        load(source, **keys)
    return str(caught.value)


def records(**fields):
    return [{"setting": name, "counts": counts, **fields} for name, counts in BY_SETTING.items()]


def with_totals(shots):
    """The places where a total may stand, each with the keys that read the counts."""
    rows = [
        {"b": name, "o": word, "k": n} for name, counts in BY_SETTING.items() for word, n in counts.items()
    ]
    return [
        (records(shots=shots), {}),
        (records(shots=str(shots)), {}),
        (records(metadata={"num_shots": shots}), {}),
        (records(N=shots), {}),
        (records(shots=shots), {"select": "[*].counts", "settings": "ZZ,XX"}),
        ({"shots": shots, "run": {"results": BY_SETTING}}, {"select": "run.results"}),
        ({"config": {"shots_per_circuit": shots}, "results": BY_SETTING}, {"select": "results"}),
        ({"shots": {"ZZ": 1000, "XX": shots}, "results": BY_SETTING}, {"select": "results"}),
        ({"total_shots": 2 * shots, "results": BY_SETTING}, {"select": "results"}),
        ({"z": ZZ, "x": XX, "shots_z": 1000, "x_shots": shots}, {"select": "{Z: z, X: x}"}),
        ({"shots_z": 1000, "shots_phase": shots, "all": [ZZ, XX]}, {"select": "all", "settings": "Z,phi=1"}),
        ([*records(run=1, info={"shots": shots}), {"setting": "ZZ", "counts": dict(XX), "run": 2}], {}),
        ({"nshots": shots, **BY_SETTING}, {"select": "{ZZ: ZZ, XX: XX}"}),
        ({"shots": shots, "rows": rows}, {"select": "rows[*].{setting: b, outcome: o, count: k}"}),
        ({"shots": shots, "h": [list(ZZ.values()), list(XX.values())]}, {"select": "h", "settings": "ZZ,XX"}),
    ]


@pytest.mark.parametrize("place", range(len(with_totals(0))))
def test_a_total_is_held_against_the_counts_wherever_it_stands(place):
    source, keys = with_totals(1000)[place]
    assert not codes(load(source, **keys))
    source, keys = with_totals(4000)[place]
    (doubt,) = load(source, **keys).caveats
    assert doubt.code == "shots-differ" and "1000" in doubt.message and re.search("[48]000", doubt.message)
    assert "`accept`" in doubt.message


@pytest.mark.parametrize(
    ("source", "select"),
    [
        ({"n": 2, "total": 2, "run": BY_SETTING}, "run"),
        ({"calibration": {"shots": 50}, "run": BY_SETTING}, "run"),
        ({"shots": 50, "run": records(shots=1000)}, "run"),
        ({"total_shots": 4000, "a": BY_SETTING, "b": json.loads(json.dumps(BY_SETTING))}, "a"),
    ],
)
def test_numbers_that_are_about_something_else(source, select):
    assert not codes(load(source, select=select))


def test_probabilities_must_add_up_to_one():
    chances = {name: {word: n / 1000 for word, n in counts.items()} for name, counts in BY_SETTING.items()}
    assert not codes(load(chances, scale=1000))
    del chances["XX"]["01"]
    assert codes(load(chances, scale=1000)) == ["shots-differ"]


def test_shots_that_were_left_without_an_outcome_are_named():
    assert not codes(load(records(discarded=0)))
    (doubt,) = load(records(discarded=800)).caveats
    assert doubt.code == "unused-column" and "'discarded'" in doubt.message


@pytest.mark.parametrize(
    "source",
    [
        {"counts": BY_SETTING, "hardware": {"ZZ": XX, "XX": ZZ}},
        [record | {"hardware": dict.fromkeys(ZZ, 250)} for record in records()],
    ],
)
def test_a_second_set_of_counts_is_refused_with_a_path_for_each(source):
    paths = re.findall(r"--select '?(.*?)'?(?:; or|$)", refusal(source))
    first, second = (as_dictionary(load(source, select=path)) for path in paths)
    assert first == BY_SETTING != second


def test_the_same_counts_in_another_form_are_no_second_set():
    for name, other in (("memory", ["00", "11", "11"]), ("probabilities", {"00": 1 / 3, "11": 2 / 3})):
        assert (
            load([{"setting": word, "counts": {"00": 1, "11": 2}, name: other} for word in BY_SETTING]).total
            == 6
        )


@pytest.mark.parametrize(
    ("path", "doubted"),
    [
        ("mitigated_counts", True),
        ("readout_corrected.run", True),
        ("mitigation.raw_counts", False),
        ("run", False),
    ],
)
def test_the_names_on_a_path_are_judged(path, doubted):
    document = BY_SETTING
    for name in reversed(path.split(".")):
        document = {name: document}
    assert codes(load(document, select=path)) == ["corrected-counts"] * doubted


def test_batches_that_are_copies_or_running_totals():
    batches = np.random.default_rng(0).multinomial(300, [0.4, 0.1, 0.1, 0.4], (8, 2))
    for table, expected in (
        (batches, []),
        (batches[[0] * 8], ["copied-rows"]),
        (batches.cumsum(axis=0), ["copied-rows"]),
        (batches[0] + np.arange(8)[:, None, None] // 3, ["copied-rows"]),
    ):
        assert codes(load(table.reshape(16, 4).tolist(), settings=["ZZ", "XX"] * 8)) == expected


def test_one_object_is_never_counted_twice():
    assert "twice" in refusal([ZZ, ZZ], settings="ZZ,XX")
    assert "twice" in refusal([BY_SETTING, BY_SETTING], join=True)
    assert "twice" in refusal({"runs": [BY_SETTING]}, select="[runs[0], runs[0]]")


def heralded(kept):
    return [{"000": share, "110": share, "011": 500 - share, "101": 500 - share} for share in kept]


def test_a_herald_keeps_the_same_share_of_every_setting():
    assert not codes(load(heralded([400, 410]), settings="ZZ,XX", where="bit2=0"))
    assert codes(load(heralded([250, 490]), settings="ZZ,XX", where="bit2=0")) == ["uneven-selection"]


@pytest.mark.parametrize("settings", ["Z,X", "ZZZ,XXX", "phi=0,phi=1"])
def test_a_herald_keeps_its_basis_however_that_is_spelled(settings):
    assert "basis" in refusal(heralded([400, 410]), settings=settings, where="bit2=0")


def test_letters_follow_the_parties_or_the_bits():
    source = {"XYZ": {"100": 5}}
    assert codes(load(source, bits="1,2,0")) == ["unclear-letters"]
    assert not codes(load({"XXX": {"100": 5}}, bits="1,2,0"))
    for letters, name in (("parties", "XYZ"), ("bits", "YZX")):
        shots = load(source, bits="1,2,0", letters=letters)
        assert as_dictionary(shots) == {name: {"001": 5}} and not shots.caveats


def test_decimal_outcomes_are_read_whichever_occurred():
    source = {"ZZZZ": {"0": 1, "1": 2, "10": 3, "11": 4}}
    assert "`qubits`" in refusal(source, outcomes="decimal")
    keys = {"outcomes": "decimal", "qubits": 4}
    assert as_dictionary(load(source, **keys)) == {"ZZZZ": {"0000": 1, "0001": 2, "1010": 3, "1011": 4}}
    assert as_dictionary(load(source, **keys, bit_order="right"))["ZZZZ"]["1101"] == 4


@pytest.mark.parametrize("bit_order", ["left", "right"])
def test_records_that_name_their_qubits_are_put_in_one_order(bit_order):
    step = -1 if bit_order == "right" else 1
    first = {"setting": "XYZ", "qubits": [4, 9, 10], "counts": {"110"[::step]: 1}}
    turned = {"setting": "ZXX", "qubits": [9, 10, 4], "counts": {"100"[::step]: 2}}
    expected = {"XYZ": {"110": 1}, "XZX": {"010": 2}}
    assert as_dictionary(load([first, turned], bit_order=bit_order)) == expected
    assert as_dictionary(load([[first], [turned]], bit_order=bit_order, join=True)) == expected
    for spelling in ([9.0, 10.0, 4.0], "9, 10, 4"):
        assert as_dictionary(load([first, turned | {"qubits": spelling}], bit_order=bit_order)) == expected
    assert "'11'" in refusal([first, turned | {"qubits": [4, 9, 11]}])
    assert "same measurement" in refusal([first, turned | {"setting": "YZX"}])
    assert "which qubit" in refusal([first, turned], select="[*].counts", settings="XYZ,ZXX")


@pytest.mark.parametrize("header", ["setting,qubits,outcome,count", "setting,qubits,00,01,10,11"])
def test_a_column_of_qubits(tmp_path, header):
    def table(*lists):
        cells = "01,7" if "count" in header else "0,7,0,0"
        rows = [f"{setting},{qubits},{cells}" for setting, qubits in zip(("XZ", "XY"), lists, strict=True)]
        (tmp_path / "run.csv").write_text("\n".join([header, *rows, ""]))
        return tmp_path / "run.csv"

    assert as_dictionary(load(table("4 7", "7 4"))) == {"XZ": {"01": 7}, "YX": {"10": 7}}
    assert as_dictionary(load(table("4 7", "4 7"))) == {"XY": {"01": 7}, "XZ": {"01": 7}}
    assert "'8'" in refusal(table("4 7", "4 8"))


def test_what_a_log_says_beside_its_counts(tmp_path):
    for title, expected in (
        ("shots: 1000", []),
        ("Ran 4000 shots", ["shots-differ"]),
        ("# readout-mitigated counts", ["corrected-counts"]),
    ):
        (tmp_path / "log.txt").write_text(f"{title}\nZZ {ZZ}\nXX {XX}\nMitigated fidelity 0.99\n")
        assert codes(load(tmp_path / "log.txt")) == expected


def test_the_heading_of_a_column_of_dictionaries_is_judged(tmp_path):
    (tmp_path / "run.csv").write_text(f"basis;mitigated\nZZ;{ZZ}\nXX;{XX}\n")
    assert codes(load(tmp_path / "run.csv")) == ["corrected-counts"]


def test_a_twirls_mask_is_never_proposed_as_counts():
    runs = [{"twirl_mask": ["01", "10"], "meas": shots} for shots in (["01", "10"], ["10", "01"])]
    message = refusal({"runs": runs})
    assert "runs[*].meas" in message and "mask" not in message
    assert codes(load({"runs": runs}, select="runs[*].meas", settings="XX,ZZ")) == ["unused-column"]


def test_shots_that_are_listed_as_numbers():
    assert as_dictionary(load({"XX": [1, -1, 1]})) == {"XX": {"00": 2, "10": 1}}
    assert as_dictionary(load({"XX": [3, 2, 3]}, outcomes="decimal", qubits=2)) == {"XX": {"10": 1, "11": 2}}
    assert "`outcomes`" in refusal({"XX": {"0": 4, "3": 5}})


def test_lists_side_by_side_must_lack_the_same_records():
    rows = [{"p": word, "n": 5} for word in ("HH", "HV", "VH", "VV")]
    select = "{projector: rows[*].p, count: rows[*].n}"
    assert load({"rows": [*rows, {"note": "end"}]}, select=select).total == 20
    assert "missing or null" in refusal({"rows": [{"p": "DD"}, *rows, {"n": 9}]}, select=select)


@pytest.mark.parametrize(
    ("plus", "minus"), [("1.0", "-1.0"), ("+1", "−1"), (1, -1), ("+", "-"), ("even", "odd")]
)
def test_counts_of_eigenvalues_are_parities(plus, minus):
    shots = load({"ZZZ": {"000": 4, "110": 1}, "XIX": {plus: 7, minus: 2}})
    assert shots.coarse == ("parity", "bits")
    assert as_dictionary(shots) == {"XIX": {"000": 7, "100": 2}, "ZZZ": {"000": 4, "110": 1}}
    assert as_dictionary(load([{minus: 2}], settings="IXX", bit_order="right")) == {"IXX": {"010": 2}}


def test_a_lone_one_is_an_eigenvalue_only_as_a_float():
    assert load({"XX": {1.0: 5}, "ZZ": {1.0: 5}}).coarse == ("parity", "parity")
    assert "'1'" in refusal({"XX": {"1": 5}, "ZZ": {"1": 5}})


def test_the_odd_outcome_is_blamed():
    assert "outcome '-11'" in refusal({"ZZ": {"-11": 3, **ZZ}, "XX": XX})


def test_a_click_is_the_outcome_zero():
    assert as_dictionary(load({"ZZ": {"++": 1, "+0": 2, "00": 4}})) == {"ZZ": {"00": 1, "01": 2, "11": 4}}


def test_tuples_that_were_printed_after_their_settings(tmp_path):
    (tmp_path / "log.txt").write_text("ZZ Counter({(0, 1): 4, (1, 1): 2})\nXX Counter({(1, 0): 3})\n")
    assert as_dictionary(load(tmp_path / "log.txt")) == {"XX": {"10": 3}, "ZZ": {"01": 4, "11": 2}}


def test_qudits_whose_parties_number_their_own_settings():
    rows = [
        {"setting A": a, "setting B": b, "outcome A": 2, "outcome B": a, "count": 1 + 2 * a + b}
        for a in (0, 1)
        for b in (0, 1)
    ]
    expected = {"00": {"20": 1}, "01": {"20": 2}, "10": {"21": 3}, "11": {"21": 4}}
    assert as_dictionary(load(rows, dims="3,2")) == expected


def test_bases_that_are_named_by_their_first_polarisation():
    source = {"HH": ZZ, "DR": XX}
    with pytest.raises(InputError, match="--rename H=Z,D=X,R=Y"):
        as_counts(load(source))
    assert as_dictionary(load(source, rename="H=Z,D=X,R=Y")) == {"XY": XX, "ZZ": ZZ}


def test_the_description_reads_the_same_counts():
    source = {"runs": [{"z": ZZ, "x": XX}]}
    shots = load(source, select="runs[0]", rename="z=ZZ,x=XX", bit_order="right")
    assert shots.description.keys() == {"select", "rename", "bit_order"}
    assert as_dictionary(load(source, **shots.description)) == as_dictionary(shots)


def test_what_stands_beside_arrays(tmp_path):
    def saved(**arrays):
        np.savez(tmp_path / "run.npz", **arrays)
        return tmp_path / "run.npz"

    table = COUNTS.reshape(9, 4)
    whole = {"effects": EFFECTS, "counts": COUNTS, "setting": np.arange(36) // 4}
    for extra, expected in ((0, []), (500, ["shots-differ"])):
        shots = table.sum(axis=1) + extra
        assert codes(load(saved(**whole, shots=shots.repeat(4)))) == expected
        assert codes(load(saved(raw=table, shots=shots), select="raw", settings="all")) == expected
    assert codes(load(saved(mitigated=table), select="mitigated", settings="all")) == ["corrected-counts"]
    both = saved(**whole, measured_counts=COUNTS[::-1])
    assert "'measured_counts'" in refusal(both)
    assert load(both, columns="count=measured_counts").counts.tolist() == COUNTS[::-1].tolist()


@pytest.mark.parametrize("form", honest.FORMS, ids=lambda form: form.__name__)
def test_honest_counts_are_not_put_in_doubt(form, tmp_path):
    assert not honest.doubts_of(form, 12, tmp_path)
