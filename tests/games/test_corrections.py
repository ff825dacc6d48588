"""Corrected losses against dense confusion matrices, and their ranges by enumeration."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import hpcev
from hpcev import InputError
from hpcev.algebra import random_vector
from hpcev.counts.background import Background
from hpcev.games import readout
from hpcev.games.readout import correct, corrected_values
from hpcev.games.rules import Agreement, Collective, Parities, SumOfParities
from hpcev.report.statements import statements
from hpcev.running.audit import audit
from tests.games.dense import as_document, chances, confusion, every_outcome, posed, shots_from, stabilised
from tests.report.stored import varied
from tests.support import names

PHI = np.array([1, 0, 0, 1]) / np.sqrt(2)
THREE = ("XX", "YY", "ZZ")
RULES = {
    "an even parity": Parities(6, ((0b101101, False),)),
    "an odd parity": Parities(5, ((0b11111, True),)),
    "agreement": Agreement((2,) * 6),
    "agreement by parities": Parities(5, ((0b11000, False), (0b01010, False), (0b00011, False))),
    "a Pauli sum": SumOfParities(6, ((0b110000, 0.7), (0b011011, -1.2), (0b000001, 0.3))),
    "Dicke along X": Collective(5),
    "Dicke along Z": Collective(6, 2),
    "Dicke along Z, mostly ones": Collective(6, 5),
}
COLOUR = Parities(6, ((0b110000, False), (0b011100, True), (0b000111, False)))


def qubits_of(rule):
    return len(rule.dims) if isinstance(rule, Agreement) else rule.qubits


def check_against_dense(rule, rates, exact):
    outcomes = every_outcome(len(rates))
    unbiased = np.linalg.solve(confusion(rates).T, rule.losses(outcomes).astype(float))
    new, low, high = correct(rule, corrected_values(rates))
    losses = new.losses(outcomes)
    assert np.allclose(low + (high - low) * losses, unbiased, rtol=0, atol=1e-9)
    assert low <= unbiased.min() + 1e-12 and high >= unbiased.max() - 1e-12
    assert not exact or np.allclose([low, high], [unbiased.min(), unbiased.max()])
    assert new.uniform_mean == pytest.approx(losses.mean())


@pytest.mark.parametrize("rule", [*RULES.values(), COLOUR])
def test_a_tabulated_loss_is_unbiased_and_has_its_exact_range(rule):
    assert rule.uniform_mean == pytest.approx(rule.losses(every_outcome(qubits_of(rule))).mean())
    for seed in range(3):
        check_against_dense(
            rule, np.random.default_rng(seed).uniform(0, 0.3, (qubits_of(rule), 2)), exact=True
        )


@pytest.mark.parametrize("alike", [False, True])
@pytest.mark.parametrize("name", RULES)
def test_the_formulas_for_many_qubits_hold_on_few(name, alike, monkeypatch):
    monkeypatch.setattr(readout, "TABULATED", 0)
    qubits, rng = qubits_of(RULES[name]), np.random.default_rng(1)
    for most in (0.01, 0.1, 0.45):
        rates = rng.uniform(0, most, (1 if alike else qubits, 2)) * np.ones((qubits, 1))
        check_against_dense(RULES[name], rates, exact="parity" in name or (alike and "Dicke" in name))


@pytest.mark.parametrize(
    "rule",
    [
        Agreement((2,) * 13),
        Collective(13, 4),
        SumOfParities(13, ((0b1111111000000, 1.0), (0b0000001111111, -2.0))),
        Parities(13, ((0b1000000100001, False), (0b0000000110000, True))),
    ],
)
def test_the_ranges_hold_by_enumeration_past_the_table(rule):
    rates, outcomes = np.random.default_rng(2).uniform(0, 0.06, (13, 2)), every_outcome(13)
    table = rule.losses(outcomes).astype(float).reshape((2,) * 13)
    for axis, pair in enumerate(rates):
        table = np.moveaxis(np.tensordot(np.linalg.inv(confusion([pair])).T, table, (1, axis)), 0, axis)
    new, low, high = correct(rule, corrected_values(rates))
    assert np.allclose(low + (high - low) * new.losses(outcomes), table.ravel(), rtol=0, atol=1e-9)


def values(problem, tables):
    """Each game's Σ w_s p_s − γ, and its estimate, for these exact chances."""
    outcomes, found = every_outcome(problem.shots.parties), []
    for game in problem.contest.games:
        played = zip(game.settings, game.weights, game.rules, strict=True)
        lost = sum(w * tables[problem.design.names[s]] @ rule.losses(outcomes) for s, w, rule in played)
        found.append([lost - game.threshold, (game.perfect_score or game.threshold) - lost])
    return np.array(found)


