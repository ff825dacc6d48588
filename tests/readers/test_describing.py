"""The keys that describe a file, on the JSON and printed forms."""

import json
import shlex
from collections import Counter, OrderedDict, defaultdict
from pprint import pformat

import numpy as np
import pytest

from hpcev.counts.checks import covered
from hpcev.counts.convert import as_shots
from hpcev.errors import InputError
from hpcev.job.keys import Job
from hpcev.readers import read_data
from tests.readers.samples import COUNTS, DATA, WORDS, as_dictionary, assert_projectors, codes

# No swap of bits or of settings leaves these as they are.
FIRST, SECOND = {"001": 5, "011": 2, "110": 1}, {"000": 3, "100": 4}
LABELLED = {"XYZ": FIRST, "ZZX": SECOND}
SETTINGS = {"settings": "XYZ,ZZX"}


def load(source, **keys):
    return read_data(source, Job.of(keys).reading)


def saved(folder, content, name="counts.txt"):
    (folder / name).write_text(content if isinstance(content, str) else json.dumps(content))
    return folder / name


def words(counts):
    return list(Counter(counts).elements())


def bits(counts):
    return [list(map(int, word)) for word in words(counts)]


def respelled(counts, spell):
    return {spell(outcome): count for outcome, count in counts.items()}


ITEMS = {
    "dictionary": dict,
    "spaced": lambda counts: respelled(counts, lambda outcome: f"{outcome[0]} {outcome[1:]}"),
    "hexadecimal": lambda counts: respelled(counts, lambda outcome: hex(int(outcome, 2))),
    "signs": lambda counts: respelled(counts, lambda outcome: outcome.translate({48: "+", 49: "-"})),
    "reals": lambda counts: {outcome: float(count) for outcome, count in counts.items()},
    "strings": words,
    "bits": bits,
    "eigenvalues": lambda counts: (1 - 2 * np.array(bits(counts))).tolist(),
    "booleans": lambda counts: np.array(bits(counts), bool),
}


@pytest.mark.parametrize("kind", ITEMS)
def test_each_kind_of_item_in_each_layout(kind):
    first, second = ITEMS[kind](FIRST), ITEMS[kind](SECOND)
    records = [
        {"setting": "XYZ", "counts": first, "job": 1},
        {"setting": list("zzx"), "counts": second, "job": 2},
    ]
    for document, keys in [({"XYZ": first, "ZZX": second}, {}), ([first, second], SETTINGS), (records, {})]:
        assert as_dictionary(load(document, **keys)) == LABELLED


PRINTINGS = {
    "bare": f"{FIRST}\n{SECOND}",
    "counters": f"{Counter(FIRST)}\n\n{Counter(SECOND)}\n",
    "list": str([Counter(FIRST), defaultdict(int, SECOND)]),
    "ordered": f"{OrderedDict(FIRST)}\n{OrderedDict(SECOND)}",
    "numpy": f"{ {np.str_(o): np.int64(n) for o, n in FIRST.items()} }\n{SECOND},",
    "tuples": f"{respelled(FIRST, lambda o: tuple(map(int, o)))}\n{SECOND}",
    "wrapped": f"{pformat(FIRST, width=10)}\n{pformat(SECOND, width=10)}",
    "strings": f"{words(FIRST)}\n{words(SECOND)}",
    "json lines": f"{json.dumps(FIRST)}\n{json.dumps(SECOND)}",
    "json indented": f"{json.dumps(FIRST, indent=1)}\n{json.dumps(SECOND, indent=1)}",
    "log": f"Job 7 done\ncounts: {FIRST}\n# {FIRST}\ncounts: {SECOND}\n",
    "coloured": f"{FIRST}\n{SECOND}".replace("{", "\x1b[1m{\x1b[0m").replace(": ", ": \x1b[1;36m"),
    "typeset": f"{FIRST}\n{SECOND}".replace("{'", "{‘").replace("':", "’:"),
    "histograms": json.dumps([[counts.get(f"{o:03b}", 0) for o in range(8)] for counts in (FIRST, SECOND)]),
}


