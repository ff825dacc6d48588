"""The root's bookkeeping, on work whose answer is known."""

import sys
from dataclasses import dataclass, replace
from itertools import accumulate
from math import ceil
from typing import NamedTuple

import numpy as np
import pytest

from hpcev import ComputeError
from hpcev.likelihood.evidence.logsum import LogSum, SampleBlocks
from hpcev.parallel.ledger import Ledger, Unit
from hpcev.parallel.rounds import Rounds
from hpcev.parallel.standing import Standing
from hpcev.parallel.stop import Stopped, StopRequests
from hpcev.parallel.world import World
from hpcev.store.layout import Record, encode, read_record
from hpcev.tree import from_tree, storable, to_tree
from tests.cluster.support import PATIENCE, started
from tests.support import BIN, ROOT, plain_runner


class Gait(NamedTuple):
    stride: np.ndarray
    stretches: int


@dataclass(frozen=True, eq=False)
class Ends:
    places: np.ndarray


@dataclass(frozen=True, eq=False)
class Walkers:
    """Walker k starts at k, and takes one stride in each stretch, in place."""

    gait: Gait
    units: int = 2
    width = 1

    @property
    def stretches(self):
        return self.gait.stretches

    def start(self, unit):
        return {"place": np.array([float(unit)])}

    def advance(self, unit, stretch, state):
        state["place"] += self.gait.stride
        return state

    def figures(self, unit, state):
        return state["place"]

    def nothing(self):
        return Ends(np.zeros(0))

    def fold(self, answer, unit, figures):
        return Ends(np.append(answer.places, figures))


class Stumblers(Walkers):
    def advance(self, unit, stretch, state):
        super().advance(unit, stretch, state)
        raise RuntimeError("stumbled")


class Wider(Walkers):
    width = 2


WALKERS = Walkers(Gait(np.array([10.0]), 3))


def runner(ledger, stop=None):
    return Rounds(World(), stop or StopRequests(), ledger, lambda *progress: None, lambda: None)


def save(ledger, path):
    groups = {"task": {}, "input": {}, "checkpoint": storable(to_tree(ledger))}
    path.write_bytes(encode(Record("running", "", groups)))


def load(path):
    return from_tree(Ledger, read_record(path).groups["checkpoint"])


@pytest.fixture
def ledger(tmp_path):
    """With the first walker in mid-walk, after a trip through a file."""
    ledger = Ledger()
    with pytest.raises(Stopped):
        runner(ledger, StopRequests(max_time=0)).spread("walk", WALKERS)
    save(ledger, tmp_path / "ledger.h5")
    return load(tmp_path / "ledger.h5")


def test_work_goes_on_as_it_began_though_another_processor_builds_it_differently(ledger):
    rebuilt = replace(WALKERS, gait=Gait(np.array([-15.0]), 2), units=5)
    assert runner(ledger).spread("walk", rebuilt).places.tolist() == [30, 31]
    assert (ledger.steps, ledger.underway) == (2 * 3 + 1, None)


def test_other_work_never_takes_over_a_walk(ledger):
    assert ledger.underway.resumed("walk", WALKERS) is WALKERS
    assert ledger.underway.resumed("run", WALKERS) is None
    assert ledger.underway.resumed("walk", Wider(WALKERS.gait)) is None
    assert ledger.underway.resumed("walk", Walkers((1, 2))) is None


def test_a_stretch_that_fails_halfway_leaves_no_trace(ledger):
    with pytest.raises(ComputeError, match="stumbled"):
        runner(ledger).spread("walk", Stumblers(WALKERS.gait))
    assert runner(ledger).spread("walk", WALKERS).places.tolist() == [30, 31]


def test_nan_is_a_failure_and_not_a_figure():
    with pytest.raises(ComputeError, match="NaN"):
        plain_runner().spread("walk", Walkers(Gait(np.array([np.nan]), 1)))


def test_an_answer_has_the_layout_that_a_file_would_give_it():
    assert plain_runner().once("step", Ends, lambda: Ends(np.ones((2, 3)).T)).places.flags.c_contiguous


ONE_ROUND_WITH_A_SLOW_RANK = """
import os, pathlib, sys, time
from tests.parallel.test_rounds import *
from hpcev.parallel.rounds import ROUND_SECONDS, dismiss, serve
from hpcev.parallel.world import join_world

class Uneven(Walkers):
    def advance(self, unit, stretch, state):
        time.sleep(ROUND_SECONDS * int(os.environ["PMI_RANK"]))
        return super().advance(unit, stretch, state)

world, ledger = join_world(), Ledger()
if world.rank:
    serve(world, StopRequests())
else:
    def between():
        save(ledger, pathlib.Path(sys.argv[1]))
        dismiss(world, None)
        sys.exit()
    work = Uneven(WALKERS.gait, units=9)
    Rounds(world, StopRequests(), ledger, lambda *progress: None, between).spread("walk", work)
"""


def test_a_slow_rank_does_less_and_the_units_still_fold_in_order(tmp_path):
    words = [
        BIN / "mpiexec",
        "-n",
        2,
        sys.executable,
        "-c",
        ONE_ROUND_WITH_A_SLOW_RANK,
        tmp_path / "ledger.h5",
    ]
    with started(words, cwd=ROOT) as process:
        assert process.wait(PATIENCE) == 0, process.stderr.read()
    ledger = load(tmp_path / "ledger.h5")
    assert ledger.underway.folded == 1
    assert {unit.number: unit.stretch for unit in ledger.underway.units} == {1: 1, 2: 3, 4: 3, 6: 3, 8: 3}
    assert runner(ledger).spread("walk", WALKERS).places.tolist() == list(range(30, 39))
    assert ledger.steps == 9 * 3 + 1


@dataclass(frozen=True)
class Weights(SampleBlocks):
    samples: int = 700
    block = 1
    stretches = 3


@pytest.mark.parametrize("ranks", [1, 3, 50])
def test_however_the_ranks_play_their_hands_the_sums_have_the_bits_of_adding_one_by_one(ranks):
    rng, work = np.random.default_rng(ranks), Weights()
    rows = np.column_stack([rng.normal(-900, 3, (work.units, 2)), rng.integers(1, 10**9, work.units)])
    rows[[0, 1, 99], :2] = -np.inf
    standing, stretches = Standing(work, work.nothing()), 0
    while standing.folded < work.units:
        dealt, played = standing.open_units(5 * ranks), []
        for hand in standing.hands(dealt, ranks):
            left = [work.stretches - hand.begun.get(number, Unit(0)).stretch for number in hand.numbers]
            finished, paused = int(rng.integers(len(left) + 1)), None
            if finished < len(left) and left[finished] > 1:
                paused = Unit(hand.numbers[finished], work.stretches - left[finished] + 1, {})
            stretches += sum(left[:finished]) + bool(paused)
            played.append(paused or (Unit(hand.numbers[finished - 1], work.stretches) if finished else None))
        standing.take(dealt, rows[dealt], played)
        assert standing.stretches_done == stretches
    totals = list(accumulate(LogSum(row[0], row[1], int(row[2])) for row in rows))
    noted = [totals[ceil(mark * work.units / 64) - 1] for mark in range(1, 65)]
    assert standing.answer.total == totals[-1] and not standing.begun
    assert standing.answer.history.tolist() == [[t.samples, t.ln_mean, t.ln_error] for t in noted]
