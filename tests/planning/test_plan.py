import json
from functools import cache

import numpy as np
import pytest

import hpcev
from hpcev.cli import main
from hpcev.job import Job
from hpcev.planning.plan import least_passing, plan
from hpcev.planning.simulate import Experiment
from tests.support import WITNESS, names, plain_runner

PAPER = Experiment.of("1,0,0,exp(1.89*pi*i)", "1/42", "XX,YY,ZZ")
FIVE_SIGMA = {"criterion": "linear", "witness": WITNESS, "require": 6.54}


@cache
def paper_needs():
    return plan(PAPER, Job.of(FIVE_SIGMA), plain_runner).needs


def planned(capsys, flags):
    assert main(["plan", *flags.split(), "--json", "--quiet"]) == 0
    return json.loads(capsys.readouterr().out)


def test_five_sigma_for_the_papers_state():
    ratio, region, alpha = (3 * paper_needs()[method].expected for method in ("ratio", "region", "alpha"))
    assert ratio == pytest.approx(125, rel=0.05)
    assert region == pytest.approx(2200, rel=0.02)
    assert region < alpha < 3000  # The paper's alpha is 18 at 3000 counts.


@pytest.mark.parametrize(("method", "fewer"), [("ratio", 0.9), ("region", 0.98), ("alpha", 0.98)])
def test_the_planned_counts_verify_and_fewer_do_not(method, fewer):
    def verified(shots):
        counts = PAPER.counts(PAPER.expected(shots))
        return hpcev.verify(counts, method=method, chains=0, **FIVE_SIGMA).verified

    shots = paper_needs()[method].expected
    assert verified(shots) and not verified(int(fewer * shots))


def test_random_counts_pass_half_the_time_and_nine_times_in_ten():
    """Against the likelihood ratio in closed form. Only the parity of each setting matters to this witness."""
    experiment, rng = Experiment.of("phi+", 0.6, "XX,YY,ZZ"), np.random.default_rng(0)
    keys = {"criterion": "linear", "witness": WITNESS}
    need = plan(experiment, Job.of(keys), plain_runner).needs["ratio"]

    def rate(shots):
        evidence = hpcev.verify(
            experiment.counts(experiment.expected(shots)), chains=0, **keys
        ).evidence.log10
        good = rng.binomial(3 * shots, 0.7, 20_000) / (3 * shots)  # A separable state gives at most 2/3.
        drop = 3 * shots * (good * np.log10(1.5 * good) + (1 - good) * np.log10(3 * (1 - good)))
        return np.mean(drop + evidence - np.log10(2) >= 3)

    assert rate(need.expected) == pytest.approx(0.5, abs=0.03)
    assert rate(need.nine_in_ten) == pytest.approx(0.9, abs=0.03)


def test_a_pure_source_needs_more_than_its_expected_counts():
    """Its score has no scatter to first order, yet random counts lose against the expected ones."""
    experiment, rng = Experiment.of("phi+"), np.random.default_rng(0)
    shots = plan(experiment, Job.of({}), plain_runner).needs["ratio"].nine_in_ten
    drawn = (experiment.counts(experiment.drawn(shots, rng)) for _ in range(8))
    assert sum(hpcev.verify(counts, chains=0).verified for counts in drawn) >= 6


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--state phi+ --noise 2/3", ("not detect", "this source")),
        ("--state 1,0,0,0", ("not detect", "this source")),
        # The source is not the ψ of the nonlinear witness, whose default sees only Φ⁺ and Φ⁻.
        ("--state psi- --noise 0.1 --criterion nonlinear", ("not detect", "this source")),
        ("--state phi+ --criterion fidelity --target phi-", ("not detect", "this source")),
        ("--state phi+ --noise 0.55 --settings XX,ZZ", ("not detect", "settings")),
        ("--state phi+ --noise 0.5 --tolerance 0.09", ("not detect", "tolerance")),
    ],
)
def test_null_where_no_number_is_enough(capsys, flags, words):
    found = planned(capsys, flags)
    assert {"ratio", "region"} <= found["counts"].keys() and not any(found["counts"].values())
    assert names(found["obstacle"], words)


def test_a_tolerance_costs_counts_and_leaves_only_ratio(capsys):
    flags = (
        "--state psi+ --noise 1/42 --settings XX,YY,ZZ --criterion fidelity --require 6.54 --tolerance 0.1"
    )
    found = planned(capsys, flags)
    assert found["methods"] == ["ratio"] and found["counts"]["region"] is None
    assert 3 * paper_needs()["ratio"].expected < found["counts"]["ratio"] < found["nine_in_ten"]["ratio"]


def test_the_plain_answer_warns_of_even_odds(capsys):
    assert main(["plan", "--state", "phi+", "--settings", "XX,ZZ", "--tolerance", "0.01", "--quiet"]) == 0
    out = capsys.readouterr().out
    assert names(out, ("half", "9 times in 10", " = 2 × "))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--state phi+ --criterion python --witness w.py:w", "built-in"),
        ("--state phi+ --criterion linear", "needs a `witness`"),
        ("--state phi+ --criterion gme", "three parties"),
        ("--state ghz --qubits 3 --criterion nonlinear", "--target"),
        ("--state phi+ --require 0", "above 0"),
    ],
)
def test_refusals(capsys, flags, words):
    assert main(["plan", *flags.split()]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("least", [1, 2, 3, 77, 249, 10**9])
@pytest.mark.parametrize("guess", [0.2, 50, 1e15])
def test_the_search_finds_the_least_number_from_any_guess(least, guess):
    for margin in (lambda n: n - least, lambda n: 1 if n >= least else -1000):
        assert least <= least_passing(margin, guess, 10**10) <= 1.004 * least
