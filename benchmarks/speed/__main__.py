"""The table of targets: python -m benchmarks.speed [ROW ...]. Each row is a ratio from this one run."""

import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import hpcev
from benchmarks.reading import FORMS, growth
from benchmarks.speed import plain, scaling, tomographer
from benchmarks.speed.common import BIN, DATA, ROOT, Row, model, run_job, runner, seconds
from benchmarks.speed.games import game_sizes, games
from benchmarks.speed.series import series
from benchmarks.speed.solvers import solvers
from hpcev.algebra import random_state
from hpcev.likelihood.evidence import annealed
from hpcev.likelihood.evidence.box import box_blocks, box_edges
from hpcev.likelihood.evidence.chart import gaussian_chart
from hpcev.likelihood.maximum.annealing import ChainOptions, annealing_chains
from hpcev.likelihood.peak import analytic_centre


def box() -> Iterator[Row]:
    counts, peak, _ = model()
    blocks, centre = (
        replace(box_blocks(counts, peak, 1e5, seed=0), samples=40_000_000),
        analytic_centre(counts),
    )
    ours = blocks.samples / seconds(lambda: runner().spread("box", blocks))
    edges = box_edges(counts, centre, 1e5)
    theirs = 500 * plain.BLOCK / seconds(lambda: plain.box_blocks(counts, centre, *edges, 500))
    yield Row(
        "box samples",
        f"{ours / 1e6:.1f} million/s",
        f"NumPy, {theirs / 1e6:.2f} million/s",
        ours / theirs,
        15,
    )


def chains() -> Iterator[Row]:
    def rate(delta: float) -> float:
        work = annealing_chains(*model(delta), ChainOptions(0, 8, 3_000_000, "geometric", True))
        return work.chains * work.steps / seconds(lambda: runner().spread("chains", work))

    counts, _, excluded = model()
    try:
        theirs, ours = tomographer.steps_per_second(counts, excluded.criterion.witness), rate(0)
        against = f"Tomographer, {theirs / 1e6:.2f} million/s"
        yield Row("annealing steps", f"{ours / 1e6:.1f} million/s", against, ours / theirs, 5)
    except tomographer.Unavailable as reason:
        print(
            f"| annealing steps | {rate(0) / 1e6:.1f} million/s | Tomographer could not be run: {reason} | | |"
        )

    test, rng = plain.FidelityTest(excluded.criterion.witness), np.random.default_rng(0)
    ours, theirs = rate(0.3), 50 / seconds(lambda: [test(random_state(rng, 4)) for _ in range(50)])
    against = f"a CVXPY solve each, {theirs:.0f}/s"
    yield Row("annealing steps, δ > 0", f"{ours / 1e6:.1f} million/s", against, ours / theirs, 20_000)


def integrator() -> Iterator[Row]:
    """The time to an error of 0.01 digits, from each side's own time and error on the pilot's schedule."""
    for name, size in (("model-15000.csv", "two"), ("ghz3.csv", "three")):
        counts = hpcev.read_counts(DATA / name)
        weight = annealed.CENTRE_WEIGHT * counts.dimension
        centre = analytic_centre(counts, weight)
        chart = gaussian_chart(counts, centre, weight)[0]
        schedule = annealed.tune(chart, runner(), 0, None)[0]
        blocks = annealed.Blocks(annealed.Walk(chart, schedule, 0), 512, 0.0)
        sides = (
            lambda blocks=blocks: runner().spread("runs", blocks).total,
            partial(plain.annealed_runs, counts, centre, weight, schedule, 512),
        )
        found = []
        taken = [seconds(lambda side=side, found=found: found.append(side()), repeats=1) for side in sides]
        assert abs(found[0].ln_mean - found[1].ln_mean) < 5 * np.hypot(found[0].ln_error, found[1].ln_error)
        ours, theirs = (
            time * (w.ln_error / np.log(10) / 0.01) ** 2 for time, w in zip(taken, found, strict=True)
        )
        yield Row(
            f"evidence to ±0.01, {size} qubits", f"{ours:.2f} s", f"NumPy, {theirs:.1f} s", theirs / ours, 5
        )


