"""Which plots some results allow. Importing this loads Matplotlib, so import it late."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from hpcev.errors import InputError
from hpcev.job.keys import KEYS, Job, Role
from hpcev.report.curves import along_x, curves
from hpcev.report.game import game_type
from hpcev.report.gather import Entry, Finished, finished_of
from hpcev.report.plots import (
    collective,
    convergence,
    device,
    fit,
    losses,
    parity,
    series,
    state,
    sweeps,
    terms,
)
from hpcev.report.plots.canvas import Plot, file_stem
from hpcev.report.standing import ALTERED, warned
from hpcev.report.statements.likelihood import shortfall
from hpcev.result import Result
from hpcev.tree import digest


def choose_plots(entries: Sequence[Entry], most: int) -> tuple[list[Plot], int]:
    """At most `most` plots of each kind, and the number that this leaves out."""
    # A copy of a file is no second draw.
    done = list({e.finished.result.task.identity: e.finished for e in entries if e.finished}.values())
    analyses = _grouped(done, lambda finished: finished.analysis)
    kinds = [
        list(_of_series(entries)),
        [plot for group in analyses for plot in _against_size(group)],
        [plot for group in analyses for plot in _across_data_sets(group)],
        *([plot for finished in done if (plot := kind(finished))] for kind in OWN_PLOTS),
    ]
    return [plot for kind in kinds for plot in kind[:most]], sum(len(kind[most:]) for kind in kinds)


def main_figure(result: Result) -> Figure:
    if warned(result, "altered"):
        raise InputError(f"{result.output}: {ALTERED}")
    # Most pictures need only the result.
    finished = finished_of(result) or Finished(result, {}, "", None, None)
    plot = next(filter(None, (kind(finished) for kind in (_state, *OWN_PLOTS))), None)
    if plot is None:
        raise InputError(
            f"{result.task.name}: there are no counts to draw. If its file was moved or replaced, load that again."
        )
    return plot.figure()


def series_figure(entries: Sequence[Entry], x: str | None = None) -> Figure:
    """The main picture of any results."""
    results = [entry.result for entry in entries if entry.result]
    if not results:
        raise InputError("there is no result to draw.")
    if x is None and not any(entry.parameters for entry in entries):
        if len(results) == 1:
            return main_figure(results[0])
        if _are_draws_of_one_data_set(results):
            return Plot("sizes", sweeps.SIZES_CAPTION, partial(sweeps.draw_sizes, [results])).figure()
    x = along_x(entries, x)
    if not curves(entries, x):
        raise InputError(f"no result has a value of {x!r} to draw.")
    return Plot("series", series.CAPTION, partial(series.draw, entries, x)).figure()


def _are_draws_of_one_data_set(results: Sequence[Result]) -> bool:
    asked = [name for name, key in KEYS.items() if key.in_result]
    analyses = {
        (r.task.source, r.description, r.target, r.apparatus is None, *(getattr(r, name) for name in asked))
        for r in results
    }
    return len(analyses) == 1 and len({r.task.subsample for r in results}) > 1


def _of_series(entries: Sequence[Entry]) -> Iterator[Plot]:
    """One for each criterion that was applied over the same parameters."""
    groups = defaultdict(list)
    for entry in entries:
        if entry.result and entry.parameters:
            groups[tuple(entry.parameters), entry.result.criterion].append(entry)
    for (names, criterion), done in groups.items():
        shown = [*done, *(e for e in entries if e.result is None and tuple(e.parameters) == names)]
        if len(shown) > 1:
            x = along_x(shown)
            name = _name("series", f"{x}-{criterion}", digest(json.dumps([names, criterion])))
            yield Plot(name, series.CAPTION, partial(series.draw, shown, x))


def _grouped(done: Sequence[Finished], key: Callable[[Finished], str]) -> list[list[Finished]]:
    groups = defaultdict(list)
    for finished in done:
        groups[key(finished)].append(finished)
    return list(groups.values())


def _by_source(group: Sequence[Finished]) -> list[list[Result]]:
    return [[finished.result for finished in source] for source in _grouped(group, _data_set)]


def _data_set(finished: Finished) -> str:
    """A file read in two ways is two data sets. Counts that came from Python have no file to share."""
    task = finished.result.task
    return str(
        [
            task.source or task.identity,
            task.parameters,
            *map(finished.keys.get, Job().with_role(Role.READING)),
        ]
    )


def _against_size(group: Sequence[Finished]) -> Iterator[Plot]:
    """Only for subsamples of one data set. Others differ in more than their number of counts."""
    for draws in _by_source(group):
        if len({result.task.subsample for result in draws}) > 1:
            name = _name(
                "sizes", sweeps.source_name(draws[0]), digest(f"{group[0].analysis} {draws[0].task.identity}")
            )
            caption = sweeps.GAME_SIZES_CAPTION if draws[0].game else sweeps.SIZES_CAPTION
            yield Plot(name, caption, partial(sweeps.draw_sizes, [draws]))


def _across_data_sets(group: Sequence[Finished]) -> Iterator[Plot]:
    # Never the best of the draws, which would overstate.
    shown = [min(results, key=lambda r: (-r.counts, r.task.repeat)) for results in _by_source(group)]
    shown = [result for result in shown if not result.task.parameters]
    if len(shown) > 1:
        name = _name("data-sets", shown[0].criterion, group[0].analysis)
        caption = sweeps.GAME_DATA_SETS_CAPTION if shown[0].game else sweeps.DATA_SETS_CAPTION
        yield Plot(name, caption, partial(sweeps.draw_data_sets, shown))


def _own(kind: str, caption: str, draw: Callable[..., None], finished: Finished) -> Plot:
    result = finished.result
    return Plot(
        _name(kind, result.task.name, result.task.identity), caption, partial(draw, finished), result.output
    )


def _counts(finished: Finished) -> Plot | None:
    return _own("counts", fit.CAPTION, fit.draw, finished) if finished.rows else None


def _state(finished: Finished) -> Plot | None:
    return None if finished.result.state is None else _own("state", state.CAPTION, state.draw, finished)


def _device(finished: Finished) -> Plot | None:
    return _own("device", device.CAPTION, device.draw, finished) if finished.result.edges else None


def _parity(finished: Finished) -> Plot | None:
    is_ghz = finished.shots and finished.result.game and finished.result.game.name == "ghz"
    return _own("parity", parity.CAPTION, parity.draw, finished) if is_ghz else None


def _spins(finished: Finished) -> Plot | None:
    is_dicke = finished.shots and finished.result.game and finished.result.game.name == "dicke"
    return _own("spins", collective.CAPTION, collective.draw, finished) if is_dicke else None


def _score(finished: Finished) -> Plot | None:
    game = finished.result.game
    if game is None or not game.settings:
        return None
    if game_type(finished.result).on_outcomes:
        return _own("inequality", terms.CAPTION, terms.draw, finished)
    return _own("losses", losses.CAPTION, losses.draw, finished)


def _annealing(finished: Finished) -> Plot | None:
    if not _walked(finished):
        return None
    return _own("annealing", convergence.ANNEALING_CAPTION, convergence.draw_annealing, finished)


def _evidence(finished: Finished) -> Plot | None:
    if not _sampled(finished):
        return None
    return _own("evidence", _evidence_caption(finished), convergence.draw_evidence, finished)


# The pictures of one result. Its main one is its state, or else the first that it allows.
OWN_PLOTS = (_counts, _state, _device, _parity, _spins, _score, _annealing, _evidence)


def _name(kind: str, about: str, mark: str) -> str:
    """The hash keeps apart what has the same name."""
    return file_stem(f"{kind}-{file_stem(about)[:100]}-{mark[:8]}")


def _evidence_caption(finished: Finished) -> str:
    return convergence.CUT_EVIDENCE_CAPTION if shortfall(finished.result) else convergence.EVIDENCE_CAPTION


def _walked(finished: Finished) -> bool:
    summary, history = finished.result.annealing, finished.history
    return bool(summary and summary.best is not None and history and history.traces is not None)


def _sampled(finished: Finished) -> bool:
    return bool(finished.history and np.isfinite(finished.history.evidence[:, 1]).any())
