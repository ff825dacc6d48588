"""Jobs as releases 0.1 and 0.2 had them."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from inspect import Parameter, signature
from types import ModuleType
from typing import Any

from hpcev.algebra import Array

OPERANDS = ("witness", "state", "unitary")
TARGET_KEYS = (*OPERANDS, "cut", "phase", "graph", "inequality")
POSITIONS = (
    "counts subsample repeats output preset dims bit_order right_circular decimal scale columns sheet criterion "
    "witness state unitary cut method require tolerance bound integrator eta precision samples temperatures "
    "maximizer chains steps cooling seed select join settings where bits rename plates design probabilities "
    "phase graph inequality method_is_open"
)


def take_keys_by_position(keys: ModuleType) -> None:
    """Today's `Job` takes its keys by name only, and leaves the name of a state to its family."""
    by_name: Callable[..., None] = keys.Job.__init__
    order = POSITIONS.split()

    @wraps(by_name)
    def initialise(job: Any, *values: Any, **named: Any) -> None:
        first = dict(zip(order[: len(values)], values, strict=True))
        by_name(job, **first, **named)

    parameters = dict(signature(by_name).parameters)
    leading = [
        parameters.pop(name).replace(kind=Parameter.POSITIONAL_OR_KEYWORD) for name in ("self", *order)
    ]
    initialise.__signature__ = signature(by_name).replace(  # type: ignore[attr-defined]
        parameters=[*leading, *parameters.values()]
    )
    keys.Job.__init__ = initialise
    keys.Job.state_name = property(lambda job: job.state.lower() if isinstance(job.state, str) else None)


def read_state(value: Any, dims: tuple[int, ...], joined: bool = False) -> Array:
    """Today a file is opened before its state is read."""
    # This module is loaded while the keys are.
    from hpcev.job.keys.combined import request_for
    from hpcev.targets.states import read_ket

    return read_ket(replace(request_for({"state": value}, dims), joined=joined))
