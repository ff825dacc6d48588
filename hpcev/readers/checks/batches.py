"""The batches of a data set: one for each time that a setting's counts occur."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.naming import BASIS_OF_LETTER
from hpcev.counts.packing import row_hashes, scrambled
from hpcev.counts.settings import short_name
from hpcev.readers.interpret.naming import Gathered, NamedRows
from hpcev.readers.readout import Assembled, axis_hashes, numbered

# Rows that average fewer counts, with no zero among them, may be shots listed one by one.
LEAST_MEAN_COUNT = 3
# So many outcomes do not all occur equally often by chance.
MANY_OUTCOMES = 16


@dataclass(frozen=True, eq=False)
class Batches:
    """Only of settings that have several. Batches are numbered by setting, and then in the order of the file."""

    settings: Array  # (B,), of each batch
    ranks: Array  # (B,), 0 for the first batch of its setting
    numbers: Array  # (K,), each row's batch
    outcomes: Array  # (K,), a hash of each row's outcome
    counts: Array  # (K,)
    names: Sequence[str] | None  # of the settings, where they have any

    def name(self, setting: int) -> str:
        return f"the setting {short_name(self.names[setting])}" if self.names else "one basis"


def batches_of(rows: Gathered) -> Batches | None:
    """None if no setting occurs twice."""
    if isinstance(rows, NamedRows):
        return _of_outcomes(rows)
    if isinstance(rows, Assembled):
        return _of_repeats(rows.settings, rows.outcomes, rows.counts, rows.times)
    if not rows.are_words:
        return _of_repeats(*axis_hashes(np.asarray(rows.projectors)), rows.counts, rows.times)
    words, kinds = np.unique(rows.projectors, return_inverse=True)
    bases = _ranked(np.array([word.translate(BASIS_OF_LETTER) for word in words.tolist()]))
    return _of_repeats(bases[kinds], scrambled(kinds), rows.counts, rows.times)


def _of_outcomes(rows: NamedRows) -> Batches | None:
    whole = rows.of_each_item([part.batched or part.single_shots for part in rows.readouts])
    names, settings = numbered(rows.names)
    if whole.all() and len(names) == len(rows.names):
        return None
    outcomes = np.concatenate([row_hashes(readout.outcomes) for readout in rows.readouts])
    turns = np.zeros(len(outcomes), np.int64)
    cut = np.flatnonzero(~whole[rows.items])
    cells = outcomes[cut] ^ scrambled(rows.items[cut])
    if _has_repeats(cells):
        turns[cut] = _turns(_ranked(rows.items[cut]), cells, rows.counts[cut])
    elif len(names) == len(rows.names):
        return None
    return _batches(
        settings[rows.items], rows.items * (turns.max() + 1) + turns, outcomes, rows.counts, names
    )


def _turns(items: Array, cells: Array, counts: Array) -> Array:
    """Each row's batch within its item. `cells` tells the pairs of an item and an outcome apart."""
    cells = _ranked(cells)
    occurrences, following = _occurrences(cells)
    sizes = np.bincount(items)
    distinct = np.bincount(items, occurrences == 0)
    # Where every outcome occurs equally often, its nth row is of the nth batch, however the file is sorted.
    regular = np.bincount(items, np.bincount(cells)[cells] * distinct[items] != sizes[items]) == 0
    are_counts = (
        (np.bincount(items, counts) >= LEAST_MEAN_COUNT * sizes)
        | (regular & (np.bincount(items, counts == 0) > 0))
        | (regular & (distinct >= MANY_OUTCOMES))
    )
    turns = occurrences * (regular & are_counts)[items]
    # Elsewhere zeros were left out, and a batch ends before an outcome that it has already.
    rows = np.flatnonzero((are_counts & ~regular)[items])
    rows = rows[np.argsort(items[rows], kind="stable")]
    positions = np.full(len(items) + 1, len(rows))
    positions[rows] = np.arange(len(rows))
    ends = np.minimum(positions[following[rows]], items[rows].searchsorted(items[rows], "right"))
    ends = np.minimum.accumulate(ends[::-1])[::-1].tolist()
    starts = np.zeros(len(rows), np.int64)
    start = 0
    while start < len(rows):
        starts[start] = 1
        start = ends[start]
    turns[rows] = starts.cumsum()
    return turns


def _of_repeats(settings: Array, outcomes: Array, counts: Array, times: Array) -> Batches | None:
    """For rows that list every effect, zeros too. Those of a setting compare if their times are in proportion."""
    cells = outcomes ^ scrambled(settings)
    if not _has_repeats(cells):
        return None
    cells = _ranked(cells)
    occurrences, _ = _occurrences(cells)
    shares = np.rint(times / np.bincount(cells, times)[cells] * 2**20).astype(np.int64)
    schedules = np.zeros(cells.max() + 1, np.uint64)
    np.add.at(schedules, cells, scrambled(shares + (occurrences << 21)))
    return _batches(_ranked(schedules[cells] ^ scrambled(settings)), occurrences, outcomes, counts, None)


def _batches(
    settings: Array, turns: Array, outcomes: Array, counts: Array, names: Sequence[str] | None
) -> Batches | None:
    """`turns` rises from each batch of a setting to the next."""
    turns = _ranked(turns)
    span = turns.max() + 1
    keys, numbers = np.unique(settings * span + turns, return_inverse=True)
    owners = keys // span
    several = np.bincount(owners)[owners] > 1
    if not several.any():
        return None
    rows, owners = several[numbers], owners[several]
    ranks = np.arange(len(owners)) - owners.searchsorted(owners)
    return Batches(owners, ranks, (several.cumsum() - 1)[numbers[rows]], outcomes[rows], counts[rows], names)


def _occurrences(cells: Array) -> tuple[Array, Array]:
    """For each row, how many like it came before, and the next one like it, or -1."""
    order = np.argsort(cells, kind="stable")
    ordered = cells[order]
    occurrences, following = np.empty(len(cells), np.int64), np.full(len(cells), -1)
    occurrences[order] = np.arange(len(cells)) - ordered.searchsorted(ordered)
    alike = ordered[1:] == ordered[:-1]
    following[order[:-1][alike]] = order[1:][alike]
    return occurrences, following


def _has_repeats(values: Array) -> bool:
    ordered = np.sort(values)
    return bool((ordered[1:] == ordered[:-1]).any())


def _ranked(values: Array) -> Array:
    return np.unique(values, return_inverse=True)[1]
