"""(|0…0⟩ + e^{iθ}|1…1⟩)/√2. No state that is a product across a cut has a fidelity above ½ with it."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import cos
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.pauli import Pauli
from hpcev.counts.settings import equatorial_angles
from hpcev.errors import InputError
from hpcev.targets.request import Request
from hpcev.targets.sources import (
    MOST_IN_VECTOR,
    ParitySource,
    Source,
    Uniform,
    agreeing,
)
from hpcev.targets.states.family import Family, even_superposition, need_like_parties, strides
from hpcev.targets.target import Target

LARGEST_OVERLAP = 0.5


class GhzStates(Family):
    names = ("ghz",)
    keys = ("phase",)

    def ket(self, request: Request) -> Array:
        need_like_parties(self, request)
        dims = request.dims
        vector = even_superposition(strides(dims).sum() * np.arange(min(dims)), dims)
        phase = request.keys.get("phase", 0.0)
        if phase == "any":
            raise InputError('phase = "any" is for method = "tail" only. Set that, or give the phase.')
        if phase and set(dims) != {2}:
            raise InputError(
                "`phase` is that of a GHZ state of qubits. For other parties, give the target's amplitudes."
            )
        if phase:
            vector[-1] *= np.exp(1j * phase)
        return vector

    def target(self, request: Request) -> Target:
        phase = request.keys.get("phase", 0.0)
        return Target("ghz", request.cut, phase=None if phase == "any" else float(phase))

    def source(self, request: Request) -> Source:
        if request.parties > MOST_IN_VECTOR:
            return GhzSource(request.dims, request.keys.get("phase", 0.0))
        return super().source(request)

    def words(self, target: Target, dims: tuple[int, ...], keys: Mapping[str, Any]) -> str | None:
        if target.game != "ghz":
            return None
        if target.phase is None:
            return f"ghz = (|0…0⟩ + e^(iθ)|1…1⟩)/√2 on {len(dims)} qubits, for the best θ"
        factor = f"e^({target.phase:.6g}i)" if target.phase else ""
        return f"ghz = (|0…0⟩ + {factor}|1…1⟩)/√2 on {len(dims)} qubits"


@dataclass(frozen=True, eq=False)
class GhzSource(ParitySource):
    phase: float

    def mixture(self, setting: str) -> list[tuple[float, Uniform]]:
        qubits = len(self.dims)
        if (angles := equatorial_angles(setting, qubits)) is not None:
            even = round((1 + cos(angles.sum() - self.phase)) / 2, 15)
            return [(abs(odd - even), Uniform([((1 << qubits) - 1, odd)])) for odd in (False, True)]
        # One Z or I destroys the coherence. All that is left is that the Zs agree.
        return [(1.0, Uniform(agreeing(Pauli.of(setting.replace("Y", "I")).z)))]
