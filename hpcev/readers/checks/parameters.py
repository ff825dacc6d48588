"""The warning `uneven-selection` for `by`: a column that sorts the shots after they were taken is no parameter.

Separate experiments may share their shots among the settings as they please, so uneven shares alone say nothing.
The sign of a selection is that the other values make up for them: all values together have even totals.
"""

from collections import Counter
from collections.abc import Mapping

import numpy as np
from scipy.special import chdtrc, fdtrc, xlogy

from hpcev.algebra import Array
from hpcev.counts import Counts, Shots
from hpcev.counts.settings import short_name
from hpcev.errors import Caveat, quoted
from hpcev.readers.checks.selection import CHANCE

Totals = Mapping[str, float]  # by the name of the setting

# That separate experiments, whose rates drift, seem to make up for each other.
CHANCE_WITH_DRIFT = 1e-3
# Two settings have the same total by chance now and then.
LEAST_ALIKE = 3


def totals_of(data: Counts | Shots) -> dict[str, float]:
    totals = np.bincount(data.settings, data.counts, len(data.setting_names))
    return dict(zip(data.setting_names, totals.tolist(), strict=True))


def sorts_shots(column: str, value: str, own: Totals, of_all_values: Totals) -> list[Caveat]:
    """`own` are the totals of one value of the column, and `of_all_values` include them.

    >>> len(sorts_shots("ok", "1", {"X": 700, "Z": 1000}, {"X": 1000, "Z": 1000}))
    1
    >>> sorts_shots("power", "1", {"X": 700, "Z": 1000}, {"X": 1700, "Z": 2000})
    []
    """
    names = [name for name in own if of_all_values[name]]
    for group in (names, _with_the_usual_total(names, of_all_values)):
        kept = np.array([own[name] for name in group])
        totals = np.array([of_all_values[name] for name in group])
        if len(group) > 1 and _is_made_up_for(kept, totals):
            shares = kept / totals
            least, most = int(shares.argmin()), int(shares.argmax())
            message = (
                f"The value {quoted(value)} of {quoted(column)} has {100 * shares[least]:.4g} % of the shots of the "
                f"setting {short_name(group[least])}, but {100 * shares[most]:.4g} % of those of "
                f"{short_name(group[most])}, and its other values make up for that. So it seems to be an outcome of "
                "the shots, and a selection that depends on the setting can fake entanglement. `by` is for what was "
                "set beforehand. If this was, set `accept` to uneven-selection."
            )
            return [Caveat("uneven-selection", message)]
    return []


def _with_the_usual_total(names: list[str], totals: Totals) -> list[str]:
    """Where most settings have one and the same number of shots, and a few were given more."""
    if not names:
        return []
    usual, times = Counter(totals[name] for name in names).most_common(1)[0]
    if times < max(LEAST_ALIKE, len(names) / 2):
        return []
    return [name for name in names if totals[name] == usual]


def _is_made_up_for(kept: Array, totals: Array) -> bool:
    """Whether the shares differ beyond chance, and far more than the totals do. Both are measured by G²."""
    share, freedom = kept.sum() / totals.sum(), len(totals) - 1
    if not 0 < share < 1:
        return False
    of_shares = _g_squared(kept, share * totals) + _g_squared(totals - kept, (1 - share) * totals)
    if chdtrc(freedom, max(of_shares, 0)) > CHANCE:
        return False
    of_totals = _g_squared(totals, totals.mean())
    return of_totals <= 0 or bool(fdtrc(freedom, freedom, of_shares / of_totals) < CHANCE_WITH_DRIFT)


def _g_squared(observed: Array, expected: Array | float) -> float:
    return 2 * float(xlogy(observed, observed / expected).sum())
