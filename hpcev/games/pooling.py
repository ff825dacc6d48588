"""Scoring the same shots under many corrections, as the search for a margin does."""

import numpy as np

from hpcev.algebra import Array
from hpcev.counts import Shots
from hpcev.games.bits import numbered, outcomes_of, parties_in
from hpcev.games.design import Design
from hpcev.games.game import Contest
from hpcev.games.rules import TABULATED, Rule
from hpcev.games.score import Referee, Score


class PoolingReferee(Referee):
    """Where a loss depends on a few qubits, the shots that agree on those are added up once, for all corrections."""

    def __init__(self, shots: Shots, design: Design) -> None:
        super().__init__(shots, design)
        self._pools: dict[tuple[int, int], tuple[Array, Array]] = {}

    def scores(self, contest: Contest) -> tuple[Score, ...]:
        self._known.clear()  # Another correction has other rules.
        return tuple(map(self.score, contest.games))

    def _rows(self, setting: int, rule: Rule) -> tuple[Array, Array]:
        if rule.support.bit_count() > TABULATED or not self._shots.are_qubits:
            return super()._rows(setting, rule)
        if (setting, rule.support) not in self._pools:
            outcomes, counts = super()._rows(setting, rule)
            parties = parties_in(rule.support, self._shots.parties)
            pooled = np.bincount(numbered(outcomes, parties), counts, 2 ** len(parties))
            seen = pooled > 0
            self._pools[setting, rule.support] = (
                outcomes_of(parties, self._shots.parties)[:, seen],
                pooled[seen],
            )
        return self._pools[setting, rule.support]
