"""Plans with free stopping, a faulty apparatus, lost photons and draws, against exact sums and whole experiments."""

import json

import numpy as np
import pytest

from benchmarks.guarantee import stopping
from benchmarks.guarantee.tail_forecasts import EBERHARD, imagined, successes, successes_of_draws
from hpcev.cli import main
from hpcev.games.wealth import Bet
from hpcev.job import Task
from hpcev.planning.betting import wins_free_bet
from hpcev.planning.experiment import setup_and_job
from hpcev.planning.odds import Odds
from hpcev.planning.plan import Trial
from hpcev.planning.sampled import Group
from hpcev.planning.simulate import Experiment
from hpcev.planning.tail import pose_plan
from hpcev.planning.thinning import kept_fraction
from hpcev.running.problem import Problem
from tests.support import names


def planned(capsys, flags):
    assert main(["plan", *flags.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_mean_length_of_a_free_run_is_that_of_an_exact_sum(capsys):
    """With the noise 0.2 each shot loses with the chance 0.1. Each look is judged by the analysis itself."""
    going_on, most_losses, survivals = np.ones(1), -1, []
    for shots in range(3, 240, 3):
        survivals.append(going_on.sum())
        going_on = np.convolve(going_on, [0.729, 0.243, 0.027, 0.001])
        while stopping.BELL.claims(shots, most_losses + 1, 3, free=True):
            most_losses += 1
        going_on[: most_losses + 1] = 0
    found = planned(capsys, "--state phi+ --noise 0.2 --method tail --stopping free")
    assert -1.5 < found["counts"]["tail"] - 3 * sum(survivals) < 4.5 and found["look_every"] == 3
    assert survivals[found["nine_in_ten"]["tail"] // 3] == pytest.approx(0.09, abs=0.03)


def test_many_bets_at_once_win_as_each_does_alone():
    gains = np.array([0.0, 1 / 3, -0.5, -1.0])
    counts = np.random.default_rng(0).multinomial(10**7, [1 - 7.4e-4, 5e-4, 2e-4, 0.4e-4], 60)
    wealths = np.array([Bet(gains, row).ln_wealth() for row in counts.astype(float)])
    wins = wins_free_bet(gains, counts, -np.median(wealths))
    clear = abs(wealths - np.median(wealths)) > 0.02
    assert (wins == (wealths > np.median(wealths)))[clear].all() and clear.sum() > 50


@pytest.mark.parametrize(
    ("flags", "shots"),
    [
        (EBERHARD + " --predictability 0.002 --imbalance 0.001", 5500),
        ("--state phi+ --noise 0.2 --misalignment 3 --readout 0.02:0.08", 50),
        (
            "--state ghz --qubits 14 --settings Z,X --readout 0.005:0.02 --accidentals 0.1 --imbalance 0.02",
            100,
        ),
    ],
)
def test_the_odds_are_those_of_whole_experiments(flags, shots):
    setup, job = imagined(flags)
    chance = Odds(setup, pose_plan(setup, job)).chance(shots)
    assert 0.1 < chance < 0.9 and successes(flags, shots, 60) / 60 == pytest.approx(chance, abs=0.17)


def test_of_eberhards_tries_the_plan_takes_the_one_with_the_right_click():
    """Calling the other outcome the click gives the same mean, and far more scatter."""
    setup, job = imagined(EBERHARD)
    (game,) = Odds(setup, pose_plan(setup, job)).games
    assert game.inequality["00|11"] == -0.75


def test_the_odds_of_draws_are_those_of_whole_experiments():
    flags = "--graph line --qubits 9 --noise 0.1 --readout 0.01:0.02"
    setup, job = imagined(f"{flags} --draws 100")
    chance = Group(setup, pose_plan(setup, job)).odds(3).chance(59)
    assert 0.1 < chance < 0.9 and successes_of_draws(flags, 59, 3, 30) / 30 == pytest.approx(chance, abs=0.22)


def test_a_perfect_source_needs_the_draws_of_a_closed_form_however_many_shots_each_has(capsys):
    """No draw loses, and an excluded source's does at the rate 1/4. Fractional losses cost two tries."""
    found = planned(capsys, "--state ghz --qubits 6 --design sampled")
    needed = next(n for n in range(1, 99) if 2 * 0.75**n <= 1e-3)
    assert [each["nine_in_ten"] for each in found["draws"]] == [needed] * 3
    assert found["counts"]["tail"] == len(found["settings"]) == needed


def test_a_plan_is_not_warned_of_outcomes_that_it_never_had(capsys):
    assert planned(capsys, "--state phi+ --dims 5,5 --stopping free")["warnings"] == []


def test_unequal_detectors_cost_the_counts_that_are_not_kept():
    """In XX and ZZ half the pairs are 00 and half 11, and a count is kept with the chance 0.25/η."""
    setup, _ = imagined("--state phi+ --efficiencies 1:0.5")
    assert kept_fraction(setup) == pytest.approx(0.25 / ((1 + 0.25) / 2))


def test_the_likelihood_is_planned_with_the_corrected_effects_and_the_allowances():
    flags = {"readout": "0.02:0.1", "accidentals": 0.05, "settings": "XX,YY,ZZ"}
    setup, job = setup_and_job({"state": "phi+", "noise": 0.1, **flags})
    experiment = Experiment.like(setup)
    problem = Problem.of(job, Task(0, None), experiment.counts(experiment.expected(1000)))
    counts = Trial(problem, experiment.means(1000), None).counts
    assert 1000 * np.einsum("kab,ba->k", counts.effects, experiment.source).real == pytest.approx(
        counts.counts
    )

    _, job = setup_and_job({"state": "phi+", "misalignment": 2, **flags})
    problem = Problem.of(job, Task(0, None), problem.counts)
    assert Trial(problem, experiment.means(1000), None).excluded.tolerance == pytest.approx(
        np.sin(np.radians(2))
    )


@pytest.mark.parametrize(
    ("flags", "facts"),
    [
        ("--state phi+ --method tail --noise 0.3 --misalignment 12", ("not detect", "allowances")),
        ("--state phi+ --inequality eberhard --detection 0.82", ("not detect", "this source")),
        ("--state ghz --qubits 6 --noise 0.6 --design sampled", ("not detect", "this source")),
    ],
)
def test_null_where_no_number_is_enough(capsys, flags, facts):
    found = planned(capsys, flags)
    assert found["counts"]["tail"] is None and names(found["obstacle"], facts)


@pytest.mark.parametrize(
    ("flags", "facts"),
    [
        ("--state phi+ --shots 10", ("--shots", "sampled")),
        ("--state phi+ --criterion bell --readout 0.02", ("bell", "readout")),
        ("--state ghz --qubits 20 --record parity", ("'Z'", "parity")),
        ("--state ghz --qubits 4 --design sampled", ("sampled", "5 qubits")),
        ("--state ghz --qubits 6 --design sampled --efficiencies 1:0.9", ("efficiencies", "--imbalance")),
    ],
)
def test_refusals(capsys, flags, facts):
    assert main(["plan", *flags.split()]) == 2
    assert names(capsys.readouterr().err, facts)
