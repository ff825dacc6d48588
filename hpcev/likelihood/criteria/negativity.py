"""The states of negativity at most x: some N ⪰ 0 has σ^Γ + N ⪰ 0 and Tr N ≤ x Tr σ."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hpcev.algebra import Array, trace
from hpcev.algebra.cuts import Cut
from hpcev.likelihood.criteria.base import Semidefinite


def negativity(cut: Cut, state: Array) -> float:
    """(‖σ^Γ‖₁ − 1) / 2."""
    return -float(np.minimum(np.linalg.eigvalsh(cut.transpose(state)), 0).sum())


@dataclass(frozen=True)
class NegativityAtMost(Semidefinite):
    dims: tuple[int, ...]
    cut: Cut
    limit: float
    auxiliaries = 1

    def value(self, state: Array) -> float:
        return self.limit - negativity(self.cut, state)

    def inequalities(self, state: Array, *auxiliaries: Array) -> list[Array]:
        (negative,) = auxiliaries
        room = self.limit * trace(state) - trace(negative)
        return [self.cut.transpose(state) + negative, negative, room[..., None, None]]

    def witnesses(self, duals: Sequence[Array]) -> list[Array]:
        # 0 ≤ Tr Y(σ^Γ + N) ≤ Tr(σ Y^Γ) + λ_max(Y) · x Tr σ
        top = np.linalg.eigvalsh(duals[0])[-1]
        return [self.cut.transpose(duals[0]) + self.limit * top * np.eye(len(duals[0]))]
