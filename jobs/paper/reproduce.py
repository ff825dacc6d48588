"""Rebuild the tables and figures of Arrazola et al., Phys. Rev. A 87, 062331 (2013), in results/paper.

The paper's counts are unpublished, so the data are the expected counts of its noise model. Finished tasks
are not computed again.
"""

import argparse
import shlex
import subprocess
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import brentq

from hpcev.algebra import LN_10
from hpcev.job import Job, Task, list_tasks, load_job
from hpcev.likelihood.confidence import Enlargement
from hpcev.likelihood.maximum.convex import ConvexMaximizer
from hpcev.likelihood.maximum.sets import Excluded, method_set
from hpcev.likelihood.peak import find_peak
from hpcev.planning.simulate import Experiment
from hpcev.report.gather import Finished, natural, read_entry
from hpcev.report.numbers import rounded_down
from hpcev.report.plots import convergence, sweeps
from hpcev.report.plots.canvas import BLUE, GREY, LOOKS, ORANGE, Plot, formula, logarithmic
from hpcev.report.saving import save
from hpcev.result import Result
from hpcev.running.problem import Problem

HERE = Path(__file__).resolve().parent
OUTPUT = HERE.parent.parent / "results" / "paper"
HPCEV = [sys.executable, "-m", "hpcev"]

NOISE, SETTINGS = "1/42", "XX,YY,ZZ"
TOTAL = 210_000  # The paper says 35,000, which is too few to give its confidences.
# As published. Table I has each state's phase in units of π, its confidence, and w∞.
TABLE_1 = {
    "1.10": (5150, -23.0),
    "1.17": (2050, -15.2),
    "1.36": (410, -3.4),
    "1.54": (0, -0.3),
    "1.72": (1819, -5.8),
    "1.89": (4980, -13.6),
}
# Table II has samples of the last state: their size, and the confidences from Γ_α and Γ_W.
TABLE_2 = {
    1500: (0, 0),
    3000: (18, 24),
    6000: (165, 200),
    15000: (300, 315),
    30000: (660, 700),
    60000: (1378, 1500),
}
# Each file's phase and total.
DATA = {f"phase-{phase}.csv": (phase, TOTAL) for phase in TABLE_1}
DATA |= {f"size-{size}.csv": ("1.89", size) for size in TABLE_2}

Runs = dict[str, list[Finished]]


def state(phase: str | float) -> str:
    return f"1,0,0,exp({phase}*pi*i)"


