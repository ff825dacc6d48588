"""An imagined experiment of any size: a noisy source, its settings, and how they share the shots."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import prod

import numpy as np

from hpcev.algebra import Array
from hpcev.counts import Shots
from hpcev.counts.limits import MAX_DIMENSION, MAX_INPUT_BYTES, MAX_TOTAL
from hpcev.errors import InputError
from hpcev.planning.settings import spelled
from hpcev.targets.sources import (
    Noise,
    ParitySource,
    QuditPair,
    Source,
    SymmetricSource,
    Vector,
    every_outcome,
)


@dataclass(frozen=True, eq=False)
class Setup:
    """At a size of `shots`, a setting gets `shots` times its share: exactly, or if `random` on average."""

    source: Source
    noise: Noise
    settings: tuple[str, ...]
    shares: Array
    random: bool = False

    @property
    def dims(self) -> tuple[int, ...]:
        return self.source.dims

    @property
    def has_effects(self) -> bool:
        """Whether the likelihood could analyse its counts."""
        return isinstance(self.source, Vector) and prod(self.dims) <= MAX_DIMENSION and not self.source.axes

    @property
    def is_even(self) -> bool:
        return not self.random and bool((self.shares == 1).all())

    def total(self, shots: int) -> int:
        return round(shots * float(self.shares.sum()))

    def totals(self, shots: int, rng: np.random.Generator, runs: int = 1) -> Array:
        """The shots of each setting, in a row for each run of the experiment."""
        if self.random:
            return rng.multinomial(self.total(shots), self.shares / self.shares.sum(), runs)
        return np.tile(shots * self.shares.astype(np.int64), (runs, 1))

    def drawn(self, shots: int, rng: np.random.Generator) -> Shots:
        self._check_size(shots)
        totals = zip(self.settings, self.totals(shots, rng)[0].tolist(), strict=True)
        return self._shots([self.source.draw(setting, self.noise, total, rng) for setting, total in totals])

    def expected(self, shots: int) -> Shots:
        """Each mean count, rounded by itself."""
        if isinstance(source := self.source, ParitySource | SymmetricSource):
            raise InputError(
                f"{len(self.dims)} qubits have too many outcomes to round the mean count of each. "
                "Leave out `--expected`."
            )
        self._check_size(shots)
        parts = []
        for setting, share in zip(self.settings, self.shares, strict=True):
            counts = np.rint(shots * share * source.chances(setting, self.noise)).astype(np.int64)
            seen = np.flatnonzero(counts)
            rows = (
                source.outcomes(seen)
                if isinstance(source, QuditPair)
                else every_outcome(len(self.dims))[seen]
            )
            parts.append((rows, counts[seen]))
        return self._shots(parts)

    def blank(self, shots: int) -> Shots:
        """The planned totals with no real outcomes, which is all that choosing a game needs."""
        rows = self.source.draw(self.settings[0], self.noise, 1, np.random.default_rng(0))[0] * 0
        return self._shots([(rows, np.array([round(shots * share)])) for share in self.shares.tolist()])

    def long_table(self, shots: Shots) -> str:
        return "".join(self._lines(shots))

    def _lines(self, shots: Shots) -> Iterator[str]:
        yield "setting,outcome,count\n" if shots.are_qubits else "setting,outcome A,outcome B,count\n"
        numbers = {name: number for number, name in enumerate(shots.setting_names)}
        for setting in self.settings:
            rows = shots.rows_of(numbers[setting])
            digits, counts = shots.digits(rows), shots.counts[rows].tolist()
            if not counts:  # The file must show every setting that could have been drawn.
                digits, counts = np.zeros((1, shots.parties), np.uint8), [0]
            if shots.are_qubits:
                outcomes = map(bytes.decode, (digits + ord("0")).view(f"S{shots.parties}").ravel().tolist())
            else:
                outcomes = map("{0[0]},{0[1]}".format, digits.tolist())
            name = spelled(setting)
            yield "".join(f"{name},{bits},{count}\n" for bits, count in zip(outcomes, counts, strict=True))

    def _shots(self, parts: list[tuple[Array, Array]]) -> Shots:
        outcomes, counts = zip(*parts, strict=True)
        settings = np.repeat(np.arange(len(parts)), list(map(len, counts)))
        return Shots.of(self.dims, self.settings, settings, np.concatenate(outcomes), np.concatenate(counts))

    def _check_size(self, shots: int) -> None:
        most, why = MAX_TOTAL / self.shares.sum(), f"analyses at most {MAX_TOTAL:.0e} counts"
        if isinstance(self.source, ParitySource | SymmetricSource):  # Nearly every shot is a line of its own.
            lines = [len(spelled(setting)) + len(self.dims) + 4 for setting in self.settings]
            most, why = MAX_INPUT_BYTES / (self.shares @ lines), f"reads at most {MAX_INPUT_BYTES / 1e9:g} GB"
        if not 1 <= shots <= most or not self.total(shots):
            raise InputError(
                f"shots = {shots} is not allowed. For these {len(self.settings)} settings it must be from 1 to "
                f"{int(most)}, since hpcev {why}."
            )
