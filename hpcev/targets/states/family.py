"""What a family of states is. A subclass needs only its `names` and its `ket`: the rest follows for a few qubits."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from math import prod
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.pauli import MAX_EXPANDED_QUBITS
from hpcev.errors import InputError
from hpcev.targets.operators import size_text
from hpcev.targets.request import Request, name_of
from hpcev.targets.sources import MOST_IN_VECTOR, Source, Vector
from hpcev.targets.target import Target

LARGE_STATES = "ghz, w, dicke, graph, or generators such as +XXX,+ZZI,+IZZ"


class Family(ABC):
    names: tuple[str, ...] = ()  # the values of the key `state` that choose it
    keys: tuple[str, ...] = ()  # the other keys that it uses

    def takes(self, state: Any) -> bool:
        return name_of(state) in self.names

    def qubits_shown(self, request: Request) -> int | None:
        """The number of qubits, if the keys alone show it."""
        return None

    @abstractmethod
    def ket(self, request: Request) -> Array:
        """The normalised amplitudes, with party 1 as the highest digit."""

    def target(self, request: Request) -> Target:
        """The game that the method `tail` plays. By default it takes the ket's Pauli terms, and its overlaps."""
        if request.parties > MAX_EXPANDED_QUBITS:
            raise InputError(
                f"state: above {MAX_EXPANDED_QUBITS} qubits the target must be {LARGE_STATES}. "
                'For another state, give a witness with criterion = "linear".'
            )
        return Target("fidelity", request.cut, state=self.ket(request))

    def source(self, request: Request) -> Source:
        """What `simulate` and `plan` draw their shots from."""
        if request.parties > MOST_IN_VECTOR:
            raise InputError(
                f"state: {request.parties} qubits are past the limit of {MOST_IN_VECTOR} for a state that is held "
                f"by its amplitudes. A larger source must be {LARGE_STATES}."
            )
        return Vector(self.ket(request))

    def words(self, target: Target, dims: tuple[int, ...], keys: Mapping[str, Any]) -> str | None:
        """A target of this family's own kind, in words. Any other is spelled out by its amplitudes."""
        return None


def normalised(vector: Array, dims: tuple[int, ...]) -> Array:
    d = prod(dims)
    if vector.size != d or d not in vector.shape:
        raise InputError(
            f"state: {d} amplitudes are needed for parties of dimension {size_text(dims)}, and it has "
            f"{size_text(vector.shape)}. Give a pure state of that size."
        )
    if not vector.any():
        raise InputError("state: every amplitude is zero. Give a state such as 0,1,-1,0.")
    vector = vector.ravel() / abs(vector).max()
    return vector / np.linalg.norm(vector)


def even_superposition(places: Array, dims: tuple[int, ...]) -> Array:
    vector = np.zeros(prod(dims), complex)
    vector[places] = 1
    return normalised(vector, dims)


def strides(dims: tuple[int, ...]) -> Array:
    """For each party, the place of the amplitude in which it alone is 1."""
    return prod(dims) // np.cumprod(dims)


def need_like_parties(family: Family, request: Request) -> None:
    """Refuse parties on which a named state means nothing, and say what to write instead."""
    dims = request.dims
    if not request.joined and len(set(dims)) == 1:
        return
    name = name_of(request.state)
    d = prod(dims)
    if d.bit_count() > 1:
        raise InputError(
            f"state: {name} is not defined for unequal parties, and `dims` is {size_text(dims)}. "
            f"Give the target's {d} amplitudes, or a .npy file."
        )
    of_qubits = family.ket(Request((2,) * (d.bit_length() - 1), request.with_keys(phase=0.0).keys))
    amplitudes = ",".join("1" if amplitude else "0" for amplitude in of_qubits)
    other = ", or phi+ for the maximally entangled one" if len(set(dims)) == 1 else ""
    raise InputError(
        f"state: with `dims` {size_text(dims)}, {name} could be a state of the qubits or of the joined parties. "
        f"For the qubits, set state = {amplitudes}, or leave out `dims` and name a `cut`. For another state, give "
        f"its amplitudes{other}."
    )
