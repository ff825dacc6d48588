"""How many counts an imagined experiment needs: the analysis of its mean counts, at various sizes.

A plan is a forecast, and no part of any confidence. It asks of the counts what `verified` asks: that the
certified figure reaches `require`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from math import ceil, log2, sqrt

import numpy as np
from scipy.special import ndtri

from hpcev.algebra import LN_10, Array
from hpcev.counts import Counts
from hpcev.errors import Caveat, InputError
from hpcev.job import Job, Task
from hpcev.likelihood.confidence import Enlargement
from hpcev.likelihood.evidence.annealed import CENTRE_WEIGHT, annealed_evidence
from hpcev.likelihood.evidence.chart import gaussian_chart
from hpcev.likelihood.evidence.estimate import Evidence, ln_floor
from hpcev.likelihood.maximum.annealing import ChainOptions
from hpcev.likelihood.maximum.found import Maximum
from hpcev.likelihood.maximum.maximizer import Maximizer
from hpcev.likelihood.maximum.sets import Excluded, defined_methods, method_set
from hpcev.likelihood.model import Model
from hpcev.likelihood.peak import Peak, analytic_centre, find_peak
from hpcev.parallel.work import Runner
from hpcev.planning.simulate import Experiment
from hpcev.running.caveats import input_caveats
from hpcev.running.problem import Problem

MOST_COUNTS = 10**12
# The search ends within one shot, or this fraction. The evidence's own error moves the answer about as far.
RESOLUTION = 0.004
NINE_IN_TEN = float(ndtri(0.9))
DRAWS = 24
# With free stopping, the imagined experimenter looks this often in a run of the usual length, or after every round.
LOOKS = 100
# A random walk that is seen in steps passes a level by so many of a step's standard deviations (Siegmund, 1979).
OVERSHOOT = 0.583


@dataclass(frozen=True)
class Need:
    """Shots in each setting."""

    # With a fixed number, real counts reach `require` about half the time. With free stopping, a run's mean length.
    expected: int
    nine_in_ten: int | None
    look_every: int | None = None  # with free stopping, the shots between two looks at the result


@dataclass(frozen=True)
class SamplingNoise:
    """What random counts add to the score of their means beyond the first order, in digits, at any size.

    Near a pure source it is a loss: the best state of the set can fit the noise, and the source cannot.
    """

    mean: float
    variance: float
    deviations: float = NINE_IN_TEN  # how many standard deviations of the whole scatter are kept in reserve


@dataclass(frozen=True)
class Plan:
    needs: dict[str, Need | None]  # for each method that is defined, and None if no number is enough
    claim: str
    test: str
    obstacle: str | None  # why no method has a number
    warnings: tuple[Caveat, ...]


def plan(experiment: Experiment, job: Job, new_runner: Callable[[], Runner]) -> Plan:
    """The job's `state` is the criterion's target. The source is the experiment's."""
    if job.criterion == "python":
        raise InputError(
            'a plan needs the convex program, which criterion = "python" does not have. Use a built-in '
            "criterion, or try sizes with `hpcev simulate` and `hpcev run`."
        )
    most = MOST_COUNTS // len(experiment.settings)
    problem = Problem.of(job, Task(0, None), experiment.counts(experiment.expected(most)))

    @cache
    def trial(shots: int, rounded: bool = False) -> Trial:
        counts = experiment.counts(experiment.expected(shots)) if rounded else experiment.means(shots)
        return Trial(problem, counts, new_runner())

    def margin(method: str, noise: SamplingNoise | None, shots: int) -> float:
        if (surplus := trial(shots).surplus(method, noise)) < 0:
            return surplus  # Z ≤ L_max, so the evidence cannot help.
        # The evidence is the slow part, and nearly linear in log(shots): interpolate between powers of 2.
        below = 2 ** (shots.bit_length() - 1)
        first, second = (trial(size).evidence.certified for size in (below, 2 * below))
        return surplus + first + (second - first) * log2(shots / below)

    def passes_rounded(method: str, shots: int) -> bool:
        if not experiment.expected(shots).any():
            return False
        whole = trial(shots, rounded=True)
        return (surplus := whole.surplus(method)) >= 0 and surplus + whole.evidence.certified >= 0

    def need(method: str, guess: float) -> Need | None:
        if (shots := least_passing(partial(margin, method, None), guess, most)) is None:
            return None
        # Rounded to whole counts, the means may fall short. A user who simulates them should still pass.
        while not passes_rounded(method, shots):
            if (shots := ceil(shots * (1 + RESOLUTION))) > most:
                return None
        rng = np.random.default_rng(job.seed)
        drawn = [
            Trial(problem, experiment.counts(experiment.drawn(shots, rng)), new_runner())
            for _ in range(DRAWS)
        ]
        noise = trial(shots).noise(method, drawn)
        likely = least_passing(partial(margin, method, noise), 1.2 * shots, most)
        if job.stopping == "fixed":
            return Need(shots, likely and max(likely, shots))
        # By Wald's identity the first-order scatter does not move the mean, but for how far the last look overshoots.
        look_every = max(shots // LOOKS, 1)
        overshoot = replace(noise, variance=0.0, deviations=OVERSHOOT * sqrt(look_every / shots))
        mean = least_passing(partial(margin, method, overshoot), shots, most)
        return Need(mean, likely and max(likely, mean), look_every) if mean else None

    methods = ["ratio"] if job.stopping == "free" else defined_methods(trial(most).excluded)
    needs: dict[str, Need | None] = dict.fromkeys(methods)
    # The drop to Λ(S) grows in proportion to the shots, and must exceed `require`.
    if (drop := -trial(most).maximum("ratio").best) > job.require:
        guess = 3 * most * job.require / drop
        for method in methods:  # Each needs more than the one before.
            if (found := need(method, guess)) is None:
                break
            needs[method], guess = found, found.expected * (16 if method == "ratio" else 1.2)

    doubts = (c for found in needs.values() if found for c in trial(found.expected, rounded=True).doubts())
    return Plan(
        needs,
        problem.criterion.claim,
        problem.criterion.test,
        None if needs["ratio"] else _obstacle(experiment, problem),
        (*input_caveats(problem), *{caveat.code: caveat for caveat in doubts}.values()),
    )


def _obstacle(experiment: Experiment, problem: Problem) -> str:
    value = problem.criterion.value(experiment.source)
    if value is not None and value > -1e-12:
        return "the criterion does not detect this source"
    allowing = f", {within(problem.job)}," if problem.job.apparatus.leaves_room else ""
    return f"in these settings the source looks{allowing} like a state that the criterion does not detect"


def within(job: Job) -> str:
    if not job.apparatus.has_allowance:
        return "within the tolerance"
    return "within the tolerance and the allowances" if job.tolerance else "within the allowances"


def least_passing(margin: Callable[[int], float], guess: float, most: int) -> int | None:
    """The least number up to `most` whose margin is not negative. Every larger one must pass too.

    >>> least_passing(lambda n: n * n - 1000, 5, 10**6), least_passing(lambda n: -1, 5, 10**6)
    (32, None)
    """
    low, high = 0, min(max(round(guess), 1), most)
    while margin(high) < 0:
        if high == most:
            return None
        low, high = high, min(ceil(1.5 * high), most)
    while high - low > (step := max(int(RESOLUTION * high), 1)):
        if low:  # Margins are nearly linear. Keeping off the ends closes the bracket from both sides.
            middle = ceil(low + (high - low) * margin(low) / (margin(low) - margin(high)))
            edge = max(step, (high - low) // 16)
            middle = max(min(middle, high - edge), low + edge)
        else:
            middle = int(high / 1.5)
        low, high = (low, middle) if margin(middle) >= 0 else (middle, high)
    return high


@dataclass
class Trial:
    """Counts of one size, analysed only as far as is needed to say whether they reach `require`."""

    problem: Problem
    counts: Counts
    runner: Runner
    _maxima: dict[str, Maximum] = field(default_factory=dict)
    excluded: Excluded = field(init=False)

    def __post_init__(self) -> None:
        model = Model.of(self.counts, self.problem.job.apparatus)
        self.counts = model.counts
        self.excluded = model.excluded(self.problem.criterion)

    def surplus(self, method: str, noise: SamplingNoise | None = None) -> float:
        """The digits left to pay for the evidence. With `noise`, those that 9 experiments in 10 have left."""
        penalty = 0.0 if method == "ratio" else self._enlargement.log10_c
        surplus = -self.maximum(method).best - penalty - self.problem.job.require
        if noise:
            surplus += noise.mean - noise.deviations * sqrt(
                self.counts.counts @ self._gains(method) ** 2 + noise.variance
            )
        return surplus

    def noise(self, method: str, drawn: Sequence["Trial"]) -> SamplingNoise:
        gains, score = self._gains(method), self._rough_score(method)
        rest = np.array([one._rough_score(method) - score - one.counts.counts @ gains for one in drawn])
        return SamplingNoise(float(rest.mean()), float(rest.var(ddof=1)))

    def maximum(self, method: str) -> Maximum:
        """The paper's confidences reach `require` exactly if their inequality holds at its δ: one maximum."""
        if method not in self._maxima:
            job = self.problem.job
            delta = 0.0 if method == "ratio" else self._enlargement.delta(job.require)
            self._maxima[method] = (
                self._maximizer.by_program(
                    method, method_set(self.counts, self.excluded, method, delta), delta
                )
                if delta < 1
                else Maximum(delta, 0.0, 0.0, 0.0, None)
            )
        return self._maxima[method]

    def doubts(self) -> list[Caveat]:
        precision = self.problem.job.precision_at(self.counts.dimension)
        return [*self.evidence.caveats(precision, "annealed"), *self._maximizer.caveats.values()]

    def _gains(self, method: str) -> Array:
        """What a count of each outcome adds to log10(Z / Λ), to first order, less the mean of its setting.

        That is log10(p / q), with p from the source and q from the best state of the set.
        """
        means, settings = self.counts.counts, self.counts.settings
        if (certificate := self.maximum(method).certificate) is None:
            return np.zeros(len(means))
        gains = np.log10(means.clip(1e-30) / certificate.probabilities.clip(1e-30))
        return gains - (np.bincount(settings, means * gains) / np.bincount(settings, means))[settings]

    def _rough_score(self, method: str) -> float:
        """log10(Z / Λ) up to a constant, by Laplace's approximation, which needs no sampling."""
        weight = CENTRE_WEIGHT * self.counts.dimension
        _, ln_evidence = gaussian_chart(self.counts, analytic_centre(self.counts, weight), weight)
        return (ln_evidence - self._peak.ln_likelihood) / LN_10 - self.maximum(method).best

    @property
    def _enlargement(self) -> Enlargement:
        return Enlargement(self.counts.total, self.counts.dimension)

    @cached_property
    def _peak(self) -> Peak:
        return find_peak(self.counts)

    @cached_property
    def _maximizer(self) -> Maximizer:
        job = self.problem.job
        options = ChainOptions(job.seed, 0, job.steps, job.cooling, deciding=False)
        return Maximizer(self.counts, self._peak, self.runner, options)

    @cached_property
    def evidence(self) -> Evidence:
        job, d = self.problem.job, self.counts.dimension
        tally = annealed_evidence(
            self.counts,
            self._peak,
            self.runner,
            seed=job.seed,
            precision=job.precision_at(d),
            samples=job.samples,
            temperatures=job.temperatures,
        )
        return Evidence(tally.total, ln_floor(self.counts.total, d))
