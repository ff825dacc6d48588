"""The keys that describe a table, and the refusals that end in keys which work."""

import re
import shlex

import numpy as np
import pytest

import hpcev
from tests.readers.samples import (
    COUNTS,
    DATA,
    EFFECTS,
    LONG,
    PROJECTORS,
    ROWS,
    WIDE,
    WORDS,
    assert_projectors,
    assert_settings,
    codes,
    load,
    projector_table,
    refusal,
    table,
)
from tests.readers.test_workbook import rewritten, workbook
from tests.support import names

ANGLES = np.loadtxt(DATA / "chsh-angles.csv", delimiter=",", skiprows=1)
POLARISED = [np.kron(*([np.cos(t), np.sin(t)] for t in np.radians(row[:2]))) for row in ANGLES]
AT_ANGLES = np.array([np.outer(ket, ket) for ket in POLARISED]), ANGLES[:, 2]
SORTED = sorted(zip(WORDS, COUNTS.tolist(), strict=True))


def proposed(folder, content, **options):
    """The keys that a refusal ends in, each of which must read the file as it is typed."""
    message, found = refusal(folder, content, **options), []
    for flags in message[message.index(": --") + 2 :].split("  or  ") if ": --" in message else ():
        words = shlex.split(flags)
        keys = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
        assert hpcev.read_counts(folder / "counts.csv", **{**options, **keys}).total
        found.append(flags)
    return found


def test_where_keeps_the_rows_of_one_state(tmp_path):
    text = table("state,setting,outcome,count", lambda s, o, n: f"Psi-,{s},{o},7\nPsi+,{s},{o},{n}")
    counts = load(tmp_path, text + "Total,,,22752\nMeasured by Anna\n", where={"State": "psi+"})
    assert_settings(counts)
    assert counts.recorded == 22752 and not counts.caveats
    assert any(names(said, ("36 of 72", "state = psi+", "'Psi-'")) for said in counts.statements)
    assert "which has 'Psi-', 'Psi+'" in refusal(tmp_path, text, where={"state": "Phi+"})
    assert "`where` names 'run'" in refusal(tmp_path, text, where={"run": "1"})


def test_where_takes_numbers_by_value_and_finds_late_rows(tmp_path):
    rows = [f"0.5,H,{word},9" for word in WORDS * 20] + [f"1.50,V,{word},{n}" for word, n in SORTED]
    text = "\n".join(["delay,input,projector,count", *rows])
    for where in ({"delay": "1.5"}, {"input": "V"}):
        counts = load(tmp_path, text, where=where, columns={"projector": ("projector",)})
        assert_projectors(counts)
        assert not counts.caveats and counts.recorded == 22500 + 9 * 720


def test_where_on_a_flag_in_records():
    records = [
        {"projector": word, "count": n + (not ok), "ok": ok} for ok in (True, False) for word, n in SORTED
    ]
    assert_projectors(hpcev.read_counts(records, where={"ok": True}))


def test_where_on_a_value_that_is_written_once(tmp_path):
    def text(first):
        rows = [
            f"{state * first(k)},{s},{o},{n + (state == 'b')}"
            for state in "ab"
            for k, (s, o, n) in enumerate(ROWS)
        ]
        return "\n".join(["state,setting,outcome,count", *rows])

    assert_settings(load(tmp_path, text(lambda k: k == 0), where={"state": "a"}))
    assert "line 3: 'state' is empty" in refusal(tmp_path, text(lambda k: k % 4 == 0), where={"state": "a"})


def test_where_and_bits_on_outcomes(tmp_path):
    text = table(
        "setting,outcome,count",
        lambda s, o, n: f"{s},{o[1]}00{o[0]},{n - 1}\n{s},{o[1]}01{o[0]},1\n{s},0100,9",
    )
    counts = load(tmp_path, text, where={"bit1": "0"}, bits=(3, 0))
    assert_settings(counts)
    assert counts.recorded == 22500 + 9 * 36
    named = table("setting,bit1,bit2,bit3,count", lambda s, o, n: f"{s},{o[0]},{o[1]},0,{n}\n{s},0,0,1,5")
    assert names(refusal(tmp_path, named, where={"bit2": "0"}), ("'bit2'", "3=0"))
    assert_settings(load(tmp_path, named, where={"4": "0"}))


