"""Find how many counts an experiment needs for its confidence to reach `require`, by each method.

The source is (1 - p)|state><state| + p/d, and the counts are shared equally among the settings. Counts
that equal their means just reach `require` at the first figure, so a real experiment of that size succeeds
at best about half the time. At the second figure it succeeds about 9 times in 10.
"""

import argparse
import json
import textwrap
from typing import Any

from hpcev.cli.experiment import add_experiment, experiment_of
from hpcev.cli.flags import add_keys, given_keys
from hpcev.cli.progress import Display
from hpcev.cli.speaking import remark, say
from hpcev.errors import InputError
from hpcev.job import Job
from hpcev.parallel.ledger import Ledger
from hpcev.parallel.rounds import Rounds
from hpcev.parallel.stop import StopRequests
from hpcev.parallel.world import World
from hpcev.planning.plan import MOST_COUNTS, Plan, plan
from hpcev.planning.simulate import Experiment
from hpcev.report.summary import WIDTH, warning_text
from hpcev.result import sigmas
from hpcev.tree import to_tree

JOB_KEYS = ("criterion", "witness", "unitary", "cut", "require", "tolerance", "precision", "seed")
EXAMPLES = """examples:
  hpcev plan --state phi+ --noise 0.1 --settings XX,YY,ZZ --require 6.54
  hpcev plan --state psi- --noise 0.2 --tolerance 0.02
  hpcev plan --state ghz --noise 0.1 --settings XXX,XYY,YXY,YYX,ZZZ --criterion fidelity"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    parser.add_argument("--json", action="store_true", help="print the plan as one line of JSON")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_experiment(parser)
    parser.add_argument(
        "--target",
        help="what `hpcev run` will get as --state (default: the source's for fidelity, psi- for nonlinear)",
    )
    add_keys(parser, JOB_KEYS)


def execute(arguments: argparse.Namespace) -> int:
    experiment = experiment_of(arguments)
    job, display = _job(arguments, experiment), Display(arguments.quiet)
    try:
        found = plan(
            experiment, job, lambda: Rounds(World(), StopRequests(), Ledger(), display.progress, lambda: None)
        )
    finally:
        display.close()
    for caveat in found.warnings:
        remark(warning_text(caveat))
    say(json.dumps(_as_json(found, experiment, job)) if arguments.json else _in_words(found, experiment, job))
    return 0


def _job(arguments: argparse.Namespace, experiment: Experiment) -> Job:
    keys = {**given_keys(arguments), "state": arguments.target}
    criterion = Job.of(keys).criterion
    if arguments.target is None and criterion == "fidelity":
        keys["state"] = experiment.target
    if (
        criterion == "nonlinear"
        and len(experiment.dims) > 2
        and None in (arguments.target, arguments.unitary)
    ):
        raise InputError(
            'criterion = "nonlinear" has defaults for two qubits only. Give both `--target` and `--unitary`.'
        )
    return Job.of(keys)


def _as_json(found: Plan, experiment: Experiment, job: Job) -> dict[str, Any]:
    needs, size = {"ratio": None, "region": None, **found.needs}, len(experiment.settings)
    return {
        "counts": {method: need and size * need.expected for method, need in needs.items()},
        "nine_in_ten": {
            method: need and need.nine_in_ten and size * need.nine_in_ten for method, need in needs.items()
        },
        "methods": list(found.needs),
        "settings": experiment.settings,
        "criterion": job.criterion,
        "claim": found.claim,
        "require": job.require,
        "tolerance": job.tolerance,
        "obstacle": found.obstacle,
        "warnings": list(map(to_tree, found.warnings)),
    }


def _in_words(found: Plan, experiment: Experiment, job: Job) -> str:
    size = len(experiment.settings)
    allowing = f", allowing for a miscalibration of {job.tolerance:g}" if job.tolerance else ""
    goal = (
        f"to show that the state is {found.claim}, with {found.test}, at confidence C = {job.require:g} "
        f"({sigmas(job.require):.1f} sigmas){allowing}"
    )
    if found.obstacle:
        return textwrap.fill(f"No number of counts is enough {goal}: {found.obstacle}.", WIDTH)

    def cell(shots: int | None) -> str:
        return f"{size * shots} = {size} × {shots}" if shots else f"over {MOST_COUNTS:.0e}"

    rows = [("", "expected counts", "9 times in 10")]
    rows += [
        (method, cell(need.expected if need else None), cell(need.nine_in_ten if need else None))
        for method, need in found.needs.items()
    ]
    width = max(len(text) for row in rows for text in row) + 4
    advice = (
        "At the first figure, counts that equal their means just pass, so a real experiment succeeds only "
        "about half the time, and far less often if the source is nearly pure. Plan for the second, and for "
        "more if the source may be worse than this one."
    )
    return "\n".join(
        [
            textwrap.fill(f"Counts needed (total = settings × shots) {goal}:", WIDTH),
            *(f"  {method:<6}{first:>{width}}{second:>{width}}" for method, first, second in rows),
            textwrap.fill(advice, WIDTH),
        ]
    )
