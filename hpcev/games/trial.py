"""A contest as a real apparatus plays it: corrected for the stated noise, and with room for the allowed faults.

Each step turns one contest into another, and none looks at an outcome. The readout comes first, then the
accidentals, and the allowances apply to the outcomes as they were recorded, with the new weights.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from hpcev.counts import Shots
from hpcev.counts.accidentals import Accidentals, accidentals_in
from hpcev.counts.apparatus import Apparatus
from hpcev.games.design import Design
from hpcev.games.game import Contest, Game
from hpcev.games.match import Match
from hpcev.games.readout import with_readout
from hpcev.games.recorded import check_recorded
from hpcev.games.rules import Rule
from hpcev.games.score import Referee, Score


@dataclass(frozen=True, eq=False)
class Trial:
    shots: Shots
    design: Design
    ideal: Contest  # as an ideal apparatus would play it
    apparatus: Apparatus

    @cached_property
    def accidentals(self) -> Accidentals:
        return accidentals_in(self.shots, self.apparatus)

    @cached_property
    def corrected(self) -> Contest:
        contest = self.ideal
        if self.apparatus.readout:
            rates = self.apparatus.readout_rates(self.shots.parties)
            check_recorded(contest, self.design, rates)
            contest = with_readout(contest, rates)
        if self.apparatus.accidentals:
            contest = _with_accidentals(contest, self.shots, self.accidentals)
        return contest

    @cached_property
    def contest(self) -> Contest:
        return self.allowing(self.apparatus, self.corrected)

    @cached_property
    def scores(self) -> tuple[Score, ...]:
        """No allowance changes them."""
        return Match.of(self.corrected, Referee(self.shots, self.design)).scores

    def survives(self, apparatus: Apparatus, require: float) -> bool:
        """Whether the claim holds with another tolerance or other allowances, and the same corrections."""
        match = Match(self.allowing(apparatus, self.corrected), self.scores)
        return match.survives(apparatus.tolerance, require)

    def allowing(self, apparatus: Apparatus, contest: Contest) -> Contest:
        """The corrected contest, with its thresholds lowered by these allowances."""
        if not apparatus.has_allowance:
            return contest
        imbalance = apparatus.imbalance_tolerance()

        def of_game(game: Game) -> Game:
            added = game.added_tolerance + self.misalignment_tolerance(apparatus, game)
            if not self.design.random:
                return replace(game, added_tolerance=added + imbalance)
            # An imbalance then also moves the settings' shares of the counted shots.
            dearest = game.dearest(self.design.planned[list(game.settings)])
            return replace(game, added_tolerance=added, selection_cost=imbalance * dearest)

        return replace(contest, games=tuple(map(of_game, contest.games)))

    def tolerance_in_all(self, apparatus: Apparatus) -> float:
        """How far a setting's outcomes may be off, in the game where that is most."""
        misalignment = max(self.misalignment_tolerance(apparatus, game) for game in self.ideal.games)
        return (
            apparatus.tolerance + apparatus.imbalance_tolerance() + misalignment + self.accidentals.tolerance
        )

    def misalignment_tolerance(self, apparatus: Apparatus, game: Game) -> float:
        """How far the misalignment can move the outcomes that this game looks at."""
        if not apparatus.misalignment:
            return 0.0
        if self.shots.common_rate:
            return apparatus.misalignment_tolerance(self.shots.parties, grouped=True)
        qubits = max((rule.support.bit_count() for rule in game.rules), default=0)
        return apparatus.misalignment_tolerance(qubits)


def _with_accidentals(contest: Contest, shots: Shots, accidentals: Accidentals) -> Contest:
    """A setting's mean loss is (1 − β) p + Σ β_k ℓ(k), where p is that of the source."""

    @cache
    def lost_by_accident(setting: int, rule: Rule) -> float:
        if accidentals.chances is None:
            return float(accidentals.fractions[setting] * rule.uniform_mean)
        background = shots.background
        assert background is not None and background.outcomes is not None
        rows = background.settings == setting
        return float(
            accidentals.chances[rows] @ rule.losses(np.ascontiguousarray(background.outcomes[rows].T))
        )

    def of_game(game: Game) -> Game:
        weights = game.weights / (1 - accidentals.fractions[list(game.settings)])
        lost = list(map(lost_by_accident, game.settings, game.rules))
        raised = game.raised_by(float(weights @ lost))
        return replace(raised, weights=weights, added_tolerance=accidentals.tolerance)

    return replace(contest, games=tuple(map(of_game, contest.games)))
