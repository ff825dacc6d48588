"""Compute the confidence that the measured state was entangled, alone or under mpiexec or srun.

Running the same command again resumes, or prints the finished result. Every job key is also a flag, and
flags win.
"""

import argparse
import json
import re
import sys
from contextlib import redirect_stdout
from math import isfinite

from hpcev.cli import BAD_INPUT, FAILED, STOPPED, reported
from hpcev.cli.flags import add_job, job_of
from hpcev.cli.progress import Display
from hpcev.cli.speaking import say
from hpcev.errors import ComputeError, DiskFull, InputError
from hpcev.job import Job, Task, pose
from hpcev.job.runner import TaskRunner
from hpcev.job.tasks import chosen_tasks
from hpcev.parallel.stop import Stopped
from hpcev.report.summary import printable, summary, warning_text

EXAMPLES = """examples:
  hpcev run counts.csv
  hpcev run counts.csv --criterion linear --witness '(II-XX+YY-ZZ)/4' --json
  hpcev run counts.csv --tolerance 0.01 --bound negativity
  mpiexec -n 8 hpcev run job.toml --max-time 1:30:00"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    parser.add_argument("--json", action="store_true", help="print each result as one line of JSON")
    parser.add_argument(
        "--task", type=int, metavar="K", help="run only task K, as `hpcev tasks` numbers them"
    )
    parser.add_argument("--fresh", action="store_true", help="start over, and overwrite an earlier result")
    parser.add_argument(
        "--max-time",
        type=duration,
        metavar="TIME",
        help="checkpoint and exit 75 after this long: 90 or 1:30:00",
    )
    parser.add_argument(
        "--checkpoint-every",
        type=duration,
        default=60.0,
        metavar="SECONDS",
        help="between checkpoints (default: 60)",
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_job(parser)


def duration(text: str) -> float:
    """Seconds, from seconds, M:S, H:M:S or D-H:M:S.

    >>> duration("0.5"), duration("1:30:00"), duration("1-00:00:10")
    (0.5, 5400.0, 86410.0)
    """
    try:
        if re.fullmatch(r"(\d+-\d+:|\d+:)?\d+:[\d.]+", text):
            parts = reversed(re.split("[-:]", text))
            return sum(float(part) * unit for part, unit in zip(parts, (1, 60, 3600, 86400), strict=False))
        if isfinite(seconds := float(text)) and seconds >= 0:
            return seconds
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"{text!r} is not a time. Give seconds, such as 90, or H:M:S, such as 1:30:00"
    )


def execute(arguments: argparse.Namespace) -> int:
    job = job_of(arguments)
    tasks = chosen_tasks(job, arguments.task)
    arguments.stop.max_time = arguments.max_time
    display = Display(arguments.quiet)
    runner = TaskRunner(
        arguments.world,
        arguments.stop,
        arguments.fresh,
        arguments.checkpoint_every,
        display.progress,
        display.tell,
        display.warn,
    )
    outcomes = set()
    for task in tasks:
        display.task = f"task {task.index} ({printable(task.name)}): " if len(tasks) > 1 else ""
        outcomes.add(outcome := _run(job, task, runner, display, arguments.json))
        if outcome == STOPPED:
            if arguments.fresh and task is not tasks[-1]:
                display.warn(f"--fresh did not reach the tasks after {task.index}. They keep what they had.")
            break
        if len(tasks) > 1 and not arguments.json and not outcome:
            say()
    return next(status for status in (STOPPED, FAILED, BAD_INPUT, 0) if status in outcomes)


def _run(job: Job, task: Task, runner: TaskRunner, display: Display, as_json: bool) -> int:
    try:
        with redirect_stdout(sys.stderr):  # Whatever a solver or a user's witness prints is no result.
            result = runner.run(pose(job, task))
    except (Stopped, KeyboardInterrupt) as stopped:
        again = (
            "Run the same command again, without --fresh," if runner.fresh else "Run the same command again"
        )
        display.warn(f"Stopped by {str(stopped) or 'SIGINT'}, with a checkpoint. {again} to go on.")
        return STOPPED
    except DiskFull:
        raise
    except (InputError, ComputeError) as error:  # One task's trouble does not stop the others.
        display.close()
        return reported(error)
    finally:
        display.close()
    for caveat in result.warnings:
        display.warn(display.task + warning_text(caveat))
    say(json.dumps(result.to_dict(), allow_nan=False) if as_json else summary(result))
    return 0
