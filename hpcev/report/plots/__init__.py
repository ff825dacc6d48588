"""Which plots some results allow. Importing this loads Matplotlib, so import it late."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from hpcev.job.keys import Job, Role
from hpcev.report.game import game_type
from hpcev.report.gather import Entry, Finished
from hpcev.report.plots import convergence, device, fit, losses, parity, state, sweeps, terms
from hpcev.report.plots.canvas import Plot, file_stem
from hpcev.report.statements.likelihood import shortfall
from hpcev.result import Result
from hpcev.tree import digest

# Files whose totals differ by less are taken for a scan of something else than the sample size.
LEAST_RANGE = 2


def choose_plots(entries: Sequence[Entry], most: int) -> tuple[list[Plot], int]:
    """At most `most` plots of each kind, and the number that this leaves out."""
    # A copy of a file is no second draw.
    done = list({e.finished.result.task.identity: e.finished for e in entries if e.finished}.values())
    analyses = _grouped(done, lambda finished: finished.analysis)
    kinds = [
        [plot for group in analyses for plot in _against_size(group)],
        [plot for group in analyses for plot in _across_data_sets(group)],
        [_own("counts", fit.CAPTION, fit.draw, f) for f in done if f.rows],
        [_own("state", state.CAPTION, state.draw, f) for f in done if f.result.state is not None],
        [_own("device", device.CAPTION, device.draw, f) for f in done if f.result.edges],
        [_own("parity", parity.CAPTION, parity.draw, f) for f in done if f.target and f.target.game == "ghz"],
        [_of_score(f) for f in done if f.result.game and f.result.game.settings],
        [
            _own("annealing", convergence.ANNEALING_CAPTION, convergence.draw_annealing, f)
            for f in done
            if _walked(f)
        ],
        [_own("evidence", _evidence_caption(f), convergence.draw_evidence, f) for f in done if _sampled(f)],
    ]
    return [plot for kind in kinds for plot in kind[:most]], sum(len(kind[most:]) for kind in kinds)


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
    return str([task.source or task.identity, *map(finished.keys.get, Job().with_role(Role.READING))])


def _against_size(group: Sequence[Finished]) -> Iterator[Plot]:
    sources, totals = _by_source(group), [finished.result.counts for finished in group]
    series = [(sweeps.source_name(s[0]), [s]) for s in sources if len({result.counts for result in s}) > 1]
    if not series and max(totals) >= LEAST_RANGE * min(totals):
        series = [("all", sources)]
    for name, shown in series:
        mark = digest(f"{group[0].analysis} {shown[0][0].task.identity}")
        caption = sweeps.GAME_SIZES_CAPTION if group[0].result.game else sweeps.SIZES_CAPTION
        yield Plot(_name("sizes", name, mark), caption, partial(sweeps.draw_sizes, shown))


def _across_data_sets(group: Sequence[Finished]) -> Iterator[Plot]:
    # Never the best of the draws, which would overstate.
    shown = [min(results, key=lambda r: (-r.counts, r.task.repeat)) for results in _by_source(group)]
    if len(shown) > 1:
        name = _name("data-sets", shown[0].criterion, group[0].analysis)
        caption = sweeps.GAME_DATA_SETS_CAPTION if shown[0].game else sweeps.DATA_SETS_CAPTION
        yield Plot(name, caption, partial(sweeps.draw_data_sets, shown))


def _of_score(finished: Finished) -> Plot:
    if game_type(finished.result).on_outcomes:
        return _own("inequality", terms.CAPTION, terms.draw, finished)
    return _own("losses", losses.CAPTION, losses.draw, finished)


def _own(kind: str, caption: str, draw: Callable[..., None], finished: Finished) -> Plot:
    result = finished.result
    return Plot(
        _name(kind, result.task.name, result.task.identity), caption, partial(draw, finished), result.output
    )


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
