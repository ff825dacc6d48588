"""Independent annealing chains (Arrazola et al., appendix). Each ends at or below the true maximum."""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from math import ceil, gcd

import numpy as np

from hpcev.algebra import Array, bloch_basis, dagger, expectations, from_bloch, power, random_state, trace
from hpcev.counts import Counts
from hpcev.likelihood.criteria import Criterion
from hpcev.likelihood.criteria.python import BlackBox
from hpcev.likelihood.kernels import metropolis
from hpcev.likelihood.kernels.functions import random_words
from hpcev.likelihood.kernels.hermitian import triangle
from hpcev.likelihood.kernels.lanes import LANES, as_lanes
from hpcev.likelihood.kernels.metropolis import Chains, Landscape, Room, row_maps
from hpcev.likelihood.kernels.sparse import cost
from hpcev.likelihood.maximum.found import ChainMaxima
from hpcev.likelihood.maximum.membership import Membership
from hpcev.likelihood.maximum.sets import Excluded
from hpcev.likelihood.peak import Peak, ln_likelihood
from hpcev.parallel.work import STRETCH_CYCLES, State, Stream, seeds

TRACE_LENGTH = 64
TRACED_CHAINS = 24
# Chains that end warm all fall short alike, which their scatter does not show. So the last part is cold.
COLD_PART = 0.15
COLD = 1e-4
# A guess at what a black box takes for one step of all lanes.
JUDGE_CYCLES = 200_000


@dataclass(frozen=True)
class ChainOptions:
    seed: int
    chains: int
    steps: int | None
    cooling: str
    deciding: bool  # Such chains walk longer, by default, than those of a cross-check.


def annealing_chains(counts: Counts, peak: Peak, excluded: Excluded, options: ChainOptions) -> "Annealing":
    d, seen, criterion = counts.dimension, counts.counts > 0, excluded.criterion
    membership = Membership(criterion, counts.dims, counts.filter)
    images = membership.matrices(bloch_basis(counts.dims))
    relative = counts.effects[seen] / expectations(counts.effects, peak.state)[seen, None, None]
    land = Landscape(
        dimension=d,
        to_ratios=row_maps(relative),
        counts=counts.counts[seen].astype(float),
        to_test=row_maps(from_bloch(triangle(images).T, counts.dims)),
        test_size=images.shape[-1],
        least_overlap=float(1 - excluded.delta**2),
        stride=next(stride for stride in count(int(0.382 * d**4)) if gcd(stride, d) == 1),
    )
    cycles = (
        2 * (cost(land.to_ratios) + cost(land.to_test)) // d + 24 * len(land.counts) + land.test_size**3 + 300
    )
    if isinstance(criterion, BlackBox):
        cycles += JUDGE_CYCLES
    if (steps := options.steps) is None:
        wanted, stretches = (60_000 * d * d, 4 * d * d) if options.deciding else (12_000 * d * d, d)
        steps = int(min(wanted * (2 if excluded.delta else 1), stretches * STRETCH_CYCLES / cycles))
    # The peak, mixed until it is in S, is a first point of the set, and says how deep the drop is at most.
    edge = membership.mixed_in(peak.state)
    drop = max(peak.ln_likelihood - ln_likelihood(counts, edge), 1.0)
    return Annealing(
        land,
        membership,
        options.seed,
        options.chains,
        steps,
        ceil(STRETCH_CYCLES / cycles),
        options.cooling,
        drop,
        edge,
    )