@pytest.mark.parametrize(
    ("settings", "keys"),
    [
        (THREE, {"state": "psi-"}),
        (("XX", "ZZ"), {"criterion": "schmidt"}),
        (("ZZZZ", "XXXX", "phi=0.4", "XXXY"), {"state": "ghz", "phase": "any"}),
        (("XZXZXZ", "ZXZXZX"), {"state": "graph", "graph": "ring"}),
        (("XZXZX", "ZXZXZ"), {"criterion": "edges", "graph": "line"}),
        (("XXXXX", "YYYYY", "ZZZZZ"), {"state": "dicke", "excitations": 2}),
        (tuple(map("".join, product("XYZ", repeat=3))), {"state": "w"}),
        (THREE, {"criterion": "linear", "witness": "II-XX+YY-ZZ+0.2*ZI+0.2"}),
    ],
)
def test_every_game_sees_the_state_behind_its_stated_noise(settings, keys):
    rng, qubits = np.random.default_rng(3), len(settings[0])
    state, rates = random_vector(rng, 2**qubits), rng.uniform(0, 0.2, (qubits, 2))
    ideal = {name: chances(state, name) for name in settings}
    noisy = {name: 0.7 * confusion(rates) @ each + 0.3 / 2**qubits for name, each in ideal.items()}
    shots = shots_from({name: np.full(2**qubits, 10) for name in settings})
    corrected = posed(shots, readout=rates.tolist(), accidentals=0.3, **keys)
    assert np.allclose(values(corrected, noisy), values(posed(shots, **keys), ideal), rtol=0, atol=1e-8)


def test_a_column_of_accidentals_is_undone_outcome_by_outcome():
    rng = np.random.default_rng(4)
    state, background = random_vector(rng, 4), rng.uniform(0, 0.1, (3, 4))
    ideal = {name: chances(state, name) for name in THREE}
    noisy = {name: (1 - b.sum()) * ideal[name] + b for name, b in zip(THREE, background, strict=True)}
    shots = shots_from({name: np.full(4, 2500) for name in THREE})
    rows = Background(10_000 * background.ravel(), settings=shots.settings, outcomes=shots.outcomes)
    problem = posed(replace(shots, background=rows), state="phi+", accidentals="column")
    assert np.allclose(values(problem, noisy), values(posed(shots, state="phi+"), ideal))
    (game,) = problem.contest.games
    assert game.binary and game.added_tolerance == pytest.approx(
        background.sum(axis=1).max() * (1 / 0.94 - 1)
    )


@pytest.mark.parametrize(
    ("settings", "keys", "facts"),
    [
        (
            ("XZ" * 7, "ZX" * 7),
            {"state": "graph", "graph": "ring", "readout": 0.01},
            ("edges", "sampled", "14"),
        ),
        (("X" * 14, "Z" * 14), {"state": "ghz", "readout": 0.49}, ("readout", "14")),
    ],
)
def test_what_cannot_be_corrected_is_refused(settings, keys, facts):
    with pytest.raises(InputError) as refusal:
        hpcev.verify({name: {"0" * 14: 5} for name in settings}, criterion="fidelity", **keys)
    assert names(refusal.value, facts)


def test_the_margins_are_where_the_claim_ends_and_the_audit_checks_them(tmp_path):
    rates = [[0.2, 0.25], [0.15, 0.2]]
    tables = {name: 9000 * confusion(rates) @ (0.8 * chances(PHI, name) + 0.05) for name in THREE}
    keys = {"method": "tail", "criterion": "fidelity", "state": "phi+", "readout": rates, "imbalance": 0.02}
    path = tmp_path / "pair.h5"
    result = hpcev.verify(as_document(tables), output=str(path), bound="fidelity", **keys)
    margins, shots = result.margins, shots_from(tables)
    assert result.game.estimate == pytest.approx(0.85, abs=1e-3) and 0.7 < result.bound.value < 0.85

    def holds(**changed):
        problem = posed(shots, **keys | changed)
        return problem.trial.survives(problem.job.apparatus, 3)

    for name in ("misalignment", "imbalance"):
        assert holds(**{name: getattr(margins, name)}) and not holds(**{name: 1.02 * getattr(margins, name)})
    assert holds(readout=(margins.correction * np.array(rates)).tolist())
    assert not holds(readout=((margins.correction - 0.02) * np.array(rates)).tolist())
    assert audit(path).holds
    for name, factor in (("misalignment", 1.1), ("imbalance", 1.1), ("correction", 0.8)):
        boast = result.to_dict()["margins"] | {name: factor * getattr(margins, name)}
        forged = varied(path, tmp_path / "forged.h5", task={"identity": result.task.identity}, margins=boast)
        assert [check for check, passed in audit(forged).checks if not passed and "margins" in check]


def test_a_corrected_subsample_of_a_device_passes_its_audit(tmp_path):
    line = stabilised(["XZII", "ZXZI", "IZXZ", "IIZX"])
    tables = {name: 4000 * confusion([[0.1, 0.1]] * 4) @ chances(line, name) for name in ("XZXZ", "ZXZX")}
    keys = {"criterion": "edges", "graph": "line", "readout": 0.1, "misalignment": 0.5, "bound": "fidelity"}
    result = hpcev.verify(as_document(tables), output=str(tmp_path / "line.h5"), subsample=3000, **keys)
    assert result.verified and not result.in_doubt and 0.5 < result.bound.value < 1
    # A generator of a line depends on three qubits.
    assert result.apparatus.added_tolerance == pytest.approx(np.sin(np.radians(3 * 0.5 / 2)))
    assert audit(tmp_path / "line.h5").holds


@pytest.mark.filterwarnings("ignore::hpcev.result.ResultWarning")
def test_thinning_does_not_hide_that_the_settings_were_not_random():
    document = as_document({name: 1000 * chances(PHI, name) for name in THREE})
    keys = {"method": "tail", "criterion": "fidelity", "state": "phi+", "design": "random"}
    thinned = hpcev.verify(document, efficiencies="1:0.9", **keys)
    assert "not-random" in thinned.doubts
    assert "number-scored" in [statement.code for statement in statements(thinned)]
