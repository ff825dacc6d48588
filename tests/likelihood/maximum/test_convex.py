from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import rel_entr

import hpcev
from hpcev.algebra import ginibre, hermitian_part
from hpcev.likelihood.criteria import Operands
from hpcev.likelihood.maximum import convex
from hpcev.likelihood.maximum.certificate import ln_upper_bound
from hpcev.likelihood.maximum.convex import ConvexMaximizer
from hpcev.likelihood.maximum.sets import bound_set, method_set
from tests.physics import counts_of, setting_up
from tests.support import WITNESS

LINEAR = {"criterion": "linear", "witness": WITNESS}
QUICK = {"chains": 0, "samples": 64}


def test_perfect_counts_have_maxima_in_closed_form():
    """By symmetry the best state is a Werner state, which passes each of the three tests with (1 + 2F)/3."""
    counts, peak, excluded = setting_up("perfect.csv")
    maximize = ConvexMaximizer(counts, peak)

    def at_fidelity(fidelity):
        return pytest.approx(6000 * np.log((1 + 2 * fidelity) / 3), abs=0.01)

    assert maximize(excluded).ln_bound == at_fidelity(0.5)
    for delta in (1e-4, 0.05, 0.3):
        assert maximize(replace(excluded, delta=delta)).ln_bound == at_fidelity(
            np.sin(np.pi / 4 + np.arcsin(delta)) ** 2
        )
    assert maximize(replace(excluded, tolerance=0.04)).ln_bound == pytest.approx(
        6000 * np.log(2 / 3 + 0.04), abs=0.01
    )
    assert maximize(bound_set((2, 2), excluded, Operands(), "negativity", 0.3)).ln_bound == at_fidelity(0.8)
    linear = setting_up("perfect.csv", **LINEAR)[2]
    assert maximize(method_set(counts, linear, "alpha", 0.1)).ln_bound == at_fidelity(0.6)


def test_the_classical_maximum_of_one_setting_with_a_tolerance():
    counts = hpcev.read_counts(
        {"ZZ": {"00": 500, "11": 500}, "XX": {"00": 450, "11": 450, "01": 50, "10": 50}}
    )
    result = hpcev.verify(counts, criterion="linear", witness="II-XX-ZZ", tolerance=0.01, **QUICK)

    def drop(agree):  # The chances to agree in ZZ and in XX add up to at most 3/2 + 2t.
        other = 1.52 - agree
        return -1000 * np.log(agree) + 1000 * rel_entr([0.9, 0.1], [other, 1 - other]).sum()

    least = minimize_scalar(drop, bounds=(0.53, 1), options={"xatol": 1e-10}).fun / np.log(10)
    assert result.confidence.ratio.value - result.evidence.log10 == pytest.approx(least, abs=0.005)


@pytest.mark.parametrize("name", ["model-3000.csv", "twisted.csv"])
def test_the_fidelity_closed_form_agrees_with_the_convex_program(name):
    """For a linear witness, the largest F² from σ to S is min over λ of Σ p_i / (1 − λ w_i)."""
    counts, peak, excluded = setting_up(name, 0.1, **LINEAR)
    program = convex.Program(counts, peak, excluded)
    program.set_delta(0.1)
    assert convex.solve(program, *convex.SOLVERS[0][:2])
    state = hpcev.algebra.from_bloch(program.state.value, (2, 2))
    values, vectors = np.linalg.eigh(excluded.criterion.witness)
    diagonal = np.diag(vectors.conj().T @ state @ vectors).real
    closed = minimize_scalar(
        lambda x: (diagonal / (1 - x * values)).sum(), bounds=(0, 1 / values.max() - 1e-9)
    )
    assert closed.fun == pytest.approx(1 - 0.1**2, abs=1e-6)


SETS = [
    ("james2001.csv", 0.0, {}),
    ("james2001.csv", 0.1, {}),
    ("perfect.csv", 0.0, {"tolerance": 0.02}),
    ("twisted.csv", 0.2, {"criterion": "nonlinear", "state": "0.1,0.7,-0.6+0.3j,0.2j", "unitary": "XY"}),
    ("model-3e9.csv", 0.0, LINEAR),
    ("ghz3.csv", 0.0, {"criterion": "gme"}),
]


