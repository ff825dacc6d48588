"""Each way of saving a table gives the right counts."""

import numpy as np
import pytest

from hpcev.readers import ReadOptions, read
from tests.readers.samples import (
    COUNTS,
    DATA,
    EFFECTS,
    KETS,
    LETTERS,
    LONG,
    PROJECTORS,
    ROWS,
    WIDE,
    WORDS,
    assert_projectors,
    assert_settings,
    codes,
    effect,
    load,
    projector_table,
    table,
)

BODY = LONG.partition("\n")[2]
GRID = [(a, *(COUNTS[WORDS.index(a + b)] for b in "HVDARL")) for a in "HVDARL"]
SHOTS = [(s, o, index) for s, o, n in ROWS for index in range(n)]


def spelled(outcome, zero, one, between=""):
    return between.join(one if bit == "1" else zero for bit in outcome)


def numbered(text, first, start=0):
    header, *rows = text.splitlines()
    return "\n".join([first + header, *(f"{start + index},{row}" for index, row in enumerate(rows))])


SETTINGS = {
    "utf-8 with a mark": LONG.encode("utf-8-sig"),
    "utf-16": LONG.encode("utf-16"),
    "utf-16 without a mark": LONG.encode("utf-16-be"),
    "utf-32": LONG.encode("utf-32"),
    "cp1252": (
        "Verschränkung\n" + table("basis;outcome;N", lambda s, o, n: f"{s};{o};{n:,}".replace(",", "\xa0"))
    ).encode("cp1252"),
    "cp932": ("量子もつれの測定表\n" + LONG).encode("cp932"),
    "old Mac": LONG.replace("\n", "\r"),
    "DOS": LONG.replace("\n", "\r\n") + "\x1a",
    "bars": LONG.replace(",", "|"),
    "Markdown": table("| setting | outcome | count |\n|---|---|---:|", "| {} | {} | {} |".format),
    "aligned": table("setting  outcome  count", "  {:6} {:>4} {:8}".format),
    "savetxt": table("# setting outcome count", "{} {} {:.18e}".format),
    "commented header": "# " + LONG,
    "comment like a header": "# setting, outcome, count\n" + LONG,
    "quoted": table('"setting","outcome","count"', '"{}", "{}", "{}"'.format),
    "sep line": "sep=;\n" + LONG.replace(",", ";"),
    "titles": 'Counts for each setting and outcome\nDate,2024-03-01\nCounts,22500\nBasis,HV\n2" lens\n\n'
    + LONG,
    "bracketed title": "[Run 3]\n" + LONG,
    "two-row header": "Measurement,,Result\n" + LONG,
    "units": "setting,outcome,count\n-,-,[counts]\n" + BODY,
    "comments": LONG.replace("YY,00", "# XX,00,5\n\n,,\n% realigned\nYY,00"),
    "total": LONG + "Total,,22500\n",
    "subtotal": LONG.replace("XY,00", "XX,total,2500\nXY,00"),
    "footer": LONG + "\nExported by the counter, v2\n".replace(",", ""),
    "joined": LONG.replace("YY,00", "\ufeffsetting,outcome,count\nYY,00"),
    "no header": BODY,
    "state": LONG.replace("outcome", "state"),
    "yes or no": table("setting,outcome,count,ok", lambda s, o, n: f"{s},{o},{n},{'y' if n % 5 else 'n'}"),
    "pandas": numbered(LONG, ","),
    "pandas twice": numbered(numbered(LONG, "Unnamed: 0,"), ","),
    "R": numbered(LONG, "", 1),
    "n numbers the rows": numbered(LONG, "n,", 1),
    "trailing separator": table("setting,outcome,count", "{},{},{},".format),
    "ragged notes": LONG.replace("count", "count,note").replace("975", '975,"drift,\nthen fine"'),
    "extra columns": table(
        "run,count,shots,rate (Hz),outcome,setting", lambda s, o, n: f"7,{n},2500,{n / 3},{o},{s}"
    ),
    "setting numbers": table("setting,basis,outcome,count", "3,{},{},{}".format),
    "equal times": table("setting,outcome,time,count", lambda s, o, n: f"{s},{o},{1 + (s == 'XY')},{n}"),
    "time of day": table(
        "time,setting,outcome,count", lambda s, o, n: f"2024-03-01 12:00:{n % 60:02},{s},{o},{n}"
    ),
    "12.0": table("setting,outcome,count", lambda s, o, n: f"{s},{float(o)},{n}.0"),
    "12,000": table("setting;outcome;count", "{};{};{},000".format),
    "1,2E+03": table("setting;outcome;count", lambda s, o, n: f"{s};{o};{n:.4E}".replace(".", ",")),
    "1.076": table("setting;outcome;count", lambda s, o, n: f"{s};{o};{n:,}".replace(",", ".")),
    "1'076": table(
        "setting,outcome,count",
        lambda s, o, n: f"{s},{o},{n:,}".replace(f"{n:,}", f"{n:_}".replace("_", "'")),
    ),
    "protected zeros": table("setting,outcome,count", '{},="{}",{}'.format),
    "kets": table("setting,outcome,count", lambda s, o, n: f"{s[0]}⊗{s[1]},|{o}⟩,{n}"),
    "hexadecimal": table("setting,outcome,count", lambda s, o, n: f"{s},{int(o, 2):#x},{n}"),
    "signs": table("setting,outcome,count", lambda s, o, n: f"{s},{spelled(o, '+', '−')},{n}"),
    "signed ones": table(
        "setting,outcome,count", lambda s, o, n: f'{s},"({spelled(o, "1", "-1", ", ")})",{n}'
    ),
    "ports": table("setting,outcome,count", lambda s, o, n: f"{s},{spelled(o, 't', 'r')},{n}"),
    "eigenstates": table(
        "basis,outcome,count", lambda s, o, n: f"{s},{LETTERS[s[0]][int(o[0])]}{LETTERS[s[1]][int(o[1])]},{n}"
    ),
    "1 is +1 beside -1": table(
        "basisA,basisB,resultA,resultB,N", lambda s, o, n: f"{s[0]},{s[1]},{spelled(o, '1', '-1', ',')},{n}"
    ),
    "parties reversed": table(
        "N,outcome 2,outcome 1,basis 2,basis 1", lambda s, o, n: f"{n},{o[1]},{o[0]},{s[1]},{s[0]}"
    ),
    "parties crossed": table(
        "basis_s,basis_i,bit_i,bit_s,N", lambda s, o, n: f"{s[0]},{s[1]},{o[1]},{o[0]},{n}"
    ),
    "rows reversed": table("setting,outcome,count", "{},{},{}".format, ROWS[::-1]),
    "shots": table("shot,setting,outcome", "{2},{0},{1}".format, SHOTS),
    "shots with times": table("setting,outcome,time (ns)", "{},{},{}.5".format, SHOTS),
    "wide without zeros": table("setting,0,1,10,11", "{},{},{},{},{}".format, WIDE),
    "wide ports": table("basis,RR,RT,TR,TT,total", "{0},{4},{3},{2},{1},2500".format, WIDE),
    "wide prefixed": table("basis,N++,N+-,N-+,N--,T", "{},{},{},{},{},10".format, WIDE),
    **{
        f"wide {names}": table(f"basis,{names}", "{0},{4},{2},{3},{1}".format, WIDE)
        for names in (
            "mm,pm,mp,pp",
            "N_VV,N_HV,N_VH,N_HH",
            "↓↓,↑↓,↓↑,↑↑",
            "X11,X01,X10,X00",
            "C11,C01,C10,C00",
            "A-B-,A+B-,A-B+,A+B+",
            "11 counts,01 counts,10 counts,00 counts",
        )
    },
    "wide under a merged name": table("Basis,Coincidences,,,\n,++,+-,-+,--", "{},{},{},{},{}".format, WIDE),
    "pivot table": table("outcome,00,01,10,11\nsetting,,,,", "{},{},{},{},{}".format, WIDE),
    "R row names": table('"00" "01" "10" "11"', '"{}" {} {} {} {}'.format, WIDE),
    "R subset": numbered(LONG, "", 37),
    "printed by pandas": numbered(LONG, "").replace(",", "  "),
    "remark after a number": LONG.replace("975", "975  # realigned"),
    "no last line end": LONG.rstrip(),
    "wide by party": table("A,B,00,01,10,11", lambda s, *n: ",".join(map(str, [*s, *n])), WIDE),
    "wide from pandas": table(",00,01,10,11", "{},{},{},{},{}".format, WIDE),
    "transposed": table(
        ",".join(["outcome"] + [row[0] for row in WIDE]),
        lambda *row: ",".join(map(str, row)),
        zip(["00", "01", "10", "11"], *(row[1:] for row in WIDE), strict=True),
    ),
}
AT_COMMON_RATE = {
    "Origin": projector_table("Projector\tTime\tCoincidences\n\ts\tcounts\n\t\traw data", "{}\t5\t{}".format),
    "savetxt with commas": projector_table("# projector singles counts", "{},9999,{}".format),
    "French": projector_table("Projecteur;Nombre de coïncidences", "{};{}".format),
    "lower case": PROJECTORS.lower(),
    "aligned names": projector_table(
        "Projector  Singles A  Counts  Dark", "{}         7777       {}  3".format
    ),
    "a column of yes": projector_table("projector,count,ok", "{},{},y".format),
    "a note that says sum": projector_table("note,projector,count", "sum,{},{}".format) + "Total,,22500",
    "units": PROJECTORS.replace("count", "count\n,-"),
    "no header": PROJECTORS.partition("\n")[2],
    "named basis": PROJECTORS.replace("projector", "Basis"),
    "unnamed labels": PROJECTORS.replace("projector", "State"),
    "Bob first": projector_table("Bob,Alice,cc", lambda w, n: f"{w[1]},{w[0]},{n}"),
    "parties A and B": projector_table("A,B,N", lambda w, n: f"{w[0]},{w[1]},{n}"),
    "word and letters": projector_table("label,signal,idler,counts", lambda w, n: f"{w},{w[0]},{w[1]},{n}"),
    "singles and plates": projector_table(
        "projector,HWP1,QWP1,counts A,counts B,coincidences,window (ns)",
        lambda w, n: f"{w},22.5,0,{9 * n},{8 * n},{n},3",
    ),
    "duration in the name": PROJECTORS.replace("count", "Coincidences (10 s)"),
    "clock durations": projector_table("projector,duration,count", "{},0:00:10,{}".format),
    "grid between spaces": table("H V D A R L", "{} {} {} {} {} {} {}".format, GRID),
    "grid with totals": table("Alice/Bob;H;V;D;A;R;L;Sum", "{};{};{};{};{};{};{};3750".format, GRID)
    + "Sum;1;2;3;4;5;6;7",
}


