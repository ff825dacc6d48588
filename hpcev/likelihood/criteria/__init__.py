"""The criteria. A new one is a file with a `build` function, and a line in `CRITERIA`."""

from collections.abc import Callable
from typing import NamedTuple

from hpcev.errors import InputError
from hpcev.likelihood.criteria import fidelity, gme, linear, nonlinear, ppt, python
from hpcev.likelihood.criteria.base import Criterion, Operands, Semidefinite

__all__ = ["CRITERIA", "Criterion", "Operands", "Semidefinite", "build_criterion"]


class Entry(NamedTuple):
    build: Callable[[tuple[int, ...], Operands], Criterion]
    keys: tuple[str, ...]  # the job keys that it uses
    linear: bool = False  # whether `alpha` is defined
    walkable: bool = True  # whether the chains can test membership: one inequality, or a function
    users_own: bool = False  # whether the claim rests on the user's word that it is a witness
    test: str = ""  # its name, as it stands in a sentence
    supplied: str = "operator"  # what the user's own witness is
    state_is_target: bool = True  # False if the key `state` only helps to build the witness


CRITERIA = {
    "ppt": Entry(ppt.build, ("cut",), test=ppt.TEST),
    "linear": Entry(linear.build, ("witness", "cut"), linear=True, users_own=True, test=linear.TEST),
    "fidelity": Entry(fidelity.build, ("state", "cut"), linear=True, test=fidelity.TEST),
    "nonlinear": Entry(
        nonlinear.build, ("state", "unitary", "cut"), test=nonlinear.TEST, state_is_target=False
    ),
    "gme": Entry(gme.build, (), walkable=False, test=gme.TEST),
    "python": Entry(python.build, ("witness", "cut"), users_own=True, test=python.TEST, supplied="function"),
}


def build_criterion(name: str, dims: tuple[int, ...], operands: Operands) -> Criterion:
    if len(dims) < 2:
        raise InputError(
            f"the counts are of one party, of dimension {dims[0]}, and entanglement needs two or more. "
            "If there are several, set `dims`, such as 2,2."
        )
    return CRITERIA[name].build(dims, operands)
