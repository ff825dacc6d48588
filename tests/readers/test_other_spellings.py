"""Each check holds however a file spells its total, its outcomes or its selection, and spares the honest twin."""

import h5py
import numpy as np
import openpyxl
import pytest

from hpcev.errors import InputError
from hpcev.job.keys import Job
from hpcev.readers import read_data
from tests.readers.samples import codes

OUTCOMES = ("00", "01", "10", "11")
COUNTS = {
    "ZZ": dict(zip(OUTCOMES, (480, 21, 9, 490), strict=True)),
    "XX": dict(zip(OUTCOMES, (470, 35, 17, 478), strict=True)),
}
HEADER = "setting,outcome,count"


@pytest.fixture
def load(tmp_path):
    def read(source, **keys):
        if isinstance(source, str):
            (tmp_path / "counts.txt").write_text(source)
            source = tmp_path / "counts.txt"
        return read_data(source, Job.of(keys).reading)

    return read


def rows(*settings, end=""):
    return "".join(
        f"{name},{word},{n}{end}\n" for name in settings or COUNTS for word, n in COUNTS[name].items()
    )


@pytest.mark.parametrize("name", ["Ntot", "nTrials", "shot_count", "sample_size", "n_runs", "numberOfShots"])
def test_a_total_under_another_name(load, name):
    for shots, expected in ((1000, []), (4000, ["shots-differ"])):
        assert list(codes(load(f"{HEADER},{name}\n{rows(end=f',{shots}')}"))) == expected
        assert (
            list(codes(load({"run_options": {name: shots}, "counts": COUNTS}, select="counts"))) == expected
        )


@pytest.mark.parametrize(
    "title",
    ["shots = @,000", "@,000 shots", "num_shots=@000", '"shots": @e3', "repetitions: @000.", "shots: @ 000"],
)
def test_a_total_in_a_comment(load, title):
    for digit, expected in (("1", []), ("4", ["shots-differ"])):
        comment = f"# {title.replace('@', digit)}\n"
        printed = "".join(f"{name}: {counts}\n" for name, counts in COUNTS.items())
        for text in (f"{comment}{HEADER}\n{rows()}", f"{HEADER}\n{rows()}{comment}", comment + printed):
            assert list(codes(load(text))) == expected


def test_shots_of_something_else_are_no_total(load):
    assert not codes(load(f"# calibration shots: 8192\n{HEADER}\n{rows()}"))
    assert not codes(
        load(f"# 1000 shots\n{HEADER}\n{rows()}# 70 shots\nYY,00,0\nYY,01,30\nYY,10,40\nYY,11,0\n")
    )
    assert not codes(load({"calibration": {"shots": 8192}, "counts": COUNTS}, select="counts"))


@pytest.mark.parametrize("end", ["", "Total,,2000\n"])
def test_subtotals_are_held_against_the_rows(load, end):
    text = f"{HEADER}\n{rows('ZZ')}ZZ,total,1000\n{rows('XX')}XX,total,1000\n{end}"
    assert not codes(load(text))
    assert "wrong-total" in codes(load(text.replace("ZZ,01,21\n", "")))


def test_the_total_under_two_outcomes(load):
    assert "wrong-total" in codes(load("outcome,XX,ZZ\n00,251,260\n11,240,255\nTotal,1000,1000\n"))


@pytest.mark.parametrize(
    "names",
    [
        [f"n{k}" for k in range(16)],
        [f"count_{k:02}" for k in range(16)],
        [f"N{a}{b}" for a in "012" for b in "012"],
        ["N_pp", "N_pm", "N_mp", "N_mm", "N_p0", "N_0p"],
    ],
)
def test_no_column_of_an_outcome_is_dropped(load, names):
    cells = ",".join(map(str, range(100, 100 + len(names))))
    with pytest.raises(InputError, match=names[5]):
        load(f"setting,{','.join(names)}\nX,{cells}\nZ,{cells}\n")


def test_a_merged_run_beside_its_parts(load):
    def joined(runs):
        items = [dict(zip(OUTCOMES, counts.tolist(), strict=True)) for run in runs for counts in run]
        return codes(load(items, settings=["ZZ", "XX"] * len(runs)))

    rng = np.random.default_rng(5)
    first, second, third = (rng.multinomial(n, [0.4, 0.1, 0.1, 0.4], 2) for n in (500, 500, 1000))
    assert "copied-rows" in joined([first, first + second, second])
    assert not joined([first, third, second])


@pytest.mark.parametrize("select", ["[?flag==`1`]", "[?flag==`1`].{setting: setting, counts: counts}"])
def test_a_filter_in_select_is_judged_as_where_is(load, select):
    def records(*dropped):
        kept = [{"setting": name, "flag": 1, "counts": counts} for name, counts in COUNTS.items()]
        return kept + [
            {"setting": name, "flag": 0, "counts": {"01": n}} for name, n in zip(COUNTS, dropped, strict=True)
        ]

    assert not codes(load(records(1010, 985), select=select))
    (doubt,) = load(records(1000, 3000), select=select).caveats
    assert doubt.code == "uneven-selection" and "25 %" in doubt.message and "50 %" in doubt.message


