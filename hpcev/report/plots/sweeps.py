"""Results of one analysis side by side: against sample size, and across data sets."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpcev.algebra import Array
from hpcev.claims import ESTIMATES, FIDELITY, NONLOCAL
from hpcev.games import quantity_named
from hpcev.job.keys import KEYS
from hpcev.job.parameters import in_task_name
from hpcev.report.game import estimate_limit, played
from hpcev.report.numbers import exact, required
from hpcev.report.plots.canvas import GREY, LOOKS, ORANGE, WIDTH, formula, label, labels, logarithmic
from hpcev.result import ALL_METHODS, Result

SIZES_CAPTION = (
    "Each method's confidence against the number of counts. A point is the best estimate, with its standard "
    "error, or else the mean and standard deviation of several draws of that size."
)
DATA_SETS_CAPTION = (
    "The best estimate of each method's confidence, with its standard error, and the witness's value at the "
    "maximum-likelihood state. Of a data set with subsamples, the first of the largest is shown."
)
GAME_SIZES_CAPTION = (
    "The confidence against the number of counts, and beside it any bound. Several draws of one size give their "
    "mean and standard deviation."
)
GAME_DATA_SETS_CAPTION = (
    "Each data set's confidence, its estimate with the standard error, and any bound on the fidelity. The dashed "
    "line beside the estimates is the limit for an excluded source. "
    "Of a data set with subsamples, the first of the largest is shown."
)
CONFIDENCE_AXIS = r"confidence $C = -\log_{10}\,\epsilon$"
WITNESS_AXES = {"ppt": r"least eigenvalue of $\sigma^\Gamma$", "nonlinear": r"witness value $w_\infty$"}
LIMIT = "limit of an excluded source"
MOST_NAMES = 40


def source_name(result: Result) -> str:
    task = result.task
    return Path(task.source).stem + in_task_name(task.parameters) if task.source else task.name


def by_size(results: Sequence[Result], method: str) -> Array:
    """Rows of (counts, confidence, error bar)."""
    rows = []
    for size in sorted({result.counts for result in results}):
        found = [getattr(result.confidence, method) for result in results if result.counts == size]
        if values := [confidence.value for confidence in found if confidence]:
            spread = np.std(values, ddof=1) if len(values) > 1 else 0.0
            rows.append((size, np.mean(values), max(spread, *(c.error for c in found if c))))
    return np.array(rows).reshape(-1, 3)


def draw_sizes(sources: Sequence[Sequence[Result]], figure: Figure) -> None:
    """The results of each data set. Only draws from the same one are averaged."""
    results = [result for source in sources for result in source]
    quantities = {result.bound and result.bound.quantity for result in results}
    bounded = bool(results[0].game) and len(quantities) == 1 and None not in quantities
    axes, *others = figure.subplots(1, 1 + bounded, squeeze=False)[0]
    for beside in others:
        _draw_bounds(beside, sources)
    averaged = len({result.counts for result in results}) < len(results)
    for method in _methods(results):
        words = f"{method}: mean ± standard deviation" if averaged else method
        sizes, values, errors = np.vstack([by_size(source, method) for source in sources]).T
        line = "-" if len(sources) == 1 else "none"  # Different files need not lie on one curve.
        bars = [np.minimum(errors, values), errors]
        axes.errorbar(sizes, values, bars, linestyle=line, label=words, **LOOKS[method])
    require = results[0].require
    axes.axhline(require, color=GREY, linestyle=":", label=f"required: {required(require)}")
    logarithmic(axes, "x")
    logarithmic(axes, "y", from_zero=True)
    formula(axes, "total counts", _confidence_axis(results))
    figure.legend(loc="outside lower center", ncols=2 if averaged else 4)
    data = label(source_name(results[0])) if len(sources) == 1 else f"{len(sources)} data sets"
    figure.suptitle(f"{data}, {tested(results)}")


def draw_data_sets(results: Sequence[Result], figure: Figure) -> None:
    """One result for each data set. They run down the page, where there is room for their names."""
    values = np.array([result.witness_value for result in results], float)
    figure.set_size_inches(WIDTH, 1.7 + 0.2 * min(len(results), MOST_NAMES))
    left, *others = figure.subplots(1, 1 + np.isfinite(values).any(), sharey=True, squeeze=False)[0]
    size = 4.5 if len(results) <= MOST_NAMES else 2
    for method in _methods(results):
        found = [(place, c) for place, r in enumerate(results) if (c := getattr(r.confidence, method))]
        places, estimates, errors = np.array([(place, c.value, c.error) for place, c in found]).T
        bars = [np.minimum(errors, estimates), errors]
        left.errorbar(
            estimates,
            places,
            xerr=bars,
            linestyle="none",
            ms=size,
            capsize=size / 2,
            label=method,
            **LOOKS[method],
        )
    require = results[0].require
    left.axvline(require, color=GREY, linestyle=":", label=f"required: {required(require)}")
    logarithmic(left, "x", from_zero=True)
    formula(left, _confidence_axis(results))
    named = range(0, len(results), -(-len(results) // MOST_NAMES))
    left.set_yticks(named, labels([results[place].task.name for place in named], 24))
    left.set_ylim(len(results) - 0.5, -0.5)
    for axes in others:
        if results[0].game:
            _draw_estimates(axes, results, 0.8 * size)
            continue
        axes.plot(values, np.arange(len(results)), "D", color="black", markersize=0.8 * size)
        axes.axvline(0, color=GREY, linestyle="--", linewidth=0.8, label=LIMIT)
        formula(
            axes,
            WITNESS_AXES.get(results[0].criterion, "witness value") + "\n(estimate: the best-fitting state)",
        )
    for axes in figure.axes:
        axes.grid(axis="y", linewidth=0.3)
    _mark_doubts(left, results)
    figure.legend(loc="outside lower center", ncols=2 if results[0].game else 3)
    figure.suptitle(f"{len(results)} data sets, {tested(results)}")


def _mark_doubts(axes: Axes, results: Sequence[Result]) -> None:
    doubted = [(result.deciding.value, place) for place, result in enumerate(results) if result.in_doubt]
    if doubted:
        axes.plot(*np.array(doubted).T, "x", color="black", markersize=9, zorder=4, label="in doubt")


def _draw_bounds(axes: Axes, sources: Sequence[Sequence[Result]]) -> None:
    for source in sources:
        sizes = sorted({result.counts for result in source})
        draws = [[r.bound.value for r in source if r.bound and r.counts == size] for size in sizes]
        spreads = [np.std(values, ddof=1) if len(values) > 1 else 0.0 for values in draws]
        axes.errorbar(sizes, list(map(np.mean, draws)), np.array(spreads), color=ORANGE, marker="s")
    bound = sources[0][0].bound
    assert bound is not None
    logarithmic(axes, "x")
    axes.set_ylim(bottom=0)
    terms = f"at confidence {required(sources[0][0].require)}"
    if any(result.repeats > 1 for source in sources for result in source):
        terms += ", mean of the draws"
    formula(axes, "total counts", f"{quantity_named(bound.quantity).axis}\n{terms}")


def _draw_estimates(axes: Axes, results: Sequence[Result], size: float) -> None:
    games = list(map(played, results))
    values, errors = np.array([(game.estimate, game.standard_error) for game in games], float).T
    kinds = {game.estimate_kind for game in games}
    errs_low = " (errs low)" if "fidelity_lower_bound" in kinds else ""
    words = f"estimate{errs_low} ± 1 standard error"
    axes.errorbar(
        values, np.arange(len(games)), xerr=errors, fmt="o", color="black", markersize=size, label=words
    )
    limits = {round(estimate_limit(r), 9) for r in results if played(r).estimate is not None}
    for number, limit in enumerate(limits):
        axes.axvline(limit, color=GREY, linestyle="--", linewidth=0.8, label=None if number else LIMIT)
    # Only the two kinds of fidelity can meet here.
    kind = ESTIMATES[kinds.pop()]
    formula(axes, "fidelity with the target" if kind.of_fidelity else kind.words.removeprefix("the "))
    bounds = [
        (bound.value, place)
        for place, result in enumerate(results)
        for bound in result.bounds
        if kind.of_fidelity and bound.quantity == FIDELITY.name
    ]
    if bounds:
        words = f"lower bound at confidence {required(results[0].require)}"
        axes.plot(*np.array(bounds).T, ">", color=ORANGE, markersize=1.3 * size, label=words)


def _confidence_axis(results: Sequence[Result]) -> str:
    return CONFIDENCE_AXIS + " (estimate)" * (not results[0].game)


def _methods(results: Sequence[Result]) -> Iterator[str]:
    return (method for method in ALL_METHODS if any(getattr(result.confidence, method) for result in results))


def tested(results: Sequence[Result]) -> str:
    """Enough to tell the usual analyses apart. What is unusual goes on a second line."""
    result = results[0]
    in_doubt = sum(each.in_doubt for each in results)
    terms = []
    claims = {each.claim for each in results if each.claim_kind != NONLOCAL and len(each.dims) > 2}
    if len(claims) == 1:
        terms.append(f"claim: {claims.pop()}")
    if all(each.design == "random" for each in results):
        terms.append("random settings")
    if all(each.design == "sampled" for each in results):
        terms.append("random stabilisers")
    if result.predictability and all(each.predictability == result.predictability for each in results):
        terms.append(f"predictability {exact(result.predictability)}")
    if all(each.stopping == "free" for each in results):
        terms.append("free stopping")
    if result.tolerance and all(each.tolerance == result.tolerance for each in results):
        terms.append(f"tolerance {exact(result.tolerance)}")
    if any(each.apparatus for each in results):
        stated = [name for name in KEYS if any(getattr(each.apparatus, name, None) for each in results)]
        terms.append(f"with the stated {', '.join(stated)}")
    if any(each.deciding.certified is None for each in results):
        terms.append("maximum by annealing, uncertified")
    if in_doubt:
        terms.append(f"{in_doubt} of {len(results)} in doubt")
    tests = {each.test for each in results}
    test = tests.pop() if len(tests) == 1 else f"{len(tests)} tests"
    return f"tested with {test}\n{'; '.join(terms)}".strip()
