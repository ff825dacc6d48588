"""What the analysis is told beside the counts and the criterion."""

from collections.abc import Sequence
from dataclasses import dataclass

from hpcev.algebra import Array
from hpcev.claims import bound_names
from hpcev.counts.apparatus import Apparatus
from hpcev.likelihood.criteria import CRITERIA, Operands


@dataclass(frozen=True, eq=False)
class Options:
    """Each is the job key of its name, with any default that depends on the data filled in."""

    method: str
    require: float
    apparatus: Apparatus
    bound: str | tuple[str, ...] | None
    operands: Operands  # the bound's target and cut

    integrator: str
    eta: float
    precision: float
    samples: int | None
    temperatures: int | None

    maximizer: str
    chains: int
    steps: int | None
    cooling: str
    seed: int

    precision_is_open: bool = False  # no key: whether `precision` was left to its default
    target: Array | None = None  # no key: the ket whose fidelity is estimated


def target_of(criterion: str, bound: str | Sequence[str] | None, operands: Operands) -> Array | None:
    """The key `state`, unless it only builds a witness."""
    is_target = CRITERIA[criterion].state_is_target or "fidelity" in bound_names(bound)
    return operands.state if is_target else None
