"""Arithmetic on columns of counts, which both values use."""

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.limits import MAX_TOTAL
from hpcev.errors import InputError


def add_up(positions: Array, counts: Array, size: int) -> Array:
    """The counts at each position. Doubles hold these sums exactly, since the total is checked first."""
    check_total(counts)
    return np.bincount(positions, counts, size).astype(np.int64)


def check_total(counts: Array) -> None:
    total = counts.sum(dtype=float)
    if total == 0:
        raise InputError("there are no counts: every one is zero. Check that this is the right column.")
    if total > MAX_TOTAL:
        raise InputError(
            f"the counts add up to {total:.3g}, past the limit of 10^13. Check the count column and `scale`."
        )


def drawn_from(counts: Array, size: int, rng: np.random.Generator) -> Array:
    """How many of each row are among `size` outcomes drawn without replacement."""
    if size > (total := int(counts.sum())):
        raise InputError(
            f"subsample = {size} is more than the {total} counts recorded. Choose a smaller size."
        )
    # NumPy's hypergeometric draws stop at 10⁹ items. Binomial thinning treats all outcomes alike at
    # any size: keep a draw that falls short, and draw again from within one that overshoots.
    kept, pool = np.zeros_like(counts), counts
    while missing := size - int(kept.sum()):
        drawn = rng.binomial(pool, missing / pool.sum())
        if drawn.sum() > missing:
            pool = drawn
        else:
            kept, pool = kept + drawn, pool - drawn
    return kept
