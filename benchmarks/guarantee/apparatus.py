"""Separable sources behind the worst faults that an allowance permits, and behind noise that is stated truly.

The faults are physical: each qubit's Bloch vector is turned, and each outcome's rate is scaled. Nothing here uses
the convex program or the formulas that add to a tolerance.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np
from scipy.optimize import minimize

from benchmarks.guarantee.claims import data_set, highest_confidence
from benchmarks.guarantee.sources import (
    BELL,
    NINE,
    Rng,
    Scenario,
    dephased,
    ideal,
    products,
    projectors,
    turned_werner,
    werner,
)
from hpcev.algebra import PAULI, Array, bloch_coordinates, partial_transpose, projector
from hpcev.counts import Counts
from hpcev.readers import ReadOptions
from hpcev.readers.cells.labels import from_letters

PAULIS = np.array([PAULI[letter] for letter in "IXYZ"])
RANDOM_TRIES = 40
TOTALS = (10**3, 10**5, 10**8)


@cache
def timed_projectors() -> Counts:
    """Thirty-six, of which some were counted three times as long."""
    words = list(map("".join, product("HVDARL", repeat=2)))
    return from_letters(words, np.ones(36, int), 1.0 + 2 * (np.arange(36) % 5 == 0), ReadOptions())


def chances(axes: Array, state: Array) -> Array:
    """Tr(state · P) for product projectors with these Bloch vectors: (rows, 2, 3)."""
    correlations = np.einsum("aij,bkl,jlik->ab", PAULIS, PAULIS, state.reshape(2, 2, 2, 2)).real
    first, second = (np.insert(axes[:, qubit], 0, 1.0, axis=1) for qubit in range(2))
    return np.maximum(((first @ correlations) * second).sum(axis=1) / 4, 0)


def turned(axes: Array, towards: Array, angle: float) -> Array:
    """Each vector turned by `angle` towards another. Opposite vectors stay opposite if theirs are."""
    sideways = towards - (towards * axes).sum(axis=-1, keepdims=True) * axes
    sideways /= np.linalg.norm(sideways, axis=-1, keepdims=True)
    return np.cos(angle) * axes + np.sin(angle) * sideways


@dataclass(frozen=True)
class Faulty:
    """A setup for a `Scenario`. It seeks the faults that make the source's own witness most negative."""

    misalignment: float = 0.0
    imbalance: float = 0.0
    accidentals: float = 0.0
    optimised: bool = True  # or else the worst of some random faults

    def __call__(self, design: Counts, state: Array, rng: Rng) -> Array:
        assert design.axes is not None
        axes, at_once = design.axes, design.filter is None
        times = np.ones(len(axes)) if design.times is None else design.times
        terms = _witness_terms(design, state) / times
        # A complete setting has one analyser for each qubit. A lone projector has its own.
        units = design.settings if at_once else np.arange(len(axes))
        signs = np.sign((axes * axes[np.searchsorted(units, units)]).sum(axis=-1, keepdims=True))

        def rates(directions: Array, factors: Array) -> Array:
            towards = signs * directions.reshape(-1, 2, 3)[units]
            signal = times * chances(turned(axes, towards, np.radians(self.misalignment)), state)
            counted = (1 - self.accidentals) * _within_settings(design, signal)
            return _within_settings(
                design, factors * (counted + self.accidentals * _within_settings(design, times))
            )

        size, worst = 6 * (units.max() + 1), 1 - self.imbalance * np.sign(terms.round(9))
        if not self.optimised:
            ends = [1 - self.imbalance, 1 + self.imbalance]
            tries = [rates(rng.normal(size=size), rng.choice(ends, len(axes))) for _ in range(RANDOM_TRIES)]
            return min(tries, key=terms.dot)
        directions = rng.normal(size=size)
        if self.misalignment:
            directions = minimize(
                lambda x: 1e3 * terms @ rates(x, worst), directions, method="L-BFGS-B", options={"maxiter": 6}
            ).x
        return rates(directions, worst)