@pytest.mark.parametrize("name", SETTINGS)
def test_spellings_of_settings(tmp_path, name):
    counts = load(tmp_path, SETTINGS[name])
    assert_settings(counts)
    assert not counts.caveats


@pytest.mark.parametrize("name", AT_COMMON_RATE)
def test_spellings_of_projectors(tmp_path, name):
    assert_projectors(load(tmp_path, AT_COMMON_RATE[name]))


@pytest.mark.parametrize(
    "name",
    [
        "skew.csv",
        "skew-wide.csv",
        "skew-signs.csv",
        "skew-spreadsheet.csv",
        "skew-utf16.txt",
        "skew-parties.csv",
        "skew-repeated.csv",
        "skew.json",
        "skew.xlsx",
        "skew.npz",
        "skew.h5",
    ],
)
def test_sample_files(name):
    assert_settings(read(DATA / name, ReadOptions()))


def test_sample_files_with_keys():
    assert_settings(read(DATA / "skew-frequencies.csv", ReadOptions(scale=2500)))
    assert_settings(read(DATA / "skew-right.json", ReadOptions(bit_order="right")))
    assert_projectors(read(DATA / "skew-grid.csv", ReadOptions()))
    assert_projectors(read(DATA / "skew-projectors.csv", ReadOptions()))
    for count in ("ch1&2", "4"):
        assert_projectors(read(DATA / "skew-channels.csv", ReadOptions(columns={"count": (count,)})))


