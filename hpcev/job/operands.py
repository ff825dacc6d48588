"""The keys `witness`, `state` and `unitary`, from names, sums, files and arrays to checked matrices."""

import re
from collections.abc import Callable
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.stabilisers import StabiliserState
from hpcev.counts import Counts
from hpcev.errors import InputError
from hpcev.job.expressions import parse_amplitudes, parse_pauli_sum
from hpcev.job.function import FileFunction
from hpcev.job.graphs import read_graph
from hpcev.job.keys import Job
from hpcev.job.values import FUNCTION, names_file
from hpcev.likelihood.criteria import Operands
from hpcev.readers.arrays import load_npy

# (|ψ⁻⟩⟨ψ⁻|)^Γ. The paper prints the projector on Φ⁺ instead, which is no witness.
PAPER_WITNESS = "(II-XX+YY-ZZ)/4"
BELL = {"phi+": "1,0,0,1", "phi-": "1,0,0,-1", "psi+": "0,1,1,0", "psi-": "0,1,-1,0"}


def joins_qubits(job: Job, counts: Counts) -> bool:
    """Whether a party may be several qubits that `dims` joined. Arrays that state their own are taken at that."""
    stated = counts.form == "arrays" and counts.bit_order is None and job.dims is None
    return max(counts.dims) > 2 and counts.dimension.bit_count() == 1 and not stated


def read_operands(job: Job, dims: tuple[int, ...], joined: bool = False) -> Operands:
    """What the job's criterion and bound use, with the defaults filled in."""
    witness, state, unitary = (
        getattr(job, key) if key in job.used_operands else None for key in ("witness", "state", "unitary")
    )
    d = prod(dims)
    if dims == (2, 2) and job.criterion == "nonlinear":
        state, unitary = "psi-" if state is None else state, "ZZ" if unitary is None else unitary
    if dims == (2, 2) and job.criterion == "linear" and job.preset == "paper" and witness is None:
        witness = PAPER_WITNESS
    python = job.criterion == "python"
    return Operands(
        witness=None if witness is None or python else read_matrix("witness", witness, d),
        state=None if state is None else _job_state(job, state, dims, joined),
        unitary=None if unitary is None else read_matrix("unitary", unitary, d),
        cut=job.cut,
        function=_function(witness) if python and witness is not None else None,
    )


def _job_state(job: Job, state: Any, dims: tuple[int, ...], joined: bool) -> Array:
    """The state, with what the keys `graph` and `phase` say of it."""
    if job.state_name == "graph":
        return StabiliserState(read_graph(job.graph, _qubits(dims)).generators).vector()
    vector = read_state(state, dims, joined)
    if job.state_name == "ghz" and job.phase:
        if isinstance(job.phase, str) or set(dims) != {2}:
            raise InputError(
                'phase = "any" is for method = "tail" only. Set that, or give the phase.'
                if isinstance(job.phase, str)
                else "`phase` is that of a GHZ state of qubits. For other parties, give the target's amplitudes."
            )
        vector[-1] *= np.exp(1j * job.phase)
    return vector


def generators_in(value: Any, dims: tuple[int, ...]) -> tuple[str, ...]:
    """The signed words, if the value is a list of Pauli words.

    >>> generators_in("xx, −ZZ", (2, 2)), generators_in("1,0,0,1", (2, 2))
    (('+XX', '-ZZ'), ())
    """
    text = value.upper().replace("−", "-").replace("_", "I") if isinstance(value, str) else ""
    words = re.sub(r"([-+])\s+", r"\1", text).replace(",", " ").split()
    if not words or not all(re.fullmatch("[-+]?[IXYZ]{2,}", word) for word in words):
        return ()
    if (letters := len(words[0].lstrip("+-"))) != _qubits(dims):
        raise InputError(
            f"state: its generators have {letters} letters, and the counts are of {_qubits(dims)} qubits. "
            "Give one letter for each."
        )
    return tuple(word if word[0] in "+-" else f"+{word}" for word in words)


def _qubits(dims: tuple[int, ...]) -> int:
    if set(dims) != {2}:
        raise InputError(
            f"state: graphs and generators are of qubits, and a party has the dimension {max(dims)}. "
            "Leave out `dims` and name a `cut`, or give the target's amplitudes."
        )
    return len(dims)


