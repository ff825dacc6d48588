"""The test of fit for games, which would otherwise verify counts that no state can give.

It has three parts. Each rests on a bound that holds at any number of shots, with a union bound over all that it
compares. So honest data trip each with a chance of at most `LEVEL`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import log, log10, pi, prod, sqrt

import numpy as np
from scipy.special import gammaln

from hpcev.algebra import Array
from hpcev.counts.apparatus import Apparatus
from hpcev.counts.coarse import BITS, EXCITED
from hpcev.counts.settings import is_pauli_word, phase_of, short_name
from hpcev.errors import Caveat, quoted
from hpcev.games import GAMES
from hpcev.games.game import Game
from hpcev.games.marginals import Marginals, chance_range
from hpcev.games.match import Match
from hpcev.games.trial import Trial

LEVEL = 1e-3 / 3
# Real devices have a little crosstalk. It counts from this fraction of the tolerance that the claim survives.
HARMLESS = 0.1
IGNORED = -1
# A basis is known by its character, and an angle φ by a number that is no character.
FIRST_ANGLE = 0x110000


@dataclass(frozen=True, eq=False)
class FitTest:
    trial: Trial
    require: float

    def caveats(self) -> list[Caveat]:
        apparatus = self.trial.apparatus
        findings = self.findings(apparatus)
        if not findings:
            return []
        beyond = "chance and the errors that were allowed for" if apparatus.leaves_room else "chance"
        causes = (
            "the labels, whether shots were dropped, and whether the detectors and the source were steady"
        )
        if apparatus.has_noise:
            causes = f"whether the correction is too large, {causes}"
        message = (
            f"No state gives these counts: {'; '.join(findings)}. That is beyond {beyond}, so the confidence may "
            f"not hold. Check {causes}. State the errors of the apparatus with `imbalance` and `misalignment`."
        )
        return [Caveat("poor-fit", message)]

    def findings(self, apparatus: Apparatus) -> list[str]:
        """What cannot be, with these allowances and the trial's own corrections."""
        tolerance = self.trial.tolerance_in_all(apparatus)
        found = [
            self._signalling(apparatus, tolerance),
            self._long_bloch_vector(tolerance),
            self._impossible_estimate(apparatus),
        ]
        return list(filter(None, found))

    @cached_property
    def _marginals(self) -> Marginals:
        return Marginals.of(self.trial.shots, self.trial.accidentals)

    @property
    def _trusted(self) -> bool:
        return GAMES[self.trial.ideal.name].trusts_measurements

    @cached_property
    def _angles(self) -> list[float]:
        angles = map(phase_of, self.trial.shots.setting_names)
        return sorted({angle for angle in angles if angle is not None})

    def _bases(self, names: tuple[str, ...], any_label: bool, kinds: tuple[str, ...] = (BITS,)) -> Array:
        """For each setting and party, its basis as a number. IGNORED where that or its outcome is not known."""
        shots = self.trial.shots
        bases = np.full((len(names), shots.parties), IGNORED)
        numbers = {angle: FIRST_ANGLE + place for place, angle in enumerate(self._angles)}
        for setting, name in enumerate(names):
            if not shots.totals[setting] or shots.kind_of(setting) not in kinds:
                continue
            angle = phase_of(name)
            if angle is not None:
                bases[setting] = numbers[angle]
            elif len(name) == shots.parties and (any_label or is_pauli_word(name, shots.parties)):
                bases[setting] = np.frombuffer(name.encode("utf-32-le"), "<u4")
        return np.where(bases == ord("I"), IGNORED, bases)

    def _signalling(self, apparatus: Apparatus, tolerance: float) -> str | None:
        """Whether a party's outcomes in one basis depend on the settings of the others."""
        shots = self.trial.shots
        if self.trial.design.sampled:
            return None
        names = shots.basis_numbers or shots.setting_names
        bases = self._bases(names, any_label=bool(shots.basis_numbers) or not self._trusted)
        in_order = np.sort(bases, axis=0)
        repeated = (in_order[1:] == in_order[:-1]) & (in_order[1:] != IGNORED)
        if not repeated.any():
            return None
        marginals = self._marginals
        comparison = Comparison.of(marginals, bases[:, marginals.parties])
        differs = comparison.differs_by_more_than(tolerance) if tolerance else comparison.differs()
        if not differs.any():
            return None
        # The distance in total variation, of each party in each setting from its other settings in that basis.
        cells = comparison.settings * shots.parties + marginals.parties[comparison.columns]
        sizes = np.bincount(cells, abs(comparison.differences)) / (1 if shots.are_qubits else 2)
        worst = int(cells[differs][sizes[cells[differs]].argmax()])
        size = float(sizes[worst])
        if self.trial.survives(replace(apparatus, tolerance=size / HARMLESS), self.require):
            return None
        setting, party = divmod(worst, shots.parties)
        return (
            f"the outcomes of party {party + 1} depend on the settings of the others: in "
            f"{quoted(short_name(shots.setting_names[setting]))} they differ by {size:.2g}, in total variation "
            "distance, from its other settings with the same basis"
        )

    def _long_bloch_vector(self, tolerance: float) -> str | None:
        """Whether the squares of a qubit's means in perpendicular bases add up to more than 1."""
        shots = self.trial.shots
        if not self._trusted or not shots.are_qubits:
            return None
        marginals = self._marginals
        rates = self.trial.apparatus.readout_rates(shots.parties)
        bases = self._bases(shots.setting_names, any_label=False)
        seen, accidental = marginals.seen, marginals.accidental
        if EXCITED in (shots.coarse or ()) and (rates == rates[0]).all():
            # The mean of the qubits' Bloch vectors is one too, and needs only the numbers of ones.
            alike = self._bases(shots.setting_names, any_label=False, kinds=(BITS, EXCITED))
            bases = np.column_stack([bases, np.where(np.ptp(alike, axis=1) == 0, alike[:, 0], IGNORED)])
            seen, accidental = (np.column_stack([each, each.mean(axis=1)]) for each in (seen, accidental))
            rates = np.vstack([rates, rates[0]])
        axes = BlochAxes.of(bases, self._angles)
        if not axes.used.any():
            return None
        seen, accidental, totals, background = map(
            axes.pooled, (seen, accidental, marginals.shots, marginals.background)
        )
        measured = totals > 0
        totals = np.maximum(totals, 1)

        def true_mean(chance: Array) -> Array:
            of_source = (chance * totals - accidental) / (totals - background)
            return 1 - 2 * (of_source - rates[:, 0]) / (1 - rates.sum(axis=1))

        lengths = axes.squared_lengths(measured * true_mean(seen / totals) ** 2)
        if lengths.max() <= 1:
            return None
        low, high = chance_range(seen, totals, log(LEVEL / (2 * measured.sum())))
        least = np.maximum(true_mean(high + tolerance), -true_mean(low - tolerance)).clip(0)
        too_long = axes.squared_lengths(measured * least**2) > 1 + 1e-9
        if not too_long.any():
            return None
        qubit = int(np.where(too_long, lengths, 0).argmax())
        whose = f"qubit {qubit + 1}" if qubit < shots.parties else "the average qubit"
        return (
            f"the squares of the means of {whose} in perpendicular bases add up to {lengths[qubit]:.3g}, and cannot "
            "exceed 1"
        )

    def _impossible_estimate(self, apparatus: Apparatus) -> str | None:
        """Whether the shots lost less than any state must. This is the game's own test, with another threshold."""
        trial = self.trial
        games = tuple(
            replace(game, threshold=game.threshold - ideal.threshold + self._least_loss(ideal))
            for game, ideal in zip(trial.corrected.games, trial.ideal.games, strict=True)
        )
        if all(game.threshold <= 0 for game in games):
            return None
        match = Match(trial.allowing(apparatus, replace(trial.corrected, games=games)), trial.scores)
        broken = (
            game for game in range(len(games)) if match.rules_out(game, -log10(LEVEL), apparatus.tolerance)
        )
        worst = min(broken, key=match.witness_value, default=None)
        if worst is None:
            return None
        ideal, excess = trial.ideal.games[worst], -match.witness_value(worst)
        if ideal.perfect_score is None:
            limit = -ideal.threshold
            return (
                f"the witness's value is estimated as {limit - excess:.4g}, and cannot be below {limit:.4g}"
            )
        limit = ideal.perfect_score - self._least_loss(ideal)
        what = "the inequality's value" if ideal.inequality else "the fidelity"
        return f"{what} is estimated as {limit + excess:.4g}, and cannot exceed {limit:.4g}"

    def _least_loss(self, game: Game) -> float:
        """What Σ w_s p_s is at least, for any state and an ideal apparatus."""
        if game.perfect_score is None:
            return 0.0
        limit = GAMES[self.trial.ideal.name].quantum_limit
        if game.estimate_kind in ("fidelity", "fidelity_lower_bound"):
            limit = 1.0
        elif game.inequality and _is_chsh(game.inequality):
            limit = game.perfect_score / sqrt(2)  # Tsirelson's bound
        return 0.0 if limit is None else max(game.perfect_score - limit, 0.0)


