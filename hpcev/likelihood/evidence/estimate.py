"""From a sum of weights to the three figures for Z that the confidences use."""

from dataclasses import dataclass
from math import log

import numpy as np

from hpcev.algebra import LN_10
from hpcev.errors import Caveat
from hpcev.likelihood.evidence.logsum import LogSum

LEAST_ESS = 30


def ln_floor(total: int, d: int) -> float:
    """ln of a proven lower bound on Z / L(σ), for any state σ: 1 / binomial(n + d² − 1, d² − 1)."""
    return -float(np.log1p(total / np.arange(1, d * d)).sum())


@dataclass(frozen=True)
class Evidence:
    """Figures for log10(Z / L_max), from weights of that mean or less."""

    weights: LogSum
    ln_floor: float

    @property
    def on_floor(self) -> bool:
        return self.weights.ln_mean < self.ln_floor

    @property
    def value(self) -> float:
        return min(max(self.weights.ln_mean, self.ln_floor), 0.0) / LN_10

    @property
    def error(self) -> float:
        return 0.0 if self.on_floor else self.weights.ln_error / LN_10

    @property
    def lower(self) -> float:
        return max(self.value - 3 * self.error, self.ln_floor / LN_10)

    @property
    def certified(self) -> float:
        """(Ẑ + floor) / 2. Its expectation is at most Z, which that of max(Ẑ, floor) is not."""
        return min(float(np.logaddexp(self.weights.ln_mean, self.ln_floor) - log(2)) / LN_10, self.value)

    def caveats(self, precision: float, integrator: str, reduced: bool = False) -> list[Caveat]:
        """A `reduced` effort is rough on purpose, which the result says as its `shortfall`."""
        remedy = "Raise `samples` or `temperatures`."
        if integrator == "box":
            remedy = 'Raise `samples`, or use integrator = "annealed".'
        found = []
        if self.on_floor:
            message = "The sampled evidence fell below its proven floor, so the floor was used."
            found.append(Caveat("evidence-floor", f"{message} The confidence is safe, but too low. {remedy}"))
        if self.weights.ess < LEAST_ESS and not reduced:
            message = f"The evidence rests on {self.weights.ess:.0f} effective samples"
            found.append(Caveat("low-ess", f"{message}, too few to trust its error bar. {remedy}"))
        if self.error > 2 * precision and not reduced:
            message = (
                f"The evidence has an error of {self.error:.2g}, against a `precision` of {precision:g}."
            )
            found.append(Caveat("imprecise", f"{message} {remedy}"))
        return found
