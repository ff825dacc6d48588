"""Dealing tasks, and the crews that free ranks join, on work whose answer is known."""

import json
import sys
from functools import reduce
from operator import or_

from hpcev.parallel.dealer import Deal, Dealer, Done, Offer
from tests.cluster.support import PATIENCE, started
from tests.support import BIN, ROOT


def test_ranks_hold_a_task_in_reserve_until_the_last_ones_and_then_help_the_others():
    told = []
    dealer = Dealer("abcdefg", [0, 1], [], lambda *message: told.append(message))

    def after(rank, place):
        told.clear()
        dealer.note(Done(rank, place, None, ""))
        dealer.deal()
        return told

    dealer.deal()
    assert told == [(0, Deal(0, "a")), (1, Deal(1, "b")), (0, Deal(2, "c")), (1, Deal(3, "d"))]
    assert after(1, 1) == [(1, Deal(4, "e"))]
    assert after(1, 3) == []
    assert after(1, 4) == [(1, Deal(5, "f"))]
    assert after(1, 5) == [(1, Deal(6, "g"))]
    assert after(1, 6) == [(0, Offer(0, 1))]
    assert after(0, 0) == [(0, Offer(2, 1))] and not dealer.finished
    assert after(0, 2) == [] and dealer.finished


# Rank 2 does not see the root's files. A large task waits in mid-walk until all ranks are in its crew.
SWEEPS = """
import json, os, pathlib, sys, time
from dataclasses import dataclass
import numpy as np
from hpcev.parallel.ledger import Ledger
from hpcev.parallel.rounds import Rounds, dismiss, serve
from hpcev.parallel.stop import Stopped, StopRequests
from hpcev.parallel.sweep import deal, ranks_with_the_files
from hpcev.parallel.world import join_world

@dataclass
class Ends:
    rows: np.ndarray

@dataclass
class Walkers:
    units: int
    ballast: np.ndarray
    stretches, width = 3, 2
    def start(self, unit): return {"place": np.array(unit), "ranks": np.array(0)}
    def advance(self, unit, stretch, state):
        return {"place": state["place"] + 10, "ranks": state["ranks"] | 1 << int(os.environ["PMI_RANK"])}
    def figures(self, unit, state): return [state["place"], state["ranks"]]
    def nothing(self): return Ends(np.zeros((0, 2)))
    def fold(self, answer, unit, figures): return Ends(np.vstack([answer.rows, figures]))

def attempt(crew, stop, task):
    def progress(name, done, total):
        while task != "small" and done and (crew.size < 3 or task == "endless"):
            stop.check(), crew.recruit(), time.sleep(0.001)
    try:
        work = Walkers(9, np.zeros(10**5))
        rounds = Rounds(crew, stop, Ledger(), progress, lambda: None, longest=0)
        return rounds.spread("walk", work).rows.T.tolist()
    except Stopped as stopped:
        stops.append(str(stopped))

world, stop, stops = join_world(), StopRequests(), []
if world.rank:
    if world.rank == 2:
        os.path.exists = lambda path: False
    sys.exit(serve(world, stop))
leaders, sweeps = ranks_with_the_files(world, [], pathlib.Path(sys.argv[1], "results")), []
for large in (0, 1):
    tasks, outcomes = ["large" if place == large else "small" for place in range(9)], {}
    deal(world, stop, leaders, tasks, attempt, lambda *news: outcomes.update([news]) or True, list)
    sweeps.append([outcomes[place] for place in range(9)])
try:
    deal(world, stop, leaders, ["endless", "small", *["endless"] * 99], attempt, lambda *news: 1 / 0, list)
except ZeroDivisionError:
    print(json.dumps([leaders, sweeps, stops]))
dismiss(world, 0)
"""


def test_a_large_task_among_small_ones_ends_on_all_ranks_and_a_failing_root_stops_them_all(tmp_path):
    with started([BIN / "mpiexec", "-n", 3, sys.executable, "-c", SWEEPS, tmp_path], cwd=ROOT) as process:
        out, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, err) == (0, "")
    leaders, sweeps, stops = json.loads(out)
    assert leaders == [0, 1] and stops == ["a failure"] * 2 and not list(tmp_path.iterdir())
    for large, outcomes in enumerate(sweeps):
        assert [places for places, _ in outcomes] == [list(range(30, 39))] * 9
        assert reduce(or_, map(int, outcomes[large][1])) == 0b111
