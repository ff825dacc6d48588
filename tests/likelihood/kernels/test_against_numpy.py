"""Each of the three kernels against a few plain lines, fed with the same random numbers."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from scipy.linalg import expm

from hpcev.algebra import bloch_basis
from hpcev.likelihood.evidence.box import box_blocks, box_edges
from hpcev.likelihood.evidence.chart import gaussian_chart
from hpcev.likelihood.kernels import hamiltonian, metropolis
from hpcev.likelihood.kernels.box import ln_ratios
from hpcev.likelihood.kernels.functions import random_words
from hpcev.likelihood.kernels.lanes import LANES, as_lanes
from hpcev.likelihood.maximum.annealing import ChainOptions, annealing_chains
from hpcev.likelihood.peak import analytic_centre, find_peak
from tests.physics import counts_of, dense, plain_ln_likelihood, setting_up, xoshiro_uniforms, xoshiro_words

WORDS = random_words(np.random.SeedSequence(3))


def nearly_mixed(dims, shots):
    """Each Bloch axis as a setting with two outcomes. On purer data no draw beyond two qubits is a state."""
    axes = bloch_basis(dims)[1:]
    effects = (np.eye(axes.shape[-1]) + np.concatenate([axes, -axes])) / 2
    tallies = np.random.default_rng(0).poisson(shots, len(effects))
    return replace(counts_of("ghz3.csv"), dims=dims, effects=effects, counts=tallies)


@pytest.mark.parametrize(
    "data", ["model-3000.csv", "james2001.csv", ((2, 3), 1500), ((2, 2, 2), 3500)], ids=str
)
def test_box(data):
    counts, eta = counts_of(data) if isinstance(data, str) else nearly_mixed(*data), 1e5
    peak = find_peak(counts)
    draws, centre, axes = 300 * LANES - 3, analytic_centre(counts), bloch_basis(counts.dims)[1:]
    found = ln_ratios(box_blocks(counts, peak, eta, seed=0).box, as_lanes(WORDS), draws)

    stream, (low, high) = xoshiro_words(WORDS), box_edges(counts, centre, eta)

    def row():
        halves = [half for word in islice(stream, (len(axes) + 1) // 2) for half in divmod(word, 2**32)]
        return (np.transpose(halves[: len(axes)]) + 0.5) / 2**32

    points = np.vstack([row() for _ in range(300)])[:draws]
    states = centre + np.tensordot(low + (high - low) * points, axes, 1)
    states = states[np.linalg.eigvalsh(states)[:, 0] > 0]
    assert 0 < len(states) < draws
    expected = [plain_ln_likelihood(counts, state) - plain_ln_likelihood(counts, centre) for state in states]
    np.testing.assert_allclose(found, expected, atol=1e-7)


@pytest.mark.parametrize("name", ["perfect.csv", "ghz3-five.csv"])
def test_hamiltonian(name):
    counts = counts_of(name)
    d, seen = counts.dimension, counts.counts > 0
    centre = analytic_centre(counts, 3.0)
    chart, size = gaussian_chart(counts, centre, 3.0)[0], d * d - 1
    axes = np.tensordot(dense(chart.to_bloch)[:size].T, bloch_basis(counts.dims)[1:], 1)

    def ratios(state):
        return (
            np.einsum("kij,ji->k", counts.effects[seen], state).real
            / np.einsum("kij,ji->k", counts.effects[seen], centre).real
        )

    def density(z, beta, thickness):
        state = centre + np.tensordot(z, axes, 1)
        assert ratios(state).min() > hamiltonian.FLOOR
        wall = ((1 + np.linalg.eigvals(np.linalg.solve(centre, state)).real / (3 * thickness)) ** -3.0).sum()
        return beta * counts.counts[seen] @ np.log(ratios(state)) - (1 - beta) * z @ z / 2 - wall

    def force(z, *temperature):
        return (
            np.array(
                [density(z + h, *temperature) - density(z - h, *temperature) for h in 1e-4 * np.eye(size)]
            )
            / 2e-4
        )

    start, momentum = np.random.default_rng(4).normal(size=(2, size, LANES)) * 0.3
    beta, thickness, step = 0.6, 0.4, 0.02
    runs = hamiltonian.Runs(*map(as_lanes, (start, momentum, np.zeros(LANES), np.ones(LANES), WORDS)))
    hamiltonian.advance(chart, runs, np.array([[0, np.inf, 0], [beta, thickness, step]]), 0.0, True)

    uniforms = xoshiro_uniforms(WORDS)
    lengths, keep = step * (0.5 + next(uniforms)), 1 / (1 + 0.7 * hamiltonian.LEAPS * step)
    turns = [
        np.sqrt(-2 * np.log(next(uniforms))) * np.exp(2j * np.pi * (next(uniforms) - 0.5))
        for _ in range(d * d // 2)
    ]
    momentum = keep * momentum + np.sqrt(1 - keep**2) * np.array(turns).T.copy().view(float).T[:size]
    for lane in range(2):
        z, p = start[:, lane], momentum[:, lane]
        ln_weight = density(z, beta, thickness) + z @ z / 2
        for _ in range(hamiltonian.LEAPS):
            p = p + lengths[lane] / 2 * force(z, beta, thickness)
            z = z + lengths[lane] * p
            p = p + lengths[lane] / 2 * force(z, beta, thickness)
        state = centre + np.tensordot(z, axes, 1)
        assert np.linalg.eigvalsh(state)[0] > 0
        ln_weight += counts.counts[seen] @ np.log(ratios(state)) - density(z, beta, thickness)
        np.testing.assert_allclose(runs.position[:size, lane], z, atol=1e-6)
        np.testing.assert_allclose(runs.momentum[:size, lane], p, atol=1e-6)
        assert runs.ln_weight[0, lane] == pytest.approx(ln_weight, abs=1e-5)


@pytest.mark.parametrize("delta", [0.0, 0.2])
@pytest.mark.parametrize("name", ["twisted.csv", "james2001.csv"])
def test_metropolis(name, delta):
    counts, peak, excluded = setting_up(name, delta)
    work = annealing_chains(counts, peak, excluded, ChainOptions(0, 8, 900, "geometric", True))
    start = work.start(0) | {"generators": WORDS}
    chains = metropolis.Chains._make(as_lanes(start[field]) for field in metropolis.Chains._fields)
    temperatures = np.geomspace(300, 10, 900)
    room = metropolis.Room.fitting(work.land)
    metropolis.walk(work.land, chains, room, 0, temperatures[:500], 0)
    metropolis.walk(work.land, chains, room, 500, temperatures[500:], 0)

    def state(amplitudes):
        return amplitudes.reshape(4, 4) @ amplitudes.reshape(4, 4).conj().T

    uniforms, steps = xoshiro_uniforms(WORDS), [0.3] * 3
    psi = phi = start["psi"][:, 0].copy().view(complex)
    for number, temperature in enumerate(temperatures):
        pair, kind = divmod(number, 3) if delta else (number, 0)
        k, other = divmod(pair * work.land.stride % 256, 16)
        generator = np.zeros((16, 16), complex)
        if k == other:
            generator[k, k], generator[(k + 1) % 16, (k + 1) % 16] = 1, -1
        else:
            generator[k, other], generator[other, k] = (1, 1) if k < other else (-1j, 1j)
        turn = expm(2j * np.arctan(steps[kind] * (2 * next(uniforms)[0] - 1) ** 3) * generator)
        new_psi, new_phi = psi if kind == 2 else turn @ psi, phi if kind == 1 else turn @ phi
        gain = plain_ln_likelihood(counts, state(new_psi)) - plain_ln_likelihood(counts, state(psi))
        accept = kind == 2 or temperature * np.log(next(uniforms)[0]) < gain
        accept &= excluded.criterion.value(counts.physical(state(new_phi))) >= 0
        accept &= abs(np.vdot(new_psi, new_phi)) ** 2 >= 1 - delta**2 - 1e-12
        psi, phi = (new_psi, new_phi) if accept else (psi, phi)
        steps[kind] = min(steps[kind] * (1 + metropolis.ADAPTATION * (accept - metropolis.ACCEPTANCE)), 1)
    np.testing.assert_allclose(chains.psi[:32, 0].copy().view(complex), psi, atol=1e-9)
    best = state(chains.best_psi[:32, 0].copy().view(complex))
    assert chains.best[0, 0] == pytest.approx(
        plain_ln_likelihood(counts, best) - peak.ln_likelihood, abs=1e-6
    )
