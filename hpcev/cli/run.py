"""Compute the confidence that the measured state was entangled, alone or under mpiexec or srun.

Running the same command again resumes, or prints the finished result. Every job key is also a flag, and
flags win.
"""

import argparse
import re
from math import isfinite

from hpcev.cli.flags import add_job, job_of
from hpcev.cli.progress import Display
from hpcev.cli.speaking import remark
from hpcev.cli.sweep import Sweep
from hpcev.job.tasks import chosen_tasks
from hpcev.running.runner import TaskRunner
from hpcev.running.watching import watching_witness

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
    with watching_witness(remark):
        return Sweep(job, tasks, runner, display, arguments.json).run()
