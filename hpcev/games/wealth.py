"""The bet whose confidence holds whenever the run is stopped.

Each shot has a gain G ≥ −1, whose mean is at most 0 for every excluded source. A stake λ multiplies the wealth by
1 + λG, and the stakes are mixed by the arcsine distribution. By Ville's inequality an excluded source ever reaches
the wealth W with a chance of at most 1/W. Every approximation here lowers the wealth.

With λ = sin²φ, the arcsine distribution is uniform in the angle φ, from 0 to π/2.
"""

from dataclasses import dataclass
from math import pi, sin

import numpy as np

from hpcev.algebra import Array
from hpcev.games.bounds import PAD, in_units_of_dearest, root_of_rising
from hpcev.games.game import Game
from hpcev.games.score import Score

# The nodes span the stakes whose ln wealth is within DEPTH of the best. So many then lose about 0.002 digits.
NODES = 65
DEPTH = 12.0
# It stands for ln 0, which would make 0 · ln 0 undefined for a gain that never came. No wealth recovers from it.
RUIN = -1e100


@dataclass(frozen=True, eq=False)
class Bet:
    gains: Array  # each distinct gain
    counts: Array  # and how many shots had it

    @classmethod
    def on(cls, game: Game, score: Score, threshold: float) -> "Bet":
        """With no shots, or a threshold that any source keeps, there is nothing to bet on."""
        if threshold <= 0 or not score.shots.any():
            return cls(np.zeros(0), np.zeros(0))
        losses, rate, counts = in_units_of_dearest(score, threshold)
        return cls(game.gains(losses, rate), counts)

    def ln_chance(self, nodes: Array | None = None) -> float:
        """A bound on the chance that an excluded source ever gains so much."""
        return min(0.0, -self.ln_wealth(nodes))

    def ln_wealth(self, nodes: Array | None = None) -> float:
        """A lower bound. The nodes are stakes: any give a valid bound, and `best_nodes` a tight one.

        >>> even_odds = Bet(np.array([1.0, -1.0]), np.array([80.0, 20.0]))
        >>> round(even_odds.ln_wealth(), 1)
        17.2
        """
        return float(self.ln_wealths(self.best_nodes() if nodes is None else nodes))

    def ln_wealths(self, nodes: Array) -> Array:
        """The same for counts that may have a row for each of many runs."""
        stakes = np.unique(np.clip(nodes, 0, 1))
        heights = np.stack([self._ln_product(stake) for stake in stakes.tolist()], axis=-1)
        masses, places = _masses_and_means(stakes)
        # The logarithm of the product is concave, so it lies above each chord. By Jensen's inequality, the mean of
        # exp(chord) between two nodes is at least its value at the mean stake.
        with np.errstate(divide="ignore"):
            terms = np.log(masses) + (1 - places) * heights[..., :-1] + places * heights[..., 1:]
        # The last term allows for the rounding of the gains themselves.
        return np.logaddexp.reduce(terms, axis=-1) - PAD * self.counts.sum(axis=-1)

    def best_nodes(self) -> Array:
        """Evenly spaced in the angle, around the best stake. Without a gain on average, the wealth is at most 1."""
        if self.counts @ self.gains <= 0:
            return np.zeros(NODES)
        peak = root_of_rising(lambda angle: -self._slope(sin(angle) ** 2), 0.0, pi / 2 - 1e-7, 36)
        floor = float(self._ln_product(sin(peak) ** 2)) - DEPTH
        angles = np.linspace(self._edge(peak, 0.0, floor), self._edge(peak, pi / 2, floor), NODES)
        return np.sin(angles) ** 2

    def _ln_product(self, stake: float) -> Array:
        with np.errstate(divide="ignore"):
            factors = np.maximum(np.log1p(np.maximum(stake * self.gains, -1)), RUIN)
        return self.counts @ (factors - PAD * abs(factors))

    def _slope(self, stake: float) -> float:
        return float(self.counts @ (self.gains / (1 + stake * self.gains)))

    def _edge(self, peak: float, end: float, floor: float) -> float:
        """The angle between these two at which the ln wealth has fallen to the floor. It may be very near the peak."""

        def angle(halvings: float) -> float:
            return peak + (end - peak) * 2**-halvings

        def above_floor(halvings: float) -> float:
            return float(self._ln_product(sin(angle(halvings)) ** 2)) - floor

        if above_floor(0) >= 0:
            return end
        return angle(root_of_rising(above_floor, 0.0, 36.0, 10))


def _masses_and_means(stakes: Array) -> tuple[Array, Array]:
    """Between each two stakes: the arcsine distribution's mass, and its mean as a fraction of the way.

    That fraction lies between 1/3, at the stake 0, and 2/3, at the stake 1.
    """
    angles = np.arctan2(np.sqrt(stakes), np.sqrt(1 - stakes))
    widths = np.diff(angles)
    middles = angles[:-1] + widths / 2
    # For the width h and the middle m, the fraction is ½ − (1/h − cot h) · cot 2m / 2. A small h needs the series.
    wide = np.maximum(widths, 1e-3)
    lean = np.where(widths < 1e-3, widths / 3 + widths**3 / 45, 1 / wide - 1 / np.tan(wide))
    places = 0.5 - lean / np.tan(2 * middles) / 2
    return widths * 2 / pi, np.clip(places, 1 / 3, 2 / 3)
