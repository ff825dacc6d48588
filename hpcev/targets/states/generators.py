"""Any stabiliser state, by its generators, such as +XXX,+ZZI,+IZZ."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hpcev.algebra import Array
from hpcev.algebra.cuts import Cut
from hpcev.algebra.pauli import MAX_EXPANDED_QUBITS, should_be_odd
from hpcev.algebra.stabilisers import StabiliserState
from hpcev.algebra.witnesses import product_target
from hpcev.counts.settings import pauli_of, short_name
from hpcev.errors import InputError, quoted
from hpcev.targets.request import Request
from hpcev.targets.sources import (
    MOST_STABILISED_IN_VECTOR,
    ParitySource,
    Source,
    Uniform,
    Vector,
)
from hpcev.targets.states.family import Family, normalised
from hpcev.targets.target import Target


class Generators(Family):
    def takes(self, state: Any) -> bool:
        return bool(signed_words(state))

    def qubits_shown(self, request: Request) -> int:
        return len(signed_words(request.state)[0]) - 1

    def ket(self, request: Request) -> Array:
        return normalised(StabiliserState.of(self._generators(request)).vector(), request.dims)

    def target(self, request: Request) -> Target:
        return Target("stabiliser", request.cut, generators=self._generators(request))

    def source(self, request: Request) -> Source:
        return stabilised_source(StabiliserState.of(self._generators(request)))

    def words(self, target: Target, dims: tuple[int, ...], keys: Mapping[str, Any]) -> str | None:
        if not target.generators or len(dims) == 2:
            return None
        if len(dims) <= MAX_EXPANDED_QUBITS:
            return f"the state stabilised by {', '.join(target.generators)}"
        return f"the state stabilised by {quoted(target.generators[0])} and {len(dims) - 1} more generators"

    def _generators(self, request: Request) -> tuple[str, ...]:
        letters = self.qubits_shown(request)
        if letters != qubits_of(request):
            raise InputError(
                f"state: its generators have {letters} letters, and the counts are of {request.parties} qubits. "
                "Give one letter for each."
            )
        return signed_words(request.state)


def signed_words(state: Any) -> tuple[str, ...]:
    """The generators, if the value is a list of Pauli words.

    >>> signed_words("xx, −ZZ"), signed_words("1,0,0,1")
    (('+XX', '-ZZ'), ())
    """
    if not isinstance(state, str):
        return ()
    text = state.upper().replace("−", "-").replace("_", "I")
    words = re.sub(r"([-+])\s+", r"\1", text).replace(",", " ").split()
    if not all(re.fullmatch("[-+]?[IXYZ]{2,}", word) for word in words):
        return ()
    return tuple(word if word[0] in "+-" else f"+{word}" for word in words)


def qubits_of(request: Request) -> int:
    if set(request.dims) != {2}:
        raise InputError(
            f"state: graphs and generators are of qubits, and a party has the dimension {max(request.dims)}. "
            "Leave out `dims` and name a `cut`, or give the target's amplitudes."
        )
    return request.parties


def largest_overlap(state: StabiliserState, cut: str | None) -> float:
    """Of a state that is a product across the cut, or with no cut across any."""
    if cut is None:
        apart = state.product_cut()
        if apart:
            raise product_target(apart)
        return 0.5
    chosen = Cut.parse(cut, (2,) * state.qubits)
    bits = state.entanglement(chosen)
    if not bits:
        raise product_target(chosen)
    return 2.0**-bits


def stabilised_source(state: StabiliserState) -> Source:
    if state.qubits <= MOST_STABILISED_IN_VECTOR:
        return Vector(state.vector())
    return StabilisedSource((2,) * state.qubits, state)


@dataclass(frozen=True, eq=False)
class StabilisedSource(ParitySource):
    state: StabiliserState

    def mixture(self, setting: str) -> list[tuple[float, Uniform]]:
        word = pauli_of(setting, len(self.dims))
        if word is None:
            raise InputError(
                f"settings: above {MOST_STABILISED_IN_VECTOR} qubits a graph or stabiliser state is simulated in "
                f"Pauli settings only, and {quoted(short_name(setting))} is none. Give words over X, Y, Z and I."
            )
        measured = map(self.state.stabiliser, self.state.measured_by(word))
        return [(1.0, Uniform((each.support, should_be_odd(each, word)) for each in measured))]
