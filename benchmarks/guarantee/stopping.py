"""The exact chance of a false claim for an experimenter who looks after every step, and stops once C is high enough.

In these games only the number of losses decides. So each look has a largest number that still reaches the level,
and the chance of ever being at or below it follows from the losses' distribution, step by step.
"""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from benchmarks.guarantee import tails
from hpcev.algebra import Array
from hpcev.games import Design, build_contest
from hpcev.games.match import Match
from hpcev.games.score import Referee


@dataclass(frozen=True, eq=False)
class Experimenter:
    case: tails.Case
    random: bool  # A step is one shot in a random setting, or else a round with one shot in each setting.

    @property
    def name(self) -> str:
        return f"{self.case.name}; {'random settings' if self.random else 'in rounds'}"

    @property
    def losses_in_a_step(self) -> Array:
        """The chances of 0, 1, … losses."""
        rates = self.case.rates.mean(axis=0)
        if self.random:
            return np.array([1 - rates.mean(), rates.mean()])
        return reduce(np.convolve, [[1 - rate, rate] for rate in rates])

    def claims(self, shots: int, losses: int, level: float, free: bool) -> bool:
        """What hpcev says of these, spread evenly over the settings."""
        size = len(self.case.outcomes)
        table = {}
        for place, (setting, (won, missed)) in enumerate(self.case.outcomes.items()):
            lost = (losses + place) // size
            table[setting, missed] = lost
            table[setting, won] = (shots + place) // size - lost
        data = tails.shots_of(table)
        design = replace(Design.of(data), free_stopping=free)
        if self.random:
            design = replace(design, planned=np.full(size, shots / size), random=True)
        return Match.of(build_contest(design, self.case.target), Referee(data, design)).survives(0.0, level)

    def false_claims(self, shots: int, level: float, free: bool) -> float:
        """The chance of reaching the level at any look up to so many shots, with `stopping` free or fixed."""
        step = self.losses_in_a_step
        size = len(step) - 1
        going_on = np.ones(1)  # by the losses so far, the chance of having them with no claim yet
        most_losses = -1
        for done in range(size, shots + 1, size):
            going_on = np.convolve(going_on, step)
            # A Bell test refuses data in which a setting has not come up.
            while done >= len(self.case.outcomes) and self.claims(done, most_losses + 1, level, free):
                most_losses += 1
            going_on[: most_losses + 1] = 0
        return float(1 - going_on.sum())


BELL = Experimenter(tails.BELL, random=False)
EXPERIMENTERS = (BELL, Experimenter(tails.GHZ, random=False), Experimenter(tails.CHSH, random=True))
