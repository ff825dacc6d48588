"""The data of one experiment, in the form that the likelihood needs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np

from hpcev.algebra import Array, trace
from hpcev.counts.background import Background
from hpcev.counts.shots import Shots
from hpcev.counts.tallies import drawn_from
from hpcev.counts.unstored import Unstored
from hpcev.errors import Caveat


@dataclass(frozen=True, eq=False)
class Counts:
    """Effects and how often each occurred, rows with no counts included.

    The effects of each setting sum to 1. Projectors P_k that were counted one at a time, for times t_k,
    form one setting with the effects t_k F P_k F, where the `filter` F is (Σ t_k P_k)^-½. Their counts are
    multinomial in a filtered state, which `physical` turns back into the state of the source.
    """

    effects: Array  # (K, d, d), complex
    counts: Array  # (K,), int64
    settings: Array  # (K,), each row's setting, numbered from 0
    dims: tuple[int, ...]
    setting_names: tuple[str, ...]  # one for each setting
    outcome_names: tuple[str, ...]  # one for each row
    filter: Array | None = None  # scaled so that Tr F^-2 = d: the unit of time drops out
    form: str = "arrays"  # the kind of file, in words
    caveats: tuple[Caveat, ...] = ()  # what the reader wants the user to know
    notes: tuple[str, ...] = ()  # how the file was spelled, for `hpcev check`: no result depends on it
    bit_order: str | None = None  # the order that outcomes were read in, or None if the form fixes it
    statements: tuple[str, ...] = ()  # what the reader assumed, summed or took in: `run` says them
    recorded: int | None = None  # the counts before `where` chose among them, if it did
    keys_used: Unstored[frozenset[str]] = frozenset()  # those of the keys for reading that were applied
    # What the effects were built from. They cannot tell phi=0 from XX or from phi=pi, and a game can.
    shots: Unstored[Shots | None] = None
    scale: Unstored[float | None] = None  # that the file's values were multiplied by
    description: Unstored[Mapping[str, Any] | None] = None  # job keys that read the file with no guess
    # What the effects were built from, where that is known. `convert.product_projectors` is the safe way to both.
    axes: Array | None = None  # (K, qubits, 3), each qubit's Bloch vector, and 0 under an I
    times: Array | None = None  # (K,), the t_k of projectors, in the unit that the filter sets
    background: Background | None = None
    # Whether some outcome 0 came from another port or detector than the file's first, since bases were turned
    # round to name or to merge them. Rates that differ between a party's two outcomes cannot be applied then.
    ports_swapped: bool = False

    def __post_init__(self, *unstored: Any) -> None:
        vars(self).update(zip(("keys_used", "shots", "scale", "description"), unstored, strict=True))

    @property
    def dimension(self) -> int:
        return prod(self.dims)

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    def unfiltered(self, matrices: Array) -> Array:
        """F · matrix · F over the last two axes. Linear, so it does not keep the trace."""
        return matrices if self.filter is None else self.filter @ matrices @ self.filter

    def physical(self, state: Array) -> Array:
        """The source's state for a state of the likelihood."""
        unfiltered = self.unfiltered(state)
        return unfiltered / trace(unfiltered)

    def subsample(self, size: int, rng: np.random.Generator) -> "Counts":
        """Draw `size` of the recorded outcomes without replacement."""
        background = self.background and self.background.of_counts(self.counts)
        return replace(self, counts=drawn_from(self.counts, size, rng), background=background)
