"""Recheck a result from its file alone: its certificates, and the arithmetic up to its confidences.

No solver runs, and none of the user's code. The exit status is 1 if anything does not hold.
"""

import argparse
from functools import partial
from pathlib import Path

from hpcev.cli import FAILED, reporting_errors
from hpcev.cli.speaking import say
from hpcev.job.audit import audit
from hpcev.report.summary import printable

EXAMPLES = """example:
  hpcev audit results/counts-3fa9c1d27b40.h5"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    parser.add_argument("results", nargs="+", type=Path, metavar="RESULT", help="an HDF5 file of hpcev run")


def execute(arguments: argparse.Namespace) -> int:
    return max(reporting_errors(partial(_show, path)) for path in arguments.results)


def _show(path: Path) -> int:
    found = audit(path)
    verdict = (
        "the result holds" if found.certified else "the arithmetic holds, but the result is not certified"
    )
    say(f"{printable(str(path))}: {verdict if found.holds else 'THE RESULT DOES NOT HOLD'}")
    for check, passed in found.checks:
        say(f"  {'ok    ' if passed else 'FAILED'}  {printable(check)}")
    for rest in found.not_checked:
        say(f"  not rechecked: {rest}")
    return 0 if found.holds else FAILED
