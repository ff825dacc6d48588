import json
import re
import shutil

import pytest

from hpcev.cli import main
from tests.readers.samples import COUNTS, DATA


@pytest.fixture
def check(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main(["check", *map(str, words)])
        return status, *capsys.readouterr()

    return run


def codes(output):
    return [warning["code"] for warning in json.loads(output)["warnings"]]


def test_json_gives_what_was_read_and_writes_nothing(check, tmp_path):
    status, output, errors = check(DATA / "skew.csv", "--json")
    found = json.loads(output)
    assert (status, errors, list(tmp_path.iterdir())) == (0, "", [])
    assert (found["counts"], found["dims"], found["determines_state"]) == (22500, [2, 2], True)
    assert [count for setting in found["settings"] for count in setting["counts"]] == COUNTS.tolist()
    assert found["settings"][1]["name"] == "XY" and found["fit"]["dof"] == 27


def test_spellings_print_the_same(check):
    clean = check(DATA / "skew.csv", "--json")
    for name in (
        "skew-spreadsheet.csv",
        "skew-signs.csv",
        "skew-parties.csv",
        "skew.json",
        "skew.xlsx",
        "skew.npz",
    ):
        assert check(DATA / name, "--json") == clean
    assert check(DATA / "skew-frequencies.csv", "--scale", 2500, "--json") == clean
    assert check(DATA / "skew-grid.csv", "--json") == check(DATA / "skew-projectors.csv", "--json")


def test_plain_output_names_the_columns(check):
    status, output, errors = check(DATA / "skew-channels.csv", "--columns", "count=Ch1&2")
    assert status == 0 and "constant-rate" in errors
    assert "projector table" in output and "HV: 1648" in output
    assert re.search(r"count[^']*'Ch1&2'", output) and re.search(r"ignored[^']*'Ch1', 'Ch2'", output)


def test_incomplete_settings_are_said_to_be(check):
    assert re.search(r"not determine\D*9\D+15\b", check(DATA / "model-3000.csv")[1])
    assert codes(check(DATA / "model-3000.csv", "--json")[1]) == []
    assert codes(check(DATA / "one-basis.csv", "--json")[1]) == ["undecidable"]


def test_a_poor_fit_warns(check):
    status, output, errors = check(DATA / "skew-right.json", "--json")
    assert status == 0 and codes(output) == ["poor-fit"] and "bit_order" in errors


def test_a_job_checks_each_file_once_and_goes_past_a_bad_one(check, tmp_path):
    for name in ("bad-negative.csv", "skew.csv"):
        shutil.copy(DATA / name, tmp_path)
    (tmp_path / "job.toml").write_text('counts = "*.csv"\nsubsample = [100, 200]\n')
    status, output, errors = check("job.toml", "--json")
    assert status == 2 and json.loads(output)["counts"] == 22500
    assert "bad-negative.csv: line 7" in errors
    assert check("skew.csv", "--subsample", 30000)[0] == 2