def simulate(folder: Path) -> None:
    """`hpcev simulate` refuses to change a file, so this also checks the files that are there."""
    for name, (phase, total) in DATA.items():
        model = [
            "--state",
            state(phase),
            "--noise",
            NOISE,
            "--settings",
            SETTINGS,
            "--shots",
            str(total // 3),
        ]
        subprocess.run([*HPCEV, "simulate", *model, "--expected", "--output", folder / name], check=True)


def run(path: Path, launcher: Sequence[str]) -> list[Finished]:
    """A job's own results, in the order of their names. Other files in its folder are none of our business."""
    print(f"running {path.name}", file=sys.stderr, flush=True)
    subprocess.run(
        [*launcher, *HPCEV, "run", path, "--json", "--quiet"], stdout=subprocess.DEVNULL, check=True
    )
    job, found = load_job([str(path)], {}), []
    for task in sorted(list_tasks(job), key=lambda task: natural(task.name)):
        entry = read_entry(Problem.of(job, task).output, in_full=True)
        if entry.finished is None:
            sys.exit(f"{entry.path}: {entry.message}")
        found.append(entry.finished)
    return found


def results(runs: Runs, job: str) -> list[Result]:
    return [finished.result for finished in runs[job]]


def figures(runs: Runs, job: str, method: str) -> list[str]:
    """The figures that hpcev would quote."""
    return [rounded_down(getattr(result.confidence, method).figure, 1) for result in results(runs, job)]


def markdown(rows: dict[str, Sequence[object]]) -> str:
    lines = [f"| {name} | {' | '.join(map(str, row))} |".replace(" -", " −") for name, row in rows.items()]
    return "\n".join([lines[0], "|---|" + "--:|" * len(next(iter(rows.values()))), *lines[1:]])


def table_1(runs: Runs) -> str:
    confidences, witnesses = zip(*TABLE_1.values(), strict=True)
    return markdown(
        {
            "φ/π": list(TABLE_1),
            "`region`, published": confidences,
            "`region`, preset": figures(runs, "table1-preset", "region"),
            "`region`, defaults": figures(runs, "table1-defaults", "region"),
            "`ratio`, defaults": figures(runs, "table1-defaults", "ratio"),
            "`ratio`, defaults with `ppt`": figures(runs, "table1-ppt", "ratio"),
            "w∞, published": witnesses,
            "w∞, model": [f"{result.witness_value:.1f}" for result in results(runs, "table1-defaults")],
        }
    )


def table_2(runs: Runs) -> str:
    alpha, region = zip(*TABLE_2.values(), strict=True)
    drawn = sweeps.by_size(results(runs, "table2-subsamples"), "region")
    return markdown(
        {
            "counts": list(TABLE_2),
            "`alpha`, published": alpha,
            "`alpha`, preset": figures(runs, "table2-preset-alpha", "alpha"),
            "`alpha`, defaults": figures(runs, "table2-defaults", "alpha"),
            "`region`, published": region,
            "`region`, preset": figures(runs, "table2-preset-region", "region"),
            "`region`, defaults": figures(runs, "table2-defaults", "region"),
            "`region`, random draws": [f"{int(mean)} ± {np.ceil(spread):.0f}" for _, mean, spread in drawn],
            "`ratio`, defaults": figures(runs, "table2-defaults", "ratio"),
        }
    )


def perfect_problem(criterion: str, total: int) -> Problem:
    """The paper's witness, on the counts of a Φ⁺ with no noise."""
    experiment = Experiment.of("phi+", 0, SETTINGS)
    counts = experiment.counts(experiment.expected(round(total / 3)))
    return Problem.of(Job.of({"preset": "paper", "criterion": criterion}), Task(0, None), counts)


def ceiling(criterion: str, method: str, total: int) -> int:
    """What perfect counts would score if the evidence were L_max, which it never exceeds. Rounded up."""
    problem = perfect_problem(criterion, total)
    counts, base = problem.counts, Excluded(problem.criterion)
    maximize, paper = ConvexMaximizer(counts, find_peak(counts)), Enlargement(counts.total, counts.dimension)

    def excess(confidence: float) -> float:
        excluded = method_set(counts, base, method, paper.delta(confidence))
        return maximize(excluded).ln_bound / LN_10 + paper.log10_c + confidence

    return int(np.ceil(brentq(excess, 0, paper.confidence(0.7), xtol=0.01)))


def table_of_ceilings() -> str:
    return markdown(
        {
            "entry": [
                "Table I, state 1, 35000 counts",
                "Table II, `alpha`, 6000",
                "Table II, `region`, 6000",
            ],
            "published": [TABLE_1["1.10"][0], *TABLE_2[6000]],
            "perfect data, at most": [
                ceiling("nonlinear", "region", 35_000),
                *(ceiling("linear", method, 6000) for method in ("alpha", "region")),
            ],
        }
    )


def draw_delta(figure: Figure) -> None:
    sizes, confidences = np.geomspace(30, 1e6, 200), np.geomspace(1, 1e4, 200)
    delta = [[Enlargement(size, 4).delta(confidence) for size in sizes] for confidence in confidences]
    axes = figure.add_subplot()
    levels = [0, 0.02, 0.05, 0.1, 0.2, 0.4, 0.7, 1]
    colours = ["#f7fbff", "#deebf7", "#c6dbef", "#9ecae1", "#6baed6", "#3182bd", "#08519c", ORANGE]
    filled = axes.contourf(sizes, confidences, delta, levels, colors=colours, extend="max")
    figure.colorbar(filled, label="δ")
    axes.text(60, 2000, "δ > 1: no counts can\nreach this confidence", color="white")
    logarithmic(axes, "x")
    logarithmic(axes, "y")
    formula(axes, "total counts", r"confidence $C = -\log_{10}\,\epsilon$")
    figure.suptitle("The enlargement δ, for two qubits")


def model_witness(phases: Sequence[float]) -> list[float | None]:
    """w∞ of the model's own state, with no counts and no fit."""
    criterion = perfect_problem("nonlinear", TOTAL).criterion
    return [criterion.value(Experiment.of(state(phase), NOISE, SETTINGS).source) for phase in phases]


def draw_witness(runs: Runs, figure: Figure) -> None:
    axes, phases, curve = figure.add_subplot(), list(map(float, TABLE_1)), np.linspace(1, 2, 201).tolist()
    axes.plot(
        curve, np.array(model_witness(curve), float), "--", color=GREY, label=f"noise model, p = {NOISE}"
    )
    found = np.array([result.witness_value for result in results(runs, "table1-defaults")])
    axes.plot(phases, found, "o", color=BLUE, label="hpcev, from the model's counts")
    axes.plot(phases, [w for _, w in TABLE_1.values()], "x", color="black", markersize=6, label="published")
    formula(axes, r"phase $\phi/\pi$", r"witness value $w_\infty$")
    figure.legend(loc="outside lower center", ncols=3)
    figure.suptitle("The nonlinear witness against the phase")


def draw_sizes(runs: Runs, published: bool, figure: Figure) -> None:
    sweeps.draw_sizes([results(runs, "table2-subsamples")], figure)
    figure.suptitle("Simulated entangled pairs with 2.4 % white noise, measured in XX, YY and ZZ")
    if published:
        for method, values in zip(("alpha", "region"), zip(*TABLE_2.values(), strict=True), strict=True):
            name, look = f"{method}, published", LOOKS[method]
            figure.axes[0].plot(list(TABLE_2), values, label=name, ms=9, fillstyle="none", ls="none", **look)
        figure.legends.pop()
        figure.legend(loc="outside lower center", ncols=3)


def plots(runs: Runs) -> list[Plot]:
    drawings: dict[str, Callable[[Figure], None]] = {
        "delta": draw_delta,
        "witness": partial(draw_witness, runs),
        "confidence": partial(draw_sizes, runs, False),
        "confidence-published": partial(draw_sizes, runs, True),
        "annealing": partial(convergence.draw_annealing, runs["table1-preset"][0]),
    }
    return [Plot(name, "", draw) for name, draw in drawings.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--launcher", default="", help="such as 'mpiexec -n 8' (default: one process)")
    parser.add_argument("--small-figures", type=Path, metavar="FOLDER", help="also write PNGs for the manual")
    arguments = parser.parse_args()
    try:
        simulate(HERE / "data")
        runs = {path.stem: run(path, shlex.split(arguments.launcher)) for path in sorted(HERE.glob("*.toml"))}
    except subprocess.CalledProcessError as failure:  # hpcev has said why.
        sys.exit(failure.returncode)

    tables = f"Table I, at {TOTAL} counts\n\n{table_1(runs)}\n\nTable II\n\n{table_2(runs)}\n"
    tables += f"\nPublished entries that are out of reach\n\n{table_of_ceilings()}\n"
    (OUTPUT / "tables.md").write_text(tables, encoding="utf-8")
    for plot in plots(runs):
        plot.write(OUTPUT / "figures")
        if arguments.small_figures:
            save(arguments.small_figures / f"{plot.name}.png", *plot.render(["png"], dpi=110))
    print(f"{tables}\nThe counts are simulated. The tables and figures are in {OUTPUT}.")


if __name__ == "__main__":
    main()