@pytest.mark.parametrize(
    "text",
    [
        PROJECTORS,
        PROJECTORS.partition("\n")[2],
        projector_table("photon 1,photon 2,coincidences", lambda w, n: f"{w[0]},{w[1]},{n}"),
        table(
            ",H,V,D,A,R,L",
            lambda a: ",".join([a, *(str(COUNTS[WORDS.index(a + b)]) for b in "HVDARL")]),
            zip("HVDARL"),
        ),
    ],
    ids=["words", "no header", "parties", "grid"],
)
def test_rename_projectors(tmp_path, text):
    text = text.translate(str.maketrans("DARL", "PMLR"))
    assert_projectors(load(tmp_path, text, rename={"P": "D", "M": "A", "R": "L", "L": "R"}))
    assert "`rename`" in refusal(tmp_path, text)


def test_rename_settings_once_and_no_other_cells(tmp_path):
    swap = str.maketrans("XZ", "ZX")
    assert_settings(load(tmp_path, LONG.translate(swap), rename={"X": "Z", "Z": "X"}))
    digits = table(
        "basis A,basis B,outcome A,outcome B,N",
        lambda s, o, n: f"{'ZXY'.index(s[0])},{'ZXY'.index(s[1])},{o[0]},{o[1]},{n}",
    )
    assert_settings(load(tmp_path, digits, rename={"0": "Z", "1": "X", "2": "Y"}))
    wide = table("basis,00,01,10,11", "{},{},{},{},{}.0".format, WIDE).replace("ZZ", "computational")
    assert_settings(load(tmp_path, wide, rename={"computational": "ZZ"}))


def test_a_renamed_last_row_is_no_footer(tmp_path):
    assert_projectors(load(tmp_path, PROJECTORS.replace("VV", "vertical"), rename={"vertical": "VV"}))


def test_a_party_with_unknown_letters_is_not_summed_over(tmp_path):
    rows = [(w[0], w[1], "PM"[k], n) for w, n in SORTED for k in (0, 1)]
    assert "`rename`" in refusal(tmp_path, table("photon 1,photon 2,photon 3,N", "{},{},{},{}".format, rows))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (PROJECTORS, {"bits": (0, 1)}),
        (PROJECTORS, {"where": {"bit0": "0"}}),
        (PROJECTORS, {"settings": ("ZZ",)}),
        (PROJECTORS, {"plates": ("hwp",)}),
        (LONG, {"plates": ("hwp",)}),
        (LONG, {"select": "a"}),
        (LONG, {"settings": ("ZZ",)}),
        ((DATA / "chsh-angles.csv").read_text(), {"rename": {"P": "D"}}),
    ],
    ids=range(8),
)
def test_keys_with_no_meaning_are_refused(tmp_path, text, options):
    assert f"`{next(iter(options))}`" in refusal(tmp_path, text, **options)


def test_tables_of_counts_alone(tmp_path):
    for header in ("00,01,10,11", ""):
        text = table(header, "{1},{2},{3},{4}".format, WIDE)
        assert_settings(load(tmp_path, text, settings=("all",)))
        assert "`settings`" in refusal(tmp_path, text)
    equal = load(tmp_path, "00,01,10,11\n5,0,0,5\n1,2,3,4\n5,0,0,5\n", settings=("XX", "YY", "ZZ"))
    assert equal.counts.tolist() == [5, 0, 0, 5, 1, 2, 3, 4, 5, 0, 0, 5]
    assert load(tmp_path, "outcome,count\n00,5\n11,7\n", settings=("ZZ",)).counts.tolist() == [5, 0, 0, 7]


