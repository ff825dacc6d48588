"""What `hpcev check` finds in counts with effects, and in shots: as JSON, and as lines under a title."""

from dataclasses import dataclass, field
from math import ceil, isfinite
from typing import Any

import numpy as np

from hpcev.counts import Counts, Shots
from hpcev.counts.settings import short_name
from hpcev.errors import Caveat, listed
from hpcev.games import Design
from hpcev.games.advice import allowed_keys
from hpcev.job import Job
from hpcev.likelihood.explaining import find_misfit
from hpcev.likelihood.fit import measured_directions, reported_fit
from hpcev.likelihood.model import Model
from hpcev.likelihood.peak import find_peak
from hpcev.parallel.ledger import Ledger
from hpcev.parallel.rounds import Rounds
from hpcev.parallel.stop import StopRequests
from hpcev.parallel.world import World
from hpcev.running.caveats import input_caveats
from hpcev.running.posing import AnyProblem, choices
from hpcev.running.problem import Problem
from hpcev.running.tail import TailProblem

# Up to this dimension, `check` can afford to seek the allowance that would explain a poor fit.
QUICKLY_EXPLAINED = 8
NEEDS_A_TARGET = Caveat(
    "needs-target",
    "These shots can be analysed by the method tail only, and `hpcev run` will refuse them until a `criterion` is "
    "chosen from those that the settings allow.",
)


@dataclass(frozen=True)
class Findings:
    tree: dict[str, Any]  # holds no path, and nothing that depends on the file's spelling
    settings: str  # the settings in a few words
    lines: dict[str, list[str]] = field(default_factory=dict)
    caveats: list[Caveat] = field(default_factory=list)


def of_counts(problem: Problem) -> Findings:
    model = Model.of(problem.counts, problem.job.apparatus)
    counts = model.counts
    caveats = input_caveats(problem)
    peak = find_peak(counts)
    state, fit = peak.state, reported_fit(counts, peak.state)
    alone = Rounds(World(), StopRequests(), Ledger(), lambda *progress: None, lambda: None)
    misfit = find_misfit(model, peak, alone, explain=counts.dimension <= QUICKLY_EXPLAINED)
    if misfit:
        caveats.append(misfit.caveat)
    directions = measured_directions(counts)
    value = problem.criterion.value(counts.physical(state))
    tree: dict[str, Any] = {
        "format": "complete settings" if counts.filter is None else "projectors at a common rate",
        "dims": list(counts.dims),
        "counts": counts.total,
        "settings": _by_setting(counts),
        # The trace is one direction, and is known without measuring.
        "parameters": {"measured": directions - 1, "all": counts.dimension**2 - 1},
        "determines_state": directions == counts.dimension**2,
        "criterion": problem.job.criterion,
        "witness_value": round(value, 4) + 0.0 if value is not None and isfinite(value) else None,
        "fit": {
            "statistic": round(fit.statistic, 2),
            "dof": fit.dof,
            "p_value": float(f"{fit.p_value:.3g}"),
            "distance": round(fit.distance, 4),
        },
        **_of_task(problem),
    }
    if counts.filter is None:
        rows = f"{len(counts.setting_names)} complete, with {len(counts.counts)} outcomes in all"
    else:
        rows = f"{len(counts.counts)} projectors, counted one at a time at a common rate"
    shown, parameters = tree["fit"], tree["parameters"]
    lines = {
        "state": [
            f"the settings {'' if tree['determines_state'] else 'do not '}determine it: they measure "
            f"{parameters['measured']} of its {parameters['all']} parameters"
        ],
        "tolerance": []
        if counts.filter is None
        else [f"an error of the projectors can count {_error_factor(counts):g} times"],
        "criterion": [
            f"{problem.job.criterion}, with the value "
            f"{'undefined' if tree['witness_value'] is None else tree['witness_value']} at the best-fitting state"
        ],
        "target": list(filter(None, [problem.target_text])),
        "fit": [
            f"G² = {shown['statistic']} on {shown['dof']} degrees of freedom, p = {shown['p_value']:.2g}, "
            f"distance {shown['distance']}"
        ],
    }
    return Findings(tree, rows, lines, caveats)


