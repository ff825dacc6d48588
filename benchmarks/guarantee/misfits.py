"""By simulation: how often honest counts get the warning `poor-fit`, and how often faulty ones do."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from benchmarks.guarantee import sources
from benchmarks.guarantee.sources import Rng, Scenario
from hpcev.algebra import Array, projector, random_state, random_vector
from hpcev.counts import Counts
from hpcev.likelihood.fit import misfit_p_value, reported_fit
from hpcev.likelihood.peak import find_peak
from hpcev.planning.simulate import Experiment
from hpcev.readers import ReadOptions
from hpcev.readers.cells.labels import from_letters
from hpcev.targets.states import read_state

# The mean count of an outcome, from sparse to plenty.
DENSITIES = (0.3, 2, 10, 100, 10000)


@cache
def settings(qubits: int, words: str = "all") -> Counts:
    experiment = Experiment.of(",".join(["1"] * 2**qubits), settings=words)
    return experiment.counts(experiment.expected(2**qubits))


@cache
def projectors(qubits: int, letters: str) -> Counts:
    """Counted one at a time, for unequal times, so that they need the filter."""
    words = list(map("".join, product(letters, repeat=qubits)))
    return from_letters(words, np.ones(len(words), int), 1.0 + np.arange(len(words)) % 3, ReadOptions())


def any_source(qubits: int) -> Callable[[Rng], Array]:
    """GHZ, which leaves outcomes empty, or a random pure state, with no noise up to much; or a mixed one."""
    d = 2**qubits

    def source(rng: Rng) -> Array:
        vector = read_state("ghz", (2,) * qubits) if rng.random() < 0.5 else random_vector(rng, d)
        noise = rng.choice([0, 0.001, 0.02, 0.2, 1])
        return (1 - noise) * projector(vector) + noise * random_state(rng, d)

    return source


def well_mixed(rng: Rng) -> Array:
    """Far from the edge of the states, where the test has no slack."""
    return (random_state(rng, 4) + np.eye(4) / 4) / 2


def shaken(design: Counts, state: Array, rng: Rng) -> Array:
    """Each outcome's efficiency is off by a random 5 %."""
    rates = sources.ideal(design, state) * np.exp(0.05 * rng.standard_normal(len(design.counts)))
    return rates / np.bincount(design.settings, rates)[design.settings]


HONEST = (
    Scenario("2 qubits; 9 settings", any_source(2), settings(2)),
    Scenario("2 qubits; 9 settings, well mixed", well_mixed, settings(2)),
    Scenario("2 qubits; XX, YY, ZZ", any_source(2), settings(2, "XX,YY,ZZ")),
    Scenario("2 qubits; 16 projectors", any_source(2), projectors(2, "HVDR")),
    Scenario("2 qubits; 36 projectors", any_source(2), projectors(2, "HVDARL")),
    Scenario("3 qubits; 27 settings", any_source(3), settings(3)),
    Scenario("3 qubits; 64 projectors", any_source(3), projectors(3, "HVDR")),
    Scenario("3 qubits; 216 projectors", any_source(3), projectors(3, "HVDARL")),
)
SHAKEN = tuple(replace(scenario, setup=shaken) for scenario in HONEST)


def fitted(scenario: Scenario, density: float, repeats: int) -> Iterator[tuple[Counts, Array]]:
    total = round(density * len(scenario.design.counts))
    for repeat in range(repeats):
        counts = scenario.draw(
            total, np.random.default_rng([zlib.crc32(scenario.name.encode()), total, repeat])
        )
        yield counts, find_peak(counts).state


def p_values(scenario: Scenario, density: float, repeats: int) -> Array:
    """Of the test that decides the warning."""
    return np.array([misfit_p_value(*found) for found in fitted(scenario, density, repeats)])


def both_p_values(scenario: Scenario, density: float, repeats: int) -> Array:
    """Rows of that p-value, and the reported one, which deducts nothing for the fit."""
    sets = fitted(scenario, density, repeats)
    return np.array([(misfit_p_value(*found), reported_fit(*found).p_value) for found in sets])