def _witness_terms(design: Counts, state: Array) -> Array:
    """The witness that is 0 on a state at the edge of the separable ones, as a sum of the design's projectors.

    Where there are several, it is the one that a little of the Bell state would make negative.
    """
    assert design.axes is not None
    ket = np.linalg.eigh(partial_transpose(state + 1e-6 * BELL, (2, 2), [1]))[1][:, 0]
    witness = bloch_coordinates(partial_transpose(projector(ket), (2, 2), [1]), (2, 2))
    first, second = (np.insert(design.axes[:, qubit], 0, 1.0, axis=1) for qubit in range(2))
    return np.linalg.lstsq((first[:, :, None] * second[:, None]).reshape(-1, 16).T, witness, rcond=None)[0]


def _within_settings(design: Counts, rates: Array) -> Array:
    return rates / np.bincount(design.settings, rates)[design.settings]


def through(first: Sequence[Sequence[float]], second: Sequence[Sequence[float]]) -> Callable[..., Array]:
    """A setup in which each qubit's true bit y is counted as x at the rate matrix[x][y]."""

    def setup(design: Counts, state: Array, rng: Rng) -> Array:
        rates = ideal(design, state).reshape(-1, 4) @ np.kron(first, second).T
        return _within_settings(design, rates.ravel())

    return setup


def _allowing(
    name: str, source: Callable[[Rng], Array], design: Counts, optimised: bool = True, **keys: float
) -> Scenario:
    search = "optimised" if optimised else "random search"
    return Scenario(f"{name}, {search}", source, design, keys, Faulty(**keys, optimised=optimised))


_BIASED = [[0.95, 0.15], [0.05, 0.85]]
SCENARIOS = (
    _allowing("Werner; 16 projectors; 2°", werner, projectors(), misalignment=2),
    _allowing("rank 3; 16 projectors; 5 %", products(3), projectors(), imbalance=0.05),
    _allowing(
        "dephased Bell; 16 projectors; 2° and 5 %", dephased, projectors(), misalignment=2, imbalance=0.05
    ),
    _allowing(
        "rank 2; 36 timed projectors; 10° and 20 %",
        products(2),
        timed_projectors(),
        misalignment=10,
        imbalance=0.2,
    ),
    _allowing(
        "Werner, turned; 16 projectors; 3° and 5 %",
        turned_werner,
        projectors(),
        False,
        misalignment=3,
        imbalance=0.05,
    ),
    _allowing(
        "Werner; 36 timed projectors; 5 % under 60 % background",
        werner,
        timed_projectors(),
        imbalance=0.05,
        accidentals=0.6,
    ),
    _allowing("dephased Bell; 9 settings; 3° and 5 %", dephased, NINE, misalignment=3, imbalance=0.05),
    _allowing("rank 2; 9 settings; 3° and 5 %", products(2), NINE, False, misalignment=3, imbalance=0.05),
    Scenario(
        "Werner; 9 settings; 5 % of zeros and 15 % of ones misread",
        werner,
        NINE,
        {"readout": [(0.05, 0.15)]},
        through(_BIASED, _BIASED),
    ),
    Scenario(
        "Werner; 9 settings; detectors at 60 % and 70 %",
        werner,
        NINE,
        {"efficiencies": [(1, 0.6), (1, 0.7)]},
        through(np.diag([1, 0.6]), np.diag([1, 0.7])),
    ),
)


def misstated(scenario: Scenario) -> Scenario:
    """The same counts, with the fault not stated.

    Background and misread bits only add noise, so the first stays corrected, and the second is overstated by a tenth.
    """
    keys = {name: value for name, value in scenario.keys.items() if name == "accidentals"}
    if "readout" in scenario.keys:
        keys["readout"] = 1.1 * np.array(scenario.keys["readout"])
    return replace(scenario, keys=keys)


def confidences(scenario: Scenario, totals: Sequence[int], repeats: int) -> list[float]:
    return [
        highest_confidence(data_set(scenario, total, repeat)[0], **scenario.keys, seed=repeat, chains=0)[0]
        or 0.0
        for total in totals
        for repeat in range(repeats)
    ]
