"""A faulty or ambiguous table is refused, with its place and the remedy."""

import pytest

from hpcev.errors import InputError
from hpcev.readers import ReadOptions, read
from tests.readers.samples import DATA, LONG, PROJECTORS, ROWS, WORDS, projector_table, refusal, table

ANGLES = (DATA / "chsh-angles.csv").read_text()
WIDE = (DATA / "skew-wide.csv").read_text()
GRID = (DATA / "skew-grid.csv").read_text()


def with_row(row):
    """The long table with another line 7."""
    return LONG.replace("XY,01,1076", row)


FAULTS = {
    "text": (with_row("XY,01,n/a"), "line 7", "'n/a'", "number"),
    "nan": (with_row("XY,01,nan"), "line 7", "'nan'", "number"),
    "overflow": (with_row("XY,01,1e999"), "line 7", "'1e999'", "number"),
    "superscript": (with_row("XY,01,10³"), "line 7", "'10³'", "number"),
    "too many counts": (with_row("XY,01,2e13"), "line 7", "10^13"),
    "too many in all": (table("setting,outcome,count", "{},{},1e12".format), "10^13"),
    "unquoted thousands": (with_row("XY,01,1,076"), "line 7", "4 cells"),
    "unquoted on every row": (table("setting,outcome,count", "{},{},1,{:03}".format), "line 2", "4 cells"),
    "unquoted before a note": (table("setting,outcome,count,note", "{},{},{:,},".format), "line 7", "cells"),
    "missing cell": (with_row("XY,01"), "line 7", "2 cells"),
    "slipped cell": (
        projector_table("projector,singles,count,dark", "{},9,{},3".format) + "HH,35,3",
        "line 38",
    ),
    "names with spaces": (
        projector_table("Projector Singles A Counts Dark", "{} 7777 {} 3".format),
        "5 words",
    ),
    "other separator": (with_row("XY;01;1076"), "line 7"),
    "lost label": (with_row("#REF!,01,1076"), "line 7", "#REF!"),
    "empty setting": (with_row(",01,1076"), "line 7", "empty"),
    "signed setting": (with_row("-XY,01,1076"), "line 7", "unknown letter"),
    "empty outcome": (with_row("XY,,1076"), "line 7", "empty"),
    "outcome 2": (with_row("XY,2,1076"), "line 7", "'2'"),
    "one short outcome": (with_row("XY,1,1076"), "line 7", "leading zeros"),
    "two alphabets": (with_row("XY,+-,1076"), "line 7", "'+-'"),
    "parities": ("setting,outcome,count\nXX,0,90\nXX,1,10\n", "line 2", "each party"),
    "0 among signs": ("basis,bit a,bit b,N\nXX,-1,1,5\nXX,0,1,5\n", "line 3", "'0'"),
    "foreign eigenstate": ("basis,outcome,N\nXX,HH,5\nXX,VV,5\n", "line 2", "basis X"),
    "unlabelled row that is no total": (LONG + ",,22499\n", "line 38"),
    "second data set": (LONG + "Second state\n" + LONG, "line 38", "own file"),
    "data above the header": ("XX,00,5\n" + LONG, "line 1", "data", "line 2", "header"),
    "another table above": (PROJECTORS + LONG, "line 2", "data", "header"),
    "faulty first row": ("HQ,5\n" + PROJECTORS.partition("\n")[2], "line 1"),
    "open quote": (
        table("setting,outcome,count,note", "{},{},{},".format).replace("975,", '975,"a'),
        "line 2",
        "quote",
    ),
    "two stray quotes": (
        table("setting,outcome,count,note", "{},{},{},".format)
        .replace("975,", '975,"')
        .replace("871,", '871,"'),
        "line 2",
        "quote",
    ),
    "zeroed by a crash": (LONG + "\0" * 40, "line 38", "NUL"),
    "header alone": ("setting,outcome,count\n", "no rows"),
    "counts lost": (table("setting,outcome", "{},{}".format), "count=none"),
    "shots may be totals": (LONG.replace("count", "shots"), "count=shots"),
    "two count columns": (table("setting,outcome,counts,coincidences", "{},{},5,{}".format), "`columns`"),
    "whole rates": (PROJECTORS.replace("count", "counts/s"), "`scale`"),
    "corrected counts": (PROJECTORS.replace("count", "counts (corrected)"), "raw counts"),
    "means with three decimals": (
        table("setting,outcome,count", "{},{},12.125".format),
        "`decimal`",
        "`scale`",
    ),
    "two decimal marks": (LONG.replace(",", ";").replace("975", "97,5").replace("329", "32.9"), "line 3"),
    "1.500 among times": (
        projector_table("projector;time;count", "{};500;{}".format) + "HH;1.500;9",
        "`decimal`",
    ),
    "times lost": (projector_table("projector,time,count", "{},,{}".format), "line 2", "time=none"),
    "zero time": (
        projector_table("projector,time,count", "{},1,{}".format) + "HH,0,9",
        "line 38",
        "positive",
    ),
    "elapsed time": (
        projector_table("projector,time,N", lambda w, n: f"{w},{WORDS.index(w) + 5},{n}"),
        "time=none",
    ),
    "uneven times in a setting": (
        table("setting,outcome,time,count", lambda s, o, n: f"{s},{o},{1 + (o == '01')},{n}"),
        "projector table",
    ),
    "several states": (
        projector_table("input,projector,N", lambda w, n: f"{'HV'[n % 2]},{w},{n}"),
        "`columns`",
    ),
    "projectors with outcomes": ("basis,outcome,N\nHV,00,5\nHV,01,5\n", "X, Y and Z"),
    "one party": ("projector,count\nH,5\nV,6\n", "one party"),
    "wave plates": (ANGLES.replace("angle", "HWP angle"), "wave-plate"),
    "radians": ("angle A,angle B,N\n0,0.39,5\n0.79,1.18,5\n", "degrees"),
    "Bloch angles": ("theta1,phi1,theta2,phi2,N\n0,90,0,90,5\n", "Bloch"),
    "unnamed numbers": (ANGLES.partition("\n")[2], "`columns`"),
    "wide typo": (WIDE.replace(",01,", ",O1,"), "'O1'"),
    "wide twice": (WIDE.replace(",01,", ",00,"), "one outcome"),
    "wide gap": (WIDE.replace("1076", ""), "line 3, column '01'", "empty"),
    "grid typo": (GRID.replace(",L\n", ",Q\n"), "'Q'"),
    "grid gap": (GRID.replace("1648", ""), "line 2, column 'V'", "empty"),
    "rates in a commented unit": (projector_table("# label\tcounts\n#\tcps", "{}\t{}".format), "`scale`"),
    "rates in a commented header": (projector_table("# projector rate", "{},{}".format), "`scale`"),
    "rates in a title": ("Coincidences/s\n" + GRID, "line 1", "`scale`"),
    "corrected in a remark": (PROJECTORS.replace("count", "count\n,corrected"), "raw counts"),
    "names under a merged name": (
        projector_table("projector,counts,\n,singles,both", "{},9,{}".format),
        "line 2",
    ),
    "times in comments": (
        PROJECTORS.replace("DD", "# 1 s each\nDD").replace("RD", "# time: 500 ms\nRD"),
        "line 15",
        "time=none",
    ),
    "ports beside letters": ("basis,HH,HV,VH,VV\nHH,1,2,3,4\nVV,1,2,3,4\n", "X, Y and Z"),
    "projectors beside settings": ("basis,HH,HV,VH,VV,DD\nZZ,1,2,3,4,0\nXX,0,0,0,0,5\n", "no outcomes"),
    "three of four ports": ("basis,pp,pm,mp\nZZ,1,2,3\n", "no outcomes"),
    "gzip": (b"\x1f\x8b\x08\0", "Unpack"),
    "pickle": (b"\x80\x04}.", "never loaded"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_faults(tmp_path, name):
    content, *phrases = FAULTS[name]
    message = refusal(tmp_path, content)
    assert all(phrase in message for phrase in phrases), message


@pytest.mark.parametrize(
    ("content", "options", "phrase"),
    [
        (PROJECTORS, {"bit_order": "right"}, "`bit_order`"),
        ((DATA / "skew-parties.csv").read_text(), {"bit_order": "right"}, "`bit_order`"),
        ((DATA / "unequal-times.csv").read_text(), {"scale": 2}, "times differ"),
        (table("setting,outcome", "{},{}".format, ROWS * 2), {"scale": 2}, "one shot"),
        (LONG, {"dims": (2, 3)}, "`dims`"),
        (LONG, {"columns": {"count": ("Ch3",)}}, "'Ch3'"),
        (LONG, {"columns": {"count": ("outcome",), "outcome": ("outcome",)}}, "two roles"),
        (PROJECTORS, {"columns": {"count": ("none",)}}, "single shots"),
        (with_row("XY,01,10.5"), {"decimal": "comma", "scale": 2}, "`decimal`"),
    ],
    ids=range(9),
)
def test_keys_that_do_not_fit(tmp_path, content, options, phrase):
    assert phrase in refusal(tmp_path, content, **options)


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("bad-negative.csv", "line 7.*negative"),
        ("bad-fraction.csv", "line 7.*scale"),
        ("bad-empty-cell.csv", "line 7.*empty"),
        ("bad-basis.csv", "line 7.*YQ"),
        ("bad-length.csv", "line 7.*YYZ"),
        ("bad-header.csv", "Ereignisse.*columns"),
        ("bad-nothing.csv", "empty"),
        ("bad-zeros.csv", "no counts.*zero"),
        ("bad-blind.csv", "blind spot"),
        ("bad-effects.npz", "positive"),
        ("bad-twelve-qubits.csv", "dimension 32"),
        ("bad-expression.txt", "'abs'"),
        ("skew-frequencies.csv", "probabilities.*scale"),
        ("skew-channels.csv", "Ch1&2.*columns"),
        ("absent.csv", r"absent\.csv.*no such"),
        (".", "folder"),
    ],
)
def test_sample_files(name, pattern):
    with pytest.raises(InputError, match=pattern):
        read(DATA / name, ReadOptions())
