"""Any pure state, by its amplitudes: as text, in a .npy file, or as an array."""

from typing import Any

from hpcev.algebra import Array
from hpcev.errors import InputError
from hpcev.targets.expressions import parse_amplitudes
from hpcev.targets.operators import read_array
from hpcev.targets.request import Request
from hpcev.targets.states.family import Family, normalised


class Amplitudes(Family):
    def takes(self, state: Any) -> bool:
        return True

    def qubits_shown(self, request: Request) -> int:
        size = max(read_array("state", request.state, parse_amplitudes).shape, default=1)
        if size.bit_count() > 1:
            raise InputError(
                f"state: {size} amplitudes are no state of qubits, which Pauli settings need. Give 4, 8, 16 or 32."
            )
        return size.bit_length() - 1

    def ket(self, request: Request) -> Array:
        return normalised(read_array("state", request.state, parse_amplitudes), request.dims)
