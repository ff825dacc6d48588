"""The warning `copied-rows`: batches of one setting that are too alike to be independent, or that only grow.

Given their totals and those of each outcome, independent batches of one source are hypergeometric, whatever the
state and however few the counts. Copies are found by a likelihood ratio against that distribution. It passes 1/α with
a chance of at most α, by Markov's inequality. A source that drifts only makes its batches less alike.
"""

from collections.abc import Sequence
from math import log

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import Caveat, InputError
from hpcev.readers.checks.batches import Batches
from hpcev.readers.readout import Readout

CHANCE = 1e-4  # of a false warning, for each of the five ratios
# How much of the expected variance copies may have. Running totals, and recounts of one run, keep a little.
NARROWINGS = (0, 1 / 100, 1 / 8)
LEAST_VARIANCE = 0.1
# Only the first batches of a setting are compared for likeness, in their most frequent outcomes and all the rest.
MOST_BATCHES = 200
MOST_OUTCOMES = 16
# Three running totals add up to twice the last, and more of them to more.
LEAST_OVERCOUNT = 1.9
# Few batches cannot tell the two apart well, so a small ln of the likelihood ratio must do. That is the safe side.
LEAST_FIT = 2
OVERSTATES = "which overstates the confidence unless they are separate measurements"


def copied_rows(batches: Batches) -> list[Caveat]:
    table, settings, ranks = _table(batches)
    if (setting := _growing(table, settings, ranks)) is not None:
        message = (
            f"The counts of {batches.name(setting)} only grow from batch to batch, as running totals do. They were "
            f"added up, {OVERSTATES}. Keep the last total alone."
        )
    elif (setting := _identical(batches)) is not None:
        message = (
            f"Batches of {batches.name(setting)} hold the very same counts. They were added up, {OVERSTATES}. "
            "Keep one copy."
        )
    elif (setting := _summed(table, settings, ranks)) is not None:
        message = (
            f"One batch of {batches.name(setting)} is the sum of the others. They were all added up, {OVERSTATES}. "
            "Keep the sum or its parts, and not both."
        )
    elif (setting := _too_alike(table, settings, ranks)) is not None:
        message = (
            f"The batches of {batches.name(setting)} differ less than chance allows, as copies or recounts of one "
            f"run do. They were added up, {OVERSTATES}. Keep one of them."
        )
    else:
        return []
    return [Caveat("copied-rows", message)]


def _table(batches: Batches) -> tuple[Array, Array, Array]:
    """The counts as batches × outcomes, with each batch's setting and rank."""
    taken = batches.ranks < MOST_BATCHES
    rows = taken[batches.numbers]
    numbers, counts = batches.numbers[rows], batches.counts[rows]
    outcomes = np.unique(batches.outcomes[rows], return_inverse=True)[1]
    span = outcomes.max() + 1
    keys, cells = np.unique(batches.settings[numbers] * span + outcomes, return_inverse=True)
    owners = keys // span
    columns = np.empty(len(keys), np.int64)
    columns[np.lexsort((-np.bincount(cells, counts), owners))] = np.arange(len(keys)) - owners.searchsorted(
        owners
    )
    columns = np.minimum(columns, MOST_OUTCOMES)
    table = np.zeros((taken.sum(), columns.max() + 1))
    np.add.at(table, ((taken.cumsum() - 1)[numbers], columns[cells]), counts)
    return table, batches.settings[taken], batches.ranks[taken]


