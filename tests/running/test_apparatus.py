"""The keys of the apparatus, from a user's text to the result, its words and its audit."""

import json
import shlex
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import hpcev
from benchmarks.guarantee import sources
from benchmarks.guarantee.apparatus import through
from hpcev.counts.accidentals import accidentals_in
from hpcev.counts.convert import as_shots
from hpcev.counts.margins import largest_survived, least_share
from hpcev.job import Job, Task, load_job
from hpcev.report.gather import gather
from hpcev.report.methods import methods_text
from hpcev.report.repeat import recipe
from hpcev.report.table import as_csv, as_text
from hpcev.running.audit import audit
from hpcev.running.posing import pose
from hpcev.store.layout import encode, read_record
from tests.report.stored import said_of
from tests.support import DATA, ROOT, names

pytestmark = pytest.mark.filterwarnings("ignore::hpcev.ResultWarning")

QUICK = {"samples": 64, "temperatures": 60, "chains": 0}
GAME = {"method": "tail", "criterion": "fidelity", "state": "phi+"}
JAMES = DATA / "james2001.csv"
PAIR = {"XX": {"00": 50, "11": 50}, "YY": {"01": 50, "10": 50}, "ZZ": {"00": 50, "11": 50}}
WERNER = 0.7 * sources.BELL + 0.3 * np.eye(4) / 4  # of negativity 0.275


def measured(matrix, shots):
    """The expected counts of WERNER in nine settings, where each bit y is counted as x at the rate matrix[x][y]."""
    chances = through(matrix, matrix)(sources.NINE, WERNER, None)
    return replace(sources.NINE, counts=np.rint(shots * chances).astype(np.int64), shots=None)


MISREAD = measured([[0.95, 0.2], [0.05, 0.8]], 5000)


@cache
def _stored(folder, name):
    counts, keys = {
        "plain": (ROOT / "jobs" / "james2001.toml", {}),
        "allowed": (ROOT / "jobs" / "james2001-allowed.toml", {"bound": "negativity"}),
        "misread": (MISREAD, {"readout": "0.05:0.2", "misalignment": 0.5}),
    }[name]
    return hpcev.verify(counts, output=str(folder / f"apparatus-{name}.h5"), **QUICK, **keys)


@pytest.fixture
def stored(tmp_path_factory):
    return lambda name: _stored(tmp_path_factory.getbasetemp(), name)


def posed(counts, **keys):
    """With no sampling."""
    job = Job.of(keys)
    read = hpcev.read_counts(counts) if isinstance(counts, dict) else counts
    problem = (
        pose(job, Task(0, str(counts)), None) if isinstance(counts, Path) else pose(job, Task(0, None), read)
    )
    problem.prepare()
    return problem


def test_every_spelling_of_the_rates_is_one_task(tmp_path):
    (tmp_path / "rates.txt").write_bytes(b"\xef\xbb\xbf# P(1|0) P(0|1)\r\n0.01, 0.03\r\n\r\n0.02\r\n")
    (tmp_path / "job.toml").write_text('readout = "rates.txt"')
    by_columns = np.array([[[0.99, 0.03], [0.01, 0.97]], [[0.98, 0.02], [0.02, 0.98]]])
    spellings = [
        "0.01:0.03,0.02",
        [[0.01, 0.03], 0.02],
        tmp_path / "rates.txt",
        by_columns,
        by_columns.swapaxes(1, 2),
    ]
    assert {Job.of({"readout": each}).readout for each in spellings} == {((0.01, 0.03), (0.02, 0.02))}
    assert load_job([str(tmp_path / "job.toml")], {}).readout == ((0.01, 0.03), (0.02, 0.02))
    identities = [
        posed(PAIR, readout=each).label.identity for each in (*spellings, "0.03:0.01,0.02", 0, None)
    ]
    assert len(set(identities[:5])) == 1 and len(set(identities)) == 3 and identities[-1] == identities[-2]


