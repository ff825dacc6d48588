"""Annealed importance sampling (Neal, Stat. Comput. 11, 125, 2001), from a Gaussian to L on the states.

The walk is in Bloch coordinates, where every density on the way is log-concave: there is no second mode
and no curved ridge to miss. A pilot fixes all settings first, and its samples are thrown away. The counted
runs adapt nothing, so their mean weight is Z exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil, log2

import numpy as np

from hpcev.algebra import Array
from hpcev.counts import Counts
from hpcev.likelihood.evidence.chart import gaussian_chart
from hpcev.likelihood.evidence.effort import LARGE, MOST_TEMPERATURES, Allowance, Forecast
from hpcev.likelihood.evidence.logsum import LogSum, SampleBlocks, Tally
from hpcev.likelihood.evidence.schedule import SEGMENTS, Schedule
from hpcev.likelihood.kernels import hamiltonian
from hpcev.likelihood.kernels.functions import random_words
from hpcev.likelihood.kernels.hamiltonian import LEAPS, Chart, Runs
from hpcev.likelihood.kernels.lanes import LANES, as_lanes
from hpcev.likelihood.kernels.sparse import cost
from hpcev.likelihood.peak import Peak, analytic_centre
from hpcev.parallel.work import STRETCH_CYCLES, Runner, State, Stream, seeds

# The Gaussian fits L · det^(CENTRE_WEIGHT · d). Eigenvalues repel, so that lies near the posterior's mean.
CENTRE_WEIGHT = 0.7


@dataclass(frozen=True, eq=False)
class Centre:
    state: Array


def annealed_evidence(
    counts: Counts,
    peak: Peak,
    runner: Runner,
    *,
    seed: int,
    precision: float,
    samples: int | None,
    temperatures: int | None,
    allowance: Allowance | None = None,
) -> Tally:
    """Weights whose mean is Z / L_max. With an `allowance`, `precision` is met only if that is as tight."""
    weight = CENTRE_WEIGHT * counts.dimension
    centre = runner.once("centre", Centre, lambda: Centre(analytic_centre(counts, weight)))
    chart, ln_scale = gaussian_chart(counts, centre.state, weight)
    ln_scale -= peak.ln_likelihood
    for forecast in _pilots(chart, runner, seed, temperatures):
        reduced = forecast.reduced_effort(allowance, ln_scale, precision) if allowance else None
        effort = reduced or forecast.full_effort(precision, samples, temperatures)
        # The next pilot would be twice as long, and save a quarter at best.
        if reduced and effort.samples * effort.temperatures <= 8 * forecast.work:
            break
    walk = Walk(chart, replace(forecast.schedule, temperatures=effort.temperatures), seed)
    tally = runner.spread("samples", Blocks(walk, effort.samples, ln_scale))
    return replace(tally, shortfall=effort.shortfall)


def tune(chart: Chart, runner: Runner, seed: int, temperatures: int | None) -> tuple[Schedule, float]:
    """A schedule for the full effort, and the variance that it should give a log-weight."""
    *_, forecast = _pilots(chart, runner, seed, temperatures)
    chosen = temperatures or forecast.wanted
    return replace(forecast.schedule, temperatures=chosen), forecast.variance_at(chosen)


def _pilots(chart: Chart, runner: Runner, seed: int, temperatures: int | None) -> Iterator[Forecast]:
    """Ever longer pilots, each on the schedule that the last one left, until the full effort can be sized."""
    d, large = chart.dimension, chart.dimension >= LARGE
    schedule, trial = Schedule.even(d), 0
    lengths = [256 << k for k in range(ceil(log2(d / 2)))] if large else [256, max(32 * d, 256), 64 * d]
    while lengths:
        length = SEGMENTS * ceil(min(lengths.pop(0), max(temperatures or MOST_TEMPERATURES, 256)) / SEGMENTS)
        trial += 1
        walk = Walk(chart, replace(schedule, temperatures=length), seed, trial)
        record = runner.spread(f"pilot {trial}", Pilot(walk, units=2 if large else 4))
        schedule, variance = walk.schedule.improved(record.ln_weights, record.steps)
        yield (forecast := Forecast(schedule, variance, record.ln_weights[-1]))
        if large and trial > 1 and forecast.wanted <= 2 * length:
            return
        if not lengths and not temperatures and forecast.wanted > 8 * length:  # Too far to extrapolate.
            lengths.append(4 * length)


@dataclass(frozen=True)
class Walk:
    """Groups of LANES runs through a schedule. `trial` numbers a pilot, and is 0 for the counted runs."""

    chart: Chart
    schedule: Schedule
    seed: int
    trial: int = 0

    @property
    def stretch_length(self) -> int:
        """How many temperatures one group gets through in a stretch."""
        chart = self.chart
        maps = cost(chart.to_bloch) + cost(chart.to_ratios) + cost(chart.to_whitened)
        gradient = 2 * maps + 8 * chart.dimension**3 + 16 * len(chart.counts) + 1500
        return ceil(STRETCH_CYCLES / ((LEAPS + 1) * gradient))

    @property
    def stretches(self) -> int:
        return -(-self.schedule.temperatures // self.stretch_length)

    def span(self, stretch: int) -> tuple[int, int]:
        first = stretch * self.stretch_length
        return first, min(first + self.stretch_length, self.schedule.temperatures)

    def start(self, group: int) -> Array:
        """A group's state, as 64-bit words: its positions, momenta, log-weights, steps and generators."""
        stream = Stream.PILOT if self.trial else Stream.EVIDENCE
        gaussian, generators = seeds(self.seed, stream, self.trial, group).spawn(2)
        phases = np.random.default_rng(gaussian).standard_normal((2 * self.chart.dimension**2 - 2, LANES))
        numbers = np.vstack([phases, np.zeros(LANES), np.ones(LANES)])
        return np.vstack([numbers.view(np.uint64), random_words(generators)])

    def advance(self, state: Array, first: int, last: int) -> Array:
        """Take a group from temperature `first` to `last`."""
        size = self.chart.dimension**2 - 1
        *numbers, generators = np.split(state, np.cumsum([size, size, 1, 1]))
        runs = Runs._make(map(as_lanes, [*(part.view(float) for part in numbers), generators]))
        adapt = max(0.3 / self.trial, 0.08) if self.trial else 0.0
        ending = last == self.schedule.temperatures and not self.trial
        hamiltonian.advance(self.chart, runs, self.schedule.rows(first, last), adapt, ending)
        parts = zip(runs, (*numbers, generators), strict=True)
        return np.vstack([after[: len(before)].view(np.uint64) for after, before in parts])

    @staticmethod
    def weights_and_steps(state: Array) -> Array:
        return state[-6:-4].view(float)


