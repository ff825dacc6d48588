"""Dictionaries of counts in the cells of a table, and shots that lie two levels down in JSON."""

import json
import re

import pytest

from tests.readers.samples import WIDE, assert_settings, codes, load, refusal, table
from tests.support import names

OUTCOMES = ("00", "01", "10", "11")
ITEMS = [(setting, dict(zip(OUTCOMES, counts, strict=True))) for setting, *counts in WIDE]
SETTINGS = tuple(setting for setting, _ in ITEMS)


def quoted_json(item):
    return '"' + json.dumps(item).replace('"', '""') + '"'


@pytest.mark.parametrize(
    ("header", "line"),
    [
        (",device,basis,counts", '7,lima,{},"{}"'.format),
        ("day;circuit;tally", "Monday;{};{}".format),
        ("results\tsetting\tshots", "Counter({1})\t{0}\t1000".format),
        ("job,basis,counts", lambda setting, item: f"a1,{setting},{quoted_json(item)}"),
    ],
)
def test_a_column_gives_the_settings_wherever_it_stands(tmp_path, header, line):
    assert_settings(load(tmp_path, table(header, line, ITEMS)))


def test_states_are_not_added_up_in_silence(tmp_path):
    text = table("basis,counts,state", '{},"{}",first'.format, ITEMS) + "XX,\"{'00': 5, '11': 6}\",second\n"
    assert "pooled-rows" in codes(load(tmp_path, text))
    assert_settings(load(tmp_path, text, where={"state": "first"}))


def test_a_model_is_not_added_to_the_counts(tmp_path):
    text = table("basis,counts,kind", '{},"{}",raw'.format, ITEMS) + "XX,\"{'00': 5, '11': 6}\",ideal\n"
    assert names(refusal(tmp_path, text), ("background", "raw counts"))
    text = table("basis,raw,ideal", '{0},"{1}","{1}"'.format, ITEMS)
    assert_settings(load(tmp_path, text, select=re.search("--select '(.*)'", refusal(tmp_path, text))[1]))


@pytest.mark.parametrize("keys", [{}, {"where": {"device": "small"}}])
def test_rows_of_several_devices_are_parted_by_the_select_that_the_refusal_gives(tmp_path, keys):
    text = table("device;tally", "small;{1}".format, ITEMS) + "large;{'000': 4, '111': 5}\n"
    select = refusal(tmp_path, text, **keys).rpartition("`select`: ")[2]
    assert_settings(load(tmp_path, text, select=select, settings=SETTINGS))


def test_shots_under_a_register_of_each_circuit_get_one_path(tmp_path):
    shots = {
        f"circuit {setting}": {"c": [outcome for outcome, count in item.items() for _ in range(count)]}
        for setting, item in ITEMS
    }
    text = json.dumps({"qubits": [[0, 1]] * 9, "runs": shots})
    message = refusal(tmp_path, text, "counts.json")
    assert re.findall("--select [^;]*", message) == ["--select 'runs.*.c' (with 9 in `settings`)"]
    assert_settings(load(tmp_path, text, "counts.json", select="runs.*.c", settings=SETTINGS))


def test_counts_one_level_down_in_each_record_get_one_path(tmp_path):
    text = json.dumps({"runs": [{"data": {"c": item}, "basis": setting} for setting, item in ITEMS]})
    (select,) = re.findall("--select '([^']*)'", refusal(tmp_path, text, "counts.json"))
    assert_settings(load(tmp_path, text, "counts.json", select=select))