@pytest.mark.parametrize(
    ("counts", "keys", "facts"),
    [
        (PAIR, {"readout": 2}, ("readout", "0.02", "percent")),
        (PAIR, {"readout": "2%"}, ("readout", "0.02")),
        (PAIR, {"readout": "0,02"}, ("readout", "0.02")),
        (PAIR, {"readout": "0.01,0.02,0.03"}, ("3 entries", "2 qubits", "--readout 0.01:0.03")),
        (PAIR, {"readout": [[[0.9, 0.3], [0.3, 0.9]]]}, "readout"),
        (PAIR, {"readout": "no-such-file"}, ("no-such-file", "0.01:0.03")),
        (PAIR, {"imbalance": 5}, ("imbalance", "0.05")),
        (PAIR, {"misalignment": 91}, ("misalignment", "degrees")),
        (PAIR, {"accidentals": "3 %"}, ("accidentals", "0.05", "singles")),
        (PAIR, {"window": 5}, ("window", "5ns")),
        (PAIR, {"efficiencies": [1, 0.7]}, ("efficiencies", "1:0.7")),
        (PAIR, {"efficiencies": "1:0.7", "readout": 0.01}, ("efficiencies", "readout", "--imbalance")),
        ({**PAIR, "ZI": {"00": 9}}, {"efficiencies": "1:0.7"}, ("efficiencies", "--imbalance")),
        (PAIR, {"accidentals": "column"}, "--columns accidentals="),
        (PAIR, {"accidentals": "singles"}, "--columns singles="),
        (PAIR, {"accidentals": "singles", "scale": 2}, ("scale", "--accidentals 0.02")),
        (PAIR, {"accidentals": "column", "design": "random", **GAME}, ("random", "--accidentals 0.02")),
        (PAIR, {"imbalance": 0.1, "method": "region"}, ("imbalance", "ratio")),
        (PAIR, {"misalignment": 1, "maximizer": "annealing"}, ("misalignment", "convex")),
        (PAIR, {"readout": 0.01, "criterion": "bell"}, ("bell", "readout")),
        (JAMES, {"readout": 0.01}, ("projectors", "--misalignment")),
        (JAMES, {"efficiencies": "1:0.7"}, ("projectors", "`time`")),
        (DATA / "qutrits.npz", {"misalignment": 1}, ("[3, 3]", "--tolerance")),
        (DATA / "qutrits.npz", {"readout": 0.01}, ("[3, 3]", "--tolerance")),
        ({**PAIR, "phi=pi": {"00": 9}}, {"readout": "0.01:0.03"}, ("readout", "ports", "--imbalance")),
    ],
)
def test_a_refusal_shows_how_to_write_the_key(counts, keys, facts):
    with pytest.raises(hpcev.InputError) as refusal:
        posed(counts, **keys)
    assert names(refusal.value, facts)


@pytest.mark.parametrize("keys", [{}, GAME])
def test_unequal_detectors_are_refused_where_the_ports_were_turned_round(tmp_path, keys):
    """At 90° the first detector counts V, which the analysis calls outcome 1."""
    for first_angle in (0, 90):
        path = tmp_path / f"{first_angle}.csv"
        rows = [f"{angle},{angle},400,30,20,300" for angle in (first_angle, 45)]
        path.write_text("\n".join(["angle A,angle B,++,+-,-+,--", *rows]))
    assert posed(tmp_path / "0.csv", efficiencies="1:0.7", **keys).data.total < 1500
    assert posed(tmp_path / "90.csv", readout=0.01, **keys).data.total == 1500
    with pytest.raises(hpcev.InputError, match="ports"):
        posed(tmp_path / "90.csv", efficiencies="1:0.7", **keys)


def test_the_james_counts_with_and_without_an_allowance(stored):
    plain, allowed = stored("plain"), stored("allowed")
    assert allowed.deciding.value == pytest.approx(1042.5, abs=0.5) and not allowed.warnings
    assert allowed.verified and not allowed.in_doubt and allowed.confidence.region is None
    assert 4.89 < allowed.margins.misalignment <= 5.0 and allowed.margin is None
    assert 6.04 < plain.margins.misalignment <= 6.17 and 0.246 < plain.margins.imbalance <= 0.253
    assert names(said_of(plain, "margins").short, "°") and names(methods_text(allowed), ("2°", "5 %"))


