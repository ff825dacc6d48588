"""The keys that say how the likelihood's evidence is sampled, and how its maximum is found."""

from dataclasses import dataclass
from typing import Any

from hpcev.job import values
from hpcev.job.keys.record import Condition, Role, key
from hpcev.result import METHODS


def _numeric_key(check: values.Check, help: str, default: Any = None, **traits: Any) -> Any:
    return key(Role.NUMERICS, check, help, default, methods=METHODS, **traits)


_DRAWS_RANDOM_NUMBERS = Condition(
    "the methods ratio, region and alpha, a `subsample`, or `efficiencies`",
    lambda job: job.method != "tail" or bool(job.subsample or job.efficiencies),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class NumericKeys:
    integrator: str = _numeric_key(
        values.choice("annealed", "box"), "annealed or box", "annealed", compared=True
    )
    eta: float = _numeric_key(
        values.number("above 1", lambda x: x > 1), "the box ends where L has fallen by this factor", 1e5
    )
    precision: float | None = _numeric_key(
        values.number("from 1e-6 to 100", lambda x: 1e-6 <= x <= 100),
        "the standard error sought for log10 Z (default: 0.03 for two qubits, growing as the dimension; "
        "above dimension 16, what the answer needs)",
        commands=("plan",),
    )
    samples: int | None = _numeric_key(values.whole(2), "a fixed number of samples (default: from precision)")
    temperatures: int | None = _numeric_key(
        values.whole(1, 10**9), "the temperatures in each run of the annealed integrator (default: tuned)"
    )
    maximizer: str = _numeric_key(
        values.choice("convex", "annealing"), "convex or annealing", "convex", compared=True
    )
    chains: int | None = _numeric_key(
        values.whole(0, 100_000),
        "annealing chains; 0 skips the cross-check (default: 8, none from dimension 16 on, or 16 to decide)",
    )
    steps: int | None = _numeric_key(values.whole(1), "the steps of each chain (default: tuned)")
    cooling: str = _numeric_key(values.choice("geometric", "inverse"), "geometric or inverse", "geometric")
    seed: int = key(
        Role.NUMERICS,
        values.whole(0, 2**63 - 1),
        "of all random numbers; choose it before seeing the data",
        0,
        only_with=_DRAWS_RANDOM_NUMBERS,
        commands=("plan",),
    )

    def precision_at(self, dimension: int) -> float:
        return self.precision or 0.03 * dimension / 4
