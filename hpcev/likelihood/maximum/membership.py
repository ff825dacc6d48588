"""Testing single states against a criterion's set, for the searches that use no convex program."""

from dataclasses import dataclass
from math import prod

import numpy as np

from hpcev.algebra import Array, power, trace
from hpcev.likelihood.criteria import Criterion, Semidefinite
from hpcev.likelihood.criteria.python import BlackBox

# Added to the matrix that must stay positive, relative to its size, in case it is singular on all of S.
SLACK = 1e-12


@dataclass(frozen=True, eq=False)
class Membership:
    """Whether a state of the likelihood, which may lie behind a filter, is in a criterion's set."""

    criterion: Criterion
    dims: tuple[int, ...]
    filter: Array | None

    def matrices(self, states: Array) -> Array:
        """What the kernel follows: the matrix that must be positive, or for a black box the source's state."""
        unfiltered = states if self.filter is None else self.filter @ states @ self.filter
        if not isinstance(self.criterion, Semidefinite):
            return unfiltered
        (matrices,) = self.criterion.inequalities(unfiltered)
        size = abs(self.criterion.inequalities(np.eye(states.shape[-1]))[0]).max() / states.shape[-1]
        return matrices + SLACK * size * trace(states)[..., None, None] * np.eye(matrices.shape[-1])

    def holds(self, state: Array) -> bool:
        matrix = self.matrices(state)
        if isinstance(self.criterion, BlackBox):
            return self.criterion.holds(matrix / trace(matrix))
        return bool(np.linalg.eigvalsh(matrix)[0] > 0)

    def part_inside(self, inside: Array, outside: Array) -> float:
        """How much of the way from a state of the set to another state lies in the set, rounded down."""
        low, high = 0.0, 1.0
        for _ in range(40):
            middle = (low + high) / 2
            low, high = (middle, high) if self.holds(inside + middle * (outside - inside)) else (low, middle)
        return low

    @property
    def mixed(self) -> Array:
        """The source's maximally mixed state, which every set holds."""
        mixed = np.eye(prod(self.dims), dtype=complex) if self.filter is None else power(self.filter, -2)
        return mixed / trace(mixed)

    def mixed_in(self, state: Array) -> Array:
        """The state with just enough of `mixed` to be in the set."""
        mixed = self.mixed
        return mixed + max(self.part_inside(mixed, state) - 1e-9, 0) * (state - mixed)