def test_the_allowance_that_is_said_to_explain_a_poor_fit_is_the_least_that_does(stored):
    plain = stored("plain")
    (warning,) = (caveat for caveat in plain.warnings if caveat.code == "poor-fit")
    size = plain.margins.explaining_imbalance
    assert f"--imbalance {size}" in warning.message and "survives either" in said_of(plain, "explained").short
    for imbalance, fits in ((size, True), (0.95 * size, False)):
        result = hpcev.verify(JAMES, right_circular="minus", imbalance=imbalance, require=1e4, **QUICK)
        assert fits == (not result.warnings)
    narrow = replace(plain, margins=replace(plain.margins, misalignment=1.0, imbalance=0.01))
    assert "does not survive" in said_of(narrow, "explained").short


@pytest.mark.parametrize("name", ["misalignment", "imbalance"])
def test_a_margin_is_survived_and_little_more(stored, name):
    margin, keys = (
        getattr(stored("misread").margins, name),
        {"readout": "0.05:0.2", "misalignment": 0.5, **QUICK},
    )
    at, beyond = (hpcev.verify(MISREAD, **keys | {name: size}) for size in (margin, 1.03 * margin))
    assert at.verified and not beyond.verified


def test_a_correction_recovers_the_state_and_is_named_as_a_condition(stored):
    result = stored("misread")
    assert np.allclose(result.state, WERNER, atol=1e-3) and not result.warnings
    assert result.estimates.negativity == pytest.approx(0.275, abs=1e-3) and result.estimates.fidelity is None
    assert result.estimates.purity == pytest.approx(np.trace(WERNER @ WERNER).real, abs=1e-3)
    assert np.array_equal(hpcev.load_result(result.output).state, result.state)
    assert "state_real" not in json.dumps(result.to_dict())
    assert 0 < result.margins.correction < 1 and "readout" in said_of(result, "verdict").short
    assert names(methods_text(result), ("only if", "5 % and 20 %"))
    entries = gather([result.output], in_full=True)
    assert "readout" in as_text(entries) and "readout" in as_csv(entries)
    assert "0.05:0.2" in shlex.split(recipe(entries[0].finished).command)


def test_a_bound_on_the_negativity_is_one_on_the_concurrence_too(stored):
    result = stored("allowed")
    assert 0 < result.bound.value < result.estimates.negativity
    assert names(said_of(result, "bound").short, ("concurrence", f"{2 * result.bound.value:.6f}"[:5]))


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("plain", "margins/misalignment", 6.3),
        ("allowed", "margins/imbalance", 0.18),
        ("allowed", "apparatus/misalignment", 3.0),
        ("allowed", "estimates/purity", 0.99),
        ("misread", "margins/correction", 0.0),
        ("misread", "margins/misalignment", 20.0),
    ],
)
def test_the_audit_holds_and_finds_a_forged_figure(stored, tmp_path, name, place, value):
    path = Path(stored(name).output)
    assert audit(path).holds
    record, (group, field) = read_record(path), place.split("/")
    record.groups["result"][group][field] = value
    (tmp_path / "forged.h5").write_bytes(encode(record))
    assert len([words for words, passed in audit(tmp_path / "forged.h5").checks if not passed]) == 1


@pytest.mark.parametrize("keys", [QUICK, GAME], ids=["ratio", "tail"])
def test_thinning_makes_the_detectors_equal_and_the_file_keeps_every_count(tmp_path, keys):
    counts, rates = replace(measured(np.diag([1, 0.5]), 40_000), recorded=10**6), tmp_path / "detectors.txt"
    rates.write_text("1 0.5\n1 0.5\n")
    result = hpcev.verify(
        counts, efficiencies=rates, subsample=300_000, output=str(tmp_path / "r.h5"), **keys
    )
    rates.unlink()
    assert result.verified and not result.warnings and audit(tmp_path / "r.h5").holds
    assert read_record(tmp_path / "r.h5").groups["input"]["counts"].sum() == 300_000
    assert (
        result.counts == pytest.approx(300_000 * result.apparatus.kept)
        and result.reading.kept == counts.total
    )
    assert result.apparatus.kept == pytest.approx(0.25 / 0.5625, abs=0.01)
    fidelity = result.game.estimate if result.game else result.state[::3, ::3].real.sum() / 2
    assert (
        fidelity == pytest.approx(0.775, abs=0.01) and "efficiencies" in said_of(result, "correction").short
    )


