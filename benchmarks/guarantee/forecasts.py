"""How often an experiment of the size that `hpcev plan` gives really is verified."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

import hpcev
from hpcev.job import Job
from hpcev.parallel.ledger import Ledger
from hpcev.parallel.rounds import Rounds
from hpcev.parallel.stop import StopRequests
from hpcev.parallel.world import World
from hpcev.planning.plan import plan
from hpcev.planning.simulate import Experiment
from hpcev.running.operands import PAPER_WITNESS


@dataclass(frozen=True)
class Forecast:
    name: str
    experiment: Experiment
    keys: dict[str, Any] = field(default_factory=dict)

    def sizes(self) -> tuple[int, int]:
        job = Job.of(self.keys)
        found = plan(
            self.experiment,
            job,
            lambda: Rounds(World(), StopRequests(), Ledger(), lambda *progress: None, lambda: None),
        )
        need = found.needs[job.method]
        assert need and need.nine_in_ten
        return need.expected, need.nine_in_ten

    def successes(self, shots: int, repeats: int) -> int:
        rng = np.random.default_rng(shots)
        tables = (self.experiment.drawn(shots, rng) for _ in range(repeats))
        return sum(hpcev.verify(self.experiment.counts(t), chains=0, **self.keys).verified for t in tables)


_PAPER = Experiment.of("1,0,0,exp(1.89*pi*i)", "1/42", "XX,YY,ZZ")
_FIVE_SIGMA = {"criterion": "linear", "witness": PAPER_WITNESS, "require": 6.54}
FORECASTS = (
    Forecast("the paper's, by `ratio`", _PAPER, _FIVE_SIGMA),
    Forecast("the paper's, by `region`", _PAPER, {**_FIVE_SIGMA, "method": "region"}),
    Forecast("Φ⁺ with no noise, 9 settings", Experiment.of("phi+")),
    Forecast(
        "Ψ⁻ with noise 0.4, 9 settings, tolerance 0.02", Experiment.of("psi-", 0.4), {"tolerance": 0.02}
    ),
)