def _is_chsh(coefficients: dict[str, float]) -> bool:
    """Up to a factor, and whatever the labels are."""
    if len(coefficients) != 4 or any(len(name) != 2 for name in coefficients):
        return False
    in_a_grid = all(len(set(labels)) == 2 for labels in zip(*coefficients, strict=True))
    return in_a_grid and len(set(map(abs, coefficients.values()))) == 1 and prod(coefficients.values()) < 0


@dataclass(frozen=True, eq=False)
class Comparison:
    """Entries of the marginals, in groups that have one party, basis and outcome, and at least two settings."""

    marginals: Marginals
    settings: Array
    columns: Array
    groups: Array

    @classmethod
    def of(cls, marginals: Marginals, bases: Array) -> "Comparison":
        settings, columns = np.nonzero(bases != IGNORED)
        keys = bases[settings, columns] * bases.shape[1] + columns
        _, groups, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        shared = sizes[groups] > 1
        return cls(marginals, settings[shared], columns[shared], groups[shared])

    @cached_property
    def seen(self) -> Array:
        return self.marginals.seen[self.settings, self.columns]

    @cached_property
    def shots(self) -> Array:
        return self.marginals.shots[self.settings, 0]

    def in_group(self, values: Array) -> Array:
        return np.bincount(self.groups, values)[self.groups]

    @property
    def differences(self) -> Array:
        """Between an entry's frequency and that of the rest of its group."""
        rest = (self.in_group(self.seen) - self.seen) / (self.in_group(self.shots) - self.shots)
        return self.seen / self.shots - rest

    def differs(self) -> Array:
        """By Fisher's exact test of each entry against the rest. A group of two needs only one such test."""
        sizes = np.bincount(self.groups)
        tests = np.where(sizes == 2, 1, sizes).sum()
        seen, total = self.in_group(self.seen), self.in_group(self.shots)
        rare = self.differences < 0
        hits, marked = np.where(rare, self.shots - self.seen, self.seen), np.where(rare, total - seen, seen)
        return ln_hypergeometric_tail(hits, self.shots, marked, total) <= log(LEVEL / (2 * tests))

    def differs_by_more_than(self, tolerance: float) -> Array:
        """Those whose range of chances, widened by the tolerance, misses that of another entry."""
        accidental = self.marginals.accidental[self.settings, self.columns]
        signal = self.shots - self.marginals.background[self.settings, 0]

        def apart(low: Array, high: Array) -> Array:
            low = ((low - tolerance) * self.shots - accidental) / signal
            high = ((high + tolerance) * self.shots - accidental) / signal
            greatest, least = np.full((2, self.groups.max() + 1), [[-np.inf], [np.inf]])
            np.maximum.at(greatest, self.groups, low)
            np.minimum.at(least, self.groups, high)
            return (low > least[self.groups]) | (high < greatest[self.groups])

        suspects = apart(self.seen / self.shots, self.seen / self.shots)
        if not suspects.any():
            return suspects
        return apart(*chance_range(self.seen, self.shots, log(LEVEL / (2 * len(self.seen)))))


