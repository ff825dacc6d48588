"""Whether a party's outcomes in one basis differ between settings.

Honest counts give a difference with a chance of at most `level`, over all the comparisons together.
"""

from dataclasses import dataclass
from functools import cached_property
from math import log

import numpy as np
from scipy.special import gammaln

from hpcev.algebra import Array
from hpcev.games.marginals import IGNORED, Marginals, chance_range


@dataclass(frozen=True, eq=False)
class Comparison:
    """Entries of the marginals, in groups that have one party, basis and outcome, and at least two settings."""

    marginals: Marginals
    settings: Array
    columns: Array
    groups: Array

    @classmethod
    def of(cls, marginals: Marginals, bases: Array) -> "Comparison":
        settings, columns = np.nonzero(bases != IGNORED)
        keys = bases[settings, columns] * bases.shape[1] + columns
        _, groups, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        shared = sizes[groups] > 1
        return cls(marginals, settings[shared], columns[shared], groups[shared])

    @cached_property
    def seen(self) -> Array:
        return self.marginals.seen[self.settings, self.columns]

    @cached_property
    def shots(self) -> Array:
        return self.marginals.shots[self.settings, 0]

    def in_group(self, values: Array) -> Array:
        return np.bincount(self.groups, values)[self.groups]

    @property
    def differences(self) -> Array:
        """Between an entry's frequency and that of the rest of its group."""
        rest = (self.in_group(self.seen) - self.seen) / (self.in_group(self.shots) - self.shots)
        return self.seen / self.shots - rest

    def differs(self, level: float) -> Array:
        """By Fisher's exact test of each entry against the rest. A group of two needs only one such test."""
        sizes = np.bincount(self.groups)
        tests = np.where(sizes == 2, 1, sizes).sum()
        seen, total = self.in_group(self.seen), self.in_group(self.shots)
        rare = self.differences < 0
        hits, marked = np.where(rare, self.shots - self.seen, self.seen), np.where(rare, total - seen, seen)
        return ln_hypergeometric_tail(hits, self.shots, marked, total) <= log(level / (2 * tests))

    def differs_by_more_than(self, tolerance: float, level: float) -> Array:
        """Those whose range of chances, widened by the tolerance, misses that of another entry."""
        accidental = self.marginals.accidental[self.settings, self.columns]
        signal = self.shots - self.marginals.background[self.settings, 0]

        def apart(low: Array, high: Array) -> Array:
            low = ((low - tolerance) * self.shots - accidental) / signal
            high = ((high + tolerance) * self.shots - accidental) / signal
            greatest, least = np.full((2, self.groups.max() + 1), [[-np.inf], [np.inf]])
            np.maximum.at(greatest, self.groups, low)
            np.minimum.at(least, self.groups, high)
            return (low > least[self.groups]) | (high < greatest[self.groups])

        suspects = apart(self.seen / self.shots, self.seen / self.shots)
        if not suspects.any():
            return suspects
        return apart(*chance_range(self.seen, self.shots, log(level / (2 * len(self.seen)))))


def ln_hypergeometric_tail(hits: Array, drawn: Array, marked: Array, total: Array) -> Array:
    """ln of the chance of so many hits or more, or a little more. Each later term falls at least as fast."""
    unmarked_left = total - marked - drawn + hits
    above = (marked, total - marked, drawn, total - drawn)
    below = (total, hits, marked - hits, drawn - hits, unmarked_left)
    ln_term = sum(gammaln(each + 1) for each in above) - sum(gammaln(each + 1) for each in below)
    rounding = 4e-15 * gammaln(total + 1)
    fall = (marked - hits) * (drawn - hits) / ((hits + 1) * (unmarked_left + 1))
    return np.where(fall < 1, ln_term + rounding - np.log1p(-np.where(fall < 1, fall, 0)), 0.0)
