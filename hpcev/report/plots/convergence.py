"""How the two halves of a confidence settled: the maximum by annealing, and the evidence by sampling."""

import numpy as np
from matplotlib.figure import Figure

from hpcev.report.gather import Finished
from hpcev.report.plots.canvas import BLUE, GREY, ORANGE, WIDTH, formula, label, logarithmic

ANNEALING_CAPTION = (
    "The best likelihood that each annealing chain has found among the states to be ruled out. The chains "
    "should end close together, and just below the convex maximum where there is one."
)
EVIDENCE_CAPTION = (
    "The running estimate of the evidence Z, the mean likelihood over all states, with its standard error. "
    "A late jump means that a few samples carry the weight."
)
# Closer than this, in digits, a chain has reached the maximum as far as any solver can tell, and its line ends.
REACHED = 1e-6
CUT_EVIDENCE_CAPTION = (
    "The running estimate of the evidence Z, the mean likelihood over all states, with a rough standard error. The "
    "effort was cut to what the answer needs, so jumps are to be expected, and the estimate errs low."
)


def draw_annealing(finished: Finished, figure: Figure) -> None:
    assert finished.history is not None
    summary, traces = finished.result.annealing, finished.history.traces
    assert summary is not None and summary.best is not None and traces is not None
    steps = np.ceil(np.arange(1, traces.shape[1] + 1) * summary.steps / traces.shape[1]) / 1000
    top, goal = summary.best, "best chain"
    if summary.gap is not None:
        top, goal = summary.best + summary.gap, "convex maximum"

    figure.set_size_inches(WIDTH, 3.2)
    left, right = figure.subplots(1, 2)
    lines = left.plot(steps, traces.T, color=BLUE, alpha=0.5, linewidth=0.8)
    lines[0].set_label("chains" if len(traces) == summary.chains else f"first {len(traces)} chains")
    left.axhline(top, color=ORANGE, linestyle="--", label=goal)
    left.legend(loc="lower right")
    formula(left, "steps (thousands)", r"best $\log_{10}(L/L_\mathrm{max})$")
    right.plot(steps, np.ma.masked_less(top - traces.T, REACHED), color=BLUE, alpha=0.5, linewidth=0.8)
    if (top - traces >= REACHED).any():
        logarithmic(right, "y")
    formula(right, "steps (thousands)", f"digits below the {goal}")
    figure.suptitle(f"{label(finished.result.task.name)}: {summary.chains} annealing chains")


def draw_evidence(finished: Finished, figure: Figure) -> None:
    assert finished.history is not None and finished.result.evidence is not None
    result, running, evidence = finished.result, finished.history.evidence, finished.result.evidence
    # Until a sample lands on a state, the estimate is log 0.
    samples, estimate, error = running[np.isfinite(running[:, 1])].T
    figure.set_size_inches(WIDTH, 3.0)
    axes = figure.add_subplot()
    axes.errorbar(
        samples, estimate, error, color=BLUE, marker="o", markersize=2.5, elinewidth=0.6, label="so far"
    )
    used = f"used: {evidence.log10:.3f} ± {evidence.error:.3f}".replace("-", "−")
    axes.axhline(evidence.log10, color=GREY, linestyle="--", label=used)
    axes.set_xlim(0, 1.03 * evidence.samples)
    formula(axes, "samples", r"$\log_{10}(Z/L_\mathrm{max})$")
    figure.legend(loc="outside lower center", ncols=2)
    figure.suptitle(f"{label(result.task.name)}: the evidence, by the {evidence.integrator} integrator")