@dataclass(frozen=True)
class Blocks(SampleBlocks):
    """The counted runs. A block is one group, or several if they are short."""

    walk: Walk
    samples: int
    ln_scale: float

    @property
    def block(self) -> int:  # type: ignore[override]
        fitting = self.walk.stretch_length // self.walk.schedule.temperatures
        return LANES * max(min(fitting, self.samples // LANES // 32), 1)

    @property
    def stretches(self) -> int:
        return self.walk.stretches

    def start(self, unit: int) -> State:
        first, groups = unit * self.block // LANES, -(-self.block_size(unit) // LANES)
        return {"groups": np.array([self.walk.start(first + group) for group in range(groups)])}

    def advance(self, unit: int, stretch: int, state: State) -> State:
        return {"groups": np.array([self.walk.advance(g, *self.walk.span(stretch)) for g in state["groups"]])}

    def figures(self, unit: int, state: State) -> Array:
        ln_weights = np.concatenate([self.walk.weights_and_steps(group)[0] for group in state["groups"]])
        return self.block_figures(LogSum.of(ln_weights[: self.block_size(unit)]))


@dataclass(frozen=True, eq=False)
class PilotRecord:
    """Each run's log-weight and relative step at the end of each segment: (SEGMENTS, runs)."""

    ln_weights: Array
    steps: Array


@dataclass(frozen=True)
class Pilot:
    """Runs that tune their own steps, and note how they fare in each segment of the schedule."""

    walk: Walk
    units: int
    width = 2 * SEGMENTS * LANES

    @property
    def stretches(self) -> int:
        return self.walk.stretches

    def start(self, unit: int) -> State:
        return {"group": self.walk.start(unit), "notes": np.zeros((2, SEGMENTS, LANES))}

    def advance(self, unit: int, stretch: int, state: State) -> State:
        (first, last), length = self.walk.span(stretch), self.walk.schedule.temperatures // SEGMENTS
        group, notes = state["group"], state["notes"].copy()
        while first < last:
            segment = first // length
            end = min((segment + 1) * length, last)
            group, first = self.walk.advance(group, first, end), end
            notes[:, segment] = self.walk.weights_and_steps(group)
        return {"group": group, "notes": notes}

    def figures(self, unit: int, state: State) -> Array:
        return np.where(np.isfinite(state["notes"]), state["notes"], -np.inf).ravel()

    def nothing(self) -> PilotRecord:
        return PilotRecord(np.zeros((SEGMENTS, 0)), np.zeros((SEGMENTS, 0)))

    def fold(self, answer: PilotRecord, unit: int, figures: Array) -> PilotRecord:
        ln_weights, steps = figures.reshape(2, SEGMENTS, LANES)
        return PilotRecord(np.hstack([answer.ln_weights, ln_weights]), np.hstack([answer.steps, steps]))
