"""The keys `witness`, `state` and `unitary`, as the checked matrices that the likelihood takes."""

from collections.abc import Callable
from math import prod
from pathlib import Path
from typing import Any

from hpcev.algebra import Array
from hpcev.counts import Counts
from hpcev.errors import InputError
from hpcev.job.keys import Job
from hpcev.likelihood.criteria import Operands
from hpcev.running.function import FileFunction
from hpcev.targets.operators import FUNCTION, read_matrix
from hpcev.targets.request import Request
from hpcev.targets.states import read_ket

# (|ψ⁻⟩⟨ψ⁻|)^Γ. The paper prints the projector on Φ⁺ instead, which is no witness.
PAPER_WITNESS = "(II-XX+YY-ZZ)/4"


def joins_qubits(job: Job, counts: Counts) -> bool:
    """Whether a party may be several qubits that `dims` joined. Arrays that state their own are taken at that."""
    stated = counts.form == "arrays" and counts.bit_order is None and job.dims is None
    return max(counts.dims) > 2 and counts.dimension.bit_count() == 1 and not stated


def read_operands(job: Job, dims: tuple[int, ...], joined: bool = False) -> Operands:
    """What the job's criterion and bound use, with the defaults filled in."""
    keys = _defaults(job, dims) | dict(job.request(dims).keys)
    witness = None
    function = None
    if "witness" in keys and job.criterion == "python":
        function = _function(keys["witness"])
    elif "witness" in keys:
        witness = read_matrix("witness", keys["witness"], prod(dims))
    state = read_ket(Request(dims, keys, joined)) if "state" in keys else None
    unitary = read_matrix("unitary", keys["unitary"], prod(dims)) if "unitary" in keys else None
    return Operands(witness, state, unitary, job.cut, function)


def _defaults(job: Job, dims: tuple[int, ...]) -> dict[str, Any]:
    """Those of the paper, which is about two qubits."""
    if dims == (2, 2) and job.criterion == "nonlinear":
        return {"state": "psi-", "unitary": "ZZ"}
    if dims == (2, 2) and job.criterion == "linear" and job.preset == "paper":
        return {"witness": PAPER_WITNESS}
    return {}


def _function(value: Any) -> Callable[[Array], float]:
    if callable(value):
        return value
    if not isinstance(value, str) or not (match := FUNCTION.fullmatch(value)):
        raise InputError(
            'witness: criterion = "python" needs the form file.py:function. For a matrix, use criterion = "linear".'
        )
    return FileFunction.load(Path(match[1]), match[2])