def test_columns_name_the_parties_in_order(tmp_path):
    text = table("u,v,p,q,k", lambda s, o, n: f"{s[1]},{s[0]},{o[1]},{o[0]},{n}")
    assert_settings(
        load(tmp_path, text, columns={"setting": ("v", "u"), "outcome": ("q", "p"), "count": ("k",)})
    )


def test_count_none_ignores_other_numbers(tmp_path):
    text = table("setting,outcome,voltage", "{},{},{}".format, SHOTS)
    assert_settings(load(tmp_path, text, columns={"count": ("none",)}))


def test_bit_order_turns_outcomes_after_their_zeros_are_restored(tmp_path):
    text = table("setting,outcome,count", lambda s, o, n: f"{s},{int(o[::-1])},{n}")
    assert_settings(load(tmp_path, text, bit_order="right"))


def test_handedness_changes_letters_and_not_y(tmp_path):
    assert_projectors(load(tmp_path, PROJECTORS, right_circular="minus"), EFFECTS.conj())
    assert_settings(load(tmp_path, LONG, right_circular="minus"))


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["12.000", "15.000"], {}, [12, 15]),
        (["12.000", "15.000"], {"decimal": "comma"}, [12000, 15000]),
        (["12.000", "15"], {"decimal": "point"}, [12, 15]),
        (["12.000", "15"], {"decimal": "comma"}, [12000, 15]),
        (["1.076", "2.500"], {}, [1076, 2500]),
        (["1.076", "2"], {"scale": 1000, "decimal": "point"}, [1076, 2000]),
        (["1.076", "0.480"], {"scale": 1000}, [1076, 480]),
        (["1,076", "12,5"], {"scale": 1000}, [1076, 12500]),
        (["1,076", "15"], {}, [1076, 15]),
        (["1.234.567,0", "15"], {}, [1234567, 15]),
        (["12,34,567", "15"], {}, [1234567, 15]),
        (["0,25", "0,75"], {"scale": 10}, [2, 8]),
        (["１２", "+3"], {}, [12, 3]),
    ],
)
def test_numbers(tmp_path, cells, options, expected):
    counts = load(tmp_path, "setting;outcome;count\nZZ;00;{}\nZZ;11;{}".format(*cells), **options)
    assert counts.counts.tolist() == [expected[0], 0, 0, expected[1]] and not counts.caveats


