"""Sums of weights that are far too small for floating point, kept as logarithms."""

from dataclasses import dataclass

import numpy as np

from hpcev.algebra import Array

HISTORY_LENGTH = 64


@dataclass(frozen=True)
class LogSum:
    """ln Σw and ln Σw² over some samples. Blocks merge with `+`.

    >>> both = LogSum.of(np.log([1.0, 3.0])) + LogSum.of(np.array([np.nan, -np.inf]))
    >>> round(both.ln_mean, 12), round(both.ess, 12)
    (0.0, 1.6)
    """

    ln_sum: float = -np.inf
    ln_sum_squares: float = -np.inf
    samples: int = 0

    @classmethod
    def of(cls, ln_weights: Array) -> "LogSum":
        """A log-weight that is not finite weighs 0, and still counts."""
        finite = ln_weights[np.isfinite(ln_weights)]
        if not finite.size:
            return cls(samples=ln_weights.size)
        top = finite.max()
        scaled = np.exp(finite[finite > top - 300] - top)
        sums = top + np.log(scaled.sum()), 2 * top + np.log(np.square(scaled).sum())
        return cls(float(sums[0]), float(sums[1]), ln_weights.size)

    def __add__(self, other: "LogSum") -> "LogSum":
        return LogSum(
            float(np.logaddexp(self.ln_sum, other.ln_sum)),
            float(np.logaddexp(self.ln_sum_squares, other.ln_sum_squares)),
            self.samples + other.samples,
        )

    def scaled(self, ln_factor: float) -> "LogSum":
        """The same with every weight multiplied by a factor."""
        return LogSum(self.ln_sum + ln_factor, self.ln_sum_squares + 2 * ln_factor, self.samples)

    @property
    def ln_mean(self) -> float:
        return self.ln_sum - float(np.log(self.samples))

    @property
    def ess(self) -> float:
        """The effective sample size, (Σw)² / Σw²."""
        return float(np.exp(2 * self.ln_sum - self.ln_sum_squares)) if self.ln_sum > -np.inf else 0.0

    @property
    def ln_error(self) -> float:
        """The standard error of `ln_mean`. It tops out at 1, when one sample carries all the weight."""
        if self.samples < 2 or not self.ess:
            return 1.0
        return float(np.sqrt(max(self.samples / self.ess - 1, 0) / (self.samples - 1)))


@dataclass(frozen=True, eq=False)
class Tally:
    """A running `LogSum`, with up to `HISTORY_LENGTH` earlier values as rows of `history`."""

    total: LogSum
    history: Array  # (samples, ln mean, ln error)
    shortfall: float | None = None  # the digits by which a reduced effort may leave the mean too low


class SampleBlocks:
    """The part of a `Work` that both integrators share: `samples` log-weights, in blocks of `block`."""

    samples: int
    block: int
    ln_scale: float  # added to every log-weight
    width = 3

    @property
    def units(self) -> int:
        return -(-self.samples // self.block)

    def block_size(self, unit: int) -> int:
        return min(self.block, self.samples - unit * self.block)

    def block_figures(self, block: LogSum) -> Array:
        block = block.scaled(self.ln_scale)
        return np.array([block.ln_sum, block.ln_sum_squares, block.samples])

    def nothing(self) -> Tally:
        return Tally(LogSum(), np.zeros((0, 3)))

    def fold(self, answer: Tally, unit: int, figures: Array) -> Tally:
        return self.fold_many(answer, unit, figures[None])

    def fold_many(self, answer: Tally, first: int, rows: Array) -> Tally:
        """`accumulate` adds the rows one by one, so the bits do not depend on how the units are grouped."""
        before, units = answer.total, self.units
        sums = np.logaddexp.accumulate(np.vstack([[before.ln_sum, before.ln_sum_squares], rows[:, :2]]))[1:]
        samples = before.samples + rows[:, 2].astype(np.int64).cumsum()

        def total(row: int) -> LogSum:
            return LogSum(float(sums[row, 0]), float(sums[row, 1]), int(samples[row]))

        marks = np.flatnonzero(np.diff((first + np.arange(len(rows) + 1)) * HISTORY_LENGTH // units))
        noted = ([past.samples, past.ln_mean, past.ln_error] for past in map(total, marks.tolist()))
        return Tally(total(-1), np.vstack([answer.history, *noted]))