def ranks() -> Iterator[Row]:
    """A minute on two ranks."""

    def job(count: int, samples: int) -> float:
        return seconds(lambda: run_job(count, DATA / "model-15000.csv", "--samples", samples), repeats=1)

    job(2, 1000)
    short, longer = job(2, 1000), job(2, 21_000)
    samples = int(20_000 * (60 - short) / (longer - short))
    two, one = job(2, samples), job(1, samples)
    yield Row("a sampling job on two ranks", f"{two:.1f} s", f"one rank, {one:.1f} s", one / two, 1.8)
    # What the machine allows: two processes that share nothing, and so never wait.
    with ThreadPoolExecutor(2) as pool:
        halves = sum(pool.map(job, (1, 1), (samples // 2,) * 2)) / 2
    print(f"| its halves as two separate jobs at once | {halves:.1f} s | the same | {one / halves:.3g}× | |")


def solver() -> Iterator[Row]:
    """SCS and QICS take many minutes at five qubits, so only `python -m benchmarks.speed.solvers` runs them."""
    return solvers(5, ("Clarabel",))


def sweep() -> Iterator[Row]:
    one, two, apart = scaling.sweep_seconds()
    yield Row("40 two-qubit tasks on two ranks", f"{two:.1f} s", f"one rank, {one:.1f} s", one / two, 1.7)
    print(f"| their halves as two separate jobs at once | {apart:.1f} s | the same | {one / apart:.3g}× | |")


def reading() -> Iterator[Row]:
    for name in FORMS:
        rows, slower, time, memory, *_ = growth(name, 10**6)
        for what, ratio in (("time", time), ("memory", memory)):
            size = f"{rows} rows, in {slower:.0f} times csv.reader's time"
            yield Row(f"the {what} to read a table: {name}", size, "a tenth of the rows", ratio, 12, True)


def jobs() -> Iterator[Row]:
    imports = seconds(
        lambda: subprocess.check_call([sys.executable, "-c", "import cvxpy, h5py, numba, mpi4py.MPI"]), 5
    )
    with tempfile.TemporaryDirectory() as folder:
        ghz = {qubits: Path(folder, f"ghz{qubits}.csv") for qubits in (3, 4, 5)}
        for qubits, path in ghz.items():
            source = f"simulate --state ghz --noise 0.1 --shots 5000 --qubits {qubits} --seed 0".split()
            subprocess.run([BIN / "hpcev", *source, "--output", path], check=True, capture_output=True)
        for what, arguments, target, repeats in (
            ("the James job, with its margins", [ROOT / "jobs" / "james2001.toml"], 5, 5),
            ("the same with 2° and 5 %", [ROOT / "jobs" / "james2001-allowed.toml"], 5, 5),
            ("three qubits", [ghz[3]], 15, 2),
            ("four qubits", [ghz[4]], 12, 2),
            (
                "four qubits, `gme`, with a negativity bound",
                [ghz[4], "--criterion", "gme", "--bound", "negativity"],
                30,
                1,
            ),
            ("five qubits", [ghz[5]], 150, 1),
        ):
            taken = seconds(partial(run_job, 2, *arguments), repeats)
            yield Row(
                f"{what}, whole, on two ranks",
                f"{taken:.1f} s",
                f"the imports, {imports:.2f} s",
                taken / imports,
                target,
                True,
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rows = {
        measure.__name__: measure
        for measure in (
            games,
            game_sizes,
            box,
            chains,
            integrator,
            solver,
            ranks,
            sweep,
            series,
            reading,
            jobs,
        )
    }
    print("| what | hpcev | against | ratio | target |\n|---|---|---|---|---|")
    for chosen in sys.argv[1:] or rows:
        for row in rows[chosen]():
            print(row, flush=True)
