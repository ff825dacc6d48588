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
from heapq import nlargest
from operator import itemgetter
from typing import Any

from hpcev.cli.check_description import in_order, toml_lines
from hpcev.cli.check_findings import Findings, of_counts, of_game, of_shots, unused_background
from hpcev.cli.flags import add_job, job_of
from hpcev.cli.speaking import remark, say
from hpcev.cli.status import reporting_errors
from hpcev.counts import Counts, Shots
from hpcev.counts.convert import NoEffects, as_counts
from hpcev.counts.settings import short_name
from hpcev.errors import listed
from hpcev.job import Job, Task, list_tasks
from hpcev.job.parameters import in_task_name
from hpcev.report.statements.reading import reading_statements
from hpcev.report.summary import warning_text
from hpcev.report.text import printable
from hpcev.running.context import reading_of
from hpcev.running.posing import job_of_task, pose, read_task
from hpcev.running.problem import Problem

EXAMPLES = """examples:
  hpcev check counts.csv
  hpcev check counts.csv --columns count=Ch3 --right-circular minus
  hpcev check counts.csv --describe
  hpcev check job.toml --json"""
SHOWN_SETTINGS, SHOWN_OUTCOMES, SHOWN_LONG, WIDTH = 12, 64, 4, 100


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    shown = parser.add_mutually_exclusive_group()
    shown.add_argument("--json", action="store_true", help="print each file as one line of JSON")
    shown.add_argument(
        "--describe", action="store_true", help="print the job keys that read the file with no guess"
    )
    add_job(parser)


def execute(arguments: argparse.Namespace) -> int:
    job = job_of(arguments)
    status = 0
    data_sets = {(task.source, *task.parameters.values()): task for task in list_tasks(job)}
    for index, task in enumerate(data_sets.values()):
        if index and not arguments.json:
            say()
        whole = task if task.stored_as else replace(task, subsample=None, repeat=0, repeats=1)
        show = (
            partial(_describe, job, whole)
            if arguments.describe
            else partial(_check, job, whole, arguments.json)
        )
        status = max(status, reporting_errors(show))
    return status


def _describe(job: Job, task: Task) -> int:
    data = read_task(job, task)
    say(printable(f"# How {task.source} is read: {data.form}."))
    for line in toml_lines(in_order(data.description or {})):
        say(line)
    for caveat in data.caveats:
        remark(warning_text(caveat))
    return 0


def _check(job: Job, task: Task, as_json: bool) -> int:
    with redirect_stdout(sys.stderr):  # Whatever a user's witness prints is no result.
        data = read_task(job, task)
        job = job_of_task(job, task, counts_only=True)
        found, reading = _findings(job, task, data), reading_of(data, job)
    warnings = [{"code": caveat.code, "message": caveat.message} for caveat in found.caveats]
    if as_json:
        parameters = {"parameters": task.parameters} if task.parameters else {}
        say(json.dumps(found.tree | parameters | {"warnings": warnings}, allow_nan=False))
        # These are about the spelling, so they stay out of the JSON.
        for statement in reading_statements(reading and replace(reading, scale=None)):
            remark(f"note: {statement}")
    else:
        say(_plain(job, task, data, found, reading_statements(reading)))
    for caveat in found.caveats:
        remark(warning_text(caveat))
    return 0


def _findings(job: Job, task: Task, data: Counts | Shots) -> Findings:
    if isinstance(data, Shots) and job.method_is_open and job.criterion == Job().criterion:
        try:
            data = as_counts(data)
        except NoEffects:
            assert isinstance(data, Shots)
            return of_shots(data)
    problem = pose(job, task, data)
    if job.subsample:  # The whole file is shown, but a size that it cannot give is refused here too.
        pose(job, replace(task, subsample=max(job.subsample)), data)
    return of_counts(problem) if isinstance(problem, Problem) else of_game(problem)


def _plain(job: Job, task: Task, data: Counts | Shots, found: Findings, reading: list[str]) -> str:
    order = [f"outcomes are read from the {data.bit_order}"] if data.bit_order else []
    sizes = f"of dimensions {' × '.join(map(str, data.dims))}"
    if len(data.dims) > 5 and len(set(data.dims)) == 1:
        sizes = f"each of dimension {data.dims[0]}"
    entries = {
        "format": [data.form, *data.notes, *order],
        "joined": [listed(task.joined)] if task.joined else [],
        "reading": reading,
        "background": unused_background(data, job),
        "parties": [f"{len(data.dims)}, {sizes}"],
        "settings": [found.settings, *_table(found.tree["settings"])],
        "counts": [str(data.total)],
        **found.lines,
    }
    lines = [f"{task.source}{in_task_name(task.parameters)}"]
    for title, texts in entries.items():
        lines += [f"  {'' if index else title:<10} {text}" for index, text in enumerate(texts)]
    return "\n".join(map(printable, lines))


def _table(settings: list[dict[str, Any]]) -> Iterator[str]:
    """The first settings' counts, in columns, for the user to hold against the file."""
    shown = settings[:SHOWN_SETTINGS]
    cells = list(map(_cells, shown))
    size = 2 + max((len(cell) for row in cells for cell in row), default=0)
    margin = 2 + max(len(short_name(setting["name"])) for setting in shown)
    across = max(1, (WIDTH - 13 - margin) // size)
    for setting, row in zip(shown, cells, strict=True):
        for start in range(0, max(len(row), 1), across):
            name = "" if start else short_name(setting["name"])
            yield (
                name.ljust(margin) + "".join(cell.ljust(size) for cell in row[start : start + across])
            ).rstrip()
    if sum(map(len, cells)) < sum(len(setting["counts"]) for setting in settings):
        yield "... and more, which --json lists"


def _cells(setting: dict[str, Any]) -> list[str]:
    """Of many qubits' outcomes only the commonest, which show a wrong bit order or basis best."""
    rows = list(zip(setting["outcomes"], setting["counts"], strict=True))
    if rows and len(rows[0][0]) > 5 and not rows[0][0].strip("01"):
        rows = [
            (bits if len(bits) <= 40 else f"{bits[:30]}…{bits[-8:]}", count)
            for bits, count in nlargest(SHOWN_LONG, rows, key=itemgetter(1))
        ]
    return [f"{outcome}: {count}" for outcome, count in rows[:SHOWN_OUTCOMES]]
