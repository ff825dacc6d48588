"""The families of states. A new one is a subclass of `Family` in a file of its own, and a line in `FAMILIES`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.stabilisers import StabiliserState
from hpcev.errors import InputError
from hpcev.targets.ket_words import ket_text
from hpcev.targets.request import Request, need_qubits
from hpcev.targets.states.amplitudes import Amplitudes
from hpcev.targets.states.bell_states import BellStates
from hpcev.targets.states.dicke import DickeStates, WStates
from hpcev.targets.states.family import Family
from hpcev.targets.states.generators import Generators
from hpcev.targets.states.ghz import GhzStates
from hpcev.targets.states.graph_states import GraphStates
from hpcev.targets.target import Target

FAMILIES: list[Family] = [
    BellStates(),
    GhzStates(),
    WStates(),
    DickeStates(),
    GraphStates(),
    Generators(),
]
# Whatever none of them takes.
AMPLITUDES = Amplitudes()


def family_of(state: Any) -> Family:
    return next(family for family in (*FAMILIES, AMPLITUDES) if family.takes(state))


def state_names() -> list[str]:
    return [name for family in FAMILIES for name in family.names]


def state_forms() -> str:
    """For a flag's help."""
    return (
        f"{', '.join(state_names())}, generators such as +XX,+ZZ, amplitudes such as 0,1,1j,0, or a .npy file"
    )


def read_ket(request: Request) -> Array:
    with _naming_the_states(request.state):
        return family_of(request.state).ket(request)


def read_state(state: Any, dims: tuple[int, ...]) -> Array:
    """The ket of a state that needs no other key.

    >>> read_state("w", (2, 2, 2)).real.round(2)
    array([0.  , 0.58, 0.58, 0.  , 0.58, 0.  , 0.  , 0.  ])
    """
    return read_ket(Request(dims, {"state": state}))


def read_target(request: Request) -> Target:
    """The game for the fidelity with the key `state`."""
    if request.state is None:
        raise InputError(
            'criterion = "fidelity" needs a target `state`, such as phi+, ghz, graph or +XX,+ZZ.'
        )
    need_qubits(request.dims, 'a target of method = "tail"')
    with _naming_the_states(request.state):
        return family_of(request.state).target(request)


def qubits_shown(request: Request) -> int | None:
    with _naming_the_states(request.state):
        return family_of(request.state).qubits_shown(request)


@contextmanager
def _naming_the_states(state: Any) -> Iterator[None]:
    """Text that fails as amplitudes may be a misspelt name."""
    try:
        yield
    except InputError as error:
        if not isinstance(state, str) or family_of(state) is not AMPLITUDES:
            raise
        raise InputError(
            f"{error} The named states are {', '.join(state_names())}. Generators are written as +XXX,+ZZI,+IZZ."
        ) from None


def describe_target(target: Target, dims: tuple[int, ...], keys: Mapping[str, Any]) -> str | None:
    """A game's target state in words, if it has one."""
    for family in FAMILIES:
        words = family.words(target, dims, keys)
        if words:
            return words
    if target.generators:
        return describe_ket(StabiliserState.of(target.generators).vector(), dims)
    return describe_ket(target.state, dims)


def describe_ket(ket: Array | None, dims: tuple[int, ...]) -> str | None:
    """Its terms, and its name if it has one. That follows from the amplitudes, however they were given.

    >>> describe_ket(read_state("ghz", (2, 2, 2)), (2, 2, 2))
    'ghz = (|000⟩ + |111⟩)/√2'
    """
    if ket is None:
        return None
    for name in state_names():
        with suppress(InputError):
            if np.allclose(read_state(name, dims), ket, rtol=0, atol=1e-9):
                return f"{name} = {ket_text(ket, dims)}"
    return ket_text(ket, dims)
