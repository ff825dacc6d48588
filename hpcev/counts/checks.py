"""What counts and counting times must be, whatever they were read from."""

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.limits import MAX_TOTAL
from hpcev.errors import InputError, Place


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
