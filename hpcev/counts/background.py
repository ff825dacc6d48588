"""What a file says of the accidental coincidences in each row."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hpcev.algebra import Array

# The fields that add up when rows are merged.
_SUMS = ("accidentals", "singles", "seconds", "per_window", "from_singles", "counted")


@dataclass(frozen=True, eq=False)
class Background:
    """Arrays with an entry for each row, or None for what the file does not give. Build one with `Background.of`.

    In `Counts` the rows are those of the counts. `Shots` has no row for an outcome that never came, so there
    the background has rows of its own, named by `settings` and `outcomes`. A subsample leaves it as it is.
    """

    accidentals: Array | None = None  # (K,), the expected number, as the file states it
    singles: Array | None = None  # (K, 2), the counts of the outcome's two detectors
    seconds: Array | None = None  # (K,), how long the row was counted
    # (K,), singles₁ × singles₂ / seconds. Times a window it gives the accidentals. It is taken before rows are
    # merged, so it differs from what the merged singles give if the source drifted.
    per_window: Array | None = None
    from_singles: Array | None = None  # (K,), `per_window` times the file's own window, if it states one
    unit_stated: bool = False  # whether the file gives the unit of its times, or they were taken as seconds
    settings: Array | None = None  # (K,), as in `Shots`
    outcomes: Array | None = None
    counted: Array | None = (
        None  # (K,), the counts that all this belongs to, once a subsample is drawn of them
    )

    @classmethod
    def of(
        cls,
        accidentals: Array | None = None,
        singles: Array | None = None,
        seconds: Array | None = None,
        window: Array | float | None = None,
        unit_stated: bool = False,
    ) -> "Background":
        """From a file's own rows. The `window` is in seconds, for all rows or for each.

        >>> Background.of(singles=np.array([[3e4, 2e4]]), seconds=np.array([2.0]), window=1e-8).from_singles
        array([3.])
        """
        per_window = from_singles = None
        if singles is not None and seconds is not None:
            per_window = singles.prod(axis=1, dtype=float) / seconds
            if window is not None:
                from_singles = per_window * window
        return cls(accidentals, singles, seconds, per_window, from_singles, unit_stated)

    @property
    def window(self) -> Array | None:
        """The file's own coincidence window for each row, in seconds. 0 for a row with no singles."""
        if self.from_singles is None or self.per_window is None:
            return None
        return self.from_singles / np.where(self.per_window > 0, self.per_window, 1)

    def of_counts(self, counts: Array) -> "Background":
        """Remembering the whole file's counts, unless it does already."""
        return self if self.counted is not None else replace(self, counted=counts.astype(float))

    def taken(self, rows: Array) -> "Background":
        """Of these rows, given by their numbers or by a mask."""
        return self._changed(lambda values: values[rows])

    def only(self, kept: Array) -> "Background":
        """With zeros in the rows that are not `kept`."""
        return self._changed(lambda values: (values.T * kept).T)

    def merged(self, positions: Array, size: int) -> "Background":
        """With each row added to the one at its position, among `size` rows."""

        def added(values: Array) -> Array:
            sums = np.zeros((size, *values.shape[1:]))
            np.add.at(sums, positions, values)
            return sums

        return self._changed(added)

    def _changed(self, change: Callable[[Array], Array]) -> "Background":
        given = [name for name in _SUMS if getattr(self, name) is not None]
        return replace(self, **{name: change(getattr(self, name)) for name in given})  # type: ignore[arg-type]


def stacked(parts: Sequence[Background | None]) -> Background | None:
    """The rows of several files. Only what all of them give is kept."""
    given = [part for part in parts if part is not None]
    if not given or len(given) < len(parts):
        return None
    shared = [name for name in _SUMS if all(getattr(part, name) is not None for part in given)]
    arrays = {name: np.concatenate([getattr(part, name) for part in given]) for name in shared}
    return Background(**arrays, unit_stated=all(part.unit_stated for part in given))