@pytest.mark.parametrize("name", PRINTINGS)
def test_unlabelled_text(tmp_path, name):
    shots = load(saved(tmp_path, PRINTINGS[name]), **SETTINGS)
    assert as_dictionary(shots) == LABELLED
    assert any("Skipped" in statement for statement in shots.statements) == (name == "log")


@pytest.mark.parametrize(
    "text", [str(LABELLED), f"XYZ: {FIRST}\nzzx {SECOND}", f'b,c\nXYZ,"{FIRST}"\nZZX,"{SECOND}"']
)
def test_labelled_text(tmp_path, text):
    assert as_dictionary(load(saved(tmp_path, text))) == LABELLED


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (f"{FIRST}\n{SECOND}"[:-4], "line 2: .*cut short"),
        (f"{FIRST}\n{str(SECOND)[1:]}", "line 2: .*no dictionary"),
        ("{'000': 1, '000': 2}", "twice"),
        ("{'000': 1, ...}", "left out"),
        ("{'000': __import__('os').getpid()}", "never run"),
        ("{'000': " + "[" * 10**5, "nesting"),
        ("{'000': " + "1" * 5000 + "}", "line 1"),
    ],
    ids=range(7),
)
def test_faulty_text(tmp_path, text, phrase):
    with pytest.raises(InputError, match=phrase):
        load(saved(tmp_path, text), **SETTINGS)


@pytest.mark.parametrize("order", ["left", "right"])
@pytest.mark.parametrize("width", [5, 8, 77])
def test_bits_and_where_against_plain_strings(order, width):
    rng = np.random.default_rng(width)
    flag, *parties = rng.permutation(width)[:4].tolist()
    outcomes = ["".join(row) for row in rng.choice(["0", "1"], (60, width))]
    expected = Counter("".join(word[bit] for bit in parties) for word in outcomes if word[flag] == "1")
    written = [word[::-1] for word in outcomes] if order == "right" else outcomes
    for_each_bit = "".join(dict(zip(parties, "XYZ", strict=True)).get(bit, "Z") for bit in range(width))
    for setting in ("XYZ", for_each_bit):
        shots = load({setting: written}, bits=parties, where={f"bit{flag}": 1}, bit_order=order)
        assert as_dictionary(shots) == {"XYZ": expected} and shots.recorded == 60
        assert f"with bit {flag} = 1" in shots.statements[0] and "Summed" in shots.statements[1]
        assert f"bit {parties[1]} is party 2 (in Y)" in shots.notes[-1]


def test_a_flag_alone_leaves_the_other_bits_as_parties():
    assert as_dictionary(load({"XY": FIRST}, where="bit1=1")) == {"XY": {"01": 2, "10": 1}}


def test_settings_add_up_and_all_has_the_last_letter_fastest():
    assert as_dictionary(load([FIRST, SECOND], settings="z,ZZZ")) == {"ZZZ": FIRST | SECOND}
    shots = load([{"00": n} for n in range(1, 10)], settings="all")
    assert as_dictionary(shots)["XZ"] == {"00": 3} and as_dictionary(shots)["YX"] == {"00": 4}


def test_rename_takes_whole_labels_before_letters():
    shots = load({"pop": FIRST, "pqp": SECOND, "phi=1": FIRST}, rename="pop=Z,p=X,q=Y")
    assert as_dictionary(shots) == {"XYX": SECOND, "ZZZ": FIRST, "phi=1": FIRST}
    labels = [word.replace("D", "P").replace("A", "M") for word in WORDS]
    assert_projectors(load(dict(zip(labels, COUNTS, strict=True)), rename="P=D,M=A"))


def test_records_of_phases():
    records = [
        {"setting": "Z", "counts": FIRST},
        *({"phase": p, "counts": dict(SECOND)} for p in (0, "pi/2", 0.0)),
    ]
    doubled = {outcome: 2 * count for outcome, count in SECOND.items()}
    assert as_dictionary(load(records)) == {"ZZZ": FIRST, "phi=0": doubled, "phi=1.5707963268": SECOND}


