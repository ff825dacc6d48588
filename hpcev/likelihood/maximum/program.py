"""The maximum of ln L over a set, written as a convex program for CVXPY."""

from collections.abc import Sequence
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from hpcev.algebra import Array, as_state, bloch_basis, bloch_coordinates, expectations, from_bloch, trace
from hpcev.counts import Counts
from hpcev.likelihood.criteria import Semidefinite
from hpcev.likelihood.maximum.sets import Excluded
from hpcev.likelihood.peak import Peak


@dataclass(frozen=True, eq=False)
class Solution:
    """What a solver answered. None of it is trusted."""

    probabilities: Array  # of every outcome
    weights: Array  # the dual of each probability
    duals: tuple[Array, ...]  # the dual of each of the criterion's inequalities
    mu: float  # the multiplier of Tr σ = 1, with δ > 0, or of the sum of the probabilities, with faults
    slopes: Array | None = None  # the dual of each Tr(σP), with a misalignment


class Program:
    """Compiled once for a criterion and a tolerance, and solved for any δ > 0, or else for δ = 0.

    Every matrix is a vector of real Bloch coordinates, in which products of Pauli projectors are sparse.
    """

    def __init__(self, counts: Counts, peak: Peak, excluded: Excluded) -> None:
        assert isinstance(excluded.criterion, Semidefinite)
        self.counts, self.tolerance = counts, excluded.tolerance
        self.delta, self.mix = 0.0, cp.Parameter(3)
        self.state = tested = self._with_trace(1)
        if excluded.delta:
            self.state, self.positivity = self._enlarged(tested)
        else:
            self.positivity = positive([bloch_basis(counts.dims)], [self.state])
        constraints = [self.positivity]
        sources = counts.unfiltered(bloch_basis(counts.dims))
        self.inequalities = criterion_constraints(excluded.criterion, tested, sources)

        design = sparse_matrix(bloch_coordinates(counts.effects, counts.dims))
        self.shifts = cp.Variable(len(counts.counts))
        predicted = design @ self.state
        if self.tolerance:
            predicted += self.shifts
            membership = sparse.csr_array(
                (np.ones(len(counts.counts)), (counts.settings, range(len(counts.counts))))
            )
            constraints += [
                membership @ self.shifts == 0,
                membership @ cp.abs(self.shifts) <= 2 * self.tolerance,
            ]

        # Each probability is a variable of its own, because its dual is the certificate's weight. The
        # scale keeps it near 1, between the peak and the mixed states where the answer tends to lie.
        seen = counts.counts > 0
        self.rows = np.flatnonzero(seen | bool(self.tolerance))
        self.scale = expectations(
            counts.effects, (peak.state + np.eye(len(peak.state)) / len(peak.state)) / 2
        )
        self.scale = self.scale[self.rows] + self.tolerance
        scaled = cp.Variable(len(self.rows))
        self.link = scaled <= cp.multiply(1 / self.scale, predicted[self.rows])
        if not seen[self.rows].all():
            constraints.append(scaled[~seen[self.rows]] >= 0)
        objective = (counts.counts[seen] / counts.total) @ cp.log(scaled[seen[self.rows]])
        self.problem = cp.Problem(cp.Maximize(objective), [*constraints, *self.inequalities, self.link])

    def set_delta(self, delta: float) -> None:
        self.delta, self.mix.value = (
            delta,
            np.array([1 - delta**2, 2 * delta * np.sqrt(1 - delta**2), delta**2]),
        )

    def solution(self) -> Solution:
        """Read the answer of the last solve."""
        state = as_state(from_bloch(np.asarray(self.state.value), self.counts.dims))
        probabilities = expectations(self.counts.effects, state)
        if self.tolerance:
            probabilities = probabilities + self.shifts.value
        weights = np.zeros(len(probabilities))
        weights[self.rows] = self.link.dual_value / self.scale
        d, mu = len(state), 0.0
        if self.delta:  # The dual's corner for ρ is δ²(μ − G).
            corner = trace(dual_of(self.positivity)[d:, d:]) / self.delta**2
            mu = float(corner + weights @ trace(self.counts.effects)) / d
        return Solution(probabilities, weights, tuple(map(dual_of, self.inequalities)), mu)

    def _with_trace(self, value: float) -> cp.Expression:
        d = self.counts.dimension
        return cp.hstack([np.array([value / np.sqrt(d)]), cp.Variable(d * d - 1)])

    def _enlarged(self, tested: cp.Expression) -> tuple[cp.Expression, cp.Constraint]:
        """Any σ with F(σ, τ) ≥ f, and the constraint that makes it so.

        By Uhlmann's theorem such a σ is purified by ψ = f·φ + δ·χ, where φ purifies τ and χ is a unit
        vector with Re⟨φ|χ⟩ = 0. So σ = f²τ + fδ(X + X†) + δ²ρ, with [[τ, X], [X†, ρ]] ⪰ 0 and Re Tr X = 0.
        In this form the program stays well scaled as δ goes to 0.
        """
        basis = bloch_basis(self.counts.dims)
        other, hermitian, skew = self._with_trace(1), self._with_trace(0), cp.Variable(len(basis))
        corners = [[[1, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 1], [1, 0]], [[0, 1j], [-1j, 0]]]
        block = positive([np.kron(corner, basis) for corner in corners], [tested, other, hermitian, skew])
        return self.mix[0] * tested + self.mix[1] * hermitian + self.mix[2] * other, block


def criterion_constraints(
    criterion: Semidefinite, state: cp.Expression, sources: Array
) -> list[cp.Constraint]:
    """`sources` holds the source's matrix for each of the state's coordinates."""
    basis = bloch_basis(criterion.dims)
    variables = [state, *(cp.Variable(len(basis)) for _ in range(criterion.auxiliaries))]

    def images(index: int) -> list[sparse.csr_array]:
        """Each inequality at each basis matrix for one of the variables, with the others zero."""
        arguments = [np.zeros_like(basis)] * len(variables)
        arguments[index] = basis if index else sources
        return list(map(_embedded, criterion.inequalities(*arguments)))

    return [_constraint(maps, variables) for maps in zip(*map(images, range(len(variables))), strict=True)]


def sparse_matrix(matrix: Array) -> sparse.csr_array:
    return sparse.csr_array(np.where(abs(matrix) > 1e-14 * abs(matrix).max(), matrix, 0))


def _embedded(images: Array) -> sparse.csr_array:
    """A stack of Hermitian matrices as the columns of a real map. A + iB becomes [[A, −B], [B, A]]."""
    if images.shape[-1] > 1:
        images = np.block([[images.real, -images.imag], [images.imag, images.real]])
    return sparse_matrix(images.real.reshape(len(images), -1).T)


def positive(images: Sequence[Array], variables: Sequence[cp.Expression]) -> cp.Constraint:
    return _constraint(list(map(_embedded, images)), variables)


def _constraint(maps: Sequence[sparse.csr_array], variables: Sequence[cp.Expression]) -> cp.Constraint:
    entries = sum(matrix @ variable for matrix, variable in zip(maps, variables, strict=True) if matrix.nnz)
    size = round(np.sqrt(maps[0].shape[0]))
    return entries >= 0 if size == 1 else cp.reshape(entries, (size, size), order="C") >> 0


def dual_of(constraint: cp.Constraint) -> Array:
    dual = np.atleast_2d(np.array(constraint.dual_value, float))
    if dual.size == 1:
        return dual.astype(complex)
    m = len(dual) // 2
    return dual[:m, :m] + dual[m:, m:] + 1j * (dual[m:, :m] - dual[:m, m:])
