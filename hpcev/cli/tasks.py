"""List a job's tasks: each is pending, running (it has a checkpoint), done, or bad."""

import argparse
import json
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from hpcev.cli.flags import add_job, job_of
from hpcev.cli.speaking import remark, say
from hpcev.errors import InputError
from hpcev.job import Job, Task
from hpcev.job.tasks import chosen_tasks
from hpcev.report.text import printable
from hpcev.running.posing import Poser
from hpcev.running.runner import Checkpoint, existing_record
from hpcev.store.results import group_as
from hpcev.version import NUMERICS_REVISION

EXAMPLES = """examples:
  hpcev tasks job.toml
  sbatch --array="$(hpcev tasks job.toml --pending --array)" array.sbatch job.toml"""
# SLURM refuses an --array of more than 4096 characters. This leaves room for a throttle, such as %100.
LONGEST_ARRAY = 4000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    parser.add_argument("--pending", action="store_true", help="keep only the unfinished tasks")
    shape = parser.add_mutually_exclusive_group()
    shape.add_argument(
        "--array", action="store_true", help="print only the numbers, as SLURM takes them: 0-3,7"
    )
    shape.add_argument("--json", action="store_true", help="print each task as one line of JSON")
    parser.add_argument(
        "--max-array-size",
        type=int,
        metavar="N",
        help="with --array, keep the numbers below N: print a line for each array, with an offset first",
    )
    parser.add_argument(
        "--max-array-tasks",
        type=int,
        metavar="N",
        help="with --max-array-size, put at most N tasks in each array",
    )
    parser.add_argument("--task", type=int, metavar="K", help="keep only task K")
    add_job(parser)


def execute(arguments: argparse.Namespace) -> int:
    job = job_of(arguments)
    tasks, limit = chosen_tasks(job, arguments.task), arguments.max_array_size
    if limit is not None and (limit < 1 or not arguments.array):
        raise InputError(f"--max-array-size {limit}: it must be at least 1, and goes with --array.")
    if (most := arguments.max_array_tasks) is not None and (most < 1 or not limit):
        raise InputError(f"--max-array-tasks {most}: it must be at least 1, and goes with --max-array-size.")
    if arguments.array and not arguments.pending:
        _print_arrays([task.index for task in tasks], limit, most)
        return 0
    rows = [row for row in _states(job, tasks) if not (arguments.pending and row["state"] == "done")]
    if arguments.array:
        for row in rows:
            if row["error"]:
                remark(f"Task {row['index']} will fail: {row['error']}")
        _print_arrays([row["index"] for row in rows], limit, most)
        return 0
    width = max((len(printable(row["name"])) for row in rows), default=0)
    for row in rows:
        note = printable(row["error"] or row["output"]) + (
            f" ({row['steps']} steps)" if row["state"] == "running" else ""
        )
        line = f"{row['index']:>4}  {row['state']:<7}  {printable(row['name']):<{width}}  {note}"
        say(json.dumps(row) if arguments.json else line)
    return 0


def _states(job: Job, tasks: list[Task]) -> Iterator[dict[str, Any]]:
    """`steps` counts the solves and stretches done, so it rises whenever a run makes progress."""
    poser = Poser(job)
    for task in tasks:
        row = {"index": task.index, "name": task.name, "source": task.source, "subsample": task.subsample}
        row |= {"repeat": task.repeat, "state": "pending", "steps": 0, "output": None, "error": None}
        if task.parameters:
            row["parameters"] = task.parameters
        try:
            problem = poser(task)
            row["output"] = str(problem.output)
            record = existing_record(problem)
            if record and record.numerics_revision == NUMERICS_REVISION:
                steps = group_as(Checkpoint, record, "checkpoint", problem.output).ledger.steps
                row |= {"state": record.status, "steps": steps}
            elif record and record.status == "done":
                row["state"] = "done"
            else:  # An older checkpoint counts for nothing, since its task starts over.
                problem.prepare()
        except InputError as error:
            row |= {"state": "bad", "error": str(error)}
        yield row


def _print_arrays(numbers: list[int], limit: int | None, most: int | None) -> None:
    """SLURM limits an array's largest index, so later tasks need an offset."""
    if not limit:
        if numbers:
            say(as_ranges(numbers))
        return
    for offset, group in groupby(numbers, lambda number: number - number % limit):
        indices, length = [number - offset for number in group], most or limit
        for first in range(0, len(indices), length):
            ranges = as_ranges(indices[first : first + length]).replace(",", " ")
            for line in textwrap.wrap(ranges, LONGEST_ARRAY, break_on_hyphens=False):
                say(f"{offset} {line.replace(' ', ',')}")


def as_ranges(numbers: Sequence[int]) -> str:
    """
    >>> as_ranges([0, 1, 2, 3, 7])
    '0-3,7'
    """
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
