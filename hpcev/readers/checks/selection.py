"""The warning `uneven-selection`: `where` keeps more of one setting than of another."""

from math import log

import numpy as np

from hpcev.counts.settings import short_name
from hpcev.errors import Caveat
from hpcev.readers.interpret.naming import Outcomes
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import bit_filters, column_filters

CHANCE = 1e-4  # of a false warning


def uneven_selection(rows: Outcomes, options: ReadOptions) -> list[Caveat]:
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
    if evidence[worst] <= log(2 * len(names) / CHANCE):
        return []
    others = (kept.sum() - kept[worst]) / (totals.sum() - totals[worst])
    message = (
        f"`where` keeps {100 * kept[worst] / totals[worst]:.4g} % of the setting {short_name(names[worst])}, but "
        f"{100 * others:.4g} % of the others. A selection that depends on the setting can fake entanglement. "
        "Select only on a herald that is measured alike in every setting."
    )
    if columns and not bit_filters(options):
        message += f" If {columns[0]} was set before the shots, name it with `by` in place of `where`."
    return [Caveat("uneven-selection", message)]
