"""Signs that rows or digits were lost: a row of totals, comments, the end of a table, or missing effects."""

import re
from collections.abc import Sequence
from itertools import product
from math import pi, sqrt

import numpy as np

from hpcev.algebra import Array, trace
from hpcev.counts import Counts
from hpcev.counts.effects import ROUNDING
from hpcev.counts.naming import BASIS_OF_LETTER
from hpcev.errors import Caveat, listed, quoted
from hpcev.readers.cells.labels import EIGENSTATES
from hpcev.readers.cells.numbers import adds_up, is_number
from hpcev.readers.cells.rows import COMMENT, Uncomputed, filled, is_comment, is_total, picked, plain_key
from hpcev.readers.interpret.records import Records
from hpcev.readers.interpret.table import Table
from hpcev.readers.readout import Found, Projectors, Readout

EXPONENT = re.compile(r"[eE][-+]\d\d\)?$")
# Totals that agree with a chance below this were fixed in advance.
COINCIDENCE = 1e-3
MOST_LEVELS = 4  # of subtotals within subtotals


def wrong_total(table: Table, records: Records, count: Sequence[int]) -> list[Caveat]:
    """Subtotals cover the rows once for each of their levels. If rows follow the last, it is of a part only."""
    found = [
        row for row in records.skipped if is_total(row[1], list(records.cells)) and not is_comment(row[1])
    ]
    if not found or found[-1][0] < records.lines[-1] or len(records.lines) < 2:
        return []
    stated = [picked(cells, count) for _, cells in found]
    is_known = all(is_number(cell) and not isinstance(cell, Uncomputed) for row in stated for cell in row)
    if not is_known or table.options.scale is not None or table.selection.columns:
        return []
    columns = [[*cells, *totals] for cells, *totals in zip(records.of(count), *stated, strict=True)]
    for levels in range(1, min(len(found), MOST_LEVELS) + 1):
        weights = [*(levels * records.repeats).tolist(), *[-1] * (len(found) - 1)]
        if all(adds_up(cells[:-1], weights, cells[-1]) for cells in columns):
            return []
    totals = "The total in" if len(found) == 1 else "One of the totals down to"
    message = (
        f"{totals} {table.sheet.place(found[-1][0])} is not the sum of the counts above it, so "
        "rows may have been lost or changed. Check them, and correct or remove the total."
    )
    return [Caveat("wrong-total", message)]


def commented_out(
    records: Records, setting: Sequence[int], outcome: Sequence[int], count: Sequence[int]
) -> list[Caveat]:
    """Commenting out a doubtful count does not leave it unmeasured, but makes it a zero."""
    comments, labels = [row for row in records.skipped if is_comment(row[1])], [*setting, *outcome]
    present = set(map(plain_key, zip(*records.of(labels), strict=True))) if comments else set()
    settings = {key[: len(setting)] for key in present}
    for line, cells in comments:
        cells = [COMMENT.sub("", cell, 1) for cell in cells]
        # Between spaces the mark is a cell of its own.
        if records.sheet.separator == " " and not cells[0]:
            cells = cells[1:]
        key = plain_key(picked(cells, labels))
        has_counts = any(is_number(cell) and cell.strip("0.,") for cell in picked(cells, count))
        if has_counts and key[: len(setting)] in settings and key not in present:
            message = (
                f"The row in {records.sheet.place(line)} is commented out, so its outcome was read as a zero, "
                "which can overstate the confidence. Restore the row, or leave out its whole setting."
            )
            return [Caveat("commented-row", message)]
    return []


def cut_rows(readout: Readout) -> list[Caveat]:
    """A last setting that lacks outcomes, and whose total falls short of the others'."""
    last = int(readout.items[-1])
    name = "".join(readout.labels[last] or "")
    totals = np.bincount(readout.items, readout.counts)
    others = np.delete(totals, last)
    # A setting with an I needs no row for each outcome.
    if not len(others) or "I" in name or totals[last] >= others.min():
        return []
    rows = np.unique(np.column_stack([readout.items, readout.outcomes]), axis=0)
    lacking = np.flatnonzero(np.bincount(rows[:, 0]) < readout.possible_outcomes).tolist()
    # Where rows of zeros are left out everywhere, the last setting may just have had fewer shots than a few others.
    is_sign = lacking == [last] or (last in lacking and len(others) > 2 and not np.ptp(others))
    if not is_sign or others.mean() - totals[last] <= _scatter(others):
        return []
    message = (
        f"The last setting, {quoted(name)[1:-1]}, lacks some outcomes, and has {totals[last]:.0f} counts where the "
        f"others have {others.min():.0f} or more. So the file may be cut short. The missing outcomes were read as "
        "zeros: if that is right, add their rows."
    )
    return [Caveat("cut-short", message)]


