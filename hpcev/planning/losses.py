"""What an imagined source loses under a game's rules. Where that is not exact, it errs towards more losses."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, reduce
from operator import or_

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.coarse import BITS
from hpcev.errors import InputError
from hpcev.games.readout import Corrected
from hpcev.games.recorded import coarsest_record
from hpcev.games.rules import Parities, Rule, SumOfParities
from hpcev.planning.bases import MeasuredQudits
from hpcev.planning.faults import misaligned
from hpcev.planning.setup import SAMPLED, Setup
from hpcev.targets.sources import (
    MOST_IN_VECTOR,
    Noise,
    ParitySource,
    QuditPair,
    Source,
    SymmetricSource,
    Uniform,
    Vector,
    agreeing,
    every_outcome,
)

MOST_EXACT_CHECKS = 8
MOST_LEVELS = 33


class Losses:
    """Those of one source in one setting."""

    def __init__(self, source: Source, setting: str, noise: Noise) -> None:
        self._source, self._setting, self._noise = source, setting, noise
        self._mixture = source.mixture(setting) if isinstance(source, ParitySource) else []

    @property
    def white(self) -> float:
        """The chance that white noise hits a shot."""
        return self._noise.white

    def rates(self, rule: Rule) -> tuple[float, float]:
        """For losses of 0 or 1: the chance of a loss in a shot that white noise spared, and in one that it hit."""
        if isinstance(source := self._source, QuditPair):
            return 0.0, 1 - 1 / source.dims[0]
        if isinstance(source, Vector):
            losses = rule.losses(every_outcome(len(source.dims)).T)
            spared, hit = (source.chances(self._setting, Noise(w, self._noise.flip)) @ losses for w in (0, 1))
            return min(float(spared), 1.0), min(float(hit), 1.0)
        if isinstance(source, SymmetricSource):
            losses = _by_number_of_ones(rule, len(source.dims))
            noises = (Noise(white, self._noise.flip) for white in (0, 1))
            spared, hit = (source.noisy_chances_of_ones(self._setting, noise) @ losses for noise in noises)
            return min(float(spared), 1.0), min(float(hit), 1.0)
        checks = rule.checks if isinstance(rule, Parities) else agreeing((1 << len(source.dims)) - 1)
        if len(checks) <= MOST_EXACT_CHECKS:
            products = [(0, False)]
            for mask, odd in checks:
                products += [(mask ^ other, odd ^ sign) for other, sign in products]
            passed = sum((1 - 2 * odd) * self._parity(mask) for mask, odd in products) / len(products)
        else:  # Any flipped bit counts as a loss, although several may now and then cancel.
            unflipped = (1 - self._noise.flip) ** reduce(or_, (mask for mask, _ in checks)).bit_count()
            passed = unflipped * sum(weight * law.chance_to_pass(checks) for weight, law in self._mixture)
        return min(max(1 - passed, 0.0), 1.0), 1 - Uniform().chance_to_pass(checks)

    def distribution(self, rule: Rule) -> tuple[Array, Array]:
        """The losses that a shot may have, and their chances."""
        if rule.binary:
            rate = np.dot(self.rates(rule), [1 - self._noise.white, self._noise.white])
            return np.array([0.0, 1.0]), np.array([1 - rate, rate]).clip(0, 1)
        if isinstance(source := self._source, Vector):
            losses = rule.losses(every_outcome(len(source.dims)).T)
            return in_levels(losses, source.chances(self._setting, self._noise))
        if isinstance(source, SymmetricSource):
            losses = _by_number_of_ones(rule, len(source.dims))
            return in_levels(losses, source.noisy_chances_of_ones(self._setting, self._noise))
        assert isinstance(rule, SumOfParities)
        outcomes, counts = source.draw(self._setting, self._noise, SAMPLED, np.random.default_rng(0))
        losses, (low, high) = rule.losses(outcomes.T), rule.range
        value = (1 - self._noise.white) * sum(share * self._parity(mask) for mask, share in rule.terms)
        return _with_mean(losses, counts, float(np.clip((value - low) / (high - low), 0, 1)))

    def _parity(self, mask: int) -> float:
        """Its mean, as ±1, with flipped bits and no white noise."""
        ideal = sum(weight * law.parity(mask) for weight, law in self._mixture)
        return ideal * (1 - 2 * self._noise.flip) ** mask.bit_count()


class RecordedLosses:
    """Those of one setting of a setup, as its apparatus records them."""

    def __init__(self, setup: Setup, setting: str, uncorrected: Mapping[Rule, Rule]) -> None:
        """`uncorrected` has the rule that each corrected one was made from."""
        self._setup, self._setting, self._uncorrected = setup, setting, uncorrected

    @property
    def white(self) -> float:
        return self._setup.noise.white

    def rates(self, rule: Rule) -> tuple[float, float]:
        """As those of `Losses`."""
        spared = (self.distribution(rule)[1][1] - self.white * rule.uniform_mean) / max(1 - self.white, 1e-12)
        return float(np.clip(spared, 0, 1)), rule.uniform_mean

    def distribution(self, rule: Rule) -> tuple[Array, Array]:
        outcomes, weights = self._outcomes
        losses = rule.losses(outcomes).astype(float)
        mean = float(np.average(losses, weights=weights))
        if not self._setup.is_tabulated:
            # Only what the detectors' imbalance changes is left to the sample.
            mean += self._exact_mean(rule) - float(losses.mean())
        mean = float(np.clip(mean, 0, 1))
        if rule.binary:
            return np.array([0.0, 1.0]), np.array([1 - mean, mean])
        return _with_mean(losses, weights, mean)

    @cached_property
    def _outcomes(self) -> tuple[Array, Array]:
        setup = self._setup
        outcomes, weights = setup.table(self._setting) if setup.is_tabulated else setup.sample(self._setting)
        return np.ascontiguousarray(outcomes.T), weights

    @cached_property
    def _of_source(self) -> Losses:
        setup = self._setup
        source, noise = misaligned(setup.source, setup.noise, self._setting, setup.apparatus.misalignment)
        return Losses(source, self._setting, noise)

    def _exact_mean(self, rule: Rule) -> float:
        """With equal detectors. A corrected loss has the mean of the loss that it was made from."""
        mean = float(np.dot(*self._of_source.distribution(self._uncorrected.get(rule, rule))))
        if isinstance(rule, Corrected):
            mean = (mean - rule.unbiased.low) / (rule.unbiased.high - rule.unbiased.low)
        accidentals = float(self._setup.apparatus.accidentals)
        return (1 - accidentals) * mean + accidentals * rule.uniform_mean


def losses_in(
    setup: Setup, setting: str, uncorrected: Mapping[Rule, Rule] | None = None
) -> Losses | RecordedLosses:
    """A coarse record changes no loss of a game that takes it."""
    setup = replace(setup, record=BITS)
    apparatus = setup.apparatus
    if setup.is_plain and not isinstance(setup.source, MeasuredQudits):
        return Losses(setup.source, setting, setup.noise)
    if not (setup.is_tabulated or apparatus.readout or apparatus.imbalance):
        # Accidentals are then just white noise, and nothing needs a sample.
        source, noise = misaligned(setup.source, setup.noise, setting, apparatus.misalignment)
        white = 1 - (1 - noise.white) * (1 - float(apparatus.accidentals))
        return Losses(source, setting, replace(noise, white=white))
    return RecordedLosses(setup, setting, uncorrected or {})


def _with_mean(losses: Array, weights: Array, mean: float) -> tuple[Array, Array]:
    """The shape is that of a sample. A little weight at one end then makes the mean exact."""
    seen = np.average(losses, weights=weights)
    end = max(losses.max(), mean) if mean > seen else min(losses.min(), mean)
    weight = min((mean - seen) / (end - seen), 1) if abs(mean - seen) > 1e-13 else 0.0
    return in_levels(np.append(losses, end), np.append((1 - weight) * weights / weights.sum(), weight))


def _by_number_of_ones(rule: Rule, qubits: int) -> Array:
    if coarsest_record(rule, np.arange(qubits), qubits) == BITS:
        raise InputError(
            f"plan: above {MOST_IN_VECTOR} qubits, a Dicke or W source is planned only for a game that treats all "
            "qubits alike, as its own fidelity does. Try `hpcev simulate` at a few sizes instead."
        )
    return rule.losses(np.packbits(np.tri(qubits + 1, qubits, -1, dtype=bool), axis=1).T).astype(float)


def in_levels(losses: Array, chances: Array) -> tuple[Array, Array]:
    """Too many distinct losses are each shared between two levels, which keeps the mean and adds to the scatter."""
    losses, chances = losses[chances > 0].round(13), chances[chances > 0]
    levels, places = np.unique(losses, return_inverse=True)
    if len(levels) <= MOST_LEVELS:
        merged = np.bincount(places, chances)
    else:
        levels = np.linspace(levels[0], levels[-1], MOST_LEVELS)
        merged = np.array([np.interp(losses, levels, peak) @ chances for peak in np.eye(MOST_LEVELS)])
    return levels, merged / merged.sum()
