"""Labels, runs and times that differ in the files must not become one in the counts."""

import json

import numpy as np
import pytest

from hpcev.errors import InputError
from hpcev.readers import ReadOptions, read
from tests.readers.samples import (
    COUNTS,
    ROWS,
    WORDS,
    assert_projectors,
    assert_settings,
    codes,
    load,
    projector_table,
    refusal,
    table,
)
from tests.readers.test_logs import shots
from tests.support import names

PAIRS = list(zip(WORDS, COUNTS.tolist(), strict=True))


def joined(folder, header, line, values, rows=PAIRS, **options):
    """Two halves of the rows, with one of the values in place of @ in each."""
    paths = [folder / "1.csv", folder / "2.csv"]
    for path, half, value in zip(paths, (rows[:16], rows[16:]), values, strict=True):
        path.write_text(table(header, line.format, half).replace("@", value))
    return read(paths, ReadOptions(join=True, **options))


@pytest.mark.parametrize(
    ("header", "line", "values"),
    [
        ("projector,count,minutes", "{},{},@", ("1", "9")),
        ("projector,count,tau", "{},{},@", ("1", "9")),
        ("projector,count,k", "{},{},@", ("10 s", "20 s")),
        ("projector,count,time", "{},{},@", ("1:00:00", "2:00:00")),
        ("# integration time: @ s\nprojector,count", "{},{}", ("10", "20")),
        ("projector,count (@ s)", "{},{}", ("10", "20")),
        ("projector,coincidences in @ min", "{},{}", ("10", "20")),
    ],
)
def test_a_duration_that_differs_only_among_joined_files_is_noticed(tmp_path, header, line, values):
    keys = {"count": ("2",)}
    with pytest.raises(InputError, match=r"differs.* files.*time=none"):
        joined(tmp_path, header, line, values, columns=keys, scale=1)
    assert_projectors(joined(tmp_path, header, line, values[:1] * 2, columns=keys, scale=1))
    assert_projectors(joined(tmp_path, header, line, values, columns=keys | {"time": ("none",)}, scale=1))


def test_joined_files_are_weighed_by_the_column_that_is_named(tmp_path):
    with pytest.raises(InputError, match="the column 'minutes' differs"):
        joined(tmp_path, "projector,count,minutes", "{},{},@", "19")
    counts = joined(tmp_path, "projector,count,minutes", "{},{},@", "19", columns={"time": ("minutes",)})
    assert_projectors(counts, times=np.repeat([1, 9], [16, 20]))


def test_any_number_that_differs_among_joined_projectors_is_named(tmp_path):
    assert "unused-column" in codes(joined(tmp_path, "projector,count,k", "{},{},@", "12"))
    assert "unused-column" not in codes(joined(tmp_path, "projector,count,k", "{},{},@", "11"))


@pytest.mark.parametrize(
    ("header", "line", "rows"),
    [("projector,count,time", "{},{},@", PAIRS), ("setting,outcome,rate,time", "{},{},{},@", ROWS)],
)
def test_no_one_scale_fits_files_of_different_times(tmp_path, header, line, rows):
    assert joined(tmp_path, header, line, "22", rows, scale=1).total == COUNTS.sum()
    with pytest.raises(InputError, match="no one `scale`"):
        joined(tmp_path, header, line, "12", rows, scale=1)


@pytest.mark.parametrize("name", ["h", "us", "msecs", "millisecs", "day"])
def test_a_unit_of_time_alone_may_head_a_duration(tmp_path, name):
    text = projector_table(f"projector,count,{name}", lambda word, n: f"{word},{n},{60 + 15 * ('D' in word)}")
    assert names(refusal(tmp_path, text), (f"{name!r}", f"time={name}", "time=none"))


def test_digits_get_their_zeros_back_before_they_are_renamed(tmp_path):
    digits = str.maketrans("ZXY", "012")
    text = table("setting,outcome,count", lambda setting, o, n: f"{int(setting.translate(digits))},{o},{n}")
    assert_settings(load(tmp_path, text, rename={"0": "Z", "1": "X", "2": "Y"}))


@pytest.mark.parametrize(
    "text",
    [
        "setting,outcome,count\nZZ,00,5\nZZ',00,6\nXX,00,7\nXX',11,8\n",
        "setting,outcome,count\nZZZ,000,5\nXXX,000,6\nYYY,000,7\nXXX',111,8\n",
        "projector,count\nHH,5\nHV,6\nVH,6\nVV,6\nHD,7\nHD',8\n",
        '{"ZZ": {"00": 5}, "ZZ\'": {"11": 6}}',
    ],
)
def test_a_prime_is_no_quote(tmp_path, text):
    assert "`rename`" in refusal(tmp_path, text)


def test_primed_settings_of_a_bell_test_stay_apart(tmp_path):
    text = "setting A,setting B,outcome,count\na,b,00,1\na,b',00,2\na',b,00,3\na',b',11,4\n"
    assert "`rename`" in refusal(tmp_path, text)
    found = shots(tmp_path, text, rename={"a": "0", "a'": "1", "b": "0", "b'": "1"})
    assert found == {"00": {"00": 1}, "01": {"00": 2}, "10": {"00": 3}, "11": {"11": 4}}


@pytest.mark.parametrize(
    "form", [lambda rows: table("projector,count", "{},{}".format, rows), lambda rows: json.dumps(dict(rows))]
)
def test_rename_does_not_join_the_two_cases_of_a_letter(tmp_path, form):
    text = form([(word.replace("A", "d"), n) for word, n in PAIRS])
    assert "both 'd' and 'D'" in refusal(tmp_path, text, rename={"d": "A"})
    assert_projectors(load(tmp_path, text, rename={"d": "A", "D": "D"}))


def test_where_tells_run_1_1_from_run_1_10(tmp_path):
    text = table("setting,outcome,count,state", "{},{},{},1.1".format) + "XX,00,99,1.10\n"
    assert_settings(load(tmp_path, text, where={"state": "1.1"}))


@pytest.mark.parametrize(
    "text",
    [
        '{"ZZ": {"00": 0.49, "01": 0.01, "11": 0.5}}',
        "setting,outcome,count\nZZ,00,0.49\nZZ,01,0.01\nZZ,11,0.5\n",
    ],
)
def test_an_outcome_that_is_left_out_may_have_been_rounded_to_zero(tmp_path, text):
    (rounding,) = load(tmp_path, text, scale=1e6).caveats
    assert rounding.tolerance == pytest.approx(4 * 0.005 / 2)
