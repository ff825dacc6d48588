"""How much of the evidence a task can spare, which sets the default effort at large dimension.

It follows from the data, the maxima and a pilot, never from the counted runs. Their mean is then unbiased
whatever is decided here: a wrong guess costs time or confidence, and cannot make a claim false.
Every likelihood here is log10(L / L_max).
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from scipy.optimize import brentq

from hpcev.likelihood.confidence import Enlargement
from hpcev.likelihood.maximum.found import Maximum
from hpcev.likelihood.options import Options

# The share of a confidence that may be given up.
SHARE = 0.005
# And of the distance to where the verdict turns, or to where a confidence of 0 starts to rise.
DISTANCE_SHARE = 0.25
# A figure that does not decide can always spare this many digits, or a small one would cost the full effort.
LEAST_ASIDE = 1.0

# The evidence that a method needs for a given confidence.
Need = Callable[[float], float]


@dataclass(frozen=True)
class Needs:
    """An `Allowance`."""

    by_method: dict[str, Need]
    to_verify: float  # the evidence at which the deciding method reaches `require`
    options: Options

    @classmethod
    def of(
        cls,
        methods: list[str],
        options: Options,
        enlargement: Enlargement,
        maximize: Callable[[str, float], Maximum],
    ) -> "Needs":
        """It takes the maxima with which the searches begin, and one more if `ratio` does not decide."""
        plain = maximize("ratio", 0.0)

        def enlarged(method: str, exact_at: float) -> Need:
            delta = enlargement.delta(exact_at)
            if delta >= 1 or plain.best + enlargement.log10_c + exact_at >= 0:  # Z is at most L_max.
                return lambda confidence: inf
            slope = (maximize(method, delta).depth - plain.depth) / delta  # The depth is nearly linear in δ.
            return lambda confidence: (
                confidence
                + enlargement.log10_c
                - max(plain.depth + slope * enlargement.delta(confidence), 0) ** 2
            )

        needs: dict[str, Need] = {"ratio": lambda confidence: plain.best + confidence}
        needs |= {method: enlarged(method, 0.0) for method in methods[1:]}
        deciding = needs["ratio"] if options.method == "ratio" else enlarged(options.method, options.require)
        return cls(needs, deciding(options.require), options)

    def __call__(self, low: float, high: float) -> float:
        """The digits to spare, if the evidence is between `low` and `high`."""
        method, require = self.options.method, self.options.require
        spares = [max(_spare(need, low, high), LEAST_ASIDE) for need in self.by_method.values()]
        if self.options.bound or self.to_verify < high:
            # A bound or a margin lies below the peak's own amount by a distance ∝ √(require − evidence).
            spares.append(max(2 * SHARE * (require - high), LEAST_ASIDE))
        if self.to_verify < 0:  # Otherwise no evidence would do, and the verdict is known.
            spares.append(_spare(self.by_method[method], low, high))
            spares.append(DISTANCE_SHARE * max(low - self.to_verify, self.to_verify - high, 0))
        return min(spares)


def _spare(need: Need, low: float, high: float) -> float:
    """The digits of evidence that cost `SHARE` of a confidence, or that leave it at 0."""
    if low <= need(0):
        return DISTANCE_SHARE * max(need(0) - high, 0)
    # A digit of confidence needs a digit of evidence at least.
    confidence = brentq(lambda confidence: need(confidence) - low, 0, low - need(0) + 1)
    return low - need((1 - SHARE) * confidence)