def test_phases_in_degrees_are_refused_with_the_path_that_converts_them():
    records = [{"phase": phase, "counts": dict(FIRST)} for phase in (0, 22.5, 45)]
    with pytest.raises(InputError, match="degrees") as caught:
        load(records)
    shots = load(records, select=str(caught.value).partition("can do: ")[2])
    assert shots.setting_names == ("phi=0", "phi=0.392699081699", "phi=0.785398163397")


def test_a_phase_beside_a_basis_is_no_setting():
    with pytest.raises(InputError, match="setting: label"):
        load([{"label": s, "phase": 0.3, "results": counts} for s, counts in LABELLED.items()])


def test_records_of_several_states_are_not_pooled_in_silence():
    records = [{"setting": "XYZ", "counts": c, "state": s} for c, s in ((FIRST, "a"), (words(FIRST), "b"))]
    assert codes(load(records)) == ["pooled-rows"]
    kept = load(records, where="state=b")
    assert as_dictionary(kept) == {"XYZ": FIRST} and kept.recorded == 16


def test_a_copy_among_joined_files_warns():
    assert codes(load([DATA / "skew.json", json.loads((DATA / "skew.json").read_text())], join=True)) == [
        "copied-rows"
    ]
    assert not codes(load([LABELLED, json.loads(json.dumps(LABELLED))], join=True))


def test_wide_records_that_end_in_their_setting_are_a_table():
    records = [
        {f"{o:03b}": c.get(f"{o:03b}", 0) for o in range(8)} | {"basis": s} for s, c in LABELLED.items()
    ]
    assert as_dictionary(as_shots(load(records))) == LABELLED


def test_qudits_count_from_0_or_from_1():
    for start in (0, 1):
        document = {"standard": {f"{start},{11 + start}": 2}, "Fourier": [[start + 3, start + 3]]}
        shots = load(document, dims="12,12")
        assert shots.setting_names == ("FOURIER", "STANDARD") and shots.outcomes.tolist() == [[3, 3], [0, 11]]
    with pytest.raises(InputError, match="not from 0 to 11"):
        load({"a": {"0,12": 1}, "b": {"1,1": 1}}, dims="12,12")


def test_join(tmp_path):
    files = [
        saved(tmp_path, {"shots": bits(counts)}, f"{n}.json") for n, counts in enumerate((FIRST, SECOND))
    ]
    assert as_dictionary(load(files, join=True, select="[shots]", **SETTINGS)) == LABELLED
    assert as_dictionary(load([{"XYZ": FIRST}, {"ZZX": SECOND}], join=True)) == LABELLED
    halves = [dict(zip(WORDS[part], COUNTS[part], strict=True)) for part in (slice(3), slice(3, None))]
    assert_projectors(load(halves, join=True))
    assert load([DATA / "skew.npz", DATA / "skew.h5"], join=True).counts.tolist() == (2 * COUNTS).tolist()
    with pytest.raises(InputError, match="named twice"):
        load([files[0], tmp_path / "." / files[0].name], join=True)


def test_rounding_is_judged_on_the_whole_file_and_by_setting():
    shots = load({"XX": {"00": 0.51, "11": 0.49}, "ZZ": {"00": 0.3, "11": 0.7}}, scale=10**6)
    with pytest.raises(InputError, match=r"`tolerance` to 0\.01 "):
        covered(shots.caveats, 0)


