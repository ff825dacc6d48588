"""What checkpoints cost, and whether they grow: python -m benchmarks.checkpoints [QUBITS ...]

Each job is a full Pauli tomography of a noisy GHZ state, stopped after a while and writing a checkpoint
after every round. The share is that of the median checkpoint in the default interval.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

from threadpoolctl import threadpool_limits

from hpcev.job import list_tasks, load_job
from hpcev.parallel.rounds import Rounds
from hpcev.parallel.stop import Stopped, StopRequests
from hpcev.running import runner
from hpcev.running.problem import Problem

ROUNDS = 8


def measure(qubits: int, keys: dict[str, Any], last: str, folder: Path) -> dict[str, list[tuple[float, int]]]:
    """The seconds and bytes of each checkpoint, by step, up to ROUNDS rounds into the step named `last`."""
    counts = folder / f"ghz{qubits}.csv"
    source = [
        "--state=ghz",
        f"--qubits={qubits}",
        "--noise=0.1",
        "--settings=all",
        "--shots=1000",
        "--seed=0",
    ]
    if not counts.exists():
        subprocess.run([sys.executable, "-m", "hpcev", "simulate", *source, f"--output={counts}"], check=True)
    job = load_job([str(counts)], {"output": str(folder), **keys})
    problem, stop = Problem.of(job, list_tasks(job)[0]), StopRequests()
    written: dict[str, list[tuple[float, int]]] = defaultdict(list)

    def timed_rounds(*arguments: Any) -> Rounds:
        rounds = Rounds(*arguments)
        save = rounds.between

        def between() -> None:
            start = time.perf_counter()
            save()
            if underway := rounds.ledger.underway:
                written[underway.name].append((time.perf_counter() - start, problem.output.stat().st_size))
            if len(written.get(last, ())) >= ROUNDS:
                stop.signalled = "the benchmark"

        rounds.between = between
        return rounds

    with patch.object(runner, "Rounds", timed_rounds), threadpool_limits(1), suppress(Stopped):
        runner.TaskRunner(stop=stop, checkpoint_every=0).run(problem)
    return written


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qubits", nargs="*", type=int, default=[2, 3, 4, 5])
    jobs = {
        "evidence: samples": {"samples": 10**6, "temperatures": 256},
        "anneal ratio: walk": {"preset": "paper", "criterion": "ppt", "samples": 8, "steps": 10**9},
    }
    print("qubits  step                 ms each  share of 60 s  first kB   last kB")
    with tempfile.TemporaryDirectory(dir=".") as folder:  # The working folder's disk is the one that counts.
        for qubits in parser.parse_args().qubits:
            for step, keys in jobs.items():
                seconds, sizes = zip(*measure(qubits, keys, step, Path(folder))[step], strict=True)
                each, share = median(seconds), median(seconds) / runner.TaskRunner.checkpoint_every
                row = f"{qubits:6}  {step:19}{1e3 * each:9.0f}{share:15.2%}"
                print(f"{row}{sizes[0] / 1e3:10.0f}{sizes[-1] / 1e3:10.0f}", flush=True)


if __name__ == "__main__":
    main()
