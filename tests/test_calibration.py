"""Each formula of docs/calibration.md covers its worst case, and is not far above it."""

from itertools import product

import numpy as np
import pytest

import hpcev
from hpcev.algebra import ginibre, projector, random_state
from hpcev.cli import main
from hpcev.counts.apparatus import Apparatus
from tests.support import DATA, ROOT

PAGE = (ROOT / "docs" / "calibration.md").read_text()
H, V = np.diag([1.0, 0]), np.diag([0, 1.0])
SIZES = [0.003, 0.05, 0.3]


def plate(angle, retardance):
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    return turn @ np.diag([1, np.exp(1j * retardance)]) @ turn.T


def passed(*optics):
    """The effect of a polariser that passes H, behind these."""
    whole = np.linalg.multi_dot([np.eye(2), np.eye(2), *reversed(optics)])
    return whole.conj().T @ H @ whole


def analyser(q, h, dq=0, dh=0, retard_q=0, retard_h=0):
    return passed(plate(q + dq, np.pi / 2 + retard_q), plate(h + dh, np.pi + retard_h))


def worst_distance(ideal, true):
    """Over all states: the largest eigenvalue of the summed differences, over all sets of outcomes."""
    differences = np.array(true) - np.array(ideal)
    return max(
        np.linalg.eigvalsh(np.tensordot(chosen, differences, 1))[-1]
        for chosen in product((0, 1), repeat=len(ideal))
    )


def both_ports(*passes):
    ports = [(effect, np.eye(2) - effect) for effect in passes]
    return list(ports[0]) if len(ports) == 1 else [np.kron(a, b) for a, b in product(*ports)]


def linear(angle):
    return projector(np.array([np.cos(angle), np.sin(angle)]))


def pulse(axis, angle):
    return np.cos(angle / 2) * np.eye(2) - 1j * np.sin(angle / 2) * np.array(
        [[0, np.exp(-1j * axis)], [np.exp(1j * axis), 0]]
    )


# Each row of the page, the angle on the sphere that it gives, and the faulty effect.
TURNS = {
    "| 2ε |": (2, lambda a, b, x: linear(a + x)),
    "| 4ε |": (
        4,
        lambda a, b, x: passed(plate(b + x, np.pi), plate(0, 0)) if a < 1 else analyser(a, b, dh=x),
    ),
    "| 2√2 ε |": (8**0.5, lambda a, b, x: analyser(a, b, dq=x)),
    "retardance is off by δ | δ |": (
        1,
        lambda a, b, x: analyser(a, b, retard_q=x) if a < 1.5 else analyser(a, b, retard_h=x),
    ),
    "angle that is off by δ | δ |": (1, lambda a, b, x: passed(pulse(a, b + x))),
}


def angle_between(first, second):
    """On the sphere, for two projectors."""
    return 2 * np.arcsin(min(np.linalg.norm(first - second, 2), 1))


@pytest.mark.parametrize("term", TURNS)
@pytest.mark.parametrize("size", SIZES)
def test_a_fault_of_one_analyser(term, size):
    factor, effect = TURNS[term]
    grid = product(np.linspace(0, np.pi, 13), np.linspace(0, np.pi, 17))
    worst = max(angle_between(effect(a, b, size), effect(a, b, 0)) for a, b in grid)
    assert term in PAGE and 0.9 * factor * size < worst <= factor * size + 1e-12


def test_the_data_sheet():
    rng, sizes, worst = np.random.default_rng(0), np.radians([0.1, 0.1, 1.2, 1.2]), 0
    for _ in range(150):
        angles, faults = rng.uniform(0, np.pi, 2), rng.choice([-1, 1], 4) * sizes
        worst = max(worst, np.degrees(angle_between(analyser(*angles, *faults), analyser(*angles))))
    assert 2 < worst <= 3.1 and "misalignment = 3.1" in PAGE
    rates = [
        first * second * source for first, second, source in product(*[(0.98, 1.02)] * 2, (0.991, 1.009))
    ]
    assert 0.045 < np.ptp(rates) / (max(rates) + min(rates)) <= 0.05 and "imbalance = 0.05" in PAGE


@pytest.mark.parametrize("size", SIZES)
def test_what_an_imbalance_adds_to_the_tolerance(size):
    """The worst case gives the highest rate to some outcomes, and the lowest to the rest."""
    share, low, high = np.linspace(0, 1, 2001), 1 - size, 1 + size
    worst = (high * share / (high * share + low * (1 - share)) - share).max()
    added = Apparatus(imbalance=size).imbalance_tolerance()
    assert 0.999 * added < worst <= added + 1e-12


@pytest.mark.parametrize("size", SIZES)
def test_a_leak(size):
    worst = max(worst_distance(both_ports(H), both_ports((1 - size) * H + back * V)) for back in (0, size))
    assert "| e |" in PAGE and worst == pytest.approx(size)


@pytest.mark.parametrize("size", SIZES)
def test_accidentals_and_drift(size):
    """Both put a fraction of another state in place of the source, which is a trace distance of at most that."""
    rng, effects = np.random.default_rng(0), np.array(both_ports(H, H))
    pairs = [(random_state(rng, 4), random_state(rng, 4)) for _ in range(20)] + [(effects[0], effects[3])]
    moves = [abs(np.einsum("kij,ji", effects, size * (other - state))).sum() / 2 for state, other in pairs]
    assert "| b |" in PAGE and "| D |" in PAGE and max(moves) == pytest.approx(size)


@pytest.mark.parametrize(("name", "least"), [("james2001.csv", 1.5), ("skew-projectors.csv", 1)])
def test_the_factor_for_projectors_counted_one_at_a_time(name, least, capsys):
    """Each projector is moved by 0.01 in norm, up or down, to favour some of them in the state."""
    main(["check", str(DATA / name)])
    factor = float(capsys.readouterr().out.split("can count ")[1].split()[0])
    counts, rng, worst = hpcev.read_counts(DATA / name), np.random.default_rng(0), 0
    undo = np.linalg.inv(counts.filter)
    projectors = undo @ counts.effects @ undo
    dimmest = np.linalg.eigh(projectors.sum(axis=0))[1][:, 0]
    for ket in [dimmest, *ginibre(rng, 30, 4)]:
        ideal = np.einsum("i,kij,j", ket.conj(), projectors, ket).real / np.vdot(ket, ket).real
        times = np.trace(projectors, axis1=1, axis2=2).real
        true = np.maximum(ideal + 0.01 * times * np.where(ideal > np.median(ideal), -1, 1), 0)
        worst = max(worst, abs(true / true.sum() - ideal / ideal.sum()).sum() / 2)
    assert least * 0.01 < worst <= factor * 0.01 and (factor == 4) == (len(projectors) == 36)
