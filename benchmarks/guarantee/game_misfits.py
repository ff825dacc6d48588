"""By simulation: how often the test of fit for games warns of honest counts.

Each source lies where a part of the test has no slack: a Bloch vector of length 1, a fidelity of 1, Tsirelson's
bound, or bases that many settings share.
"""

import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.counts import Shots
from hpcev.games.fit import FitTest
from hpcev.job import Job, Task
from hpcev.planning.describe import noise_of, setup_of, source_of
from hpcev.planning.setup import Setup
from hpcev.running.tail import TailProblem
from hpcev.targets.sources import Vector, every_outcome

TOTALS = (20, 100, 1000, 10**4, 10**5, 10**6)
PHI = {"criterion": "fidelity", "state": "phi+"}
GHZ = {"criterion": "fidelity", "state": "ghz"}
TILTED = "1,0.5+0.3j,0.5+0.3j,0.16+0.3j"  # a product of two equal qubits


@dataclass(frozen=True, eq=False)
class Honest:
    name: str
    state: str
    qubits: int
    settings: str
    keys: dict[str, Any]

    @cached_property
    def job(self) -> Job:
        return Job.of({"method": "tail", **self.keys})

    @cached_property
    def setup(self) -> Setup:
        """The source has exactly the noise that the keys state."""
        noise = noise_of(self.keys.get("accidentals", 0.0), self.keys.get("readout", 0.0))
        return setup_of(source_of(self.state, (2,) * self.qubits), noise, self.settings, self.job)

    @cached_property
    def chances(self) -> Array:
        source = self.setup.source
        assert isinstance(source, Vector)
        return np.array([source.chances(name, self.setup.noise) for name in self.setup.settings])

    def warned(self, total: int, repeats: int) -> int:
        """Among so many data sets, with this total shared equally among the settings."""
        rng = np.random.default_rng([zlib.crc32(self.name.encode()), total])
        names, each = self.setup.settings, max(round(total / len(self.chances)), 1)
        settings = np.repeat(np.arange(len(names)), 2**self.qubits)
        outcomes = np.tile(every_outcome(self.qubits), (len(names), 1))
        trial = TailProblem.of(self.job, Task(0, None), self.setup.blank(each)).trial
        found = 0
        for _ in range(repeats):
            counts = rng.multinomial(each, self.chances).ravel()
            shots = Shots.of(self.setup.dims, names, settings, outcomes, counts)
            found += bool(FitTest(replace(trial, shots=shots), self.job.require).caveats())
        return found


HONEST = (
    Honest("a pure product; 9 settings", TILTED, 2, "all", PHI),
    Honest("the same, misread at 5 %, corrected", TILTED, 2, "all", PHI | {"readout": 0.05}),
    Honest("\\|000⟩; 27 settings", "1,0,0,0,0,0,0,0", 3, "all", GHZ),
    Honest("Φ⁺ at Tsirelson's bound; CHSH", "phi+", 2, "chsh", {"criterion": "bell"}),
    Honest("a pure product; CHSH", TILTED, 2, "chsh", {"criterion": "bell"}),
    Honest("Φ⁺ with 30 % accidentals, corrected", "phi+", 2, "all", PHI | {"accidentals": 0.3}),
    Honest("GHZ of 4, misread at 3 %, corrected", "ghz", 4, "auto", GHZ | {"readout": 0.03}),
    Honest("W of 3; its Pauli terms", "w", 3, "all", {"criterion": "fidelity", "state": "w"}),
    Honest("W of 6; X, Y, Z", "w", 6, "X,Y,Z", {"criterion": "fidelity", "state": "w"}),
)
