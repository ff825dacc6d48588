"""The report of a device: its largest region comes first, and each edge has a row."""

import csv
import io
from dataclasses import replace

import pytest

from hpcev.cli import main
from hpcev.errors import Caveat
from hpcev.report.methods import methods_text
from hpcev.report.summary import verdict
from tests.support import DATA

# Only the middle edge passes, and the state of its two qubits alone is separable.
REGION = DATA / "edges-region.json"
KEYS = {"criterion": "edges", "graph": "line"}


@pytest.fixture
def device(run):
    return run(REGION, "device", **KEYS, device_qubits=[14, 3, 8, 20])


def test_the_first_sentence_has_the_verdict_and_the_region(device):
    first = verdict(device)[0].split(". ")[0]
    assert not device.verified and first.startswith("Not verified")
    assert "4 qubits" in first and "2 of them" in first and "whole device" in first
    assert "whole device" in methods_text(device) and "reduced state" in methods_text(device)


def test_a_doubt_comes_before_the_region(device):
    doubtful = replace(device, warnings=(Caveat("copied-rows", ""),))
    first = verdict(doubtful)[0]
    assert 0 <= first.find("copied rows") < first.find("2 of them")


def test_with_no_good_edge_there_is_no_region(run):
    assert "region" not in verdict(run(REGION, **KEYS, require=1000))[0]


def test_edges_and_qubits_have_the_devices_numbers(device):
    text = " ".join(str(device).split())
    assert device.edges.largest == (1, 2)
    assert "14, 3, 8, 20" in text and "14-3 (" in text and "8-20 (" in text and "qubits 14, 20." in text


def test_a_row_for_each_edge(device, run, capsys):
    run(
        {"ZZ": {"00": 9, "11": 8}, "XX": {"00": 7, "11": 9}},
        "pair",
        method="tail",
        criterion="fidelity",
        state="phi+",
    )
    assert main(["report", "results", "--csv", "--rows", "edges"]) == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    edges = [row for row in rows if row["qubit_a"]]
    facts = [(row["qubit_a"], row["qubit_b"], row["passed"], row["in_largest_region"]) for row in edges]
    assert facts == [("14", "3", "false", "false"), ("3", "8", "true", "true"), ("8", "20", "false", "false")]
    assert 0 <= device.edges.confidences[1].confidence - float(edges[1]["confidence"]) < 0.01
    assert [row["name"] for row in rows if "fidelity" in row["message"]] == ["pair"]

    assert main(["report", "results/pair.h5", "--csv", "--rows", "edges"]) == 2
    assert main(["report", "results", "--rows", "edges"]) == 2
    assert "--csv" in capsys.readouterr().err