@pytest.mark.parametrize(("cell", "other"), [("12.000", "comma"), ("12,000", "point")])
def test_decimals_beside_plain_counts_warn(tmp_path, cell, other):
    text = f"setting;outcome;count\nZZ;00;{cell}\nZZ;11;15"
    for counts in (load(tmp_path, text), read({"ZZ": {"00": cell, "11": "15"}}, ReadOptions())):
        (caveat,) = counts.caveats
        assert counts.counts.tolist() == [12, 0, 0, 15] and caveat.code == "decimal-mark"
        assert f"12000, set `decimal` to {other}" in caveat.message


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("time", str),
        ("Integration time [ms]", lambda time: f"{1000 * time:,.1f}"),
        ("Dauer", lambda time: f"{time / 7:.15f}".replace(".", ",")),
        ("t", lambda time: "500 ms" if time == 0.5 else f"{time} s"),
    ],
)
def test_times_in_any_unit(tmp_path, header, spell):
    times = [(0.5, 2, 3.5)[n % 3] for n in COUNTS]
    rows = zip(WORDS, map(spell, times), COUNTS, strict=True)
    assert_projectors(
        load(tmp_path, table(f"projector;{header};count", "{};{};{}".format, rows)), times=times
    )


def test_repeated_projectors_add_their_times(tmp_path):
    counts = load(tmp_path, PROJECTORS + "DD,975\nDD,50\n")
    assert_projectors(counts, numbers=[2000, *COUNTS[1:]], times=[3] + [1] * 35)


