"""Recheck a result from its file alone: its certificates, and the arithmetic up to its confidences.

It prints all that the claim rests on, and says what no file can prove.
No solver runs, and none of the user's code. The exit status is 1 if anything does not hold.
"""

import argparse
import json
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from hpcev.cli.speaking import say
from hpcev.cli.status import FAILED, reporting_errors
from hpcev.job.keys import KEYS, Role
from hpcev.job.stored import ARRAY
from hpcev.report.numbers import exact
from hpcev.report.standing import figure_text, standing, warning_codes
from hpcev.report.statements import Part, short_lines
from hpcev.report.summary import wrapped
from hpcev.report.text import printable
from hpcev.result import Result
from hpcev.running.audit import Audit, audit
from hpcev.system.shell import expanded

EXAMPLES = """example:
  hpcev audit results/counts-3fa9c1d27b40.h5"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    parser.add_argument("results", nargs="+", metavar="RESULT", help="an HDF5 file of hpcev run")


def execute(arguments: argparse.Namespace) -> int:
    paths = map(Path, expanded(arguments.results))
    return max(reporting_errors(partial(_show, path)) for path in paths)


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
        *wrapped(_keys(found.keys), indent="  "),
        *_warnings(result, found.on_trust),
        *_on_trust(found.on_trust),
        f"Rechecked: {outcome}.",
    ]


def _keys(keys: Mapping[str, Any]) -> list[str]:
    """Every key that was set, under the heading of its role."""
    lines = []
    for role in Role:
        pairs = [f"{name} = {_shown(value)}" for name, value in keys.items() if KEYS[name].role is role]
        if pairs:
            lines.append(printable(f"Keys for {role.value}: {'; '.join(pairs)}"))
    return lines


def _shown(value: Any) -> str:
    if value == ARRAY:
        return "the array in /input"
    return exact(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _warnings(result: Result, on_trust: Sequence[str]) -> list[str]:
    if not result.warnings:
        return ["No warning was raised, but none could cover what follows." if on_trust else "Warnings: none"]
    messages = [f"  {printable(f'{caveat.code}: {caveat.message}')}" for caveat in result.warnings]
    return [f"Warnings: {printable(', '.join(warning_codes(result)))}", *wrapped(messages, indent="    ")]


def _on_trust(on_trust: Sequence[str]) -> list[str]:
    if not on_trust:
        return []
    items = [f"  - {printable(item)}" for item in on_trust]
    return ["The claim rests on these, which the audit cannot check:", *wrapped(items, indent="    ")]


def _show(path: Path) -> int:
    found = audit(path)
    first, *rest = _findings(found)
    say("\n".join([f"{printable(str(path))}: {first}", *rest]))
    for check, passed in found.checks:
        say(f"  {'ok    ' if passed else 'FAILED'}  {printable(check)}")
    for part in found.not_checked:
        say(f"  not rechecked: {part}")
    return 0 if found.holds else FAILED
