"""Simulated faults, lost photons, coarse records and drawn stabilisers, against closed forms and the analysis."""

from functools import reduce
from math import cos, radians, sqrt

import numpy as np
import pytest

import hpcev
from hpcev.cli import main
from hpcev.planning.experiment import setup_and_job
from hpcev.planning.simulate import Experiment
from tests.games.dense import X, Y, Z, stabilised, word
from tests.support import names

CGLMP = (
    "00|00=1,01|00=-1,11|00=1,12|00=-1,20|00=-1,22|00=1,00|01=1,02|01=-1,10|01=-1,11|01=1,21|01=-1,22|01=1,"
    "00|10=-1,01|10=1,11|10=-1,12|10=1,20|10=1,22|10=-1,00|11=1,01|11=-1,11|11=1,12|11=-1,20|11=-1,22|11=1"
)
THIRD_OUTCOME = "00|00=1,01|01=-1,02|01=-1,10|10=-1,20|10=-1,00|11=-1"


def setup_of(**flags):
    return setup_and_job(flags, faults_in_job=False)[0]


def simulated(tmp_path, flags):
    assert main(["simulate", *flags.split(), "--output", str(tmp_path / "counts.csv")]) == 0
    return tmp_path / "counts.csv"


def test_the_faults_act_in_order_on_a_small_source():
    faults = {
        "readout": "0.01:0.04,0.02:0.1",
        "accidentals": 0.1,
        "efficiencies": "1:0.7,0.9:1",
        "imbalance": 0.2,
    }
    setup = setup_of(state="0.8,0,0,0.6", settings="ZZ,ZI", **faults)
    confusions = np.array([[[0.99, 0.04], [0.01, 0.96]], [[0.98, 0.1], [0.02, 0.9]]])
    read = 0.9 * np.kron(*confusions) @ [0.64, 0, 0, 0.36] + 0.1 / 4
    counted = read * np.kron([1, 0.7], [0.9, 1]) * [1.2, sqrt(1.2 * 0.8), sqrt(1.2 * 0.8), 0.8]
    assert setup.table("ZZ")[1] == pytest.approx(counted / counted.sum())
    assert setup.table("ZI")[1][[1, 3]].tolist() == [0, 0]


def test_a_misaligned_qubit_is_off_by_the_whole_angle_and_differently_in_each_setting():
    product = setup_of(state="1,0,0,0", settings="ZZ,XZ,XX", misalignment=10)
    assert product.table("ZZ")[1][0] == pytest.approx(cos(radians(5)) ** 4)
    first_qubit = [product.table(name)[1][:2].sum() for name in ("XZ", "XX")]
    assert abs(np.subtract(first_qubit, 0.5)).max() <= np.sin(radians(10)) / 2 and np.ptp(first_qubit) > 1e-3


def test_the_shots_of_a_large_source_have_the_stated_faults():
    """In Z, a GHZ state has all bits 0 or all bits 1, and every fault then acts on each bit by itself."""
    faults = {"misalignment": 20, "readout": "0.02:0.1", "accidentals": 0.2, "efficiencies": "1:0.9"}
    shots = setup_of(state="ghz", qubits=14, settings="Z", **faults).drawn(20_000, np.random.default_rng(0))
    flip = np.sin(radians(10)) ** 2
    ones = [0.02 * (1 - flip) + 0.9 * flip, 0.02 * flip + 0.9 * (1 - flip), 0.5]
    parts = zip((0.4, 0.4, 0.2), ones, strict=True)
    expected = sum(share * reduce(np.convolve, [[1 - one, 0.9 * one]] * 14) for share, one in parts)
    seen = np.bincount(shots.digits().sum(axis=1), shots.counts, 15)
    expected *= 20_000 / expected.sum()
    assert seen.sum() == 20_000 and ((seen - expected) ** 2 / expected).sum() < 35


@pytest.mark.parametrize(
    ("source", "faults"),
    [
        ("--state phi+ --noise 0.2 --shots 200000 --expected", {"readout": "0.03:0.1", "accidentals": "0.1"}),
        ("--state phi+ --noise 0.2 --shots 200000 --design random", {"efficiencies": "1:0.5"}),
    ],
)
def test_the_analysis_undoes_a_simulated_noise(tmp_path, source, faults):
    file = simulated(
        tmp_path, " ".join([source, "--method tail", *(f"--{k} {v}" for k, v in faults.items())])
    )
    keys = {"method": "tail", "criterion": "fidelity", "state": "phi+"}
    design = "random" if "random" in source else "blocks"
    corrected = hpcev.verify(file, design=design, **keys, **faults)
    assert corrected.game.estimate == pytest.approx(0.85, abs=0.003) and not corrected.warnings
    assert abs(hpcev.verify(file, **keys).game.estimate - 0.85) > 0.004