def _identical(batches: Batches) -> int | None:
    """A setting with two equal batches, if they are beyond chance alone, or with those of the same two rounds."""
    sums = np.zeros(len(batches.settings), np.uint64)
    np.add.at(sums, batches.numbers, batches.outcomes * batches.counts.astype(np.uint64))
    order = np.lexsort((sums, batches.settings))
    equal = (np.diff(batches.settings[order]) == 0) & (np.diff(sums[order]) == 0)
    originals, copies = order[:-1][equal], order[1:][equal]
    if not len(copies):
        return None
    rows = np.isin(batches.numbers, copies)
    outcomes = np.unique(batches.outcomes[rows], return_inverse=True)[1]
    span = outcomes.max() + 1
    keys, cells = np.unique(batches.numbers[rows] * span + outcomes, return_inverse=True)
    counts = np.bincount(cells, batches.counts[rows])
    totals = np.bincount(keys // span, counts)[copies]
    # Two batches share out each outcome evenly with the chance Π C(2n_k, n_k) / C(2n, n).
    surprise = (
        _ln_choose(2 * totals, totals) - np.bincount(keys // span, _ln_choose(2 * counts, counts))[copies]
    )
    if surprise.max() > log(batches.ranks.sum() / CHANCE):
        return int(batches.settings[copies[surprise.argmax()]])
    # In two rounds, each setting gives the ratio ½ + ½/chance if its batches are equal, and ½ if not.
    rounds = int(batches.ranks.max()) + 1
    keys, pairs = np.unique(batches.ranks[originals] * rounds + batches.ranks[copies], return_inverse=True)
    evidence = (
        np.bincount(pairs, np.logaddexp(0, surprise)) - log(2) * np.bincount(batches.ranks)[keys % rounds]
    )
    if evidence.max() > log(rounds * (rounds - 1) / 2 / CHANCE):
        return int(batches.settings[copies[(pairs == evidence.argmax()).argmax()]])
    return None


def _summed(table: Array, settings: Array, ranks: Array) -> int | None:
    """A setting in which one of three or more batches has half of every outcome, as a merged run has."""
    starts, owners = np.flatnonzero(ranks == 0), (ranks == 0).cumsum() - 1
    sums, totals = np.add.reduceat(table, starts)[owners], table.sum(axis=1)
    several = np.bincount(owners, totals > 0)[owners] > 2
    rows = np.flatnonzero(several & (2 * totals == sums.sum(axis=1)))
    halves, totals = table[rows], totals[rows]
    is_sum = (2 * halves == sums[rows]).all(axis=1)
    # Each batch with half of the shots gives the ratio ½ + ½/chance if it is the sum, and ½ if not.
    surprise = _ln_choose(2 * totals, totals) - _ln_choose(2 * halves, halves).sum(axis=1)
    evidence = np.logaddexp(0, surprise[is_sum]).sum() - log(2) * len(rows)
    return int(settings[rows[is_sum][0]]) if evidence > -log(CHANCE) else None


def _too_alike(table: Array, settings: Array, ranks: Array) -> int | None:
    """Each batch is held against all before it, and every second one against its neighbour."""
    before = table.cumsum(axis=0) - table
    before -= before[np.arange(len(table)) - ranks]
    later, odd = np.flatnonzero(ranks > 0), np.flatnonzero(ranks % 2)
    for rows, others in ((later, before[later]), (odd, table[odd - 1])):
        for ratios in _ln_ratios(table[rows], others, np.array(NARROWINGS)[:, None, None]):
            evidence = np.bincount(settings[rows], ratios)
            needed = log(2 * len(NARROWINGS) / CHANCE)
            if evidence.sum() > needed or evidence.max() > needed + log((ranks == 0).sum()):
                return int(evidence.argmax())
    return None


def _growing(table: Array, settings: Array, ranks: Array) -> int | None:
    """A setting whose batches are running totals, if most settings' are.

    Honest batches grow too, if each was counted for longer. So the counts must also fit better as running totals.
    """
    from scipy.special import gammaln

    starts, later = np.flatnonzero(ranks == 0), np.flatnonzero(ranks > 0)
    steps = np.diff(table, axis=0, prepend=0) * (ranks > 0)[:, None]
    totals = table.sum(axis=1)
    long = np.maximum.reduceat(ranks, starts) >= 2
    grows = long & (np.minimum.reduceat(steps.min(axis=1), starts) >= 0)
    grows &= np.add.reduceat(totals, starts) >= LEAST_OVERCOUNT * np.maximum.reduceat(totals, starts)
    rises = np.add.reduceat(steps > 0, starts, dtype=np.int64)
    grows &= rises.any(axis=1)
    if not grows.any() or 2 * grows.sum() < long.sum():
        return None
    # Counts with k rises could have come in at least (k + 1)! orders.
    if gammaln(rises[grows] + 2).sum() - _ln_choose(long.sum(), grows.sum()) < log(1000):
        return None
    rows = later[np.isin(settings[later], settings[starts[grows]])]
    # This is the share of the variance that is left between two batches, if one holds the other.
    narrowing = (totals[rows] - totals[rows - 1]) / np.maximum(totals[rows] + totals[rows - 1], 1)
    fits_better = _ln_ratios(table[rows], table[rows - 1], narrowing[:, None]).sum() > LEAST_FIT
    return int(settings[rows[0]]) if fits_better else None


def _ln_ratios(first: Array, second: Array, narrowing: Array) -> Array:
    """For each pair of rows, ln of how much likelier they are with the variance narrowed than if independent.

    The outcomes are taken in turn. Given those before, each is hypergeometric in what is left of the two rows.
    """
    both = first + second
    drawn, left = (counts[:, ::-1].cumsum(axis=1)[:, ::-1] for counts in (first, both))
    ln_chance = _ln_choose(both, first) + _ln_choose(left - both, drawn - first) - _ln_choose(left, drawn)
    share = drawn / np.maximum(left, 1)
    variance = share * (1 - share) * both * (left - both) / np.maximum(left - 1, 1)
    narrow = narrowing * variance + LEAST_VARIANCE
    # A Gaussian's sum over the whole numbers is below this, so the narrowed chances add up to less than 1.
    ln_norm = np.log(2 * np.pi * narrow) / 2 + np.log1p(2.01 * np.exp(-2 * np.pi**2 * narrow))
    ratios = -((first - share * both) ** 2) / (2 * narrow) - ln_norm - ln_chance
    return (ratios * (variance > 3 * LEAST_VARIANCE)).sum(axis=-1)


def _ln_choose(total: Array, part: Array) -> Array:
    from scipy.special import gammaln

    return gammaln(total + 1) - gammaln(part + 1) - gammaln(total - part + 1)


def check_no_object_twice(readouts: Sequence[Readout]) -> None:
    """One dictionary may stand under two settings, as in an example that was typed in."""
    seen: dict[tuple[int, object], tuple[Readout, int]] = {}
    for readout in readouts:
        for item, source in enumerate(readout.sources):
            key = (id(source), None if readout.registers else readout.labels[item])
            if key in seen and (readout.registers or (readout.items == item).any()):
                first, at = seen[key]
                raise InputError(
                    f"{readout.place(item)} is the very same object as {first.place(at)}, which would count each "
                    "shot twice. Give it once."
                )
            seen[key] = (readout, item)