@pytest.mark.parametrize(("name", "delta", "keys"), SETS)
def test_a_certificate_is_tight_and_no_tampering_makes_it_false(name, delta, keys):
    counts, peak, excluded = setting_up(name, delta, **keys)
    solved, rng = ConvexMaximizer(counts, peak)(excluded), np.random.default_rng(0)
    assert solved.converged and not solved.fell_back
    good = solved.certificate
    least = (
        peak.ln_likelihood + solved.ln_bound * (1 + 2e-5) - 0.02
    )  # The solver's state is at least this good.
    for size in np.geomspace(1e-7, 3, 120):
        probabilities, weights = (
            x * (1 + size * rng.normal(size=len(x))) for x in (good.probabilities, good.weights)
        )
        duals = tuple(y + size * abs(y).max() * hermitian_part(ginibre(rng, *y.shape)) for y in good.duals)
        changes = {
            "probabilities": probabilities,
            "weights": weights,
            "duals": duals,
            "mu": good.mu + size * rng.normal(),
        }
        for chosen in [changes, *({key: value} for key, value in changes.items())]:
            assert ln_upper_bound(counts, excluded, replace(good, **chosen)) >= least
    for kind in (int, np.float16):
        assert (
            ln_upper_bound(counts, excluded, replace(good, weights=(0.9 * good.weights).astype(kind)))
            >= least
        )
    assert ln_upper_bound(counts, excluded, replace(good, weights=good.weights * np.nan)) == np.inf


@pytest.mark.parametrize("size", [0.003, 0.1])
def test_a_spoilt_answer_lowers_the_certified_confidence(monkeypatch, size):
    counts, rng, solve = counts_of("model-15000.csv"), np.random.default_rng(0), convex.solve
    honest = hpcev.verify(counts, **LINEAR, **QUICK)

    def spoilt(*arguments):
        answer = solve(*arguments)
        noise = np.exp(size * rng.normal(size=len(answer.weights)))
        # A state that is too poor would flatter the confidence, if it were believed.
        duals = tuple(y * (1 + size) for y in answer.duals)
        return replace(
            answer, probabilities=answer.probabilities * 0.9, weights=answer.weights * noise, duals=duals
        )

    monkeypatch.setattr(convex, "solve", spoilt)
    result = hpcev.verify(counts, **LINEAR, **QUICK)
    assert "solver" in [caveat.code for caveat in result.warnings]
    for method in ("ratio", "region", "alpha"):
        assert getattr(result.confidence, method).certified < getattr(honest.confidence, method).certified


def test_a_failing_solver_falls_back_with_a_warning(monkeypatch):
    counts = counts_of("model-3000.csv")
    honest = hpcev.verify(counts, **QUICK)
    broken = [(name, {"max_iter": 0}, worth) for name, _, worth in convex.SOLVERS]
    monkeypatch.setattr(convex, "SOLVERS", [*broken[:2], convex.SOLVERS[2]])
    result = hpcev.verify(counts, **QUICK)
    assert "SCS" in result.warnings[0].message
    assert result.confidence.region.certified == pytest.approx(honest.confidence.region.certified, abs=0.02)


@pytest.mark.parametrize(
    ("solver", "cause"),
    [(("CLARABEL", {"no_such_option": 1}, 0), "no_such_option"), (("NONE", {}, 0), "installed")],
)
def test_a_solver_that_cannot_be_called_is_an_error(monkeypatch, solver, cause):
    monkeypatch.setattr(convex, "SOLVERS", [solver, *convex.SOLVERS])
    counts, peak, excluded = setting_up("perfect.csv")
    with pytest.raises(hpcev.ComputeError, match=f"cannot be called.*{cause}"):
        ConvexMaximizer(counts, peak)(excluded)


def test_when_every_solver_fails_the_samples_are_kept(monkeypatch, tmp_path):
    counts, path = counts_of("model-3000.csv"), tmp_path / "result.h5"
    with (
        monkeypatch.context() as broken,
        pytest.raises(hpcev.ComputeError, match=r"solver.*samples.*checkpoint"),
    ):
        broken.setattr(convex, "solve", lambda *arguments: None)
        hpcev.verify(counts, output=path, **QUICK)
    monkeypatch.setattr("hpcev.likelihood.analysis.annealed_evidence", None)
    assert hpcev.verify(counts, output=path, **QUICK).verified


def test_a_failure_on_an_enlarged_set_costs_that_confidence_alone(monkeypatch):
    solve = convex.solve
    monkeypatch.setattr(
        convex, "solve", lambda program, *rest: None if program.delta else solve(program, *rest)
    )
    result = hpcev.verify(counts_of("model-3000.csv"), **QUICK)
    assert (result.verified, result.confidence.region.value, result.warnings[0].code) == (True, 0, "solver")
