"""An imagined experiment of any size: a noisy source, its settings, how they share the shots, and its apparatus."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from math import prod

import numpy as np

from hpcev.algebra import Array
from hpcev.counts import Shots
from hpcev.counts.apparatus import Apparatus
from hpcev.counts.coarse import BITS, measured_qubits, representatives
from hpcev.counts.limits import MAX_DIMENSION, MAX_INPUT_BYTES, MAX_TOTAL
from hpcev.errors import InputError
from hpcev.games.bits import count_ones
from hpcev.planning import faults
from hpcev.planning.clicks import Clicks
from hpcev.planning.settings import spelled
from hpcev.planning.writing import table_text
from hpcev.targets.sources import Noise, QuditPair, Source, SymmetricSource, Vector, every_outcome

# What cannot be summed over all outcomes is estimated from so many shots.
SAMPLED = 20_000


@dataclass(frozen=True, eq=False)
class Setup:
    """At a size of `shots`, a setting gets `shots` times its share: exactly, or if `random` on average."""

    source: Source
    noise: Noise
    settings: tuple[str, ...]
    shares: Array
    random: bool = False
    apparatus: Apparatus = field(default_factory=Apparatus)  # whose faults the counts have
    clicks: Clicks | None = None
    record: str = BITS  # what is kept of a shot: one of `hpcev.counts.coarse.KINDS`

    @property
    def dims(self) -> tuple[int, ...]:
        """Of the outcomes, among which a lost photon may be."""
        if self.clicks:
            return (self.clicks.outcomes,) * len(self.source.dims)
        return self.source.dims

    @property
    def has_effects(self) -> bool:
        """Whether the likelihood could analyse its counts."""
        small = isinstance(self.source, Vector) and prod(self.dims) <= MAX_DIMENSION and not self.source.axes
        return small and not self.clicks

    @property
    def is_even(self) -> bool:
        return not self.random and bool((self.shares == 1).all())

    @property
    def is_plain(self) -> bool:
        """Whether the outcomes are the source's own."""
        return not self.apparatus.is_stated and not self.clicks and self.record == BITS

    @property
    def is_tabulated(self) -> bool:
        """Whether each setting has few enough outcomes for `table`."""
        if isinstance(self.source, SymmetricSource):
            return self.record != BITS and not self.apparatus.is_stated
        return isinstance(self.source, Vector | QuditPair)

    def total(self, shots: int) -> int:
        return round(shots * float(self.shares.sum()))

    def totals(self, shots: int, rng: np.random.Generator, runs: int = 1) -> Array:
        """The shots of each setting, in a row for each run of the experiment."""
        if self.random:
            shares = self.shares * self.counted_fractions
            return rng.multinomial(self.total(shots), shares / shares.sum(), runs)
        return np.tile(shots * self.shares.astype(np.int64), (runs, 1))

    @cached_property
    def counted_fractions(self) -> Array:
        """How much of each setting the detectors count, relative to what their best outcome would give."""
        if not (self.apparatus.imbalance or self.apparatus.efficiencies):
            return np.ones(len(self.settings))
        if self.is_tabulated:
            return np.array([self._counted_chances(setting).sum() for setting in self.settings])
        return np.array([self.sample(setting)[1].mean() for setting in self.settings])

    def table(self, setting: str) -> tuple[Array, Array]:
        """Every outcome, packed as in `Shots`, and its chance. A class has its chance on the string for it."""
        if isinstance(self.source, SymmetricSource):
            qubits = len(self.dims)
            outcomes = np.packbits(np.tri(qubits + 1, qubits, -1, dtype=bool), axis=1)
            chances = self.source.noisy_chances_of_ones(setting, self.noise)
            classes = count_ones(self._recorded(outcomes, setting).T)
            return outcomes, np.bincount(classes, chances / chances.sum(), qubits + 1)
        chances = self._counted_chances(setting).ravel()
        if self.apparatus.is_stated:
            chances = chances / chances.sum()
        if set(self.dims) != {2}:
            return np.indices(self.dims, np.uint16).reshape(len(self.dims), -1).T, chances
        outcomes = every_outcome(len(self.dims))
        if self.record != BITS:
            bits = np.unpackbits(self._recorded(outcomes, setting), axis=1, count=len(self.dims))
            chances = np.bincount(np.ravel_multi_index(tuple(bits.T), self.dims), chances, len(chances))
        return outcomes, chances

    def sample(self, setting: str) -> tuple[Array, Array]:
        """For a setting with no table: shots as they reach the detectors, and each one's chance of being counted."""
        outcomes = self._emitted(setting, SAMPLED, np.random.default_rng(0))
        return outcomes, faults.chances_of_counting(outcomes, self.apparatus, len(self.dims))

    def drawn(self, shots: int, rng: np.random.Generator) -> Shots:
        self._check_size(shots)
        totals = zip(self.settings, self.totals(shots, rng)[0].tolist(), strict=True)
        return self._shots([self._draw(setting, total, rng) for setting, total in totals])

    def expected(self, shots: int) -> Shots:
        """Each mean count, rounded by itself."""
        if not self.is_tabulated:
            raise InputError(
                f"{len(self.dims)} qubits have too many outcomes to round the mean count of each. "
                "Leave out `--expected`."
            )
        self._check_size(shots)
        shares = self.shares
        if self.random:
            shares = shares * self.counted_fractions / np.average(self.counted_fractions, weights=shares)
        parts = []
        for setting, share in zip(self.settings, shares, strict=True):
            outcomes, chances = self.table(setting)
            counts = np.rint(shots * share * chances).astype(np.int64)
            parts.append((outcomes[counts > 0], counts[counts > 0]))
        return self._shots(parts)

    def blank(self, shots: int) -> Shots:
        """The planned totals with no real outcomes, which is all that choosing a game needs."""
        ideal = replace(self, apparatus=Apparatus())
        rows = ideal._draw(self.settings[0], 1, np.random.default_rng(0))[0] * 0
        return self._shots([(rows, np.array([round(shots * share)])) for share in self.shares.tolist()])

    def long_table(self, shots: Shots) -> str:
        return table_text(shots, self.settings, self.record)

    def _counted_chances(self, setting: str) -> Array:
        source, noise = faults.misaligned(self.source, self.noise, setting, self.apparatus.misalignment)
        assert isinstance(source, Vector | QuditPair)
        table = source.chances(setting, noise).reshape(source.dims)
        if self.clicks:
            table = self.clicks.recorded(table)
        return faults.counted_chances(table, self.apparatus, self._measured(setting))

    def _draw(self, setting: str, shots: int, rng: np.random.Generator) -> tuple[Array, Array]:
        if self.is_tabulated:
            outcomes, chances = self.table(setting)
            counts = rng.multinomial(shots, chances)
            return outcomes[counts > 0], counts[counts > 0]
        outcomes = faults.counted_shots(
            lambda number: self._emitted(setting, number, rng), shots, self.apparatus, len(self.dims), rng
        )
        return self._recorded(outcomes, setting), np.ones(shots, np.int64)

    def _emitted(self, setting: str, shots: int, rng: np.random.Generator) -> Array:
        source, noise = faults.misaligned(self.source, self.noise, setting, self.apparatus.misalignment)
        outcomes, _ = source.draw(setting, noise, shots, rng)
        return faults.misread(outcomes, self.apparatus, self._measured(setting), rng)

    def _recorded(self, outcomes: Array, setting: str) -> Array:
        if self.record == BITS:
            return outcomes
        bits = np.unpackbits(outcomes, axis=1, count=len(self.dims))
        kinds = np.full(len(bits), self.record)
        return np.packbits(representatives(bits, self._measured(setting)[None], kinds), axis=1)

    def _measured(self, setting: str) -> Array:
        return measured_qubits([setting], len(self.dims))[0]

    def _shots(self, parts: list[tuple[Array, Array]]) -> Shots:
        outcomes, counts = zip(*parts, strict=True)
        settings = np.repeat(np.arange(len(parts)), list(map(len, counts)))
        shots = Shots.of(self.dims, self.settings, settings, np.concatenate(outcomes), np.concatenate(counts))
        if self.record == BITS:
            return shots
        return replace(shots, coarse=(self.record,) * len(self.settings))

    def _check_size(self, shots: int) -> None:
        most, why = MAX_TOTAL / self.shares.sum(), f"analyses at most {MAX_TOTAL:.0e} counts"
        if not self.is_tabulated:  # Nearly every shot is a line of its own.
            lines = [len(spelled(setting)) + len(self.dims) + 4 for setting in self.settings]
            most = MAX_INPUT_BYTES / (self.shares @ lines)
            why = f"handles at most {MAX_INPUT_BYTES / 1e9:g} GB of single shots"
        if not 1 <= shots <= most or not self.total(shots):
            raise InputError(
                f"shots = {shots} is not allowed. For these {len(self.settings)} settings it must be from 1 to "
                f"{int(most)}, since hpcev {why}."
            )
