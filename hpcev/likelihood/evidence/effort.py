"""How many runs, of how many temperatures, from what a pilot showed.

A run's log-weight is about normal. If its variance is v, its median lies v/2 below ln Z, and v falls as
1 / temperatures. The mean of a few such weights is unbiased, and yet mostly too low, by less than v/2.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, exp, sqrt

import numpy as np

from hpcev.algebra import LN_10, Array
from hpcev.likelihood.evidence.schedule import Schedule
from hpcev.likelihood.kernels.lanes import LANES

# The variance sought for one run's log-weight. Below 1, a few hundred runs give an honest error bar.
VARIANCE = 0.6
MOST_TEMPERATURES = 2**15
# From this dimension on a run is dear, and there are fewer, in the pilot too.
LARGE = 12
# A pilot's variance leaves out how its segments go together. That adds more when the runs are hurried.
CORRELATION = 1.4
HURRIED_CORRELATION = 2.0

# How many digits of Z may be given up, if log10(Z / L_max) lies between the two arguments.
Allowance = Callable[[float, float], float]


@dataclass(frozen=True)
class Effort:
    temperatures: int
    samples: int
    shortfall: float | None = None  # the digits by which a reduced effort may leave the estimate too low


@dataclass(frozen=True, eq=False)
class Forecast:
    """A pilot's outcome."""

    schedule: Schedule  # improved, and as long as the pilot was
    variance: float  # of a log-weight
    ln_weights: Array

    @property
    def wanted(self) -> int:
        """The temperatures that give `VARIANCE`."""
        factor = max(CORRELATION * self.variance / VARIANCE, 1)
        return min(ceil(self.schedule.temperatures * factor), MOST_TEMPERATURES)

    @property
    def work(self) -> int:
        """Runs times temperatures."""
        return len(self.ln_weights) * self.schedule.temperatures

    def variance_at(self, temperatures: int) -> float:
        return CORRELATION * self.variance * self.schedule.temperatures / temperatures

    def full_effort(self, precision: float, samples: int | None, temperatures: int | None) -> Effort:
        temperatures = temperatures or self.wanted
        # Log-normal weights, a tenth of which end outside the states, and a margin for the pilot's noise.
        spread = 1.3 * (1.1 * exp(min(self.variance_at(temperatures), 1.0)) - 1)
        runs = max(spread / (LN_10 * precision) ** 2, 256 if self.schedule.dimension < LARGE else 128)
        return Effort(temperatures, samples or LANES * ceil(runs / LANES))

    def reduced_effort(self, allowance: Allowance, ln_scale: float, precision: float) -> Effort | None:
        """The least effort that keeps within the allowance, or None if that takes the full one.

        `ln_scale` turns the pilot's weights into weights of mean Z / L_max.
        """
        alive = self.ln_weights[np.isfinite(self.ln_weights)]
        if 2 * len(alive) <= len(self.ln_weights):
            return None
        median = float(np.median(alive)) + ln_scale
        variance = HURRIED_CORRELATION * self.variance
        low, high = median - sqrt(variance) - 1, median + variance + 1
        if (digits := allowance(min(low, 0) / LN_10, min(high, 0) / LN_10)) <= precision:
            return None
        at_one_temperature = variance * self.schedule.temperatures
        temperatures = max(ceil(at_one_temperature / (2 * LN_10 * digits)), 16 * self.schedule.dimension)
        if temperatures > MOST_TEMPERATURES:
            return None
        # Where v is small, the noise of the mean outweighs its lag, and takes more runs to stay under v/2.
        pairs = max(ceil(2 / (LN_10 * digits)), 1)  # of groups, for two ranks
        lag = max(at_one_temperature / temperatures / 2, 2 / pairs)
        return Effort(temperatures, 2 * LANES * pairs, lag / LN_10)
