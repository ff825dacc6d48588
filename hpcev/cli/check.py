"""Show how the input is read, with no sampling: its form, parties, settings and counts, and their fit.

With --json there is no path or time, so two spellings of the same counts print the same.
"""

import argparse
import json
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from math import isfinite
from typing import Any

from hpcev.cli import reporting_errors
from hpcev.cli.flags import add_job, job_of
from hpcev.cli.speaking import remark, say
from hpcev.counts import Counts
from hpcev.errors import Caveat
from hpcev.job import Job, Problem, Task, list_tasks
from hpcev.job.caveats import input_caveats
from hpcev.job.context import reading_of
from hpcev.job.target import target_text
from hpcev.likelihood.fit import fit_caveats, measured_directions, reported_fit
from hpcev.likelihood.peak import find_peak
from hpcev.parallel.ledger import Ledger
from hpcev.parallel.rounds import Rounds
from hpcev.parallel.stop import StopRequests
from hpcev.parallel.world import World
from hpcev.report.summary import printable, reading_statements, warning_text

EXAMPLES = """examples:
  hpcev check counts.csv
  hpcev check counts.csv --columns count=Ch3 --right-circular minus
  hpcev check job.toml --json"""
SHOWN_SETTINGS, SHOWN_OUTCOMES, WIDTH = 12, 64, 100


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    parser.add_argument("--json", action="store_true", help="print each file as one line of JSON")
    add_job(parser)


def execute(arguments: argparse.Namespace) -> int:
    job = job_of(arguments)
    status = 0
    for index, source in enumerate(dict.fromkeys(task.source for task in list_tasks(job))):
        if index and not arguments.json:
            say()
        status = max(status, reporting_errors(partial(_check, job, Task(index, source), arguments.json)))
    return status


def _check(job: Job, task: Task, as_json: bool) -> int:
    with redirect_stdout(sys.stderr):  # Whatever a user's witness prints is no result.
        problem = Problem.of(job, task)
        if job.subsample:  # The whole file is shown, but a size that it cannot give is refused here too.
            Problem.of(job, Task(task.index, task.source, max(job.subsample)), problem.counts)
        found, caveats = _findings(problem)
    say(json.dumps(found, allow_nan=False) if as_json else _plain(problem, found))
    if as_json and (reading := reading_of(problem)):  # It is about the spelling, so it stays out of the JSON.
        for statement in reading_statements(replace(reading, scale=None)):
            remark(f"note: {statement}")
    for caveat in caveats:
        remark(warning_text(caveat))
    return 0


def _findings(problem: Problem) -> tuple[dict[str, Any], list[Caveat]]:
    counts = problem.counts
    caveats = input_caveats(problem)
    peak = find_peak(counts)
    state, fit = peak.state, reported_fit(counts, peak.state)
    alone = Rounds(World(), StopRequests(), Ledger(), lambda *progress: None, lambda: None)
    caveats += fit_caveats(counts, peak, problem.job.tolerance, alone)
    directions = measured_directions(counts)
    value = problem.criterion.value(counts.physical(state))
    return {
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
        "subsample": list(problem.job.subsample or ()),
        "repeats": problem.job.repeats,
        "identity": problem.label.identity,
        "warnings": [{"code": caveat.code, "message": caveat.message} for caveat in caveats],
    }, caveats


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


def _plain(problem: Problem, found: dict[str, Any]) -> str:
    counts, fit, parameters = problem.counts, found["fit"], found["parameters"]
    if counts.filter is None:
        rows = f"{len(counts.setting_names)} complete, with {len(counts.counts)} outcomes in all"
    else:
        rows = f"{len(counts.counts)} projectors, counted one at a time at a common rate"
    order = [f"outcomes are read from the {counts.bit_order}"] if counts.bit_order else []
    value = "undefined" if found["witness_value"] is None else found["witness_value"]
    entries = {
        "format": [counts.form, *counts.notes, *order],
        "reading": reading_statements(reading_of(problem)),
        "parties": [f"{len(counts.dims)}, of dimensions {' × '.join(map(str, counts.dims))}"],
        "settings": [rows, *_table(found["settings"])],
        "counts": [str(counts.total)],
        "state": [
            f"the settings {'' if found['determines_state'] else 'do not '}determine it: they measure "
            f"{parameters['measured']} of its {parameters['all']} parameters"
        ],
        "criterion": [f"{found['criterion']}, with the value {value} at the best-fitting state"],
        "target": [target] if (target := target_text(problem.operands.state, counts.dims)) else [],
        "fit": [
            f"G² = {fit['statistic']} on {fit['dof']} degrees of freedom, p = {fit['p_value']:.2g}, "
            f"distance {fit['distance']}"
        ],
    }
    lines = [str(problem.task.source)]
    for title, texts in entries.items():
        lines += [f"  {'' if index else title:<10} {text}" for index, text in enumerate(texts)]
    return "\n".join(map(printable, lines))


def _table(settings: list[dict[str, Any]]) -> Iterator[str]:
    """The first settings' counts, in columns, for the user to hold against the file."""
    shown = settings[:SHOWN_SETTINGS]
    cells = [
        list(map("{}: {}".format, setting["outcomes"][:SHOWN_OUTCOMES], setting["counts"]))
        for setting in shown
    ]
    size = 2 + max(len(cell) for row in cells for cell in row)
    margin = 2 + max(len(setting["name"]) for setting in shown)
    across = max(1, (WIDTH - 13 - margin) // size)
    for setting, row in zip(shown, cells, strict=True):
        for start in range(0, len(row), across):
            name = "" if start else setting["name"]
            yield (
                name.ljust(margin) + "".join(cell.ljust(size) for cell in row[start : start + across])
            ).rstrip()
    if sum(map(len, cells)) < sum(len(setting["counts"]) for setting in settings):
        yield "... and more, which --json lists"
