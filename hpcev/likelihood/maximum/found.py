"""What the two maximizers report, as ln(Λ / L_max), and the `Maximum` that is made of it."""

from dataclasses import dataclass, field
from math import sqrt

import numpy as np

from hpcev.algebra import Array
from hpcev.likelihood.maximum.certificate import Certificate

# The paper's margin, in standard deviations of the chains.
MARGIN = 10


@dataclass(frozen=True, eq=False)
class Iterate:
    """Where the first-order solver stands, and so where it can start on a similar set."""

    primal: Array
    dual: Array
    # What each penalty has become, over its first guess.
    penalty_factors: Array = field(metadata={"stored_as": "leanings"})


@dataclass(frozen=True, eq=False)
class ConvexMaximum:
    ln_bound: float  # proven by the certificate
    certificate: Certificate
    solver: str  # the last one that answered, if any
    fell_back: bool  # whether that is another than the first
    converged: bool  # whether the solver's state shows the bound to be tight
    iterate: Iterate | None = None


@dataclass(frozen=True, eq=False)
class ChainMaxima:
    steps: int
    bests: Array  # one for each chain
    traces: Array  # for the first chains, the best so far at evenly spaced steps
    best: float  # of all chains
    winner: Array  # the state that has it
    edge: Array  # the peak, mixed until it is in the set

    @property
    def std(self) -> float:
        return float(self.bests.std(ddof=1)) if len(self.bests) > 1 and np.isfinite(self.bests).all() else 0.0


@dataclass(frozen=True, eq=False)
class Maximum:
    """log10(Λ / L_max) for one set of a family: S_δ at a δ, or S_x at a limit x."""

    delta_or_limit: float = field(metadata={"stored_as": "at"})
    best: float
    std: float  # of the chains, where they gave it
    high: float  # `best` with the margin for the chains
    certificate: Certificate | None

    @property
    def depth(self) -> float:
        """The root of the drop from the peak."""
        return sqrt(max(-self.best, 0))
