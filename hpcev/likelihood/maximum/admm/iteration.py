"""ADMM in its Douglas-Rachford form, for fixed penalties.

A linear map L takes the variables to one long vector: the probabilities, the rows of the cones, and the small
matrix, each times the root of its penalty. A point w splits into a primal z = prox(w) and a dual y = z − w.
The variables x are those that bring Lx nearest to z + y, and w moves along Lx − z, which is 0 at the optimum.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from hpcev.algebra import Array
from hpcev.likelihood.maximum.admm.penalties import Penalties
from hpcev.likelihood.maximum.admm.splitting import Splitting


@dataclass(frozen=True, eq=False)
class Step:
    """Each vector is scaled by the roots of the penalties."""

    primal: Array
    dual: Array
    residual: Array  # Lx − z
    multipliers: Array  # of the traces


class Iteration:
    def __init__(self, splitting: Splitting, penalties: Penalties) -> None:
        self.splitting, size = splitting, len(splitting.unit)
        self.scale = np.sqrt(
            np.concatenate(
                [
                    penalties.outcomes,
                    np.repeat(penalties.rows, size),
                    [penalties.small] * len(splitting.small),
                ]
            )
        )
        self.roots, self.compliance = np.sqrt(penalties.outcomes), 1 / penalties.outcomes
        self.rows = np.sqrt(penalties.rows)[:, None] * splitting.rows
        self.small = np.sqrt(penalties.small) * splitting.small

        # Without the small matrix, LᵀL = Q ⊗ 1 + ssᵀ ⊗ G, where s gives σ and G is the effects' Gram matrix.
        self.q_inverse = np.linalg.inv(self.rows.T @ self.rows)
        self.along = self.q_inverse @ splitting.state
        self.kappa = splitting.state @ self.along
        matrix = splitting.effect_map.gram(self.kappa * penalties.outcomes)
        matrix[np.diag_indices(size)] += 1
        factor, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
        if failed:
            raise np.linalg.LinAlgError("the penalties span too many digits")
        self.inverse = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]

        # The traces and the small matrix are a few more rows, which Woodbury's identity adds.
        few = [np.outer(sum_, splitting.unit) for sum_ in splitting.traced]
        few += [np.outer(splitting.tested, row) for row in self.small]
        self.few = np.reshape(few, (len(few), -1))
        self.pulled = np.reshape([self._solve(row) for row in few], (len(few), -1))
        soft = np.arange(len(few)) >= len(splitting.traced)
        self.schur = np.linalg.inv(self.few @ self.pulled.T + np.diag(soft))

    def _solve(self, right: Array) -> Array:
        state = self.along @ right
        change = (blas.dsymv(1.0, self.inverse, state, lower=True) - state) / self.kappa
        return self.q_inverse @ right + self.along[:, None] * change

    def step(self, point: Array) -> Step:
        splitting, (outcomes, rows, small) = self.splitting, self.splitting.parts(point)
        weights = splitting.outcomes.weights(outcomes / self.roots, self.compliance)
        primal = np.concatenate([outcomes + weights / self.roots, *splitting.projected(rows, small)])
        dual = primal - point

        outcomes, rows, small = splitting.parts(primal + dual)
        right = self.rows.T @ splitting.transposed(rows)
        right += splitting.state[:, None] * splitting.effect_map.weighted_sum(self.roots * outcomes)
        free = self._solve(right).ravel()
        multipliers = self.schur @ (self.few @ free - np.concatenate([splitting.traces, small]))
        variables = (free - multipliers @ self.pulled).reshape(right.shape)
        image = [
            self.roots * splitting.effect_map.probabilities(splitting.state @ variables),
            splitting.transposed(self.rows @ variables).ravel(),
            self.small @ (splitting.tested @ variables),
        ]
        return Step(primal, dual, np.concatenate(image) - primal, multipliers[: len(splitting.traces)])