def test_james_projectors_are_filtered():
    words, numbers = zip(
        *(line.split(",") for line in (DATA / "james2001.csv").read_text().split()[1:]), strict=True
    )
    plain, timed = (read(DATA / name, ReadOptions()) for name in ("james2001.csv", "james2001-timed.csv"))
    assert_projectors(plain, np.array([effect(word) for word in words]), list(map(int, numbers)))
    assert np.array_equal(plain.effects, timed.effects)


def test_polariser_angles(tmp_path):
    rows = np.loadtxt(DATA / "chsh-angles.csv", delimiter=",", skiprows=1)
    kets = [
        np.kron(*(np.cos(t) * KETS["H"] + np.sin(t) * KETS["V"] for t in np.radians(row[:2]))) for row in rows
    ]
    expected = np.array([np.outer(ket, ket) for ket in kets]), rows[:, 2].astype(int)
    assert_projectors(read(DATA / "chsh-angles.csv", ReadOptions()), *expected)
    german = table("β;α;N", lambda a, b, n: f"{b + 180}°;{a}°;{n:.0f}".replace(".", ","), rows)
    assert_projectors(load(tmp_path, german.encode("utf-16")), *expected)
    unnamed = table("x,y,N", "{},{},{}".format, rows)
    assert_projectors(load(tmp_path, unnamed, columns={"projector": ("x", "y")}), *expected)


def test_angles_with_both_ports_are_settings(tmp_path):
    counts = load(tmp_path, "angle A,angle B,++,+-,-+,--\n45,0,1,2,3,4\n")
    assert counts.filter is None and counts.counts.tolist() == [1, 2, 3, 4]
    np.testing.assert_allclose(
        counts.effects, [effect(word) for word in ("DH", "DV", "AH", "AV")], atol=1e-14
    )


def test_only_a_short_last_setting_warns(tmp_path):
    cut = LONG.removesuffix("ZZ,11,34\n")
    counts = load(tmp_path, cut)
    assert [caveat.code for caveat in counts.caveats] == ["cut-short"] and counts.counts[-1] == 0
    assert not load(tmp_path, cut.replace("XX,00,975\n", "")).caveats


@pytest.mark.parametrize(
    "text",
    [LONG, table("setting,00,01,10,11", "{},{},{},{},{}".format, WIDE), LONG.replace("975", "985")],
    ids=["long", "wide", "unequal totals"],
)
def test_a_last_number_that_lacks_digits_warns(tmp_path, text):
    text = text.replace("1648", "1000").replace(",34\n", ",682\n")
    assert codes(load(tmp_path, text[:-2])) == ["cut-short"]
    # A line end shows that the number is whole, and no further digits would make 12 into 682.
    for whole in (text[:-1], text[:-2] + "\n", text[:-4] + "12"):
        assert not load(tmp_path, whole).caveats


def test_a_last_number_that_lacks_its_exponent_warns(tmp_path):
    text = projector_table("projector count", "{} {:.3e}".format).rstrip()
    assert not load(tmp_path, text).caveats
    assert codes(load(tmp_path, text.removesuffix(".400e+01"))) == ["cut-short"]


def test_dims_may_join_neighbours(tmp_path):
    assert load(tmp_path, "setting,outcome,count\nXYZ,010,4", dims=(4, 2)).dims == (4, 2)
