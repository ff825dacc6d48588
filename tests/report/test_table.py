import csv
import io
import json

import pytest

import hpcev
from hpcev.report.gather import gather
from hpcev.report.table import as_csv, as_json, as_text
from tests.report.stored import ODD_NAME, altered, mixed, varied
from tests.support import names

STATES = ["done", "running", "altered", "unreadable", "unreadable"]


@pytest.fixture
def entries(good, tmp_path):
    return gather([str(mixed(good, tmp_path))])


def test_each_file_has_its_state_and_only_a_sound_one_has_figures(entries):
    assert [entry.state for entry in entries] == STATES
    assert "cut short" in entries[3].message and names(entries[4].message, ("e.h5", "hpcev result"))
    for form in (as_text, as_csv, as_json):
        assert "98765" not in form(entries)
    assert "5 files: 2 unreadable; 1 verified; 1 running; 1 altered." in as_text(entries)


def test_json_of_a_result_is_the_result_and_the_rest_have_no_verdict(entries):
    first, *others = map(json.loads, as_json(entries).splitlines())
    assert first == hpcev.load_result(entries[0].path).to_dict()
    assert [(other["state"], other["verified"]) for other in others] == [
        (state, None) for state in STATES[1:]
    ]


def test_csv_has_the_quoted_figure_and_the_exact_ones(entries):
    first, *others = csv.DictReader(io.StringIO(as_csv(entries)))
    result = entries[0].result
    assert 0 <= result.confidence.ratio.certified - float(first["confidence"]) < 0.01
    assert float(first["region_value"]) == result.confidence.region.value
    assert float(first["witness_value"]) == result.witness_value < 0
    assert (first["verified"], first["confidence_kind"], first["alpha_value"]) == ("true", "certified", "")
    assert [(row["state"], row["verified"], row["confidence"]) for row in others] == [
        (s, "", "") for s in STATES[1:]
    ]


@pytest.mark.parametrize("name", [ODD_NAME, "+1", "-1", "@x", " =1", "\t=1", 'a;"=1'])
def test_a_name_is_no_formula_and_no_control_sequence(good, tmp_path, name):
    entries = gather([str(varied(good, tmp_path / "a.h5", task={"name": name, "source": name}))])
    (row,) = csv.DictReader(io.StringIO(as_csv(entries)))
    for cell in f"{row['name']};{row['source']}".split(";"):
        assert cell.lstrip(' "')[0] not in "=+-@\t"
    for form in (as_text, as_csv, as_json):
        assert form(entries).replace("\n", "").isprintable()


def test_files_are_found_once_in_the_order_of_their_numbers(good, tmp_path):
    for name in ("n15000", "n3000", "deeper/n1", ".hidden/n2", ".n3"):
        varied(good, tmp_path / f"{name}.h5", task={"name": name})
    (tmp_path / "notes.txt").write_text("no result")
    entries = gather([str(tmp_path), str(tmp_path / "deeper" / ".." / "deeper" / "n1.h5")])
    assert [entry.name for entry in entries] == ["n3000", "n15000", "deeper/n1"]


def test_the_table_shows_what_tells_rows_apart(good, projectors, tmp_path):
    plain = as_text(gather([str(good), str(projectors)]))
    assert not {"claim", "file", "tolerance", "bound"} & set(plain.splitlines()[0].split())
    assert "in doubt (poor fit)" in plain and "best of N" in plain
    bound = {"quantity": "negativity", "value": 0.41239, "statement": ""}
    other = varied(good, tmp_path / "cut.h5", claim_cut="1|23", tolerance=0.01, bound=bound)
    text = as_text(gather([str(good), str(other)]))
    assert all(words in text for words in ("the cut 1|23", "0.01", "negativity > 0.4123 ", "cut.h5"))


def test_altered_counts_are_found_when_they_are_read(good, tmp_path):
    (entry,) = gather([str(altered(good, tmp_path / "a.h5", "input/counts"))], in_full=True)
    assert (entry.state, entry.result) == ("altered", None)


@pytest.mark.parametrize(("name", "words"), [("", "no .h5 file"), ("missing", "missing.* read")])
def test_a_path_with_no_results_is_refused(tmp_path, name, words):
    with pytest.raises(hpcev.InputError, match=words):
        gather([str(tmp_path / name)])
