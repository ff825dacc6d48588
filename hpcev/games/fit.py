"""The test of fit for games, which would otherwise verify counts that no state can give.

It has three parts. Each rests on a bound that holds at any number of shots, with a union bound over all that it
compares. So honest data trip each with a chance of at most `LEVEL`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import log10, prod, sqrt

import numpy as np

from hpcev.counts.apparatus import Apparatus
from hpcev.counts.coarse import BITS, EXCITED
from hpcev.counts.settings import short_name
from hpcev.errors import Caveat, quoted
from hpcev.games import GAMES
from hpcev.games.bloch import BlochMeans
from hpcev.games.game import Game
from hpcev.games.marginals import IGNORED, Marginals, angles_of, bases_of
from hpcev.games.match import Match
from hpcev.games.signalling import Comparison
from hpcev.games.trial import Trial

LEVEL = 1e-3 / 3
# Real devices have a little crosstalk. It counts from this fraction of the tolerance that the claim survives.
HARMLESS = 0.1


@dataclass(frozen=True, eq=False)
class FitTest:
    trial: Trial
    require: float
    for_fidelity: Trial | None = None  # the game that bounds the fidelity, if it is another one

    def caveats(self) -> list[Caveat]:
        apparatus = self.trial.apparatus
        findings = self.findings(apparatus)
        if not findings:
            return []
        beyond = "chance and the errors that were allowed for" if apparatus.leaves_room else "chance"
        causes = (
            "the labels, whether shots were dropped, and whether the detectors and the source were steady"
        )
        remedy = f"Check {causes}. State the errors of the apparatus with `imbalance` and `misalignment`."
        if apparatus.has_noise:
            remedy = (
                "The stated correction may be too large, which can fake a claim, and no allowance mends that. "
                f"Check it first, and then {causes}."
            )
        message = (
            f"No state gives these counts: {'; '.join(findings)}. That is beyond {beyond}, so the confidence may "
            f"not hold. {remedy}"
        )
        return [Caveat("poor-fit", message)]

    def findings(self, apparatus: Apparatus) -> list[str]:
        """What cannot be, with these allowances and the trial's own corrections."""
        tolerance = self.trial.tolerance_in_all(apparatus)
        trials = [self.trial, self.for_fidelity] if self.for_fidelity else [self.trial]
        found = [
            self._signalling(apparatus, tolerance),
            self._long_bloch_vector(tolerance),
            *(_impossible_estimate(trial, apparatus, LEVEL / len(trials)) for trial in trials),
        ]
        return list(filter(None, found))

    @cached_property
    def _marginals(self) -> Marginals:
        return Marginals.of(self.trial.shots, self.trial.accidentals)

    @property
    def _trusted(self) -> bool:
        return GAMES[self.trial.ideal.name].trusts_measurements

    def _signalling(self, apparatus: Apparatus, tolerance: float) -> str | None:
        """Whether a party's outcomes in one basis depend on the settings of the others."""
        shots = self.trial.shots
        if self.trial.design.sampled:
            return None
        names = shots.basis_numbers or shots.setting_names
        bases = bases_of(shots, names, any_label=bool(shots.basis_numbers) or not self._trusted)
        in_order = np.sort(bases, axis=0)
        repeated = (in_order[1:] == in_order[:-1]) & (in_order[1:] != IGNORED)
        if not repeated.any():
            return None
        marginals = self._marginals
        comparison = Comparison.of(marginals, bases[:, marginals.parties])
        differs = (
            comparison.differs_by_more_than(tolerance, LEVEL) if tolerance else comparison.differs(LEVEL)
        )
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
        bases = bases_of(shots, shots.setting_names)
        if EXCITED in (shots.coarse or ()) and (rates == rates[0]).all():
            # The mean of the qubits' Bloch vectors is one too, and needs only the numbers of ones.
            alike = bases_of(shots, shots.setting_names, kinds=(BITS, EXCITED))
            bases = np.column_stack([bases, np.where(np.ptp(alike, axis=1) == 0, alike[:, 0], IGNORED)])
            marginals = marginals.with_average()
            rates = np.vstack([rates, rates[0]])
        found = BlochMeans.of(marginals, bases, angles_of(shots), rates).too_long(tolerance, LEVEL)
        if found is None:
            return None
        qubit, length = found
        whose = f"qubit {qubit + 1}" if qubit < shots.parties else "the average qubit"
        return f"the squares of the means of {whose} in perpendicular bases add up to {length:.3g}, and cannot exceed 1"


def _impossible_estimate(trial: Trial, apparatus: Apparatus, level: float) -> str | None:
    """Whether the shots lost less than any state must. This is the game's own test, with another threshold."""
    name = trial.ideal.name

    def with_least_threshold(game: Game, ideal: Game) -> Game:
        # Misaligned analysers still give bits, which lose 0 or more. So they never excuse a correction that
        # makes the mean loss negative.
        excused = trial.misalignment_tolerance(apparatus, ideal) * ideal.tolerance_cost
        least = max(_least_loss(name, ideal) - excused, 0.0)
        return replace(game, threshold=game.threshold - ideal.threshold + least)

    games = tuple(map(with_least_threshold, trial.corrected.games, trial.ideal.games))
    if all(game.threshold <= 0 for game in games):
        return None
    contest = trial.allowing(replace(apparatus, misalignment=0.0), replace(trial.corrected, games=games))
    match = Match(contest, trial.scores)
    broken = (game for game in range(len(games)) if match.rules_out(game, -log10(level), apparatus.tolerance))
    worst = min(broken, key=match.witness_value, default=None)
    if worst is None:
        return None
    ideal, witness_value = trial.ideal.games[worst], Match(trial.corrected, trial.scores).witness_value(worst)
    if ideal.perfect_score is None:
        return f"the witness's value is estimated as {witness_value:.4g}, and cannot be below {-ideal.threshold:.4g}"
    estimate = ideal.perfect_score - ideal.threshold - witness_value
    limit = ideal.perfect_score - _least_loss(name, ideal)
    what = "the inequality's value" if ideal.inequality else "the fidelity"
    return f"{what} is estimated as {estimate:.4g}, and cannot exceed {limit:.4g}"


def _least_loss(name: str, game: Game) -> float:
    """What Σ w_s p_s is at least, for any state and an ideal apparatus."""
    if game.perfect_score is None:
        return 0.0
    limit = GAMES[name].quantum_limit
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