def _scatter(totals: Array) -> float:
    """How far one more total may fall below the mean of these. A fixed number of shots has no scatter."""
    mean = max(totals.mean(), 1)
    if not np.ptp(totals):
        roundness = max(step for step in (1, 10, 100, 128, 512, 1000, 1024) if not totals[0] % step)
        # The chance that Poisson's totals agree, and are so round.
        if sqrt(2 * pi * mean) ** (1 - len(totals)) / roundness <= COINCIDENCE:
            return 0
    deviation = max(totals.std(ddof=1) if len(totals) > 1 else 0, sqrt(mean))
    return float(4 * deviation * sqrt(1 + 1 / len(totals)))


def cut_number(table: Table, counts: Found) -> list[Caveat]:
    """A text that was cut inside its last number. A missing line end alone is no sign: editors leave it out."""
    cells = table.sheet.open_end.split(table.sheet.separator or None)
    if len(cells) != len(table.sample[0][1]) and table.sheet.separator != " ":
        return []
    last = cells[-1].lstrip(' "') if cells else ""
    if not re.fullmatch(r"[-+.,\deE]+", last):
        return []
    others = [filled(row)[-1] for _, row in table.sample[:-1]]
    if len(others) > 2 and all(map(EXPONENT.search, others)) and not EXPONENT.search(last):
        sign = "is not written like those above it"
    elif re.fullmatch("[1-9][0-9]{0,11}", last) and _lacks_digits(counts, int(last)):
        sign = "leaves its setting short of the others' total by what more digits would add"
    else:
        return []
    message = (
        f"The file has no last line end, and its last number, {quoted(last)}, {sign}. So it may be cut short. "
        "If the number is right, end the line."
    )
    return [Caveat("cut-short", message)]


def _lacks_digits(counts: Found, last: int) -> bool:
    """Whether one setting falls far short of a total that the others share, and `last` could be the cause."""
    if isinstance(counts, Projectors) or np.ptp(getattr(counts, "times", 1)):
        return False
    settings = (
        counts.items if isinstance(counts, Readout) else np.unique(counts.settings, return_inverse=True)[1]
    )
    totals = np.bincount(settings, counts.counts)
    short = totals.argmin()
    others = np.delete(totals, short)
    if len(others) < 2 or last not in counts.counts[settings == short]:
        return False
    scatter = _scatter(others)
    missing = others.mean() - totals[short]
    return missing > scatter and any(
        last * 10**digits - scatter <= last + missing < (last + 1) * 10**digits + scatter
        for digits in range(1, 13)
    )


def missing_effects(effects: Array, counts: Counts) -> list[Caveat]:
    """Tomographer takes its effects to come from whole settings, and has no use for those with no counts."""
    total = effects.sum(axis=0, dtype=complex)
    if np.abs(total / trace(total) * len(total) - np.eye(len(total))).max() <= ROUNDING:
        return []
    absent = []
    if all(re.fullmatch("[HVDARL]+", name) for name in counts.outcome_names):
        bases = sorted({name.translate(BASIS_OF_LETTER) for name in counts.outcome_names})
        words = ("".join(word) for basis in bases for word in product(*(EIGENSTATES[b] for b in basis)))
        absent = sorted(set(words) - set(counts.outcome_names))
    message = (
        f"The effects do not add up to whole settings{f', which would need {listed(absent)}' if absent else ''}. "
        "Tomographer needs no row for an outcome that never came, but here a missing row counts as not "
        "measured, which can cost most of the confidence. Add any such rows, with 0 in Nm."
    )
    return [Caveat("missing-rows", message)]
