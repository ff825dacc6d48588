"""The root hands out units in rounds, and remembers every answer. The other ranks serve it.

Each unit's figures go into a slot of their own, with −∞ on every other rank, and a reduction by maximum
brings them to the root unchanged. The root folds the slots in the order of the units. So no sum depends
on the number of ranks, on their speed, or on where the work was interrupted.

A rank gets more units than it can finish in a round, and gives back the rest when the time is up. So a slow
rank does less, and holds the others up for one stretch at most.
"""

import pickle
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from math import ceil
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from hpcev.algebra import Array
from hpcev.errors import ComputeError, InputError
from hpcev.parallel.ledger import Ledger, Underway, Unit, size_of
from hpcev.parallel.pinning import numbers_of
from hpcev.parallel.standing import Hand, Standing
from hpcev.parallel.stop import StopRequests
from hpcev.parallel.work import Answer, State, Work
from hpcev.parallel.world import World
from hpcev.tree import from_tree, to_tree

# Called with a step's name, how much of it is done and how much there is (0 for a solve).
Progress = Callable[[str, int, int], None]
INSIDE = ": "  # between a step's name and that of a step within it
ROUND_SECONDS = 2.0
HAND = 16  # the stretches dealt to a rank for a round


class _Order(NamedTuple):
    """What the root tells all ranks before a round."""

    units: int = 0
    seconds: float = 0.0  # after which no further stretch begins
    new_work: bytes | None = None
    farewell: Any = None  # with no units
    errand: bytes | None = None  # in place of a round


class _Reply(NamedTuple):
    advanced: list[Unit]  # A rank sends only the last. A released program's `World` may give them all.
    failure: Exception | None
    signalled: str


@dataclass(eq=False)
class Rounds:
    """The `Runner` of the root. `between` is called whenever the ledger has moved on and may be saved."""

    world: World
    stop: StopRequests
    ledger: Ledger
    progress: Progress
    between: Callable[[], None]
    longest: float = ROUND_SECONDS  # that a round may take, in seconds, beside its last stretch
    _outer: str = ""

    def once(self, name: str, kind: type[Answer], compute: Callable[[], Answer]) -> Answer:
        outer, name = self._outer, self._outer + name
        if name not in self.ledger.known:
            self.stop.check()
            self.progress(name, 0, 0)
            self._outer = name + INSIDE
            try:
                self._finish(name, compute())
            finally:
                self._outer = outer
        return from_tree(kind, self.ledger.known[name])

    def spread(self, name: str, work: Work[Answer]) -> Answer:
        name, answer = self._outer + name, work.nothing()
        if name in self.ledger.known:
            return from_tree(type(answer), self.ledger.known[name])
        standing = Standing(work, answer)
        if (underway := self.ledger.underway) and (resumed := underway.resumed(name, work)):
            work, begun = resumed, {unit.number: unit for unit in underway.units}
            standing = Standing(work, from_tree(type(answer), underway.answer), underway.folded, begun)

        numbers, have_work = numbers_of(work), 1
        while standing.folded < work.units:
            self.stop.check()
            self.progress(name, done := standing.stretches_done, work.units * work.stretches)
            self.world.recruit()
            # A witness may be a closure.
            self._round(standing, cloudpickle.dumps(work) if self.world.size > have_work else None)
            have_work, units = self.world.size, tuple(standing.begun.values())
            self.ledger.underway = Underway(
                name, numbers, size_of(work), standing.folded, to_tree(standing.answer), units
            )
            self._moved_on(standing.stretches_done - done)
        self._finish(name, standing.answer)
        return from_tree(type(answer), self.ledger.known[name])

    def check(self) -> None:
        self.stop.check()

    def _round(self, standing: Standing[Any], new_work: bytes | None) -> None:
        size, work = self.world.size, standing.work
        # A lone rank waits for nobody, so its rounds are single stretches.
        seconds = min(self.longest, ROUND_SECONDS, self.stop.time_left) if size > 1 else 0.0
        hand = 1 + ceil(HAND / work.stretches) if seconds else 1  # The first unit may be nearly done.
        dealt = standing.open_units(size * hand)
        order = _Order(len(dealt), seconds, new_work)
        slots, replies = _lead(self.world, self.stop, order, work, standing.hands(dealt, size))
        if failure := next((reply.failure for reply in replies if reply.failure), None):
            raise failure
        self.stop.signalled = next((r.signalled for r in replies if r.signalled), self.stop.signalled)
        standing.take(dealt, slots, [reply.advanced[-1] if reply.advanced else None for reply in replies])

    def _finish(self, name: str, answer: object) -> None:
        known = {step: tree for step, tree in self.ledger.known.items() if not step.startswith(name + INSIDE)}
        self.ledger.known = known | {name: _as_stored(to_tree(answer))}
        if self.ledger.underway and self.ledger.underway.name == name:
            self.ledger.underway = None
        self._moved_on(1)

    def _moved_on(self, steps: int) -> None:
        self.ledger.steps += steps
        self.stop.worked = True
        self.between()


