"""The warnings `shots-differ` and `only-matches`: counts that are not all there were."""

import re
from dataclasses import replace

import numpy as np

from hpcev.algebra import Array
from hpcev.counts import Counts
from hpcev.counts.packing import row_hashes, scrambled
from hpcev.errors import Caveat, listed
from hpcev.readers.readout import Assembled, Readout, Total, numbered

DANGER = (
    "If outcomes were left out, or the counts were selected, scaled or mitigated, the confidence does not hold. "
    "Give all the raw counts."
)
DIGITS = r"[1-9][0-9]{0,2}(?:[ ,.][0-9]{3}){1,4}|[0-9]{1,13}(?:e\+?0?[0-9])?"
# It is no part of a word, a fraction or a product.
NUMBER = rf"(?<![\w.,])({DIGITS})(?:\.0)?(?!\w|[.,][0-9]| ?[x×*] ?[0-9])"
SHOTS = r"(?<!\w)(?<!max )(?<!calibration )(?:(?:n|num|total)_?)?(?:shots|repetitions)(?:[ _]per[ _]\w+)?"
STATED_SHOTS = re.compile(rf"{SHOTS}[\"']?[ :=]+{NUMBER}|{NUMBER} shots\b(?![:=])", re.IGNORECASE)


def stated_shots(text: str) -> list[int]:
    """
    >>> stated_shots("num_shots = 8,192. Then 1e3 shots, with calibration shots: 50")
    [8192, 1000]
    """
    numbers = ("".join(found) for found in STATED_SHOTS.findall(text))
    return [int(float(re.sub("[ ,.]", "", number))) for number in numbers]


def shots_differ(readout: Readout, scale: float | None) -> list[Caveat]:
    if not readout.totals and scale is None:
        return []
    sums = np.bincount(readout.items, readout.counts, len(readout.labels))
    slack = np.bincount(readout.items, minlength=len(sums)) * _rounding(readout.counts, scale)
    for total in readout.totals:
        if (row := _first_misfit(readout, total, sums, slack)) is not None:
            item = int(readout.items[row])
            message = (
                f"The counts of {readout.place(item)} add up to {sums[item]:.0f}, but {total.place} gives "
                f"{total.values[row]:.12g} shots. {DANGER}"
            )
            return [Caveat("shots-differ", message)]
    if scale is None or readout.dropped is not None or readout.counts.max() > scale:
        return []
    # These are probabilities if no setting is far above 1. A setting may hold several batches of them.
    batches = np.where(_with_repeats(readout, readout.items), np.maximum(np.rint(sums / scale), 1), 1)
    wrong = (sums > 0) & (np.abs(sums - batches * scale) > slack)
    if not wrong.any() or (sums > 1.25 * batches * scale + slack).any():
        return []
    item = int(wrong.argmax())
    message = (
        f"The values of {readout.place(item)} look like probabilities, but add up to "
        f"{sums[item] / scale / batches[item]:.4g} and not to 1. {DANGER}"
    )
    return [Caveat("shots-differ", message)]


def only_matches(readout: Readout) -> list[Caveat]:
    """A table whose columns are outcomes needs one for each, unless its totals show that no shot is missing."""
    if readout.headings is None or len(set(readout.headings)) >= readout.possible_outcomes:
        return []
    if any(np.isfinite(total.values).all() for total in readout.totals):
        return []
    message = (
        f"There are columns for only {len(set(readout.headings))} of the {readout.possible_outcomes:.0f} outcomes: "
        f"{listed(readout.headings)}. The others were read as zero, which fakes a correlation if they were never "
        "saved. Give every outcome a column, or add a column of the shots."
    )
    return [Caveat("only-matches", message)]


def is_by_setting(rows: Assembled) -> bool:
    """Whether the rows are the outcomes of complete settings, and no projectors counted one at a time."""
    return rows.value.filter is None if isinstance(rows.value, Counts) else not rows.value.common_rate


def as_readout(rows: Assembled) -> Readout:
    """The rows by setting, with hashes for their outcomes."""
    _, firsts, items = np.unique(rows.settings, return_index=True, return_inverse=True)
    outcomes = np.ascontiguousarray(rows.outcomes)[:, None].view(np.uint8)
    readout = Readout(rows.form, [None] * len(firsts), items, outcomes, 64, rows.counts, totals=rows.totals)
    return replace(readout, place=lambda item: f"the setting of row {firsts[item]}")


def _rounding(counts: Array, scale: float | None) -> float:
    """How far a count may be off, if it is a value of a few decimals times `scale`."""
    if scale is None:
        return 0
    for places in range(1, 13):
        step = scale / 10**places
        if step <= 1 or np.abs(counts - np.rint(counts / step) * step).max() <= 0.5:
            break
    return max(step, 1) / 2 + 0.5


def _first_misfit(readout: Readout, total: Total, sums: Array, slack: Array) -> int | None:
    """A row whose total is that of neither its batch, nor its setting, nor the file."""
    stated, items = total.values, readout.items
    wrong = np.isfinite(stated) & (np.abs(sums[items] - stated) > slack[items])
    if not wrong.any():
        return None
    labels = (item if label is None else label for item, label in enumerate(readout.labels))
    settings = numbered(labels)[1]
    before_where = sums if readout.dropped is None else sums + readout.dropped
    for groups in (settings, np.zeros_like(settings)):
        for counted in (sums, before_where):
            misses = np.abs(np.bincount(groups, counted)[groups[items]] - stated)
            wrong &= misses > np.bincount(groups, slack)[groups[items]]
    # An item may hold several batches. Those that state one total add up to a multiple of it.
    values = np.unique(stated, return_inverse=True)[1]
    groups = np.unique(items * (values.max() + 1) + values, return_inverse=True)[1]
    several = _with_repeats(readout, groups)[groups] & (stated > 0)
    kept = np.bincount(groups, readout.counts)[groups]
    for counted in (kept, kept + (before_where - sums)[items]):
        batches = np.where(several, np.maximum(np.rint(counted / np.where(several, stated, 1)), 1), 1)
        wrong &= np.abs(counted - batches * stated) > slack[items]
    return int(wrong.argmax()) if wrong.any() else None


def _with_repeats(readout: Readout, groups: Array) -> Array:
    """For each group of rows, whether it may hold several batches, since an outcome occurs in it twice."""
    size = max(len(readout.labels), groups.max() + 1)
    if readout.batched:
        return np.zeros(size, bool)
    first = np.unique(row_hashes(readout.outcomes) ^ scrambled(groups), return_index=True)[1]
    return np.bincount(groups[first], minlength=size) < np.bincount(groups, minlength=size)