def _error_factor(counts: Counts) -> float:
    """Tr R / λ_min(R), for the sum R of the projectors with their times: see docs/calibration.md. Rounded up."""
    return (
        ceil(10 * counts.dimension * np.linalg.norm(counts.unfiltered(np.eye(counts.dimension)), 2) - 1e-6)
        / 10
    )


def of_game(problem: TailProblem) -> Findings:
    """The game is chosen and its fit is tested. No score is shown."""
    problem.prepare()
    shots, contest = problem.shots, problem.contest
    used = {number for game in contest.games for number in game.settings}
    unused = [
        name for number, name in enumerate(contest.setting_names or shots.setting_names) if number not in used
    ]
    game = {"test": contest.test, "claim": contest.claim, "tries": contest.tries, "unused": unused}
    tree = {**_of_shots(shots), "criterion": problem.job.criterion, "game": game, **_of_task(problem)}
    lines = {
        "criterion": [
            f"{problem.job.criterion}, by the method tail with {contest.test}",
            f"the claim is: {contest.claim}",
        ],
        "target": list(filter(None, [problem.target_text])),
        "unused": [listed(map(short_name, (*unused, *shots.ungrouped)))] if unused or shots.ungrouped else [],
    }
    return Findings(
        tree, _settings_of(shots), lines, [*input_caveats(problem), *problem.obstacles, *problem.misfits]
    )


def of_shots(shots: Shots) -> Findings:
    """For shots that the default criterion cannot take."""
    tree: dict[str, Any] = {**_of_shots(shots), "criterion": None, "allowed": allowed_keys(Design.of(shots))}
    caveats = [Caveat(caveat.code, caveat.message) for caveat in (*shots.caveats, NEEDS_A_TARGET)]
    return Findings(tree, _settings_of(shots), {"criteria": choices(tree["allowed"])}, caveats)


def _of_task(problem: AnyProblem) -> dict[str, Any]:
    job = problem.job
    return {
        "subsample": list(job.subsample or ()),
        "repeats": job.repeats,
        "identity": problem.label.identity,
    }


def _settings_of(shots: Shots) -> str:
    kind = "groups of projectors, counted one at a time" if shots.common_rate else "complete"
    return f"{len(shots.setting_names)} {kind}, with {len(shots.counts)} distinct outcomes seen"


def _of_shots(shots: Shots) -> dict[str, Any]:
    settings = []
    for number, name in enumerate(shots.setting_names):
        digits = shots.digits(rows := shots.rows_of(number))
        if shots.are_qubits:
            outcomes = (digits + ord("0")).view(f"S{shots.parties}").ravel().astype(str).tolist()
        else:
            outcomes = [",".join(map(str, row)) for row in digits.tolist()]
        settings.append({"name": name, "outcomes": outcomes, "counts": shots.counts[rows].tolist()})
    return {
        "format": "projectors at a common rate" if shots.common_rate else "complete settings",
        "dims": list(shots.dims),
        "counts": shots.total,
        "settings": settings,
        "ungrouped": list(shots.ungrouped),
        **dict.fromkeys(("parameters", "determines_state", "witness_value", "fit")),
    }


def _by_setting(counts: Counts) -> list[dict[str, Any]]:
    settings: list[dict[str, Any]] = [
        {"name": name, "outcomes": [], "counts": []} for name in counts.setting_names
    ]
    for setting, outcome, count in zip(
        counts.settings, counts.outcome_names, counts.counts.tolist(), strict=True
    ):
        settings[setting]["outcomes"].append(outcome)
        settings[setting]["counts"].append(count)
    return settings


def unused_background(data: Counts | Shots, job: Job) -> list[str]:
    """What the file says of accidental coincidences, if no key uses it."""
    background = data.background
    if background is None or job.accidentals:
        return []
    lines = []
    if background.accidentals is not None:
        lines.append(
            "the file has accidentals. If they are expected numbers, --accidentals column takes them in"
        )
    if background.singles is not None and background.singles.any():
        line = "the file has singles. --accidentals singles takes the accidentals from them"
        if background.seconds is None:
            line += ", once a column gives the time"
        elif background.window is None:
            line += ", with the coincidence window in --window"
        lines.append(line)
    return lines
