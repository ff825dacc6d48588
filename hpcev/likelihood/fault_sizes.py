"""The two allowances, as the searches for their sizes see them."""

from math import asin, degrees, prod
from typing import NamedTuple

from hpcev.counts.margins import MOST_IMBALANCE, MOST_MISALIGNMENT
from hpcev.counts.suitability import can_be_misaligned
from hpcev.errors import InputError
from hpcev.likelihood.criteria import Criterion, Semidefinite
from hpcev.likelihood.model import Model


class Allowance(NamedTuple):
    most: float
    per_distance: float  # for projectors, roughly the size that moves them by a total variation distance of 1


ALLOWANCES = {"misalignment": Allowance(MOST_MISALIGNMENT, 90.0), "imbalance": Allowance(MOST_IMBALANCE, 3.5)}


def allowances_for(model: Model, criterion: Criterion) -> list[str]:
    """Those that are defined for these counts, and worth a search of some six programs each."""
    if model.ideal.filter is not None and not model.apparatus.has_allowance and _is_slow(criterion):
        return []
    return list(ALLOWANCES) if can_be_misaligned(model.ideal) else ["imbalance"]


def _is_slow(criterion: Criterion) -> bool:
    """Whether one program for faulty projectors takes half a minute: five qubits, or `gme` on four."""
    return prod(criterion.dims) > (8 if mixes_many_states(criterion) else 16)


def mixes_many_states(criterion: Criterion) -> bool:
    return isinstance(criterion, Semidefinite) and criterion.auxiliaries > 1


def check_within_reach(model: Model, criterion: Criterion) -> None:
    faulty_projectors = model.ideal.filter is not None and model.apparatus.has_allowance
    if faulty_projectors and mixes_many_states(criterion) and model.ideal.dimension > 16:
        raise InputError(
            f"`misalignment` and `imbalance` bound each projector by itself, which with {criterion.test} would take "
            "many gigabytes above dimension 16. Use a target, as in --criterion fidelity --state ghz, or allow for "
            "the errors with `tolerance`."
        )


def size_that_adds(name: str, model: Model, more: float) -> float:
    """For complete settings, the size of an allowance that adds `more` to the tolerance than its present one."""
    apparatus, qubits = model.apparatus, len(model.ideal.dims)
    if name == "misalignment":
        distance = min(apparatus.misalignment_tolerance(qubits) + more, 1.0)
        return 2 * degrees(asin(distance)) / qubits
    distance = min(apparatus.imbalance_tolerance() + more, 1.0)
    return 2 * distance / (1 + distance**2)
