"""The two allowances, as the searches for their sizes see them."""

from math import asin, degrees
from typing import NamedTuple

from hpcev.counts.margins import MOST_IMBALANCE, MOST_MISALIGNMENT
from hpcev.counts.suitability import can_be_misaligned
from hpcev.likelihood.model import Model


class Allowance(NamedTuple):
    most: float
    per_distance: float  # for projectors, roughly the size that moves them by a total variation distance of 1


ALLOWANCES = {"misalignment": Allowance(MOST_MISALIGNMENT, 90.0), "imbalance": Allowance(MOST_IMBALANCE, 3.5)}


def allowances_for(model: Model) -> list[str]:
    """Those that are defined for these counts."""
    return list(ALLOWANCES) if can_be_misaligned(model.ideal) else ["imbalance"]


def size_that_adds(name: str, model: Model, more: float) -> float:
    """For complete settings, the size of an allowance that adds `more` to the tolerance than its present one."""
    apparatus, qubits = model.apparatus, len(model.ideal.dims)
    if name == "misalignment":
        distance = min(apparatus.misalignment_tolerance(qubits) + more, 1.0)
        return 2 * degrees(asin(distance)) / qubits
    distance = min(apparatus.imbalance_tolerance() + more, 1.0)
    return 2 * distance / (1 + distance**2)