def singles_file(path, singles=40_000):
    """Each of 36 projectors has 40000² × 5 ns / 2 s = 4 accidentals."""
    words = list(map("".join, product("HVDARL", repeat=2)))
    counts = np.rint(400 * sources.ideal(hpcev.read_counts(dict.fromkeys(words, 1)), WERNER) * 9).astype(int)
    names = hpcev.read_counts(dict.fromkeys(words, 1)).outcome_names
    rows = [f"{word},{count + 4},{singles},{singles},2000" for word, count in zip(names, counts, strict=True)]
    path.write_text("\n".join(["projector,coincidences,singles A,singles B,time (ms)", *rows]))
    return path


def test_accidentals_from_singles_are_those_of_the_whole_file(tmp_path):
    path, keys = singles_file(tmp_path / "a.csv"), {"accidentals": "singles", "window": "5 ns"}
    result = hpcev.verify(path, subsample=3000, output=str(tmp_path / "r.h5"), **keys, **QUICK)
    total = hpcev.read_counts(path).total
    assert result.apparatus.background == pytest.approx(144 / total)
    assert result.apparatus.added_tolerance == pytest.approx(144 / (total - 6 * total**0.5) - 144 / total)
    assert result.tolerance == 0 and [caveat.code for caveat in result.warnings] == ["constant-rate"]
    assert names(methods_text(result), ("5 ns", "6√n")) and audit(tmp_path / "r.h5").holds

    apparatus, shots = Job.of(keys).apparatus, as_shots(hpcev.read_counts(path))
    drawn = shots.subsample(20, np.random.default_rng(0))
    assert np.allclose(accidentals_in(drawn, apparatus).fractions, 16 / shots.totals)
    other = singles_file(tmp_path / "b.csv", 41_000)
    assert posed(other, **keys).label.identity != posed(path, **keys).label.identity
    assert posed(other).label.identity == posed(path).label.identity
    with pytest.raises(hpcev.InputError, match="--window"):
        posed(path, accidentals="singles", window="5us")


def test_the_searches_end_on_the_safe_side():
    for edge in 10 ** np.random.default_rng(0).uniform(-3, 1.9, 200):
        assert 0.98 * edge <= largest_survived(lambda size, edge=edge: size <= edge, 90) <= edge
    assert least_share(lambda share: not 0.4 < share < 0.45) == 0.46


def test_more_counts_are_advised_only_where_no_separable_state_fits():
    product_state = np.diag([1.0, 0, 0, 0])
    drawn = sources.Scenario("00", lambda rng: product_state, sources.NINE).draw(
        900_000, np.random.default_rng(0)
    )
    result = hpcev.verify(replace(drawn, shots=None), **QUICK)
    assert result.witness_value < -1e-6 and "may not help" in said_of(result, "hint").short
    assert "--method tail" in said_of(hpcev.verify(DATA / "bell-54.csv", **QUICK), "hint").short


def test_a_bit_order_that_fits_far_better_is_named_even_if_it_fits_poorly():
    counts = hpcev.read_counts(DATA / "skew.csv")
    table = 100 * counts.counts.reshape(-1, 4)[:, [0, 2, 1, 3]]
    table[0, 0] += table[0].sum() // 20
    swapped = replace(counts, counts=table.ravel(), shots=None)
    (warning,) = hpcev.verify(swapped, require=1e9, **QUICK).warnings
    assert names(warning.message, ("not well", 'bit_order = "right"'))