def _as_stored(tree: Any) -> Any:
    """A copy with its arrays in C order, as a file returns them. The order can change a product's last bit."""
    if isinstance(tree, dict):
        return {key: _as_stored(item) for key, item in tree.items()}
    if isinstance(tree, list):
        return list(map(_as_stored, tree))
    return tree.copy() if isinstance(tree, np.ndarray) else tree


def _lead(
    world: World, stop: StopRequests, order: _Order, work: Work[Any], hands: list[Hand]
) -> tuple[Array, list[_Reply]]:
    """The root's side of a round. The other ranks cannot be left halfway through one."""
    try:
        world.meet()
        world.broadcast(order)
        return _do(world, stop, order, work, world.scatter(hands))
    except BaseException:
        if world.size == 1:
            raise
        world.abort()


def _do(
    world: World, stop: StopRequests, order: _Order, work: Work[Any], hand: Hand
) -> tuple[Array, list[_Reply]]:
    """Every rank's part of a round: its units, as far as the time allows, and then the collectives."""
    slots, advanced = np.full((order.units, work.width), -np.inf), []
    failure: Exception | None = None
    end = time.monotonic() + order.seconds

    def time_is_up() -> bool:
        return bool(stop.signalled) or time.monotonic() >= end

    try:
        for unit, slot in zip(hand, slots[world.rank :: world.size], strict=True):
            advanced = [_advance(work, unit, slot, time_is_up)]
            if advanced[0].stretch < work.stretches or time_is_up():
                break
    except InputError as error:
        failure = InputError(str(error))
    except KeyboardInterrupt:
        if world.size == 1:
            raise
        failure = ComputeError(f"rank {world.rank_in_job} was interrupted.")
    except BaseException:  # Even sys.exit in a user's witness: this rank's peers are waiting for it.
        failure = ComputeError(f"rank {world.rank_in_job} failed.\n{traceback.format_exc().strip()}")
    world.meet()
    return world.maximum(slots), world.gather(_Reply(advanced, failure, stop.signalled))


def _advance(work: Work[Any], unit: Unit, slot: Array, time_is_up: Callable[[], bool]) -> Unit:
    """Do one stretch at least. A unit that finishes has no state, and writes its figures into the slot."""
    state: State = unit.state or work.start(unit.number)
    for stretch in range(unit.stretch, work.stretches):
        # A copy, so that a stretch that fails halfway cannot spoil the state in the ledger.
        state = work.advance(unit.number, stretch, _as_stored(state))
        if stretch + 1 < work.stretches and time_is_up():
            return Unit(unit.number, stretch + 1, state)
    slot[:] = work.figures(unit.number, state)
    if np.isnan(slot).any():  # The reduction might drop it, or not, depending on the rank.
        raise FloatingPointError(f"unit {unit.number} gave NaN")
    return Unit(unit.number, work.stretches)


def serve(world: World, stop: StopRequests, prepare: Callable[[], object] = lambda: None) -> Any:
    """A worker's whole life: prepare, do what the root hands out, and return its farewell."""
    try:
        prepare()
        while True:
            world.meet()
            if (order := world.broadcast()).errand:
                pickle.loads(order.errand)(world, stop)
            elif not order.units:
                return order.farewell
            else:
                if order.new_work:
                    work = pickle.loads(order.new_work)
                _do(world, stop, order, work, world.scatter())
    except BaseException:
        world.abort()


def send_on_errand(world: World, errand: Callable[[Any, StopRequests], object]) -> None:
    """Have every worker call a function with its world and its requests to stop, and then serve again."""
    if world.size > 1:
        order = _Order(errand=cloudpickle.dumps(errand))
        world.meet()
        world.broadcast(order)


def dismiss(world: World, farewell: Any) -> None:
    """End `serve` on every worker."""
    world.meet()
    world.broadcast(_Order(farewell=farewell))
