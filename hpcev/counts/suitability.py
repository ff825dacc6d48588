"""Which data each allowance and correction is defined for."""

import numpy as np

from hpcev.counts.accidentals import accidentals_in
from hpcev.counts.apparatus import SINGLES, Apparatus
from hpcev.counts.bits import has_outcome_bits
from hpcev.counts.coarse import BITS, measured_qubits
from hpcev.counts.convert import product_projectors
from hpcev.counts.shots import Shots
from hpcev.counts.value import Counts
from hpcev.errors import InputError


def check_apparatus(data: Counts | Shots, apparatus: Apparatus) -> None:
    """Refuse a key that is not defined for these data, in the form in which an analysis takes them."""
    if apparatus.misalignment and not can_be_misaligned(data):
        raise InputError(
            "`misalignment` is an angle on the Bloch sphere, so it needs qubits that are each measured along a "
            f"direction, and {_what_else(data)}. Allow for the error with `tolerance`, as in --tolerance 0.02."
        )
    if apparatus.readout:
        _check_bits(
            data, "readout", "Allow for their errors instead, as in --misalignment 2 --imbalance 0.05."
        )
        apparatus.readout_rates(len(data.dims))
    if apparatus.efficiencies:
        _check_bits(data, "efficiencies", "Give each its efficiency times its duration, in a column `time`.")
        if not measured_qubits(data.setting_names, len(data.dims)).all():
            raise InputError(
                "`efficiencies` needs to know which detector of each party clicked, and a setting with an I does "
                "not say. Give every qubit's basis and bit, or bound the detectors, as in --imbalance 0.1."
            )
        apparatus.detector_efficiencies(len(data.dims))
    if apparatus.accidentals == SINGLES and data.scale not in (None, 1):
        raise InputError(
            'accidentals = "singles" needs the singles as they were counted, and these counts were read with `scale`. '
            "Give raw counts with their times, or a fraction, as in --accidentals 0.02."
        )
    if apparatus.accidentals:
        accidentals_in(data, apparatus)


def can_be_misaligned(data: Counts | Shots) -> bool:
    if set(data.dims) != {2}:
        return False
    if isinstance(data, Shots) or _is_coarse(data):
        return True
    try:
        axes, _ = product_projectors(data)
    except InputError:
        return False
    if data.filter is not None:
        return bool(axes.any(axis=2).all())
    return _are_product_bases(axes, data.settings)


def check_same_outcomes(analysed: Counts | Shots, apparatus: Apparatus) -> None:
    """Refuse unequal rates where the analysis would not keep each party's two ports or detectors apart."""
    if not apparatus.tells_outcomes_apart or _is_at_common_rate(analysed):
        return
    if analysed.ports_swapped:
        key = "readout" if apparatus.readout else "efficiencies"
        raise InputError(
            f"`{key}` differs between a party's outcomes 0 and 1, but some of these settings have their two ports "
            "the other way round, as a polariser at 90° has beside one at 0°, and the analysis does not keep which "
            "detector clicked. Bound the difference instead, as in --imbalance 0.1 or --tolerance 0.02."
        )


def _check_bits(data: Counts | Shots, key: str, for_projectors: str) -> None:
    if _is_at_common_rate(data):
        raise InputError(
            f"`{key}` is about the two outcomes of each qubit, and these projectors were counted one at a time, "
            f"each with no other outcome. {for_projectors}"
        )
    # A game sees for itself whether its corrected losses follow from what was recorded.
    if _is_coarse(data) and not (key == "readout" and isinstance(data, Shots)):
        raise InputError(
            f"`{key}` needs each qubit's bit, and these outcomes are only parities or numbers of excited qubits. "
            "Give the bits, or allow for the errors, as in --tolerance 0.02."
        )
    if not can_be_misaligned(data) or (isinstance(data, Counts) and not has_outcome_bits(data)):
        raise InputError(
            f"`{key}` needs a bit from each qubit, and {_what_else(data)}. Give the effects as they really were, "
            "or allow for the errors, as in --tolerance 0.02."
        )


def _are_product_bases(axes: np.ndarray, settings: np.ndarray) -> bool:
    """Whether each qubit has one axis in each setting. A mixture of bases has none."""
    first = axes[np.searchsorted(settings, settings)]
    apart = np.minimum(np.abs(axes - first).max(axis=2), np.abs(axes + first).max(axis=2))
    return bool(apart.max() < 1e-5)


def _is_at_common_rate(data: Counts | Shots) -> bool:
    return data.common_rate if isinstance(data, Shots) else data.filter is not None


def _is_coarse(data: Counts | Shots) -> bool:
    if isinstance(data, Shots):
        return bool(set(data.coarse or ()) - {BITS})
    return any(name in ("even", "odd") or name.endswith(" excited") for name in data.outcome_names)


def _what_else(data: Counts | Shots) -> str:
    if set(data.dims) != {2}:
        return f"these parties have dims = {list(data.dims)}"
    return "these effects are not those of one named basis for each qubit"
