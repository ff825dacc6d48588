"""The partial transpose: S = {σ^Γ ⪰ 0}. For 2×2 and 2×3 that is exactly the separable states."""

from dataclasses import dataclass

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.cuts import Cut
from hpcev.likelihood.criteria.base import Operands, Semidefinite

TEST = "the partial-transpose criterion"


@dataclass(frozen=True)
class Ppt(Semidefinite):
    dims: tuple[int, ...]
    cut: Cut
    claim: str
    test: str = TEST

    def value(self, state: Array) -> float:
        return float(np.linalg.eigvalsh(self.cut.transpose(state))[0])

    def inequalities(self, state: Array, *auxiliaries: Array) -> list[Array]:
        return [self.cut.transpose(state)]


def build(dims: tuple[int, ...], operands: Operands) -> Ppt:
    cut = Cut.parse(operands.cut, dims)
    return Ppt(dims, cut, cut.claim)