def test_a_filter_that_picks_one_run_selects_no_shots(load):
    other = {"ZZ": {"00": 1000}, "XX": {"00": 5000}}
    runs = [{"name": "a", "counts": other}, {"name": "b", "counts": COUNTS}]
    assert not codes(load(runs, select="[?name=='b'] | [0].counts"))


@pytest.mark.parametrize(
    "name",
    [
        "counts_mit",
        "net_counts",
        "quasi_counts",
        "counts_bg_sub",
        "spam_corrected",
        "m3_counts",
        "rem_counts",
        "raw_mitigated",
    ],
)
def test_other_names_of_corrected_counts(load, name):
    assert "corrected-counts" in codes(load({name: COUNTS}, select=name))


@pytest.mark.parametrize("flag", [True, False])
def test_a_flag_of_mitigation_beside_the_counts(load, flag):
    records = [
        {"setting": key, "counts": counts, "metadata": {"mitigated": flag}} for key, counts in COUNTS.items()
    ]
    for found in (load({"mitigated": flag, "counts": COUNTS}, select="counts"), load(records)):
        assert ("corrected-counts" in codes(found)) == flag


@pytest.mark.parametrize("name", ["errors", "accidentals", "percent"])
def test_figures_by_outcome_are_no_second_set_of_counts(load, name):
    records = [
        {"setting": key, "counts": counts, name: dict.fromkeys(counts, 2.5)} for key, counts in COUNTS.items()
    ]
    assert load(records).total == 2000


def test_a_sign_is_no_duration(load):
    assert not codes(load(f"{HEADER},parity\nZZ,00,9,1\nZZ,01,2,-1\nXX,00,8,1\nXX,10,3,-1\n"))


def test_time_none_under_a_heading_none(load):
    text = "projector,count,None\nHH,9,None\nHV,1,None\nVH,2,None\nVV,8,None\n"
    assert load(text, columns={"time": "none"}).total == 20


BY_HAND = {"guess": False, "separator": "comma", "header": ["setting"]}
LABELS = {"setting": ["setting"], "outcome": ["outcome"]}
WIDE = "setting,00,01,10,11,02\nZZ,90,1,2,80,70\nXX,85,3,1,90,60\n"


@pytest.mark.parametrize(
    ("text", "layout", "roles", "left"),
    [
        (f"{HEADER},shots\n{rows(end=',4000')}", {}, {**LABELS, "count": ["count"]}, "shots"),
        (f"{HEADER},mask\n{rows(end=',01')}", {}, {**LABELS, "count": ["count"]}, "mask"),
        (f"{HEADER}\n{rows()}", {}, LABELS, "count"),
        (WIDE, {"headings": "outcomes"}, {"setting": ["setting"], "count": list(OUTCOMES)}, "02"),
    ],
)
def test_a_description_that_forgets_a_column(load, text, layout, roles, left):
    (doubt,) = load(text, table=BY_HAND | layout, columns=roles).caveats
    assert doubt.code == "unused-column" and repr(left) in doubt.message
    assert not codes(load(text, table=BY_HAND | layout, columns={**roles, "ignore": [left]}))


def test_the_shots_come_before_the_sum_of_what_was_kept(load):
    assert "shots-differ" in codes(load(f"{HEADER},total,shots\n{rows(end=',1000,4000')}"))


@pytest.mark.parametrize(("shots", "expected"), [(1000, []), (4000, ["shots-differ"])])
def test_a_total_in_the_metadata_of_records(load, shots, expected):
    records = [
        {"power": 1, "setting": key, "counts": n, "metadata": {"shots": shots}} for key, n in COUNTS.items()
    ]
    assert list(codes(load(records, where={"power": "1"}))) == expected
    assert list(codes(load(f"{HEADER},metadata.shots\n{rows(end=f',{shots}')}"))) == expected


@pytest.mark.parametrize(("holder", "is_ours"), [("run10", True), ("run10/counts", True), ("run1", False)])
def test_a_total_in_an_attribute(load, tmp_path, holder, is_ours):
    with h5py.File(tmp_path / "runs.h5", "w") as file:
        file["run1/counts"] = file["run10/other"] = [[1, 2, 3, 4]]
        file["run10/counts"] = [list(counts.values()) for counts in COUNTS.values()]
        file[holder].attrs["shots"] = 4000
    found = codes(load(tmp_path / "runs.h5", select="run10/counts", settings="ZZ,XX"))
    assert ("shots-differ" in found) == is_ours


def test_the_name_of_a_sheet_is_judged(load, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "accidentals subtracted"
    for line in f"{HEADER}\n{rows()}".splitlines():
        book.active.append(line.split(","))
    book.save(tmp_path / "counts.xlsx")
    assert "corrected-counts" in codes(load(tmp_path / "counts.xlsx"))
