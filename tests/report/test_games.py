"""The words of the method `tail` say what the game showed, and no more."""

import argparse
import csv
import io
import re
import shlex
import subprocess
import sys
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest

from hpcev.cli import main
from hpcev.cli.flags import add_job, job_of
from hpcev.job import list_tasks
from hpcev.report import game
from hpcev.report.gather import gather, read_entry
from hpcev.report.methods import methods_text
from hpcev.report.page import page
from hpcev.report.plots import choose_plots
from hpcev.report.repeat import JOB, recipe
from hpcev.report.summary import summary
from hpcev.report.table import CSV_COLUMNS, as_csv, as_text
from hpcev.result import SettingScore
from hpcev.running.posing import pose
from tests.support import DATA, names

pytestmark = pytest.mark.filterwarnings("ignore::hpcev.result.ResultWarning")

PAULI = {"X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}
FIDELITY = {"method": "tail", "criterion": "fidelity"}
AGREE, DIFFER = {"00": 46, "11": 44, "01": 6, "10": 4}, {"00": 6, "11": 5, "01": 44, "10": 46}
CHSH = {"XX": AGREE, "XZ": AGREE, "ZX": AGREE, "ZZ": DIFFER}
BOUNDED = {"inequality": "XX=1,XZ=1,ZX=1,ZZ=-1", "bound": "fidelity", "state": "phi+"}
# The line 5-7-9-20, whose last qubit gives noise.
DEVICE = {"XZXZ": {"0000": 100, "0001": 100}, "ZXZX": {"0000": 100, "0001": 100}}
EDGES = {"criterion": "edges", "graph": "5-7,7-9,9-20"}


def flowing(result):
    return " ".join(summary(result).split())


def exact_counts(state, settings):
    """A billion shots of each setting, in proportion to their probabilities."""
    counts = {}
    for word in settings:
        turn = reduce(np.kron, [np.linalg.eigh(PAULI[letter])[1][:, ::-1].conj().T for letter in word])
        shares = np.diag(turn @ state @ turn.conj().T).real
        counts[word] = {f"{k:0{len(word)}b}": round(1e9 * share) for k, share in enumerate(shares)}
    return counts


@pytest.mark.parametrize(
    ("settings", "keys", "whole"),
    [
        ("XX YY ZZ", {"state": "phi+"}, True),
        ("XX ZZ", {"state": "phi+"}, False),
        ("XX YY ZZ", {"state": "1,0,0,1"}, True),
        ("XXX ZZZ", {"state": "ghz"}, False),
        ("XXX XYY ZZZ", {"state": "ghz"}, False),
        ("XXX XYY YXY YYX ZZZ", {"state": "ghz"}, True),
        ("XXX XYY YXY YYX ZZZ", {"state": "+XXX,+ZZI,+IZZ"}, False),
        ("XX ZZ", {"criterion": "schmidt"}, False),
    ],
)
def test_an_estimate_is_called_the_fidelity_only_if_it_is(run, settings, keys, whole):
    size = 2 ** len(settings.split()[0])
    target = np.eye(size)[[0, -1]].sum(axis=0) / np.sqrt(2)
    noise = np.random.default_rng(1).normal(size=(size, size, 2)) @ [1, 1j]
    state = 0.8 * np.outer(target, target) + 0.2 * noise @ noise.conj().T / np.linalg.norm(noise) ** 2
    result = run(exact_counts(state, settings.split()), **FIDELITY | keys)
    gap = (target @ state @ target).real - result.game.estimate
    assert gap > -1e-6 and (gap < 1e-6) == whole
    for text in (flowing(result), methods_text(result)):
        assert bool(re.search("lower bound[^.]* fidelity", text)) == (gap > 1e-6)
    assert game.estimate_limit(result) == pytest.approx(0.5)


@pytest.mark.parametrize("say", [methods_text, flowing])
def test_a_bell_test_trusts_no_measurement_and_pays_for_its_signs(run, say):
    result = run(CHSH, criterion="bell")
    text = say(result)
    for words in ("local model", "whatever", "fair sample", "ZZ=-1", "log10 8 = 0.90"):
        assert words in text
    assert re.search(r"local models\D* 2\.\s", text) and "3.18 ± 0.13" in text
    assert "as stated" not in text and "is not explained" not in text and "not not" not in text
    assert "does trust" in say(run({**CHSH, "YY": DIFFER, "ZZ": AGREE}, "b", criterion="bell", **BOUNDED))


@pytest.mark.parametrize("say", [methods_text, flowing])
def test_edges_name_what_failed_and_are_not_called_genuine(run, say):
    result = run(DEVICE, **EDGES)
    text = say(result)
    assert "not genuine" in text and "1 of 3 edges" in text and "qubits 9, 20." in text
    assert "7-9 (0.00), 9-20 (0.00)" in text or "9-20 (0.00), 7-9 (0.00)" in text
    assert "same shot" not in text and "same shot" in say(replace(result, design="random"))
    assert "not connected" not in text and "no setting" not in text
    assert "no setting" in say(run({"XZXZ": {"0000": 90}, "ZXZZ": {"0000": 90}}, "half", **EDGES))
    assert re.search(r"than 0, before[^.]* tolerance", say(replace(result, tolerance=0.1)))
    assert "not connected" in say(run(DEVICE, "apart", criterion="edges", graph="5-7,9-20"))


@pytest.mark.parametrize("say", [methods_text, flowing])
def test_what_rests_on_the_users_word_is_said_to(run, say):
    counts = {"XX": AGREE, "ZZ": AGREE, "YY": DIFFER}
    assert re.search(
        r"\bword\b[^.]* mutually unbiased", say(run({"XX": AGREE, "ZZ": AGREE}, criterion="schmidt"))
    )
    text = say(run(counts, "own", method="tail", criterion="linear", witness="II-XX-ZZ"))
    assert "provided that" in text or names(text, ("supplied operator", "witness"))
    assert "1 setting (YY)" in text


@pytest.mark.parametrize("method", ["ratio", "tail"])
def test_each_design_states_its_own_assumption(run, result, method):
    if method == "tail":
        result = run({"XX": AGREE, "ZZ": AGREE}, state="phi+", **FIDELITY)
    blocks, random = methods_text(result), methods_text(replace(result, design="random"))
    assert "same average" in blocks and "that average" in blocks
    assert "at random," in random and "one shot" in random
    assert "same average" not in random and "one shot" not in blocks
    assert "one shot" in flowing(replace(result, design="random"))
    assert ("fixed duration" in random) == ("number of shots" in blocks) == (method == "tail")
    assert ("likelihood" in blocks) == (method == "ratio")
    drift = "drift between"
    assert drift in methods_text(replace(result, tolerance=0.01)) and drift not in blocks
    assert drift not in methods_text(replace(result, tolerance=0.01, common_rate=True))


def test_only_the_bounds_that_apply_are_cited(run):
    binary = methods_text(run(DATA / "ghz3.csv", state="ghz", **FIDELITY))
    fractional = methods_text(run(DATA / "ghz3.csv", "w", state="w", **FIDELITY))
    assert "Hoeffding" in binary and "Ordentlich" not in binary
    assert "Ordentlich" in fractional and "Hoeffding" not in fractional and "log10 2 = 0.30" in fractional


def test_the_words_stay_short_at_any_size(run):
    result = run(DATA / "ghz3.csv", state="ghz", phase="any", **FIDELITY)
    assert f"log10 {result.game.tries} " in flowing(result) and "θ = " in flowing(result)
    names = ["XY" * 500] * 10_000
    many = replace(
        result.game, settings=tuple(SettingScore(n, 0.5, 1, 0.0) for n in names), unused=tuple(names)
    )
    large = replace(result, dims=(2,) * 1000, game=many)
    assert "1000 qubits" in summary(large) and "9994 more" in flowing(large)
    assert "under 10 shots" in flowing(large) and "under 10 shots" not in flowing(result)
    assert len(summary(large)) < 1500 and len(methods_text(large)) < 3000


def test_ratio_points_to_tail_only_where_counts_are_wanting(result):
    failed = replace(result, verified=False, witness_value=-0.2)
    assert "--method tail --criterion fidelity --state" in flowing(failed) and "log10 2" in flowing(failed)
    assert "set --method tail. " in flowing(replace(failed, criterion="linear"))
    for change in ({"verified": True}, {"witness_value": 0.1}, {"witness_value": -1e-12}, {"dims": (3, 3)}):
        assert "tail" not in flowing(replace(failed, output=None, **change))


def test_a_folder_of_both_analyses_gives_one_table_and_one_page(run, good):
    run(DEVICE, "device", **EDGES)
    bell = run(CHSH, "bell", criterion="bell")
    entries = gather(["results", str(good)], in_full=True)
    assert "qubits ≥ 2" in as_text(entries) and "S = 3.18 ± 0.13" in as_text(entries)
    rows = {row["name"]: row for row in csv.DictReader(io.StringIO(as_csv(entries)))}
    assert CSV_COLUMNS.index("margin") == 38 and CSV_COLUMNS[39] == "design"
    assert float(rows["bell"]["tail_certified"]) == bell.confidence.tail.certified
    assert (rows["bell"]["tries"], rows["bell"]["inequality"]) == ("8", "XX=1,XZ=1,ZX=1,ZZ=-1")
    assert (rows["device"]["edges"], rows["device"]["edges_passed"], rows["model-3000"]["tries"]) == (
        "3",
        "1",
        "",
    )
    plots = choose_plots(entries, 1)[0]
    assert [p.name.split("-")[0] for p in plots] == ["counts", "device", "losses", "annealing", "evidence"]
    text = page(entries, plots[1:3], 0)
    assert (
        text.count("<img") == 2
        and "--criterion edges" in text
        and re.search("settings[^.<]* deciding edge", text)
    )


def test_an_audit_leads_with_the_verdict(run, capsys):
    assert main(["audit", run(DEVICE, **EDGES).output]) == 0
    said = capsys.readouterr().out
    assert "not verified, C = 0.00 (tail" in said and "the arithmetic holds" in said and "2 of the 4" in said


@pytest.mark.parametrize(
    ("counts", "keys"),
    [
        (CHSH, {"criterion": "bell", "inequality": "XX=1,XZ=1,ZX=1,ZZ=-1", "design": "random"}),
        (CHSH, {"criterion": "bell", "design": "random", "probabilities": {"ZZ": 1.01}, "subsample": 300}),
        (DEVICE, {"criterion": "edges", "graph": [(5, 7), (7, 9), (9, 20)]}),
        (DEVICE, {"criterion": "edges", "graph": "my map.json", "bound": "fidelity"}),
        (DATA / "ghz3.csv", {**FIDELITY, "state": "ghz", "phase": "-pi/7"}),
        (DATA / "ghz3.csv", {**FIDELITY, "state": ["-XXX", "+ZZI", "+IZZ"], "cut": "1|23"}),
        (DATA / "skew.csv", {**FIDELITY, "state": np.array([1, 0, 0, 1j])}),
        (
            DATA / "skew.csv",
            {"method": "tail", "criterion": "linear", "witness": np.eye(4)[[0, 2, 1, 3]] / 3},
        ),
        (
            CHSH,
            {
                "method": "tail",
                "criterion": "linear",
                "witness": "II-XX+ZZ" + " " * 40_000 + "+0.5*II-0.1*XZ",
            },
        ),
    ],
)
def test_the_command_repeats_a_game(run, tmp_path, counts, keys):
    (tmp_path / "my map.json").write_text("[[5, 7], [7, 9], [9, 20]]")
    result = run(counts, **keys)
    finished = read_entry(tmp_path / result.output, True).finished
    steps = recipe(finished)
    if steps.job_file:
        (tmp_path / JOB).write_text(steps.job_file)
    if any("/input/target/state" in step for step in steps.first):
        np.save("state.npy", finished.target.state)
    assert len(steps.command) < 1000
    add_job(parser := argparse.ArgumentParser())
    again = job_of(parser.parse_args(shlex.split(steps.command)[2:]))
    assert pose(again, list_tasks(again)[0]).label.identity == result.task.identity


def test_a_summary_needs_no_slow_library():
    slow = "{'matplotlib', 'cvxpy', 'numba', 'scipy.stats', 'scipy.sparse', 'scipy.optimize'}"
    code = f"import sys, hpcev.report.summary; sys.exit(sorted({slow} & set(sys.modules)) or 0)"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False).stderr == ""
    )