def ln_hypergeometric_tail(hits: Array, drawn: Array, marked: Array, total: Array) -> Array:
    """ln of the chance of so many hits or more, or a little more. Each later term falls at least as fast."""
    unmarked_left = total - marked - drawn + hits
    above = (marked, total - marked, drawn, total - drawn)
    below = (total, hits, marked - hits, drawn - hits, unmarked_left)
    ln_term = sum(gammaln(each + 1) for each in above) - sum(gammaln(each + 1) for each in below)
    rounding = 4e-15 * gammaln(total + 1)
    fall = (marked - hits) * (drawn - hits) / ((hits + 1) * (unmarked_left + 1))
    return np.where(fall < 1, ln_term + rounding - np.log1p(-np.where(fall < 1, fall, 0)), 0.0)


@dataclass(frozen=True, eq=False)
class BlochAxes:
    """Row 0 is Z, and the others are the angles on the equator that any qubit was measured along."""

    used: Array  # (settings, qubits): whether the qubit's basis is known
    cells: Array  # and then its place among (rows, qubits)
    angles: Array  # of the rows from 1 on

    @classmethod
    def of(cls, bases: Array, angles: list[float]) -> "BlochAxes":
        of_letters = np.select([bases == ord("X"), bases == ord("Y")], [1, 2], 0)
        rows = np.where(bases >= FIRST_ANGLE, bases - FIRST_ANGLE + 3, of_letters)
        used = bases != IGNORED
        cells = (rows * bases.shape[1] + np.arange(bases.shape[1]))[used]
        return cls(used, cells, np.array([0, pi / 2, *angles]))

    def pooled(self, values: Array) -> Array:
        """Added up over the settings in which a qubit has one basis."""
        shape = (1 + len(self.angles), self.used.shape[1])
        return np.bincount(
            self.cells, np.broadcast_to(values, self.used.shape)[self.used], prod(shape)
        ).reshape(shape)

    def squared_lengths(self, squares: Array) -> Array:
        """For each qubit, the largest sum over perpendicular bases."""
        equator = squares[1:].max(axis=0)
        for first, second in self._perpendicular:
            equator = np.maximum(equator, squares[1 + first] + squares[1 + second])
        return squares[0] + equator

    @cached_property
    def _perpendicular(self) -> list[tuple[int, int]]:
        """A name holds twelve digits of its angle."""
        return [
            (first, second)
            for first, angle in enumerate(self.angles.tolist())
            for second in np.flatnonzero(abs(np.cos(self.angles[:first] - angle)) < 1e-10).tolist()
        ]