@pytest.mark.parametrize(
    ("document", "keys", "phrase"),
    [
        ([FIRST, SECOND], {}, "2 sets.* 3 parties.*`settings`"),
        ([FIRST, SECOND], {"settings": "XYZ"}, "`settings` names 1"),
        ([FIRST, SECOND], {"settings": "all"}, "is 27"),
        ([FIRST, SECOND], {"settings": "XYZ,XQZ"}, "'XQZ'"),
        ([FIRST, {"000": None}], SETTINGS, "item 1, outcome '000'.*never a zero"),
        ([FIRST, {"0O1": 1}], SETTINGS, "item 1, outcome '0O1'"),
        (LABELLED, SETTINGS, "`settings`.*unlabelled.*`rename`"),
        (LABELLED, {"bits": "0,3"}, "from 0 to 2"),
        (LABELLED, {"bits": "0,1", "where": "bit1=0"}, "no party"),
        (LABELLED, {"where": "bit1=2"}, "0 or 1"),
        (LABELLED, {"where": "bit2=0"}, "another basis"),
        (LABELLED, {"where": "state=psi"}, "`where`.* column.*JSON"),
        (LABELLED, {"plates": "hwp"}, "`plates`"),
        ({"XY": SECOND}, {"where": "bit2=1"}, "keeps none"),
        ({"XY": SECOND}, {}, "`bits`"),
        ({"XY": {"000": 0.31, "001": 0.69}}, {"where": "bit2=1", "scale": 1000}, "rounding"),
        ({"XYZ": words(FIRST)}, {"scale": 2}, "single shots"),
        ({"ZZ": {"0x3": 1, "0x4": 1}}, {}, "'0x4'.* length 3"),
        ({"XX": {"00": 1}, "XZ": {"02": 1}}, {"dims": "3,3"}, "different bases"),
        ([0.5, {"tally": FIRST}, {"tally": SECOND}], {}, "with 2 in `settings`"),
        ({"Z": {"0x3": 1}}, {}, "hexadecimal"),
        ({"XY": {"1": 1, "101": 2}}, {"bits": "0,1"}, "1 to 3 bits.* bit 0"),
        ({"ab": {"00": 1}, "aB": {"00": 1}}, {}, "case"),
        ({"Z": {"0" * 1001: 1}}, {}, "limit of 1000"),
        ([{"phase": 1, "counts": FIRST}, {"phase": 2, "counts": None}], {}, "record 2"),
        ({"a": FIRST}, {"select": "a.["}, "JMESPath"),
        ({"a": FIRST}, {"select": "[a, a]", **SETTINGS}, "twice"),
        *(
            ({"a": FIRST}, {"select": "|".join([step] * 60)}, "`select`.* limit")
            for step in ("[@,@]", "[@,@][]", "to_string([@,@])", "join(to_string(@), [to_string(@), 'a'])")
        ),
        *(
            (DATA / "skew.npz", {key: value}, f"`{key}`")
            for key, value in (SETTINGS | {"bits": "0,1"}).items()
        ),
        (DATA / "skew.csv", {"select": "a"}, "`select`"),
    ],
)
def test_refusals(document, keys, phrase):
    with pytest.raises(InputError, match=phrase):
        load(document, **keys)


@pytest.mark.parametrize(
    "document",
    [
        {
            "note": "a",
            "run 1": {"raw": LABELLED, "mitigated": {"XYZ": {"001": 0.5}}, "idle": {"XYZ": {"001": 0}}},
        },
        LABELLED | {"shots": 15},
        {setting: {"counts": counts, "shots": 8} for setting, counts in LABELLED.items()},
        {"jobs": [{"name": setting, "tally": counts} for setting, counts in LABELLED.items()]},
        {"xyz_basis": FIRST, "zzx_basis": SECOND},
        {"n": 3, "result": {"countsXYZ": FIRST, "countsZZX": SECOND}},
    ],
    ids=range(6),
)
def test_a_refusal_ends_in_keys_that_work(document):
    with pytest.raises(InputError) as caught:
        load(document)
    flags = shlex.split(str(caught.value)[str(caught.value).index(" --") :])
    keys = {flag.removeprefix("--"): value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    assert as_dictionary(load(document, **keys)) == LABELLED


def test_a_faulty_setting_is_never_proposed_away():
    with pytest.raises(InputError, match=r"'000'.* empty") as caught:
        load(LABELLED | {"YYY": {"000": None}})
    assert "--select" not in str(caught.value)
