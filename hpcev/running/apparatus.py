"""The facts of a task's apparatus, which the words and the audit go by."""

from dataclasses import astuple
from math import isclose

import numpy as np

from hpcev.counts import Counts, Shots
from hpcev.counts.accidentals import accidentals_in
from hpcev.counts.apparatus import SINGLES, Apparatus
from hpcev.result import ApparatusSummary


def apparatus_summary(
    apparatus: Apparatus, analysed: Counts | Shots, before_thinning: int, tolerance_in_all: float
) -> ApparatusSummary | None:
    if not apparatus.is_stated:
        return None
    source, background, window, taken_as_seconds = None, None, None, False
    if apparatus.accidentals:
        source = apparatus.accidentals if isinstance(apparatus.accidentals, str) else "fraction"
        totals = np.bincount(analysed.settings, analysed.counts, len(analysed.setting_names))
        background = float(np.average(accidentals_in(analysed, apparatus).fractions, weights=totals))
    if source == SINGLES:
        assert analysed.background is not None
        window = apparatus.window or _one_value(analysed.background.window)
        taken_as_seconds = not analysed.background.unit_stated
    return ApparatusSummary(
        misalignment=apparatus.misalignment,
        imbalance=apparatus.imbalance,
        readout=apparatus.readout,
        accidentals=source,
        background=background,
        window=window,
        taken_as_seconds=taken_as_seconds,
        efficiencies=apparatus.efficiencies,
        kept=analysed.total / before_thinning if apparatus.efficiencies else None,
        added_tolerance=max(tolerance_in_all - apparatus.tolerance, 0.0),
    )


def same_summary(found: ApparatusSummary | None, stated: ApparatusSummary | None) -> bool:
    """Up to the last digits, in which two processors may differ."""
    if found is None or stated is None:
        return found is stated
    return all(
        isclose(mine, theirs, rel_tol=1e-9, abs_tol=1e-15)
        if isinstance(mine, float) and theirs is not None
        else mine == theirs
        for mine, theirs in zip(astuple(found), astuple(stated), strict=True)
    )


def _one_value(windows: np.ndarray | None) -> float | None:
    """The window of a file, unless its rows differ in it."""
    if windows is None or not windows.any():
        return None
    stated = windows[windows > 0]
    return float(f"{stated[0]:.9g}") if np.allclose(stated, stated[0], rtol=1e-9, atol=0) else None
