"""The W state: one excitation, shared evenly among all parties."""

from hpcev.algebra import Array
from hpcev.targets.request import Request
from hpcev.targets.states.family import Family, even_superposition, need_like_parties, strides


class WStates(Family):
    names = ("w",)

    def ket(self, request: Request) -> Array:
        need_like_parties(self, request)
        return even_superposition(strides(request.dims), request.dims)
