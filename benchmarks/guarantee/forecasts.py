"""How often an experiment of the size that `hpcev plan` gives really is verified."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

import hpcev
from hpcev.job import Job, Task
from hpcev.parallel.ledger import Ledger
from hpcev.parallel.rounds import Rounds
from hpcev.parallel.stop import StopRequests
from hpcev.parallel.world import World
from hpcev.planning.plan import Trial, plan
from hpcev.planning.simulate import Experiment
from hpcev.running.operands import PAPER_WITNESS
from hpcev.running.problem import Problem


def _runner() -> Rounds:
    return Rounds(World(), StopRequests(), Ledger(), lambda *progress: None, lambda: None)


@dataclass(frozen=True)
class Forecast:
    name: str
    experiment: Experiment
    keys: dict[str, Any] = field(default_factory=dict)

    def sizes(self, stopping: str = "fixed") -> tuple[int, int]:
        job = Job.of({**self.keys, "stopping": stopping})
        found = plan(self.experiment, job, _runner)
        need = found.needs[job.method]
        assert need and need.nine_in_ten
        return need.expected, need.nine_in_ten

    def successes(self, shots: int, repeats: int) -> int:
        rng = np.random.default_rng(shots)
        tables = (self.experiment.drawn(shots, rng) for _ in range(repeats))
        return sum(hpcev.verify(self.experiment.counts(t), chains=0, **self.keys).verified for t in tables)

    def length(self, rng: np.random.Generator) -> int:
        """The rounds of one shot a setting, until the run is verified."""
        job = Job.of({**self.keys, "stopping": "free"})
        table = self.experiment.drawn(1, rng)
        while True:
            counts = self.experiment.counts(table)
            trial = Trial(Problem.of(job, Task(0, None), counts), counts, _runner())
            # A whole analysis is slow, so it is run only where its two parts come within a digit of passing.
            could_pass = (
                trial.surplus("ratio") >= 0 and trial.surplus("ratio") + trial.evidence.certified >= -1
            )
            if could_pass and hpcev.verify(counts, chains=0, stopping="free", **self.keys).verified:
                return int(table[0].sum())
            table += self.experiment.drawn(1, rng)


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
