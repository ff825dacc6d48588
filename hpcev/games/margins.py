"""How large a fault a game's claim survives, how much of its correction it needs, and what would explain a misfit."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from hpcev.counts.apparatus import Apparatus
from hpcev.counts.margins import (
    LEAST,
    MOST_IMBALANCE,
    MOST_MISALIGNMENT,
    find_edge,
    largest_survived,
    least_share,
    shares,
)
from hpcev.games.fit import FitTest
from hpcev.games.match import Match
from hpcev.games.pooling import PoolingReferee
from hpcev.games.trial import Trial
from hpcev.result import Margins

TOPS = {"misalignment": MOST_MISALIGNMENT, "imbalance": MOST_IMBALANCE}


def find_margins(trial: Trial, require: float, misfit: FitTest | None = None) -> Margins:
    """Of a claim that holds. `misfit` is the test of fit, if that failed."""
    found: dict[str, float | None] = {}
    for name in _allowances(trial):
        found[name] = _largest_allowance(trial, name, require)
        if misfit:
            found[f"explaining_{name}"] = _least_explaining(misfit, name)
    if trial.apparatus.has_noise:
        found["correction"] = least_share(_with_share(trial, require))
    return Margins(**found)


def hold(margins: Margins, trial: Trial, require: float) -> bool:
    """For an audit: whether the claim survives what the margins say."""
    for name in TOPS:
        value = getattr(margins, name)
        if value is not None and not _with_allowance(trial, name, require)(value):
            return False
    least = margins.correction
    return least is None or all(map(_with_share(trial, require), (s for s in shares() if s >= least)))


def _allowances(trial: Trial) -> Iterator[str]:
    if trial.shots.are_qubits:
        yield "misalignment"
    yield "imbalance"


def _largest_allowance(trial: Trial, name: str, require: float) -> float:
    survives = _with_allowance(trial, name, require)
    largest = largest_survived(survives, TOPS[name], getattr(trial.apparatus, name))
    # A Bell test with rare clicks may survive less than the first search can tell from 0.
    tiny = 2 * LEAST * TOPS[name]
    return largest if largest >= tiny else largest_survived(survives, tiny, largest)


def _with_allowance(trial: Trial, name: str, require: float) -> Callable[[float], bool]:
    def survives(value: float) -> bool:
        return trial.survives(_allowing(trial.apparatus, name, value), require)

    return survives


def _with_share(trial: Trial, require: float) -> Callable[[float], bool]:
    referee = PoolingReferee(trial.shots, trial.design)

    def survives(share: float) -> bool:
        contest = replace(trial, apparatus=replace(trial.apparatus, share=share)).contest
        return Match(contest, referee.scores(contest)).survives(trial.apparatus.tolerance, require)

    return survives


def _least_explaining(misfit: FitTest, name: str) -> float | None:
    apparatus = misfit.trial.apparatus

    def unexplained(value: float) -> float:
        return 1.0 if misfit.findings(_allowing(apparatus, name, value)) else -1.0

    return find_edge(unexplained, getattr(apparatus, name), 1.0, TOPS[name], TOPS[name] / 2).fails


def _allowing(apparatus: Apparatus, name: str, value: float) -> Apparatus:
    if name == "misalignment":
        return replace(apparatus, misalignment=value)
    return replace(apparatus, imbalance=value)
