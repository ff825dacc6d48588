"""The four Bell states. phi+ is also the maximally entangled state of two qudits."""

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import InputError
from hpcev.targets.request import Request, name_of
from hpcev.targets.sources import QuditPair, Source
from hpcev.targets.states.family import Family, even_superposition, normalised, strides
from hpcev.targets.target import Target

AMPLITUDES = {"phi+": (1, 0, 0, 1), "phi-": (1, 0, 0, -1), "psi+": (0, 1, 1, 0), "psi-": (0, 1, -1, 0)}
GENERATORS = {
    "phi+": ("+XX", "+ZZ"),
    "phi-": ("-XX", "+ZZ"),
    "psi+": ("+XX", "-ZZ"),
    "psi-": ("-XX", "-ZZ"),
}


class BellStates(Family):
    names = tuple(AMPLITUDES)

    def qubits_shown(self, request: Request) -> int:
        return 2

    def ket(self, request: Request) -> Array:
        name = str(name_of(request.state))
        dims = request.dims
        if name == "phi+" and request.parties == 2:
            return even_superposition(strides(dims).sum() * np.arange(min(dims)), dims)
        return normalised(np.array(AMPLITUDES[name], complex), dims)

    def target(self, request: Request) -> Target:
        name = str(name_of(request.state))
        if request.parties != 2:
            raise InputError(
                f"state: {name} is of two qubits, and the counts are of {request.parties}. Try ghz."
            )
        return Target("stabiliser", request.cut, generators=GENERATORS[name])

    def source(self, request: Request) -> Source:
        if set(request.dims) != {2}:
            return QuditPair(request.dims)
        return super().source(request)
