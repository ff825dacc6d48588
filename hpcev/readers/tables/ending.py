"""Signs that a text was cut inside its last number. A missing line end alone is none: editors leave it out."""

import re

import numpy as np

from hpcev.errors import Caveat, quoted
from hpcev.readers.cells.rows import filled
from hpcev.readers.readout import Found, Projectors, Readout
from hpcev.readers.tables.table import Table

EXPONENT = re.compile(r"[eE][-+]\d\d\)?$")


def cut_number(table: Table, counts: Found) -> list[Caveat]:
    if any(caveat.code == "cut-short" for caveat in counts.caveats):
        return []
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
    # A fixed number of shots has no scatter. Any other total has at least Poisson's.
    scatter = 5 * max(others.std(ddof=1), others.mean() ** 0.5) if np.ptp(others) else 0
    missing = others.mean() - totals[short]
    return missing > scatter and any(
        last * 10**digits - scatter <= last + missing < (last + 1) * 10**digits + scatter
        for digits in range(1, 13)
    )
