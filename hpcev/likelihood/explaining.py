"""The test of fit with the allowances, and the least allowance that would explain a misfit."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import sqrt
from typing import TYPE_CHECKING

import numpy as np

from hpcev.counts import Counts
from hpcev.counts.apparatus import Apparatus
from hpcev.counts.margins import find_edge, two_digits_up
from hpcev.errors import Caveat
from hpcev.likelihood.criteria.linear import Linear
from hpcev.likelihood.fault_sizes import ALLOWANCES, allowances_for, size_that_adds
from hpcev.likelihood.fit import POOR, poor_fit
from hpcev.likelihood.maximum.sets import Excluded
from hpcev.likelihood.misfit import HonestScatter, Residuals
from hpcev.likelihood.model import Model
from hpcev.likelihood.peak import Peak
from hpcev.parallel.work import Runner

if TYPE_CHECKING:
    from hpcev.likelihood.maximum.maximizer import Maximizer


@dataclass(frozen=True)
class Misfit:
    caveat: Caveat
    explaining: dict[str, float]  # by the allowance's key, with the other keys as they are set


def find_misfit(model: Model, peak: Peak, runner: Runner, explain: bool = True) -> Misfit | None:
    """None if some state explains the counts, within the tolerance and the allowances."""
    test = _Test(model, peak, runner)
    surplus = test.surplus("fit within the tolerance", test.every_state(model))
    if surplus <= 0:
        return None
    explaining = _explaining(test, surplus) if explain else {}
    caveat = poor_fit(model.counts, peak.state, model.apparatus.leaves_room)
    return Misfit(
        replace(caveat, message=f"{caveat.message} {_advice(model, explaining)}".strip()), explaining
    )


def fit_caveats(counts: Counts, peak: Peak, tolerance: float, runner: Runner) -> list[Caveat]:
    """The warning `poor-fit`, unless some state explains the counts to within the tolerance."""
    misfit = find_misfit(Model.of(counts, Apparatus(tolerance)), peak, runner, explain=False)
    return [misfit.caveat] if misfit else []


@dataclass(frozen=True, eq=False)
class _Test:
    model: Model
    peak: Peak
    runner: Runner

    def every_state(self, model: Model) -> Excluded:
        return model.excluded(self.no_criterion)

    def surplus(self, name: str, room: Excluded, at: float = 0.0) -> float:
        """By how much the root of the least G² in this room exceeds what honest counts reach."""
        statistic = self.residuals.statistic
        if room.tolerance:
            statistic = self.residuals.statistic_within(room.tolerance)
        if statistic > self._critical and (
            room.tolerance or room.faults
        ):  # Another state may use the room better.
            best = self._maximizer.solved(name, room, at)
            if best.converged:  # A loose bound would explain any counts.
                statistic = max(self.residuals.statistic - 2 * best.ln_bound, 0.0)
        return sqrt(statistic) - sqrt(self._critical)

    @cached_property
    def residuals(self) -> Residuals:
        return Residuals.of(self.model.counts, self.peak.state)

    @cached_property
    def _critical(self) -> float:
        return HonestScatter.of(self.model.counts, self.peak.state).statistic_at(POOR)

    @cached_property
    def no_criterion(self) -> Linear:
        counts = self.model.ideal
        return Linear(counts.dims, np.eye(counts.dimension, dtype=complex))

    @cached_property
    def _maximizer(self) -> "Maximizer":
        from hpcev.likelihood.maximum.annealing import ChainOptions  # Slow to import, for `hpcev check`.
        from hpcev.likelihood.maximum.maximizer import Maximizer

        no_chains = ChainOptions(0, 0, None, "geometric", deciding=False)
        return Maximizer(self.model.counts, self.peak, self.runner, no_chains)


def _explaining(test: _Test, surplus: float) -> dict[str, float]:
    model = test.model
    names, guess = allowances_for(model, test.no_criterion), surplus / sqrt(4 * model.ideal.total)
    if model.ideal.filter is None:
        more = _more_tolerance(test, surplus, guess)
        sizes = {name: more and size_that_adds(name, model, more) for name in names}
    else:
        sizes = {name: _least_fault(test, name, surplus, guess) for name in names}
    rounded = {name: two_digits_up(size) for name, size in sizes.items() if size}
    return {name: size for name, size in rounded.items() if size <= ALLOWANCES[name].most}


def _more_tolerance(test: _Test, at_start: float, guess: float) -> float | None:
    room = test.every_state(test.model)

    def surplus(more: float) -> float:
        return test.surplus(f"fit at {more!r}", replace(room, tolerance=room.tolerance + more), more)

    return find_edge(surplus, 0.0, at_start, 1 - room.tolerance, guess).fails


def _least_fault(test: _Test, name: str, at_start: float, guess: float) -> float | None:
    def surplus(size: float) -> float:
        room = test.every_state(test.model.changed(**{name: size}))
        return test.surplus(f"fit with {name} at {size!r}", room, size)

    start, allowance = getattr(test.model.apparatus, name), ALLOWANCES[name]
    return find_edge(surplus, start, at_start, allowance.most, start + allowance.per_distance * guess).fails


def _advice(model: Model, explaining: dict[str, float]) -> str:
    said = []
    if model.apparatus.has_noise or model.apparatus.efficiencies:
        said.append("Check the stated corrections too: one that is too large fakes entanglement.")
    if explaining:
        flags = " or ".join(f"--{name} {size:g}" for name, size in explaining.items())
        said.append(
            f"The least allowance that would explain the misfit is {flags}. Take yours from a calibration, since "
            "an error that mimics another state leaves no misfit."
        )
    return " ".join(said)
