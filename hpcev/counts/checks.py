"""What counts and counting times must be, whatever they were read from."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import ceil, floor, log10

import numpy as np
from numpy.typing import ArrayLike

from hpcev.algebra import Array
from hpcev.counts.limits import MAX_TOTAL
from hpcev.errors import Caveat, InputError, Place


@dataclass(frozen=True)
class Rounding(Caveat):
    """The warning `rounded-counts`, with the least `tolerance` at which its counts may be analysed.

    It travels with the counts, since the tolerance is not known where they are read.
    """

    tolerance: float


def whole_counts(values: Array, place: Place, scale: float | None = None) -> Array:
    """Counts as int64, from numbers of any type."""
    values = values.astype(float)
    if (values < 0).any():
        row = int(np.argmax(values < 0))
        raise InputError(
            f"{place(row)}: the count {values[row]:.12g} is negative. Give the raw counts, with no "
            "accidentals or background subtracted."
        )
    if (large := values > MAX_TOTAL / (scale or 1)).any():
        raise InputError(
            f"{place(int(large.argmax()))}: the count is past the limit of 10^13. Check it, and `scale`."
        )
    if scale is not None:
        values = values * scale
    elif not (whole := is_whole(values)).all():
        row = int(whole.argmin())
        if values.max() <= 1:
            remedy = "These look like probabilities: set `scale` to the number of shots in each setting."
        else:
            remedy = "Give raw counts, or set `scale` to the factor that turns means or rates back into them."
        raise InputError(f"{place(row)}: the count {values[row]:.12g} is not a whole number. {remedy}")
    return np.rint(values).astype(np.int64)


def rounding_caveats(
    values: Array,
    scale: float | None,
    settings: ArrayLike | None = None,
    repeats: Array | None = None,
    written: float = 1.0,
    outcomes: float = 0,
) -> list[Caveat]:
    """What `scale` makes of the rounding of `values`, which are all the counts of a file before it.

    `settings` has a label for each value; without it they are one setting, as projectors are. `repeats` says
    how often each value stands in the file, and `written` is the finest decimal place of their text. A setting has
    so many `outcomes`: those that the file leaves out may have been rounded to zero.
    """
    if scale is None or not values.size:
        return []
    values = values.astype(float).ravel()
    step = finest_step(values)
    written = 1.0 if step == 1 else min(step, written)
    # Zeros at the end of every value may be a format's padding, as in 0.160000. So they lift no refusal,
    # except from the halves and quarters of an ideal state.
    move = scale * (written if is_whole(32 * values).all() else step) / 2
    rows = (
        np.zeros(len(values), int)
        if settings is None
        else np.unique(settings, return_inverse=True)[1].ravel()
    )
    weights = np.ones(len(values)) if repeats is None else repeats
    totals, sizes = np.bincount(rows, np.rint(values * scale) * weights), np.bincount(rows, weights)
    coarse = (totals > 0) & (move * (1 - 1e-12) > np.sqrt(totals))
    if not coarse.any() and scale * written / 2 < 1 - 1e-12:
        return []
    message = (
        f"The values are rounded to {step:g}, so with `scale` = {scale:.12g} a count may be off by {move:.6g}. "
        "Rounding can pass for evidence: give the raw counts, or more digits."
    )
    # Half the sum of a setting's moves, over its total, is how far its frequencies may be off in total variation.
    needed = np.max(move * np.maximum(sizes[coarse], outcomes) / 2 / totals[coarse], initial=0)
    return [Rounding("rounded-counts", message, float(needed))]


def covered(caveats: Iterable[Caveat], tolerance: float) -> tuple[Caveat, ...]:
    """The caveats as plain ones, for a task whose `tolerance` covers their rounding. Any other is refused."""
    caveats = list(caveats)
    roundings = [caveat for caveat in caveats if isinstance(caveat, Rounding)]
    worst = max(roundings, key=lambda rounding: rounding.tolerance, default=None)
    if worst and worst.tolerance * (1 - 1e-9) > tolerance:
        digit = 10.0 ** (floor(log10(worst.tolerance)) - 2)
        enough = ceil(worst.tolerance / digit * (1 - 1e-10)) * digit
        remedy = (
            f"Or set `tolerance` to {enough:.3g} or more, which covers it."
            if enough < 1
            else "No `tolerance` covers it."
        )
        raise InputError(f"the rounding is larger than the statistical error. {worst.message} {remedy}")
    return tuple(Caveat(caveat.code, caveat.message) for caveat in caveats)


def finest_step(values: Array) -> float:
    """The finest decimal place that any of the values needs, and 1 for whole numbers.

    >>> finest_step(np.array([0.5, 0.16], np.float32)), finest_step(np.array([200.0, 1500.0]))
    (0.01, 1.0)
    """
    values = values.astype(float)
    with np.errstate(over="ignore"):
        single = (values.astype(np.float32) == values).all()
    for places in range(17):
        if np.allclose(
            values.round(places), values, rtol=1.2e-7 if single else 1e-15, atol=0 if single else 1e-15
        ):
            break
    return 10.0**-places


def check_times(times: Array, place: Place, scale: float | None = None) -> None:
    if not (valid := np.isfinite(times) & (times > 0)).all():
        row = int(valid.argmin())
        raise InputError(
            f"{place(row)}: the time {times[row]:g} is not a positive number. Give how long the row was "
            "counted, or remove it if it was not measured."
        )
    if scale is not None and (differs := ~np.isclose(times, times[0], rtol=1e-9, atol=0)).any():
        raise InputError(
            f"{place(int(differs.argmax()))}: the rows' times differ, so no one `scale` turns their values "
            "into counts. Give the raw counts instead."
        )


def is_whole(values: Array) -> Array:
    """Whole up to the rounding of a product such as 0.1316 × 2500."""
    return np.abs(values - np.rint(values)) <= 1e-9 + 1e-15 * np.abs(values)