@dataclass(frozen=True, eq=False)
class Annealing:
    """The chains as a `Work`, LANES to a unit."""

    land: Landscape
    membership: Membership
    seed: int
    chains: int
    steps: int
    stretch_length: int
    cooling: str
    drop: float
    edge: Array

    @property
    def units(self) -> int:
        return -(-self.chains // LANES)

    @property
    def stretches(self) -> int:
        return -(-self.steps // self.stretch_length)

    @property
    def width(self) -> int:
        return TRACE_LENGTH * LANES + 2 * self.land.dimension**2

    def temperatures(self, first: int, last: int) -> Array:
        """For the steps from `first` up to `last`, counted from 0."""
        step, warm = np.arange(first, last) + 1.0, (1 - COLD_PART) * self.steps
        cooled, chilled = np.minimum(step / warm, 1), np.maximum(step - warm, 0) / (self.steps - warm)
        if self.cooling == "inverse":  # T0 / s. A T0 that is small beside the drop freezes the chains.
            end = max(1.0, 10 * self.drop / self.steps)
            return end / cooled * np.exp(chilled * np.log(COLD / end))
        end = max(1e-3, 0.01 * self.drop / self.steps)
        return self.drop * np.exp(cooled * np.log(end / self.drop) + chilled * np.log(COLD / end))

    def start(self, unit: int) -> State:
        starts, generators = seeds(self.seed, Stream.CHAINS, unit).spawn(2)
        rng, d = np.random.default_rng(starts), self.land.dimension
        roots = [power(self.membership.mixed_in(random_state(rng, d)), 0.5) for _ in range(LANES)]
        psi = np.array(roots).reshape(LANES, -1).view(float).T
        chains = Chains(
            psi, psi, np.full((3, LANES), 0.3), np.full((1, LANES), -np.inf), psi, random_words(generators)
        )
        return {**chains._asdict(), "trace": np.zeros((TRACE_LENGTH, LANES))}

    def advance(self, unit: int, stretch: int, state: State) -> State:
        chains, room = Chains._make(as_lanes(state[name]) for name in Chains._fields), Room.fitting(self.land)
        first, last = stretch * self.stretch_length, min((stretch + 1) * self.stretch_length, self.steps)
        marks, history = (
            -(-np.arange(1, TRACE_LENGTH + 1) * self.steps // TRACE_LENGTH),
            state["trace"].copy(),
        )
        judge = Judge(self.membership.criterion, room, self.land.dimension)
        while first < last:
            end = min(int(marks[marks > first][0]), last, first + 2**16)
            metropolis.walk(self.land, chains, room, first, self.temperatures(first, end), judge.address)
            judge.raise_failure()
            history[marks == end], first = chains.best[0], end
        return {name: array[: len(state[name])] for name, array in chains._asdict().items()} | {
            "trace": history
        }

    def figures(self, unit: int, state: State) -> Array:
        winner = state["best"][0, : self.chains - unit * LANES].argmax()
        return np.concatenate([state["trace"].T.ravel(), state["best_psi"][:, winner]])

    def nothing(self) -> ChainMaxima:
        bests, traces = np.full(self.chains, -np.inf), np.zeros((0, TRACE_LENGTH))
        return ChainMaxima(self.steps, bests, traces, -np.inf, self.edge, self.edge)

    def fold(self, answer: ChainMaxima, unit: int, figures: Array) -> ChainMaxima:
        traces = figures[: TRACE_LENGTH * LANES].reshape(LANES, -1)[: self.chains - unit * LANES]
        answer.bests[unit * LANES :][:LANES] = traces[:, -1]  # In place: a copy for each unit would add up.
        if (best := float(traces[:, -1].max())) > answer.best:
            psi = figures[TRACE_LENGTH * LANES :].copy().view(complex).reshape(self.edge.shape)
            answer = replace(answer, best=best, winner=psi @ dagger(psi))
        return replace(answer, traces=np.vstack([answer.traces, traces])[:TRACED_CHAINS])


class Judge:
    """Lets the kernel ask a black box about its trial states. Other criteria get the address 0."""

    def __init__(self, criterion: Criterion, room: Room, d: int) -> None:
        self.failure: BaseException | None = None
        self.address = 0
        if isinstance(criterion, BlackBox):
            self._callback = ctypes.CFUNCTYPE(None)(self._decider(criterion, room, d))
            self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0

    def raise_failure(self) -> None:
        if self.failure:
            raise self.failure

    def _decider(self, criterion: BlackBox, room: Room, d: int) -> Callable[[], None]:
        row, column = np.indices((d, d))
        high, low = np.maximum(row, column), np.minimum(row, column)
        place, sign = high * (high + 1) + 2 * low, 1j * np.sign(row - column)
        lanes, verdict = room.trial_test.T, room.verdict[0]

        def decide() -> None:
            try:  # An exception cannot pass through the kernel, so it waits for `raise_failure`.
                states = lanes[:, place] + sign * lanes[:, place + 1]
                states /= trace(states)[:, None, None]
                for lane in verdict.nonzero()[0]:
                    verdict[lane] = not self.failure and criterion.holds(states[lane])
            except BaseException as error:
                self.failure, verdict[:] = error, 0

        return decide