@pytest.mark.parametrize("record", ["excited", "parity"])
def test_a_coarse_record_is_read_back_with_its_merged_effects(tmp_path, record):
    file = simulated(
        tmp_path, f"--state w --qubits 3 --noise 0.2 --settings X,Z --record {record} --shots 8000 --expected"
    )
    counts = hpcev.read_counts(file, qubits=3)
    state = np.isin(np.arange(8), [1, 2, 4]) / sqrt(3)
    means = np.einsum("kab,ba->k", counts.effects, 0.8 * np.outer(state, state) + 0.2 * np.eye(8) / 8).real
    assert counts.counts == pytest.approx(8000 * means, abs=0.5) and len(means) == (
        8 if record == "excited" else 4
    )
    planned = Experiment.like(setup_of(state="w", qubits=3, noise=0.2, settings="X,Z", record=record)).means(
        8000
    )
    assert planned.counts == pytest.approx(8000 * means) and np.allclose(planned.effects, counts.effects)


def test_a_large_dicke_state_in_numbers_of_excited_qubits(tmp_path):
    file = simulated(
        tmp_path, "--state dicke --qubits 200 --excitations 3 --record excited --shots 1000000000 --expected"
    )
    result = hpcev.verify(file, qubits=200, criterion="fidelity", state="dicke", excitations=3)
    assert result.verified and result.game.estimate == pytest.approx(1, abs=1e-4)


def test_lost_photons_have_the_chances_of_a_povm():
    flags = {"inequality": "eberhard", "detection": 0.8, "pair_chance": 0.1, "dark_chance": 0.001}
    setup = setup_of(state="1,0,0,0.3", **flags)
    state = np.array([1, 0, 0, 0.3]) / sqrt(1.09)
    for name in setup.settings:
        passes = [(np.eye(2) + np.tensordot(axis, [X, Y, Z], 1)) / 2 for axis in setup.source.axes[name]]
        silent = np.kron(*(0.999 * (np.eye(2) - 0.8 * each) for each in passes))
        assert setup.table(name)[1][3] == pytest.approx(0.1 * (state @ silent @ state).real + 0.9 * 0.999**2)


@pytest.mark.parametrize(
    ("flags", "keys", "value"),
    [
        # Eberhard's J is η² (1 + √2)/2 − η for a Bell state, and CGLMP's value is 4/(6√3 − 9).
        ("--detection 0.9", {"inequality": "eberhard"}, 0.81 * (1 + sqrt(2)) / 2 - 0.9),
        ("--detection 0.9", {"inequality": THIRD_OUTCOME, "dims": "3,3"}, 0.81 * (1 + sqrt(2)) / 2 - 0.9),
        ("--dims 3,3", {"inequality": CGLMP, "dims": "3,3"}, 4 / (6 * sqrt(3) - 9)),
    ],
)
def test_the_bases_of_a_bell_test_reach_the_known_optimum(tmp_path, flags, keys, value):
    file = simulated(
        tmp_path, f"--state phi+ --inequality {keys['inequality']} {flags} --shots 10000000 --expected"
    )
    assert hpcev.verify(file, criterion="bell", **keys).game.estimate == pytest.approx(value, abs=1e-5)


def test_draws_are_distinct_stabilisers_that_the_seed_continues():
    few, many, other = (
        setup_of(graph="ring", qubits=6, draws=n, seed=s).settings for n, s in ((20, 1), (63, 1), (20, 2))
    )
    state = stabilised(["".join(np.roll(list("XZIIIZ"), shift)) for shift in range(6)])
    assert [abs(np.vdot(state, word(name) @ state)) for name in many] == pytest.approx([1] * 63)
    assert len(set(many) - {"I" * 6}) == 63 and few == many[:20] != other


def test_simulated_draws_estimate_the_fidelity(tmp_path):
    file = simulated(tmp_path, "--state ghz --qubits 20 --noise 0.2 --draws 150 --shots 40")
    result = hpcev.verify(file, criterion="fidelity", state="ghz", design="sampled")
    assert result.verified and result.counts == 6000 and result.game.estimate == pytest.approx(0.8, abs=0.025)


@pytest.mark.parametrize(
    ("flags", "facts"),
    [
        ("--state phi+ --readout 2", ("readout", "percent")),
        ("--state phi+ --readout 0.01,0.02,0.03", ("readout", "3 entries")),
        ("--state phi+ --accidentals singles", ("singles", "--accidentals 0.02")),
        ("--state phi+ --dims 3,3 --misalignment 2", ("misalignment", "qubits")),
        ("--state phi+ --dims 3,3 --record parity", ("--record parity", "qubits")),
        ("--state phi+ --detection 0.8", ("--detection", "eberhard")),
        ("--state phi+ --inequality eberhard --detection 80", ("detection", "percent")),
        ("--state ghz --qubits 3 --inequality eberhard", ("inequality", "2 parties", "has 3")),
        ("--state ghz --qubits 100 --settings X --efficiencies 1:0.5", ("efficiencies", "100")),
        ("--state ghz --qubits 6 --draws 64", ("64", "63")),
        ("--state w --qubits 6 --draws 10", ("sampled", "graph")),
        ("--state ghz --qubits 6 --draws 10 --design random", ("--draws", "random")),
        ("--state ghz --qubits 6 --draws 10 --settings X", ("--settings", "--draws")),
    ],
)
def test_refusals(capsys, flags, facts):
    assert main(["simulate", *flags.split()]) == 2
    assert names(capsys.readouterr().err, facts)