def jones(degrees, phase):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.array([[c, -s], [s, c]])
    return turn @ np.diag([1, np.exp(1j * phase)]) @ turn.T


@pytest.mark.parametrize("order", [("hwp", "qwp"), ("qwp", "hwp")])
def test_wave_plates_against_jones_matrices(tmp_path, order):
    rows = np.random.default_rng(13).integers(-90, 90, (20, 4))

    def ket(half, quarter):
        plates = {"hwp": jones(half, np.pi), "qwp": jones(quarter, np.pi / 2)}
        return (plates[order[1]] @ plates[order[0]])[0].conj()

    kets = [np.kron(ket(*row[:2]), ket(*row[2:])) for row in rows]
    expected, numbers = np.array([np.outer(k, k.conj()) for k in kets]), 100 + 7 * np.arange(20) % 13
    text = table(
        "B_QWP,B_HWP,A_HWP,A_QWP,N",
        lambda r, n: f"{r[3]},{r[2]},{r[0]},{r[1]},{n}",
        zip(rows, numbers, strict=True),
    )
    columns = {"hwp": ("A_HWP", "B_HWP"), "qwp": ("A_QWP", "B_QWP")}
    assert_projectors(load(tmp_path, text, plates=order, columns=columns), expected, numbers)
    assert_projectors(load(tmp_path, text, plates=order, right_circular="minus"), expected.conj(), numbers)
    assert f"--plates {','.join(order)} --columns hwp=A_HWP,B_HWP,qwp=A_QWP,B_QWP" in proposed(tmp_path, text)
    assert "`plates`" in refusal(tmp_path, text, columns=columns)
    assert "leaves out" in refusal(tmp_path, text, plates=("hwp",))


def test_half_wave_plates_turn_by_twice_their_angle(tmp_path):
    text = table("motor 1 (deg),motor 2 (deg),N", lambda a, b, n: f"{a / 2},{b / 2},{n}", ANGLES)
    assert_projectors(load(tmp_path, text, plates=("hwp",), columns={"hwp": ("1", "2")}), *AT_ANGLES)
    ports = load(tmp_path, "HWP A,HWP B,++,+-,-+,--\n22.5,0,1,2,3,4\n", plates=("hwp",))
    np.testing.assert_allclose(ports.effects, EFFECTS[8:12], atol=1e-14)


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("angles;N", "{:g},{:g};{}"),
        ("setting,counts", '"({:g}°, {:g}°)",{}'),
        ("α/β (deg)\tN", "{} / {}\t{}"),
    ],
)
def test_two_angles_in_a_cell(tmp_path, header, line):
    assert_projectors(load(tmp_path, table(header, line.format, ANGLES)), *AT_ANGLES)


def test_two_angles_in_a_cell_are_no_decimal_commas_and_no_plates(tmp_path):
    assert_projectors(
        load(tmp_path, table("angle A;angle B;N", "{};{};{}".format, ANGLES).replace(".", ",")), *AT_ANGLES
    )
    text = table("HWP angles;N", lambda a, b, n: f"{a / 2},{b / 2};{n}", ANGLES)
    assert "wave-plate" in refusal(tmp_path, text)
    assert_projectors(load(tmp_path, text, plates=("hwp",), columns={"hwp": ("HWP angles",)}), *AT_ANGLES)


def test_labels_written_once(tmp_path):
    times = {word: 1 + (word[1] == "V") for word in WORDS}
    text = table("A,B,time,N", lambda w, n: f"{w[0] * (w[1] == 'A')},{w[1]},{times[w]},{n}", SORTED)
    counts = load(tmp_path, text)
    assert_projectors(counts, times=list(times.values()))
    assert "carried down" in counts.statements[0]
    assert "time=tau" in refusal(tmp_path, text.replace("time", "tau"))
    assert re.match("line 38: 'A'.* empty", refusal(tmp_path, text + ",H,1,5\n"))
    assert_settings(load(tmp_path, table("setting,outcome,N", lambda s, o, n: f"{s * (o == '00')},{o},{n}")))


