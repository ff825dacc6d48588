"""One task's maxima: by the convex program, by the chains, and each as a check on the other."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from hpcev.algebra import LN_10, Array
from hpcev.counts import Counts
from hpcev.errors import Caveat, ComputeError
from hpcev.likelihood.criteria import Semidefinite
from hpcev.likelihood.criteria.gme import PptMixture
from hpcev.likelihood.criteria.python import BlackBox
from hpcev.likelihood.maximum.admm.solver import FirstOrderMaximizer
from hpcev.likelihood.maximum.annealing import ChainOptions, annealing_chains
from hpcev.likelihood.maximum.climb import climb
from hpcev.likelihood.maximum.found import MARGIN, ChainMaxima, ConvexMaximum, Iterate, Maximum
from hpcev.likelihood.maximum.sets import Excluded
from hpcev.likelihood.peak import Peak, ln_likelihood
from hpcev.parallel.work import Runner

if TYPE_CHECKING:
    from hpcev.likelihood.maximum.convex import ConvexMaximizer

# Up to this dimension CVXPY is quick enough. Above it, it is the fallback of the first-order solver.
SMALL_DIMENSION = 8


@dataclass
class Maximizer:
    """Each set has a name, under which the runner remembers what was found on it."""

    counts: Counts
    peak: Peak
    runner: Runner
    options: ChainOptions
    caveats: dict[str, Caveat] = field(default_factory=dict)
    # For each family of sets, and each δ or limit, where the first-order solver ended.
    _ends: dict[str, dict[float, Iterate]] = field(default_factory=dict, init=False)

    def by_program(self, name: str, excluded: Excluded, at: float) -> Maximum:
        solved = self.solved(name, excluded, at)
        if not solved.converged:
            self._warn(
                "solver",
                "No solver reached full accuracy. The figures rest on a proven bound, "
                "so they are safe, but may be too low.",
            )
        elif solved.fell_back:
            self._warn(
                "solver", f"Clarabel fell short, and {solved.solver} was used instead. The figures hold."
            )
        bound = solved.ln_bound / LN_10
        return Maximum(at, bound, 0.0, bound, solved.certificate)

    def by_chains(self, name: str, excluded: Excluded, at: float) -> Maximum:
        """The best chain, unless the chains can be shown to have fallen short by more than their margin."""
        chains = self.chains(name, excluded)
        states, std = [chains.edge], chains.std / LN_10
        if isinstance(criterion := excluded.criterion, BlackBox):  # A state of S is in every S_δ too.
            states.append(self.runner.once("climb", Array, lambda: climb(self.counts, criterion)))
        ln_known = max(ln_likelihood(self.counts, state) for state in states) - self.peak.ln_likelihood
        best = known = max(chains.best, ln_known) / LN_10
        high, fallback, used = best + MARGIN * std, 0.0, "No maximum is known, so `lower` is 0"
        if isinstance(excluded.criterion, Semidefinite):
            known = fallback = self.by_program(name, excluded, at).best
            high, used = max(high, known), "The convex maximum was used instead"
        if known > chains.best / LN_10 + MARGIN * std + 0.02 + 2e-4 * abs(known):
            message = (
                f"The chains fell short of a known state by more than their margin. {used}. Raise `steps`."
            )
            self._warn("chains-short", message)
            best, high = known, fallback
        elif std > 0.1 + 0.02 * abs(best):
            self._warn(
                "chains-short", "The chains scatter widely, so `value` may be too high. Raise `steps`."
            )
        return Maximum(at, best, std, high, None)

    def cross_checked(self, name: str, excluded: Excluded, maximum: Maximum) -> Maximum:
        """A convex maximum, raised to the best chain if that beats it."""
        best = self.chains(name, excluded).best / LN_10
        if best <= maximum.best + 1e-3 + 1e-10 * self.counts.total:
            return maximum
        self._warn(
            "solver",
            f"An annealing chain beat the convex maximum by {best - maximum.best:.3g} digits, and its value "
            "was used. That should not happen: please report it.",
        )
        self._warn("uncertified", "A chain refuted a certificate, so the verdict rests on `lower`.")
        return replace(maximum, best=best, high=best)

    def solved(self, name: str, excluded: Excluded, at: float = 0.0) -> ConvexMaximum:
        """A search names its sets "family at …", and each solve starts from the nearest before it.

        That start is what the runner returned, so it is the same in a resumed run.
        """
        ends = self._ends.setdefault(name.partition(" at ")[0], {})

        def solve() -> ConvexMaximum:
            nearest = min(ends, key=lambda other: abs(other - at), default=at)
            solved = self._solve(excluded, ends.get(nearest))
            # Without this maximum every figure would be 0, and the task finished for good.
            if not solved.solver and name == "ratio" and not self.options.deciding:
                raise ComputeError(
                    "every convex solver failed, perhaps for lack of memory. The samples are kept in the "
                    "checkpoint: run the same command again, with more memory."
                )
            return solved

        solved = self.runner.once(f"solve {name}", ConvexMaximum, solve)
        if solved.iterate:
            ends.setdefault(at, solved.iterate)
        return solved

    def chains(self, name: str, excluded: Excluded) -> ChainMaxima:
        def walk() -> ChainMaxima:
            return self.runner.spread(
                "walk", annealing_chains(self.counts, self.peak, excluded, self.options)
            )

        return self.runner.once(f"anneal {name}", ChainMaxima, walk)

    def _solve(self, excluded: Excluded, start: Iterate | None) -> ConvexMaximum:
        if self.counts.dimension <= SMALL_DIMENSION or excluded.faults:
            return self._convex(excluded)
        if (first := self._first_order(excluded, start, self.runner.check)) is None:
            return self._convex(excluded)
        if first.converged or not _within_reach(self.counts, excluded):
            return first
        second = self._convex(excluded)
        best = min(first, second, key=lambda solved: solved.ln_bound)
        return replace(
            second,
            ln_bound=best.ln_bound,
            certificate=best.certificate,
            solver=second.solver or first.solver,
            iterate=first.iterate,
        )

    @cached_property
    def _first_order(self) -> FirstOrderMaximizer:
        return FirstOrderMaximizer(self.counts, self.peak)

    @cached_property
    def _convex(self) -> "ConvexMaximizer":
        from hpcev.likelihood.maximum.convex import ConvexMaximizer  # CVXPY takes a second to import.

        return ConvexMaximizer(self.counts, self.peak)

    def _warn(self, code: str, message: str) -> None:
        self.caveats.setdefault(message, Caveat(code, message))


def _within_reach(counts: Counts, excluded: Excluded) -> bool:
    """Whether CVXPY can be the fallback. S_δ and `gme` at five qubits would take it many gigabytes."""
    return counts.dimension <= 16 or not (excluded.delta or isinstance(excluded.criterion, PptMixture))
