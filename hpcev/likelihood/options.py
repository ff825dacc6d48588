"""What the analysis is told beside the counts and the criterion."""

from dataclasses import dataclass

from hpcev.counts.apparatus import Apparatus
from hpcev.likelihood.criteria import Operands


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
