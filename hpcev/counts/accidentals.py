"""The chance β_k that a count of a setting is an accidental one in the outcome k."""

from dataclasses import dataclass

import numpy as np

from hpcev.algebra import Array, trace
from hpcev.counts.apparatus import COLUMN, Apparatus
from hpcev.counts.background import Background
from hpcev.counts.coarse import EXCITED
from hpcev.counts.shots import Shots
from hpcev.counts.value import Counts
from hpcev.errors import InputError, quoted

# A setting's expected total is taken to lie within this many √n of its total n. That fails about once in 10⁹.
DEVIATIONS = 6
LEAST_TOTAL = 100


@dataclass(frozen=True, eq=False)
class Accidentals:
    fractions: Array  # (settings,): β = Σ β_k
    # β_k for each row of `Counts`, or of the background of `Shots`. None for `Shots` with a stated fraction,
    # which all the strings of a setting's digits share equally.
    chances: Array | None
    tolerance: float = 0.0  # what the uncertain expected totals add to the tolerance


def accidentals_in(data: Counts | Shots, apparatus: Apparatus) -> Accidentals:
    """Times the apparatus' `share`. Zeros without `accidentals`. A subsample has those of its whole file."""
    settings = len(data.setting_names)
    if not isinstance(apparatus.accidentals, str):
        fraction = apparatus.share * apparatus.accidentals
        chances = fraction * _shares(data) if isinstance(data, Counts) else None
        return Accidentals(np.full(settings, fraction), chances)
    expected = _expected(data.background, apparatus)
    assert data.background is not None
    of_rows = data.settings if data.background.settings is None else data.background.settings
    totals = np.bincount(data.settings, data.counts, settings)
    if data.background.counted is not None:
        totals = np.bincount(of_rows, data.background.counted, settings)
    sums = np.bincount(of_rows, expected, settings)
    least = totals - DEVIATIONS * np.sqrt(totals)
    _check_totals(data, apparatus, totals, sums, least)
    share = apparatus.share
    added = float((sums / least - sums / totals).max())
    return Accidentals(share * sums / totals, share * expected / totals[of_rows], share * added)


def _shares(counts: Counts) -> Array:
    """How each setting's outcomes share a background."""
    if counts.filter is not None:
        undo = np.linalg.inv(counts.filter)
        weights = trace(undo @ counts.effects @ undo)  # the times
    elif any(name.endswith(f" {EXCITED}") for name in counts.outcome_names):
        weights = trace(counts.effects)  # how many outcomes were merged
    else:
        weights = np.ones(len(counts.counts))
    return weights / np.bincount(counts.settings, weights)[counts.settings]


def _expected(background: Background | None, apparatus: Apparatus) -> Array:
    """b_k: the expected number of accidentals in each row."""
    if apparatus.accidentals == COLUMN:
        if background is None or background.accidentals is None:
            raise InputError(
                'accidentals = "column" needs a column with the expected accidentals of each count, and none was '
                "read. Name it, as in --columns accidentals=NAME, or give a fraction, as in --accidentals 0.02."
            )
        return background.accidentals
    if background is None or background.singles is None:
        raise InputError(
            'accidentals = "singles" needs the singles of two parties beside each count, and none were read. Name '
            "their columns, as in --columns singles=NAME,NAME, or give a fraction, as in --accidentals 0.02."
        )
    if background.per_window is None:
        raise InputError(
            'accidentals = "singles" needs the time for which each row was counted, and the file gives none. '
            "Add a column `time`, in seconds, or name it, as in --columns time=NAME."
        )
    if apparatus.window is not None:
        return background.per_window * apparatus.window
    if background.from_singles is None:
        raise InputError(
            'accidentals = "singles" needs the coincidence window, and the file states none. '
            "Give it, as in --window 5ns or --window 5e-9."
        )
    return background.from_singles


def _check_totals(
    data: Counts | Shots, apparatus: Apparatus, totals: Array, sums: Array, least: Array
) -> None:
    lead = f'accidentals = "{apparatus.accidentals}"'
    if totals.min() < LEAST_TOTAL:
        setting = int(totals.argmin())
        raise InputError(
            f"{lead} needs at least {LEAST_TOTAL} counts in each setting to tell what fraction they are, and "
            f"{quoted(data.setting_names[setting])} has {totals[setting]:.0f}. Give a fraction instead, as in "
            "--accidentals 0.02."
        )
    if not (sums < least).all():
        setting = int((sums < least).argmin())
        raise InputError(
            f"{lead} gives {sums[setting]:.6g} accidentals among the {totals[setting]:.0f} counts of "
            f"{quoted(data.setting_names[setting])}, which leaves no signal beyond chance. Check the units: the "
            "singles and the accidentals are counts and not rates, and the window and the times are in seconds, "
            "as in --window 5e-9."
        )
