"""The warning `uneven-selection`: `where`, or a filter in `select`, keeps more of one setting than of another."""

from collections import Counter
from math import log

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.settings import short_name
from hpcev.errors import Caveat
from hpcev.readers.interpret.naming import NamedRows
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Assembled, Readout, bit_filters, column_filters

CHANCE = 1e-4  # of a false warning


def uneven_selection(rows: NamedRows, options: ReadOptions) -> list[Caveat]:
    if not options.where:
        return []
    names, settings = np.unique(rows.names, return_inverse=True)
    kept = np.bincount(settings[rows.items], rows.counts * rows.kept, len(names))
    dropped = np.bincount(settings[rows.items], rows.counts * ~rows.kept, len(names))
    # A column that was set before the shots chooses an experiment, and no outcomes.
    columns = [name for name in column_filters(options) if name not in (options.by or ())]
    if columns:
        by_item = [
            np.zeros(len(part.labels)) if part.dropped is None else part.dropped for part in rows.readouts
        ]
        dropped += np.bincount(settings, np.concatenate(by_item), len(names))
    places = [f"the setting {short_name(name)}" for name in names]
    return _compared(kept, dropped, places, columns if not bit_filters(options) else [])


def uneven_selection_of_angles(rows: Assembled, options: ReadOptions) -> list[Caveat]:
    """For complete settings that have no names."""
    columns = [name for name in column_filters(options) if name not in (options.by or ())]
    if not columns or not rows.dropped:
        return []
    hashes, settings = np.unique(rows.settings, return_inverse=True)
    dropped = np.array([rows.dropped.get(one, 0) for one in hashes.tolist()], float)
    return _compared(np.bincount(settings, rows.counts), dropped, ["one setting"] * len(hashes), columns)


def uneven_filter(kept: Readout, whole: Readout) -> list[Caveat]:
    """`whole` is what `select` gives without its filters."""
    ours, theirs = _sums(kept), _sums(whole)
    if None in kept.labels or not ours <= theirs:
        return []
    counts = np.array([(ours[name], theirs[name] - ours[name]) for name in ours], float)
    places = [f"the setting {short_name(name)}" for name in ours]
    remedy = "If its field was set before the shots, set `accept` to uneven-selection."
    found = _compared(counts[:, 0], counts[:, 1], places, [], "A filter in `select`")
    return [Caveat(doubt.code, f"{doubt.message} {remedy}") for doubt in found]


def _sums(readout: Readout) -> Counter[str]:
    sums: Counter[str] = Counter()
    by_item = np.bincount(readout.items, readout.counts, len(readout.labels))
    for label, count in zip(readout.labels, by_item.tolist(), strict=True):
        sums["".join(label or "").upper()] += int(count)
    return sums


def _compared(
    kept: Array, dropped: Array, places: list[str], columns: list[str], subject: str = "`where`"
) -> list[Caveat]:
    if not dropped.any() or not kept.any():
        return []
    # Each setting against all the others, by the likelihood ratio of their two-by-two table.
    totals = kept + dropped
    observed = np.array([[kept, dropped], [kept.sum() - kept, dropped.sum() - dropped]])
    expected = observed.sum(axis=0) * observed.sum(axis=1, keepdims=True) / totals.sum()
    evidence = (observed * np.log(np.maximum(observed, 1) / np.where(observed > 0, expected, 1))).sum(
        axis=(0, 1)
    )
    worst = int(evidence.argmax())
    if evidence[worst] <= log(2 * len(places) / CHANCE):
        return []
    others = (kept.sum() - kept[worst]) / (totals.sum() - totals[worst])
    message = (
        f"{subject} keeps {100 * kept[worst] / totals[worst]:.4g} % of {places[worst]}, but "
        f"{100 * others:.4g} % of the others. A selection that depends on the setting can fake entanglement. "
        "Select only on a herald that is measured alike in every setting."
    )
    if columns:
        message += f" If {columns[0]} was set before the shots, name it with `by` in place of `where`."
    return [Caveat("uneven-selection", message)]
