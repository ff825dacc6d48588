"""Separable sources on the edge of their set, and honest or faulty ways to measure them. All on two qubits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from scipy.stats import unitary_group

from hpcev.algebra import Array, bloch_coordinates, expectations, projector, random_vector
from hpcev.counts import Counts
from hpcev.planning.simulate import Experiment
from hpcev.readers import ReadOptions
from hpcev.readers.cells.labels import from_letters
from hpcev.running.operands import PAPER_WITNESS
from hpcev.targets.states import read_state

Rng = np.random.Generator
BELL = projector(read_state("phi+", (2, 2)))
MISCALIBRATION = 0.02
DRIFT = 0.03


def werner(rng: Rng) -> Array:
    """Any less noise would make it entangled."""
    return BELL / 3 + np.eye(4) / 6


def turned_werner(rng: Rng) -> Array:
    turn = np.kron(*unitary_group.rvs(2, size=2, random_state=rng))
    return turn @ werner(rng) @ turn.conj().T


def products(rank: int) -> Callable[[Rng], Array]:
    """Mixtures of random product states. Below rank 4, both σ and σ^Γ are singular."""

    def source(rng: Rng) -> Array:
        vectors = (np.kron(random_vector(rng, 2), random_vector(rng, 2)) for _ in range(rank))
        return np.tensordot(rng.dirichlet(np.ones(rank)), list(map(projector, vectors)), 1)

    return source


def dephased(rng: Rng) -> Array:
    """A Bell state that has lost its phase. Two outcomes of ZZ never occur."""
    return np.diag(BELL.diagonal())


@cache
def paulis(settings: str) -> Counts:
    """A design is a `Counts` whose own numbers only mark each setting as measured."""
    experiment = Experiment.of("phi+", settings=settings)
    return experiment.counts(experiment.expected(4))


@cache
def projectors() -> Counts:
    """Sixteen, counted one at a time. They do not sum to a multiple of 1, so they need the filter."""
    words = list(map("".join, product("HVDR", repeat=2)))
    return from_letters(words, np.ones(16, int), np.ones(16), ReadOptions())


def ideal(design: Counts, state: Array) -> Array:
    """Each outcome's probability within its setting."""
    if design.filter is not None:
        undo = np.linalg.inv(design.filter)
        state = undo @ state @ undo
    return _normalised(design, np.maximum(expectations(design.effects, state), 0))


def _normalised(design: Counts, rates: Array) -> Array:
    return rates / np.bincount(design.settings, rates)[design.settings]


def distances(design: Counts, first: Array, second: Array) -> Array:
    """The total variation distance in each setting."""
    return np.bincount(design.settings, abs(first - second)) / 2


def faithful(design: Counts, state: Array, rng: Rng) -> Array:
    return ideal(design, state)


def miscalibrated(design: Counts, state: Array, rng: Rng) -> Array:
    """The worst case: each setting that can tell them apart moves the whole tolerance towards the Bell state."""
    honest, wanted = ideal(design, state), ideal(design, BELL)
    apart = distances(design, honest, wanted)
    return honest + (wanted - honest) * (MISCALIBRATION / np.maximum(apart, MISCALIBRATION))[design.settings]


def drifting(design: Counts, state: Array, rng: Rng) -> Array:
    """The rate is at one or the other end of its range, at random, while each projector is counted."""
    return _normalised(design, ideal(design, state) * rng.choice([1 - DRIFT, 1 + DRIFT], len(design.counts)))


def drifting_worst(design: Counts, state: Array, rng: Rng) -> Array:
    """The rate is at whichever end lowers the witness of the Bell state, written as a sum of the effects."""
    witness = bloch_coordinates(design.unfiltered(np.eye(4) / 2 - BELL), design.dims)
    terms = np.linalg.solve(bloch_coordinates(design.effects, design.dims).T, witness)
    return _normalised(design, ideal(design, state) * (1 - DRIFT * np.sign(terms.round(9))))


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    source: Callable[[Rng], Array]
    design: Counts
    keys: Mapping[str, Any] = field(default_factory=dict)
    setup: Callable[[Counts, Array, Rng], Array] = faithful

    def draw(self, total: int, rng: Rng) -> Counts:
        """One data set, with the counts shared among the settings as equally as they can be."""
        design = self.design
        chances = self.setup(design, self.source(rng), rng)
        counts, size = np.zeros_like(design.counts), len(design.setting_names)
        for setting in range(size):
            rows = design.settings == setting
            counts[rows] = rng.multinomial((total + setting) // size, chances[rows])
        return replace(design, counts=counts)

    def without_tolerance(self) -> "Scenario":
        return replace(self, keys={**self.keys, "tolerance": 0})


NINE, THREE = paulis("all"), paulis("XX,YY,ZZ")
EXACT = (
    Scenario("Werner, turned at random; 9 settings", turned_werner, NINE),
    Scenario("pure product; 9 settings", products(1), NINE),
    Scenario("rank 2; 9 settings", products(2), NINE),
    Scenario("rank 3; 9 settings", products(3), NINE),
    Scenario("rank 2; 16 projectors", products(2), projectors()),
    Scenario(
        "Werner; 3 settings, `linear`", werner, THREE, {"criterion": "linear", "witness": PAPER_WITNESS}
    ),
    Scenario("dephased Bell; 3 settings, `nonlinear`", dephased, THREE, {"criterion": "nonlinear"}),
)
_ALLOWING_DRIFT = {"tolerance": DRIFT / (2 - 2 * DRIFT)}
FAULTY = (
    Scenario("Werner; 9 settings, miscalibrated", werner, NINE, {"tolerance": MISCALIBRATION}, miscalibrated),
    Scenario(
        "dephased Bell; 3 settings, miscalibrated",
        dephased,
        THREE,
        {"tolerance": MISCALIBRATION},
        miscalibrated,
    ),
    Scenario("Werner; 16 projectors, worst drift", werner, projectors(), _ALLOWING_DRIFT, drifting_worst),
    Scenario("rank 2; 16 projectors, random drift", products(2), projectors(), _ALLOWING_DRIFT, drifting),
)
