"""Recheck a result from its file alone: its certificates, and the arithmetic up to its confidences.

No solver runs, and none of the user's code. The exit status is 1 if anything does not hold.
"""

import argparse
from functools import partial
from pathlib import Path

from hpcev.cli.speaking import say
from hpcev.cli.status import FAILED, reporting_errors
from hpcev.report.standing import figure_text, standing, warning_codes
from hpcev.report.statements import Part, short_lines
from hpcev.report.summary import wrapped
from hpcev.report.text import printable
from hpcev.running.audit import Audit, audit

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
    said = short_lines(result, Part.SUBJECT, Part.VERDICT, Part.FINDING, Part.BASIS)
    return [
        f"{standing(result)}, {printable(figure_text(result))}",
        *wrapped(said, indent="  "),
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
