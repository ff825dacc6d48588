"""Whether the evidence's error bar is honest: python -m benchmarks.speed.scatter [SEEDS]

For each data set, the default integrator runs with many seeds, pilot included. The scatter of its estimates
should equal the error that it reports.
"""

import sys
from itertools import product

import numpy as np

import hpcev
from benchmarks.speed.common import DATA, runner
from hpcev.algebra import LN_10, expectations, projector
from hpcev.counts import Counts, pauli_effects
from hpcev.job import Job
from hpcev.likelihood.evidence.annealed import annealed_evidence
from hpcev.likelihood.peak import find_peak
from hpcev.targets.states import read_state


def nearly_pure_three() -> Counts:
    rng, state = (
        np.random.default_rng(0),
        0.998 * projector(read_state("w", (2, 2, 2))) + 0.002 * np.eye(8) / 8,
    )
    settings = map("".join, product("XYZ", repeat=3))
    drawn = {
        setting: rng.multinomial(2000, expectations(pauli_effects(setting), state)) for setting in settings
    }
    return hpcev.read_counts({s: {f"{i:03b}": int(n) for i, n in enumerate(row)} for s, row in drawn.items()})


def main(seeds: int = 20) -> None:
    files = {
        "two qubits, complete": "skew",
        "two qubits, incomplete": "model-15000",
        "two qubits, nearly pure": "nearly-pure",
        "three qubits, complete": "ghz3",
        "three qubits, incomplete": "ghz3-five",
    }
    data = {what: hpcev.read_counts(DATA / f"{name}.csv") for what, name in files.items()}
    print("| data | scatter | reported error | ratio |\n|---|---|---|---|")
    for what, counts in {**data, "three qubits, nearly pure": nearly_pure_three()}.items():
        peak = find_peak(counts)
        options = {"precision": Job().precision_at(counts.dimension), "samples": None, "temperatures": None}
        found = [
            annealed_evidence(counts, peak, runner(), seed=seed, **options).total for seed in range(seeds)
        ]
        scatter = np.std([weights.ln_mean for weights in found], ddof=1) / LN_10
        error = np.mean([weights.ln_error for weights in found]) / LN_10
        print(f"| {what} | {scatter:.3f} | {error:.3f} | {scatter / error:.2f} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