def test_an_empty_cell_of_one_plate_is_not_filled(tmp_path):
    rows = ["0,45,0,0,5", "22.5,,0,0,6", "45,,0,0,7", "0,0,45,0,8"]
    text = "\n".join(["HWP1,QWP1,HWP2,QWP2,N", *rows])
    assert "line 3: the angle is empty" in refusal(tmp_path, text, plates=("qwp", "hwp"))


def test_a_label_is_carried_from_a_row_that_where_leaves_out(tmp_path):
    text = table("A,B,run,N", lambda w, n: f"{w[0] * (w[1] == 'A')},{w[1]},1,9\n,{w[1]},2,{n}", SORTED)
    assert_projectors(load(tmp_path, text, where={"run": "2"}))


def test_only_columns_that_can_be_counts_are_proposed(tmp_path):
    def line(k, counts=True):
        return f"{WORDS[k]},{f'{COUNTS[k]},' * counts}0,{k % 5 - 2},{k % 7 / 8},{k + 17},2500"

    text = table("projector,Ch 3,spare,offset,power,tick,max", line, zip(range(36)))
    assert proposed(tmp_path, text) == ["--columns 'count=Ch 3'"]
    text = table("projector,spare,offset,power,tick,max", lambda k: line(k, False), zip(range(36)))
    message = refusal(tmp_path, text)
    assert "count=" not in message and re.search("'spare'[^']*zero.*'offset'[^']*negative", message)
    assert re.search("'tick'[^']*running", message)


def test_several_doubts_are_settled_at_once(tmp_path):
    text = projector_table("projector,Ch3,tau", lambda w, n: f"{w},{n},{1 + n % 2 / 2}")
    assert proposed(tmp_path, text) == ["--columns count=Ch3,time=tau", "--columns count=Ch3,time=none"]


def test_states_and_models_in_one_table_lead_to_where(tmp_path):
    text = projector_table("input,projector,N", lambda w, n: f"H,{w},{n}\nV,{w},{n + 1}")
    assert proposed(tmp_path, text)[:2] == ["--where input=H", "--where input=V"]
    text = table("kind,setting,outcome,count", lambda s, o, n: f"raw,{s},{o},{n}\nexpected,{s},{o},{n}")
    assert proposed(tmp_path, text) == ["--where kind=raw"]


@pytest.mark.parametrize(
    "comment", ["# Coincidence counts for each angle of the two polarisers\n", "# angle counts\n", ""]
)
def test_a_comment_is_no_header_to_columns_by_number(tmp_path, comment):
    text = comment + table("", "{:g} {:g} {:g}".format, ANGLES)
    counts = load(tmp_path, text, columns={"projector": ("1", "2"), "count": ("3",)})
    assert_projectors(counts, *AT_ANGLES)
    assert not codes(counts) and proposed(tmp_path, text) == ["--columns projector=1,2"]


def test_a_complete_file_is_not_called_unfinished(tmp_path):
    message = refusal(tmp_path, "first,second,value\nplus,minus,12\nplus,plus,480\n")
    assert "export" not in message and "'plus', 'minus', '12'" in message and "`rename`" in message


def test_the_measured_sheet_is_proposed_and_no_computed_one(tmp_path):
    sheets = {
        "normalised": [("projector", "count"), *((w, n / 2500) for w, n in SORTED)],
        "corrected": [("projector", "count"), *((w, 77777) for w, _ in SORTED)],
        "data": [("x", "y", "Ch3"), *map(tuple, ANGLES.tolist())],
    }
    content = rewritten(workbook(**sheets), b"<v>77777</v>", b"<f>data!C2-3</f><v>77</v>")
    assert proposed(tmp_path, content) == ["--sheet data --columns projector=x,y,count=Ch3"]
    del sheets["corrected"]
    assert proposed(tmp_path, workbook(**sheets)) == ["--sheet data --columns projector=x,y,count=Ch3"]