def read_state(value: Any, dims: tuple[int, ...], joined: bool = False) -> Array:
    """A normalised vector, from a name, generators, amplitudes, a file or an array.

    >>> read_state("w", (2, 2, 2)).real.round(2)
    array([0.  , 0.58, 0.58, 0.  , 0.58, 0.  , 0.  , 0.  ])
    """
    d, name = prod(dims), value.lower() if isinstance(value, str) else None
    if name in ("ghz", "w") and (joined or len(set(dims)) > 1):
        raise InputError(_unclear(name, dims))
    if name in ("ghz", "w") or (name == "phi+" and len(dims) == 2):
        strides = d // np.cumprod(dims)
        vector = np.zeros(d, complex)
        vector[strides if name == "w" else strides.sum() * np.arange(min(dims))] = 1
    elif generators := generators_in(value, dims):
        vector = StabiliserState.of(generators).vector()
    else:
        vector = _array("state", BELL.get(name or "", value), parse_amplitudes)
    if vector.size != d or d not in vector.shape:
        raise InputError(
            f"state: {d} amplitudes are needed for parties of dimension {' × '.join(map(str, dims))}, and it has "
            f"{' × '.join(map(str, vector.shape)) or 1}. Give a pure state of that size."
        )
    if not vector.any():
        raise InputError("state: every amplitude is zero. Give a state such as 0,1,-1,0.")
    vector = vector.ravel() / abs(vector).max()
    return vector / np.linalg.norm(vector)


def _unclear(name: str, dims: tuple[int, ...]) -> str:
    """Why a named state means nothing on these parties, and what to write instead."""
    d, size = prod(dims), " × ".join(map(str, dims))
    if d.bit_count() > 1:
        return (
            f"state: {name} is not defined for unequal parties, and `dims` is {size}. "
            f"Give the target's {d} amplitudes, or a .npy file."
        )
    amplitudes = ",".join(str(int(bool(entry))) for entry in read_state(name, (2,) * (d.bit_length() - 1)))
    return (
        f"state: with `dims` {size}, {name} could be a state of the qubits or of the joined parties. For the "
        f"qubits, set state = {amplitudes}, or leave out `dims` and name a `cut`. For another state, give "
        f"its amplitudes{', or phi+ for the maximally entangled one' * (len(set(dims)) == 1)}."
    )


def read_matrix(key: str, value: Any, d: int) -> Array:
    matrix = _array(key, value, parse_pauli_sum)
    if matrix.shape != (d, d):
        raise InputError(
            f"{key}: its size is {' × '.join(map(str, matrix.shape)) or 1}, and these counts need {d} × {d}. "
            "A Pauli word has one letter for each qubit."
        )
    return matrix


def _array(key: str, value: Any, parse: Callable[[str], Array]) -> Array:
    if callable(value) or (isinstance(value, str) and FUNCTION.fullmatch(value)):
        raise InputError(
            f'{key}: a function is only a `witness` for criterion = "python". Set that, or give numbers.'
        )
    try:
        if isinstance(value, str):
            value = load_npy(Path(value)) if names_file(value) else parse(value)
        array = np.array(value, complex)
    except InputError as error:
        names = f" The named states are {', '.join(BELL)}, ghz, w and graph." if key == "state" else ""
        names += " A file must be .npy." * bool(
            re.search(r"\.[a-z]\w+$", str(value)) and not names_file(value)
        )
        raise InputError(f"{key}: {error}{names}") from None
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{key}: it is not a regular array of numbers. Give one, or text.") from None
    if not np.isfinite(array).all() or (array.any() and not 1e-100 < abs(array).max() < 1e100):
        raise InputError(f"{key}: its entries are not finite numbers of a usable size. Scale it to about 1.")
    return array


def _function(value: Any) -> Callable[[Array], float]:
    if callable(value):
        return value
    if not isinstance(value, str) or not (match := FUNCTION.fullmatch(value)):
        raise InputError(
            'witness: criterion = "python" needs the form file.py:function. For a matrix, use criterion = "linear".'
        )
    return FileFunction.load(Path(match[1]), match[2])
