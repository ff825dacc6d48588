"""Recheck a result from its file alone: its certificates, and the arithmetic up to its confidences.

No solver runs, and none of the user's code. The exit status is 1 if anything does not hold.
"""

import argparse
from functools import partial
from pathlib import Path

from hpcev.cli import FAILED, reporting_errors
from hpcev.cli.speaking import say
from hpcev.job.audit import Audit, audit
from hpcev.report.summary import bound_text, figure_text, printable, standing, warning_codes

EXAMPLES = """example:
  hpcev audit results/counts-3fa9c1d27b40.h5"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    parser.add_argument("results", nargs="+", type=Path, metavar="RESULT", help="an HDF5 file of hpcev run")


def execute(arguments: argparse.Namespace) -> int:
    return max(reporting_errors(partial(_show, path)) for path in arguments.results)


def _findings(found: Audit) -> list[str]:
    """The verdict comes first: sound arithmetic must not read as a claim that was verified."""
    if not found.holds or (result := found.result) is None:
        return ["THE RESULT DOES NOT HOLD"]
    outcome = "the result holds" if standing(result) == "verified" else "the arithmetic holds"
    if not found.certified:
        outcome = "the arithmetic holds, but the result is not certified"
    # A device that fails as a whole is quoted by its largest region.
    bound = bound_text(result) if result.game else None
    return [
        f"{standing(result)}, {printable(figure_text(result))}",
        *([f"Bound: {printable(bound)}."] if bound else []),
        f"Warnings: {printable(', '.join(warning_codes(result))) or 'none'}",
        f"Rechecked: {outcome}.",
    ]


def _show(path: Path) -> int:
    found = audit(path)
    first, *rest = _findings(found)
    say("\n".join([f"{printable(str(path))}: {first}", *rest]))
    for check, passed in found.checks:
        say(f"  {'ok    ' if passed else 'FAILED'}  {printable(check)}")
    for part in found.not_checked:
        say(f"  not rechecked: {part}")
    return 0 if found.holds else FAILED
