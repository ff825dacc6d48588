"""By enumeration: the two steps of the proof, summed over every outcome of a small experiment."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from benchmarks.guarantee import sources
from hpcev.algebra import LN_10, Array
from hpcev.counts import Counts, counts_from_arrays
from hpcev.job import Job, Task
from hpcev.parallel.ledger import Ledger
from hpcev.parallel.rounds import Rounds
from hpcev.parallel.stop import StopRequests
from hpcev.parallel.world import World
from hpcev.running.analysis import analyse
from hpcev.running.problem import Problem


def bell_test() -> Counts:
    """Bell state or not. With two outcomes, enough shots to reach a confidence can still be enumerated."""
    return counts_from_arrays([sources.BELL, np.eye(4) - sources.BELL], [1, 1], (2, 2), ["Bell"] * 2)


@dataclass(frozen=True, eq=False)
class Enumeration:
    """A row for every possible table of counts."""

    design: Counts
    tables: Array
    ln_evidence: Array
    ln_errors: Array
    ln_maxima: Array  # ln Λ(S)

    @classmethod
    def of(cls, design: Counts, shots: Sequence[int], **keys: Any) -> "Enumeration":
        tables, figures = np.array(list(_tables(design, shots))), []
        for seed, table in enumerate(tables):  # Other seeds make the errors independent.
            counts = replace(design, counts=table)
            problem = Problem.of(Job.of({**keys, "chains": 0, "seed": seed}), Task(0, None), counts)
            runner = Rounds(World(), StopRequests(), Ledger(), lambda *progress: None, lambda: None)
            proof = analyse(problem, runner).proof
            evidence, peak = proof.evidence(counts), proof.peak.ln_likelihood
            maximum = proof.maxima["ratio"][0].best
            figures.append((peak + LN_10 * evidence.value, LN_10 * evidence.error, peak + LN_10 * maximum))
        return cls(design, tables, *np.transpose(figures))

    @property
    def ln_coefficients(self) -> Array:
        shots = np.bincount(self.design.settings, self.tables[0])
        return gammaln(shots + 1).sum() - gammaln(self.tables + 1).sum(axis=1)

    def total_evidence(self) -> tuple[float, float]:
        """Σ Z · (multinomial coefficients), which must be 1, and its standard error."""
        terms = np.exp(self.ln_coefficients + self.ln_evidence)
        return float(terms.sum()), float(np.linalg.norm(terms * self.ln_errors))

    def ln_likelihoods(self, state: Array) -> Array:
        return xlogy(self.tables, sources.ideal(self.design, state)).sum(axis=1)

    def mean_ratio(self, state: Array) -> float:
        """The expectation of Z / Λ(S) for this source. At most 1 if it is separable."""
        return float(self._chances(state) @ np.exp(self.ln_evidence - self.ln_maxima))

    def chance_of_claim(self, state: Array, level: float) -> float:
        return float(self._chances(state) @ (self.ln_evidence - self.ln_maxima >= level * LN_10))

    def highest_share(self, state: Array) -> float:
        """The largest L(state) / Λ(S) of any outcome. At most 1 if the state is separable."""
        return float(np.exp((self.ln_likelihoods(state) - self.ln_maxima).max()))

    def _chances(self, state: Array) -> Array:
        return np.exp(self.ln_coefficients + self.ln_likelihoods(state))


def _tables(design: Counts, shots: Sequence[int]) -> Iterator[Array]:
    ways = (
        combinations_with_replacement(np.flatnonzero(design.settings == setting), number)
        for setting, number in enumerate(shots)
    )
    for rows in product(*ways):
        yield np.bincount(np.concatenate(rows), minlength=len(design.counts))


def separable_states(each: int) -> list[Array]:
    rng = np.random.default_rng(0)
    kinds = (sources.turned_werner, *map(sources.products, (1, 2, 3)))
    return [sources.werner(rng), sources.dephased(rng), *(kind(rng) for kind in kinds for _ in range(each))]
