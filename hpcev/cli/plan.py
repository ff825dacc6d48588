"""Find how many counts an experiment needs for its confidence to reach `require`, by each method.

The source is (1 - p)|state><state| + p/d. A real experiment succeeds about 9 times in 10 at the second
figure, and roughly half the time at the first. With `--stopping free`, the first is a run's mean length.
`--method tail` plans that method alone, for any size.
"""

import argparse
import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hpcev.cli.experiment import add_experiment, described
from hpcev.cli.flags import add_keys, keys_for
from hpcev.cli.plan_words import axes_of, in_words
from hpcev.cli.progress import Display
from hpcev.cli.speaking import remark, say
from hpcev.errors import InputError
from hpcev.job import Job, values
from hpcev.parallel.ledger import Ledger
from hpcev.parallel.rounds import Rounds
from hpcev.parallel.stop import StopRequests
from hpcev.parallel.world import World
from hpcev.planning.bases import MeasuredQudits
from hpcev.planning.experiment import FAULTS
from hpcev.planning.plan import Plan, plan
from hpcev.planning.sampled import DrawsPlan, plan_draws
from hpcev.planning.setup import Setup
from hpcev.planning.simulate import Experiment
from hpcev.planning.tail import TailPlan, plan_tail
from hpcev.planning.thinning import allowing_for_thinning
from hpcev.report.summary import warning_text
from hpcev.tree import to_tree

EXAMPLES = """examples:
  hpcev plan --state phi+ --noise 0.1 --settings XX,YY,ZZ --require 6.54
  hpcev plan --state psi- --noise 0.2 --tolerance 0.02
  hpcev plan --state ghz --noise 0.1 --settings XXX,XYY,YXY,YYX,ZZZ --criterion fidelity
  hpcev plan --method tail --state ghz --qubits 20 --qubit-error 0.005 --settings auto
  hpcev plan --criterion edges --graph line --qubits 100 --qubit-error 0.02
  hpcev plan --criterion bell --state psi- --noise 0.1 --design random
  hpcev plan --method tail --state phi+ --noise 0.1 --misalignment 2 --readout 0.02 --stopping free
  hpcev plan --state 1,0,0,0.3 --inequality eberhard --detection 0.8 --design random
  hpcev plan --graph line --qubits 100 --qubit-error 0.002 --design sampled"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    parser.add_argument("--json", action="store_true", help="print the plan as one line of JSON")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_experiment(parser)
    parser.add_argument(
        "--shots",
        help="for --design sampled: the shots of each draw, for which the number of draws is found (default: 1). "
        "With --draws instead, the shots are found",
    )
    add_keys(parser, keys_for("plan"))


def execute(arguments: argparse.Namespace) -> int:
    setup, job = described(arguments)
    found = allowing_for_thinning(_planner(arguments, job), setup, job)
    for caveat in found.warnings:
        remark(warning_text(caveat))
    say(json.dumps(_as_json(found, setup, job)) if arguments.json else in_words(found, setup, job))
    return 0


def _planner(arguments: argparse.Namespace, job: Job) -> Callable[[Setup, Job], Plan]:
    if job.design == "sampled":
        return partial(plan_draws, shots=_shots_of_a_draw(arguments, job))
    if arguments.shots is not None:
        raise InputError(
            "`plan` finds the shots, so it takes `--shots` only with `--design sampled`. Leave it out."
        )
    return plan_tail if job.method == "tail" else partial(_by_likelihood, arguments)


def _shots_of_a_draw(arguments: argparse.Namespace, job: Job) -> int | None:
    """None if they are to be found. With free stopping it is always the draws that are open."""
    if arguments.shots is not None:
        return values.allowed("shots", arguments.shots, values.whole(1))
    return 1 if arguments.draws is None or job.stopping == "free" else None


def _by_likelihood(arguments: argparse.Namespace, setup: Setup, job: Job) -> Plan:
    experiment, display = Experiment.like(setup), Display(arguments.quiet)
    if (
        job.criterion == "nonlinear"
        and len(experiment.dims) > 2
        and None in (arguments.target, arguments.unitary)
    ):
        raise InputError(
            'criterion = "nonlinear" has defaults for two qubits only. Give both `--target` and `--unitary`.'
        )
    try:
        # The likelihood is the same under both designs, and the equal totals of a plan would draw a warning.
        return plan(
            experiment,
            replace(job, design="blocks"),
            lambda: Rounds(World(), StopRequests(), Ledger(), display.progress, lambda: None),
        )
    finally:
        display.close()


def _as_json(found: Plan, setup: Setup, job: Job) -> dict[str, Any]:
    def total(size: int | None) -> int | None:
        """A size is the shots of each setting, unless a plan for draws has fixed those."""
        if size and isinstance(found, DrawsPlan) and found.shots:
            return size * found.shots
        return size and setup.total(size)

    needs = {"ratio": None, "region": None, **found.needs}
    look_every = next((need.look_every for need in needs.values() if need), None)
    return {
        "counts": {method: need and total(need.expected) for method, need in needs.items()},
        "nine_in_ten": {method: need and total(need.nine_in_ten) for method, need in needs.items()},
        "methods": list(found.needs),
        "settings": found.settings if isinstance(found, DrawsPlan) else setup.settings,
        "criterion": job.criterion,
        "claim": found.claim,
        "require": job.require,
        "tolerance": job.tolerance,
        "obstacle": found.obstacle,
        "warnings": list(map(to_tree, found.warnings)),
        "stopping": job.stopping,
        "look_every": total(look_every),
        "apparatus": {name: getattr(job, name) for name in FAULTS if getattr(job, name)},
    } | (_of_tail(found, setup, job) if isinstance(found, TailPlan) else {})


def _of_tail(found: TailPlan, setup: Setup, job: Job) -> dict[str, Any]:
    axes = {name: rows.tolist() for name, rows in axes_of(setup).items()}
    tree = {
        "design": job.design,
        "shares": setup.shares.tolist(),
        "unused": found.unused,
        "axes": axes or None,
    }
    if isinstance(setup.source, MeasuredQudits):
        kets = {name: each.swapaxes(1, 2) for name, each in setup.source.kets.items()}
        tree["kets"] = {
            name: np.stack([each.real, each.imag], -1).round(9).tolist() for name, each in kets.items()
        }
    if isinstance(found, DrawsPlan):
        tree["shares"] = [1.0] * len(found.settings)
        tree["draws"] = [
            {"shots": shots, "draws": need and need.expected, "nine_in_ten": need and need.nine_in_ten}
            for shots, need in found.draws_by_shots
        ]
    return tree
