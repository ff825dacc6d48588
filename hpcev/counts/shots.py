"""The data of one experiment as outcomes by setting, with no effects: the form that games need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.background import Background
from hpcev.counts.coarse import BITS
from hpcev.counts.settings import setting_order
from hpcev.counts.tallies import add_up, drawn_from
from hpcev.counts.unstored import Unstored
from hpcev.errors import Caveat


@dataclass(frozen=True, eq=False)
class Shots:
    """Each distinct outcome of each setting, and how often it came. Build one with `Shots.of`.

    The rows are sorted by setting and then by outcome, and none has a count of 0. A setting may have no row.
    """

    dims: tuple[int, ...]
    setting_names: tuple[str, ...]  # as `hpcev.counts.settings` has them
    settings: Array  # (K,), int64: each row's setting
    # For qubits (K, ⌈N/8⌉) uint8, by numpy.packbits with party 1 first. The bit under an I is 0.
    # For qudits (K, N) uint16, from 0.
    outcomes: Array
    counts: Array  # (K,), int64
    common_rate: bool = False  # whether each setting is a group of projectors counted one at a time
    # For polarisers, each setting's second name: a digit for each party, which numbers that party's bases.
    basis_numbers: tuple[str, ...] = ()
    ungrouped: tuple[str, ...] = ()  # the projectors that complete no basis
    ungrouped_counts: int = 0  # and their counts, which are in no row
    form: str = "shots"  # this and the rest as in `Counts`
    caveats: tuple[Caveat, ...] = ()
    notes: tuple[str, ...] = ()
    bit_order: str | None = None
    statements: tuple[str, ...] = ()
    recorded: int | None = None
    keys_used: Unstored[frozenset[str]] = frozenset()
    scale: Unstored[float | None] = None
    description: Unstored[Mapping[str, Any] | None] = None
    background: Background | None = None  # with rows of its own, which include the outcomes that never came
    # For each setting, which of `coarse.KINDS` it recorded, or None if all recorded every bit. The outcomes of a
    # coarse setting only stand for their classes: their single bits mean nothing.
    coarse: tuple[str, ...] | None = None
    ports_swapped: bool = False  # as in `Counts`

    def __post_init__(self, *unstored: Any) -> None:
        vars(self).update(zip(("keys_used", "scale", "description"), unstored, strict=True))

    @classmethod
    def of(
        cls,
        dims: tuple[int, ...],
        names: Sequence[str],
        settings: Array,
        outcomes: Array,
        counts: Array,
        background: Background | None = None,
    ) -> "Shots":
        """From rows in any order, where `settings` points into `names`. Equal names and equal rows add up.

        >>> bits = np.packbits([[1, 1], [0, 0], [1, 1]], axis=1)
        >>> shots = Shots.of((2, 2), ["ZZ", "XX"], np.array([0, 1, 0]), bits, np.array([3, 4, 5]))
        >>> shots.setting_names, shots.totals, shots.digits(shots.rows_of(1))
        (('XX', 'ZZ'), array([4, 8]), array([[1, 1]], dtype=uint8))
        """
        distinct = sorted(set(names), key=setting_order)
        numbers = {name: number for number, name in enumerate(distinct)}
        settings = np.array([numbers[name] for name in names], np.int64)[settings]
        # Big-endian words compare as the outcomes do, and sort far faster than bytes.
        raw = np.ascontiguousarray(outcomes, outcomes.dtype.newbyteorder(">")).view(np.uint8)
        words = np.pad(raw, ((0, 0), (0, -raw.shape[1] % 8))).view(">u8").astype(np.uint64)
        order = _sorted_order(settings, words)
        # Reading in a random order is the slow step, so each array is gathered once at most.
        words, sizes = words.take(order, axis=0), np.bincount(settings)
        settings = np.repeat(np.arange(len(sizes)), sizes)
        fresh = np.ones(len(order), bool)
        fresh[1:] = settings[1:] != settings[:-1]
        for column in words.T:
            fresh[1:] |= column[1:] != column[:-1]
        positions = np.cumsum(fresh) - 1
        sums = add_up(positions, counts.take(order), int(fresh.sum()))
        rows = words.compress(fresh, axis=0).astype(">u8").view(outcomes.dtype.newbyteorder(">"))
        outcomes = np.ascontiguousarray(rows[:, : outcomes.shape[1]], outcomes.dtype)
        settings = settings[fresh]
        if background is not None:
            background = background.taken(order).merged(positions, len(sums))
            background = replace(background, settings=settings, outcomes=outcomes)
        return cls(dims, tuple(distinct), settings, outcomes, sums, background=background)._without_zeros()

    @property
    def parties(self) -> int:
        return len(self.dims)

    @property
    def are_qubits(self) -> bool:
        return set(self.dims) == {2}

    @property
    def total(self) -> int:
        return int(self.counts.sum()) + self.ungrouped_counts

    @cached_property
    def totals(self) -> Array:
        """The shots of each setting."""
        return np.bincount(self.settings, self.counts, len(self.setting_names)).astype(np.int64)

    def kind_of(self, setting: int) -> str:
        """What a setting recorded: "bits", "excited" or "parity"."""
        return self.coarse[setting] if self.coarse else BITS

    def rows_of(self, setting: int) -> slice:
        return slice(*self.settings.searchsorted([setting, setting + 1]).tolist())

    def digits(self, rows: slice = slice(None)) -> Array:
        """The outcomes of some rows, unpacked: a column for each party."""
        packed = self.outcomes[rows]
        return np.unpackbits(packed, axis=1, count=self.parties) if self.are_qubits else packed

    def subsample(self, size: int, rng: np.random.Generator) -> "Shots":
        """Draw `size` of the recorded outcomes without replacement."""
        kept = drawn_from(np.append(self.counts, self.ungrouped_counts), size, rng)
        background = self.background and self.background.of_counts(self._counts_in(self.background))
        drawn = replace(self, counts=kept[:-1], ungrouped_counts=int(kept[-1]), background=background)
        return drawn._without_zeros()

    def _counts_in(self, background: Background) -> Array:
        """The counts of the background's rows, which are distinct, sorted, and include all of ours."""
        assert background.settings is not None and background.outcomes is not None
        theirs = np.column_stack([background.settings, background.outcomes])
        ours = np.column_stack([self.settings, self.outcomes])
        _, rows = np.unique(np.vstack([theirs, ours]), axis=0, return_inverse=True)
        return np.bincount(rows.ravel()[len(theirs) :], self.counts, len(theirs))

    def _without_zeros(self) -> "Shots":
        if (seen := self.counts > 0).all():
            return self
        return replace(
            self, settings=self.settings[seen], outcomes=self.outcomes[seen], counts=self.counts[seen]
        )


def _sorted_order(settings: Array, words: Array) -> Array:
    """By setting, and then by the 64-bit words. One key settles most rows, ten times faster than all."""
    shift = np.uint64(max(1, int(settings.max(initial=0)).bit_length()))
    keys = settings.astype(np.uint64) << (np.uint64(64) - shift) | words[:, 0] >> shift
    order = np.argsort(keys)
    keys = keys[order]
    tied = np.zeros(len(order) + 1, bool)
    tied[1:-1] = keys[1:] == keys[:-1]
    places = np.flatnonzero(tied[1:] | tied[:-1])
    rows = order[places]
    order[places] = rows[np.lexsort((*words[rows].T[::-1], keys[places]))]
    return order
