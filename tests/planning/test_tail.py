"""Plans for the method tail, against exact sums and against experiments that are run."""

import json

import numpy as np
import pytest
from scipy.stats import binom

import hpcev
from benchmarks.guarantee.tail_forecasts import PAPER, imagined, successes
from hpcev.cli import main
from hpcev.planning.odds import Odds
from hpcev.planning.tail import pose_plan
from tests.support import names


def planned(capsys, flags):
    assert main(["plan", *flags.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_five_sigma_for_the_papers_state(capsys):
    found = planned(capsys, f"{PAPER} --criterion fidelity --method tail")
    assert found["nine_in_ten"] == {"ratio": None, "region": None, "tail": 66}
    assert found["counts"] == {"ratio": None, "region": None, "tail": 45}
    assert found["methods"] == ["tail"] and not found["warnings"]


@pytest.mark.parametrize(("noise", "dips"), [(0.1, True), (0.0, False)])
def test_the_figure_holds_at_every_larger_size(capsys, noise, dips):
    """Each shot loses with the chance noise/2, and a separable source's with 1/3."""
    found = planned(capsys, f"--state phi+ --noise {noise} --method tail")["nine_in_ten"]["tail"]
    totals = np.arange(3, 1500, 3)
    chances = binom.cdf(binom.ppf(1e-3, totals, 1 / 3) - 1, totals, noise / 2)
    assert chances[totals >= found].min() >= 0.9 and chances[totals == found - 3] < 0.91
    assert (np.diff(chances) < -0.01).any() == dips


@pytest.mark.parametrize(
    ("flags", "shots"),
    [
        ("--state w --qubits 3 --noise 0.1 --design random", 34),
        ("--state 3,0,0,1 --noise 0.02 --settings XX,YY,ZZ --require 12", 1000),  # The bet decides.
        ("--graph ring --qubits 9 --noise 0.1 --qubit-error 0.02 --criterion edges --design random", 60),
        ("--state ghz --qubits 14 --settings Z,X --shares Z=2 --qubit-error 0.005 --tolerance 0.02", 26),
    ],
)
def test_the_odds_are_those_of_whole_experiments(flags, shots):
    setup, job = imagined(flags)
    chance = Odds(setup, pose_plan(setup, job)).chance(shots)
    assert 0.1 < chance < 0.9 and successes(flags, shots, 80) / 80 == pytest.approx(chance, abs=0.15)


@pytest.mark.parametrize(
    ("flags", "keys"),
    [
        ("--state ghz --qubits 40 --phase pi/3", {"criterion": "fidelity", "state": "ghz", "phase": "pi/3"}),
        (
            "--state ghz --qubits 4 --phase 2 --target-phase any",
            {"criterion": "fidelity", "state": "ghz", "phase": "any"},
        ),
        ("--graph line --qubits 1000", {"criterion": "fidelity", "state": "graph", "graph": "line"}),
        ("--state=-YYY,ZZI,IZZ", {"criterion": "fidelity", "state": "-YYY,ZZI,IZZ"}),
        ("--state phi+ --witness II-XX-ZZ", {"criterion": "linear", "witness": "II-XX-ZZ"}),
        ("--state psi+ --settings chsh --design random", {"criterion": "bell", "design": "random"}),
        (
            "--state ghz --qubits 3 --inequality XXX=1,XYY=-1,YXY=-1,YYX=-1",
            {"criterion": "bell", "inequality": "XXX=1,XYY=-1,YXY=-1,YYX=-1"},
        ),
        ("--state phi+ --dims 19,19", {"criterion": "schmidt", "dims": "19,19"}),
    ],
)
def test_a_file_of_the_planned_size_is_verified(capsys, tmp_path, flags, keys):
    flags, file = f"{flags} --method tail", tmp_path / "counts.csv"
    found = planned(capsys, flags)
    shots = found["nine_in_ten"]["tail"] // len(found["settings"])
    assert main(["simulate", *flags.split(), "--shots", str(shots), "--output", str(file)]) == 0
    result = hpcev.verify(file, method="tail", **keys)
    assert result.verified and result.confidence.tail.value < 8
    assert result.counts == found["nine_in_ten"]["tail"]
    assert {each.name for each in result.game.settings} == set(found["settings"])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--state phi+ --noise 2/3", ("not detect", "this source")),
        ("--state ghz --qubits 30 --phase pi --target-phase 0", ("not detect", "this source")),
        ("--state phi+ --noise 0.5 --tolerance 0.09", ("not detect", "tolerance")),
        ("--state phi+ --noise 0.3 --criterion bell", ("not detect", "this source")),
        ("--graph 0-1,1-2,3-4 --criterion edges", ("detects 3", "3 edges", "not join")),
        ("--state phi+ --noise 0.6666666", "over 1e+12"),
    ],
)
def test_null_where_no_number_is_enough(capsys, flags, words):
    found = planned(capsys, f"{flags} --method tail")
    assert found["counts"]["tail"] is found["nine_in_ten"]["tail"] is None and names(found["obstacle"], words)


def test_the_plain_answer_says_what_to_measure(capsys):
    assert main(["plan", "--state", "ghz", "--qubits", "8"]) == 0
    out = capsys.readouterr().out
    assert "Z, phi=0, phi=0.392699081699," in out and "`--shares Z=4`" in out
    even, shared = (planned(capsys, f"--state ghz --qubits 8 {more}") for more in ("", "--shares Z=4"))
    assert shared["nine_in_ten"]["tail"] < even["nine_in_ten"]["tail"]
    assert main(["plan", "--state", "phi+", "--criterion", "bell"]) == 0
    assert "party 2: 0 = (0.7071, 0.0000, 0.7071), 1 = (-0.7071, 0.0000, 0.7071)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--state phi+ --method tail --criterion ppt", ("tail", "ppt", "target", "`criterion`")),
        ("--state ghz --qubits 6 --method ratio", "`--method tail`"),
        ("--state phi+ --shares ZZ=2", "equal shots"),
        ("--state ghz --qubits 20 --settings X,Y", ("GHZ", "setting Z", "'X', 'Y'")),
        ("--state ghz --qubits 3 --criterion schmidt", "two parties"),
    ],
)
def test_refusals(capsys, flags, words):
    assert main(["plan", *flags.split()]) == 2
    assert names(capsys.readouterr().err, words)
