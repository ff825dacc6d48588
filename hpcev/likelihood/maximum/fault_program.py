"""The maximum of ln L for projectors with `Faults`, as a convex program for CVXPY. `faults.py` has the symbols."""

import cvxpy as cp
import numpy as np

from hpcev.algebra import bloch_basis, bloch_coordinates
from hpcev.counts import Counts
from hpcev.likelihood.criteria import Semidefinite
from hpcev.likelihood.maximum.program import Solution, criterion_constraints, dual_of, positive, sparse_matrix
from hpcev.likelihood.maximum.sets import Excluded


class FaultProgram:
    """Compiled once for a criterion and for which faults there are, and solved for any sizes of them."""

    def __init__(self, counts: Counts, excluded: Excluded) -> None:
        criterion, faults = excluded.criterion, excluded.faults
        assert isinstance(criterion, Semidefinite) and faults
        self.counts, self.rows = counts, len(counts.counts)
        self.sizes = cp.Parameter(4)  # sin²ε, sin 2ε, r and the tolerance
        self.background = cp.Parameter((2, self.rows))  # the middle of β′'s range, and half its width

        state = cp.Variable(counts.dimension**2)  # in Bloch coordinates, with no filter and of any trace
        self.inequalities = criterion_constraints(criterion, state, bloch_basis(counts.dims))
        self.constraints = [positive([bloch_basis(counts.dims)], [state]), *self.inequalities]
        stated = sparse_matrix(bloch_coordinates(faults.projectors, counts.dims)) @ state
        self.ideal: cp.Constraint | None = None
        counted = self._misaligned(stated, state[0] * np.sqrt(counts.dimension)) if faults.angle else stated
        if faults.imbalance:
            counted = counted + self.sizes[2] * self._within(counted)
        self.predicted = cp.multiply(faults.times, counted)
        if faults.background.any():
            self.predicted += self.background[0] + cp.multiply(self.background[1], self._within(1.0))
        self.normalisation = cp.sum(self.predicted) == 1
        if excluded.tolerance:
            shifts = cp.Variable(self.rows)
            self.constraints += [cp.sum(shifts) == 0, cp.norm1(shifts) <= 2]
            self.predicted += self.sizes[3] * shifts

        # As in `Program`, each probability is a variable near 1, whose dual is the certificate's weight.
        seen, frequencies = counts.counts > 0, counts.counts / counts.total
        self.scale = (frequencies + faults.times / faults.times.sum()) / 2
        self.linked = np.flatnonzero(seen | bool(excluded.tolerance))
        scaled = cp.Variable(len(self.linked))
        self.link = scaled <= cp.multiply(1 / self.scale, self.predicted)[self.linked]
        if not seen[self.linked].all():
            self.constraints.append(scaled[~seen[self.linked]] >= 0)
        objective = frequencies[seen] @ cp.log(scaled[seen[self.linked]])
        self.problem = cp.Problem(cp.Maximize(objective), [*self.constraints, self.normalisation, self.link])

    @staticmethod
    def shape_of(excluded: Excluded) -> tuple[object, ...]:
        """Sets that agree in this share a program."""
        faults = excluded.faults
        assert faults
        present = (faults.angle, faults.imbalance, faults.background.any(), excluded.tolerance)
        return (excluded.criterion, *map(bool, present))

    def set_sizes(self, excluded: Excluded) -> None:
        faults = excluded.faults
        assert faults
        angle, (least, most) = faults.angle, faults.background_range
        self.sizes.value = np.array(
            [np.sin(angle) ** 2, np.sin(2 * angle), faults.imbalance, excluded.tolerance]
        )
        self.background.value = np.array([most + least, most - least]) / 2

    def solution(self) -> Solution:
        """Read the answer of the last solve."""
        weights = np.zeros(self.rows)
        weights[self.linked] = self.link.dual_value / self.scale[self.linked]
        duals, mu = tuple(map(dual_of, self.inequalities)), float(self.normalisation.dual_value)
        slopes = None if self.ideal is None else np.asarray(self.ideal.dual_value)
        return Solution(np.asarray(self.predicted.value), weights, duals, mu, slopes)

    def _misaligned(self, stated: cp.Expression, trace: cp.Expression) -> cp.Expression:
        """Every q that a ket within ε gives: q = p + sin²ε (b − a) + sin 2ε z, with z² ≤ ab, a ≤ p and b ≤ T − p.

        With a = p and b = T − p this is the ellipse of the kets at exactly ε. The slack adds those that are
        nearer, up to q = 0 and q = T. In this form the program stays well scaled as ε goes to 0.
        """
        p, a, b, z = (cp.Variable(self.rows) for _ in range(4))
        self.ideal = p == stated  # Its duals are the certificate's slopes.
        self.constraints += [self.ideal, a <= p, b <= trace - p, cp.SOC(a + b, cp.vstack([a - b, 2 * z]))]
        return p + self.sizes[0] * (b - a) + self.sizes[1] * z

    def _within(self, limit: cp.Expression | float) -> cp.Variable:
        """New variables, one for each projector, from −limit to limit."""
        variable = cp.Variable(self.rows)
        self.constraints += [variable <= limit, -variable <= limit]
        return variable
