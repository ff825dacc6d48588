"""Find how many counts an experiment needs for its confidence to reach `require`, by each method.

The source is (1 - p)|state><state| + p/d. A real experiment succeeds about 9 times in 10 at the second
figure, and at best about half the time at the first. `--method tail` plans that method alone, for any size.
"""

import argparse
import json
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from hpcev.algebra import Array
from hpcev.cli.experiment import add_experiment, described
from hpcev.cli.flags import add_keys, keys_for
from hpcev.cli.progress import Display
from hpcev.cli.speaking import remark, say
from hpcev.errors import InputError
from hpcev.job import Job
from hpcev.parallel.ledger import Ledger
from hpcev.parallel.rounds import Rounds
from hpcev.parallel.stop import StopRequests
from hpcev.parallel.world import World
from hpcev.planning.plan import MOST_COUNTS, Plan, plan
from hpcev.planning.settings import spelled
from hpcev.planning.setup import Setup
from hpcev.planning.simulate import Experiment
from hpcev.planning.tail import TailPlan, plan_tail
from hpcev.report.summary import warning_text
from hpcev.report.text import WIDTH
from hpcev.result import sigmas
from hpcev.targets.sources import Vector
from hpcev.tree import to_tree

EXAMPLES = """examples:
  hpcev plan --state phi+ --noise 0.1 --settings XX,YY,ZZ --require 6.54
  hpcev plan --state psi- --noise 0.2 --tolerance 0.02
  hpcev plan --state ghz --noise 0.1 --settings XXX,XYY,YXY,YYX,ZZZ --criterion fidelity
  hpcev plan --method tail --state ghz --qubits 20 --qubit-error 0.005 --settings auto
  hpcev plan --criterion edges --graph line --qubits 100 --qubit-error 0.02
  hpcev plan --criterion bell --state psi- --noise 0.1 --design random"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    parser.add_argument("--json", action="store_true", help="print the plan as one line of JSON")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_experiment(parser)
    add_keys(parser, keys_for("plan"))


def execute(arguments: argparse.Namespace) -> int:
    setup, job = described(arguments)
    found = plan_tail(setup, job) if job.method == "tail" else _by_likelihood(arguments, setup, job)
    for caveat in found.warnings:
        remark(warning_text(caveat))
    say(json.dumps(_as_json(found, setup, job)) if arguments.json else _in_words(found, setup, job))
    return 0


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
    needs, total = {"ratio": None, "region": None, **found.needs}, setup.total
    return {
        "counts": {method: need and total(need.expected) for method, need in needs.items()},
        "nine_in_ten": {
            method: need and need.nine_in_ten and total(need.nine_in_ten) for method, need in needs.items()
        },
        "methods": list(found.needs),
        "settings": setup.settings,
        "criterion": job.criterion,
        "claim": found.claim,
        "require": job.require,
        "tolerance": job.tolerance,
        "obstacle": found.obstacle,
        "warnings": list(map(to_tree, found.warnings)),
    } | (_of_tail(found, setup, job) if isinstance(found, TailPlan) else {})


def _of_tail(found: TailPlan, setup: Setup, job: Job) -> dict[str, Any]:
    axes = {name: rows.tolist() for name, rows in _axes(setup).items()}
    return {
        "design": job.design,
        "shares": setup.shares.tolist(),
        "unused": found.unused,
        "axes": axes or None,
    }


def _axes(setup: Setup) -> dict[str, Array]:
    axes = setup.source.axes if isinstance(setup.source, Vector) else {}
    return {name: rows.round(9) + 0.0 for name, rows in axes.items()}


def _in_words(found: Plan, setup: Setup, job: Job) -> str:
    return "\n".join([*_counts_needed(found, setup, job), *_what_to_measure(found, setup)])


def _counts_needed(found: Plan, setup: Setup, job: Job) -> list[str]:
    size, tail = setup.shares.sum(), isinstance(found, TailPlan)
    allowing = f", allowing for a miscalibration of {job.tolerance:g}" if job.tolerance else ""
    goal = (
        f"to show that the state is {found.claim}, with {found.test}, at confidence C = {job.require:g} "
        f"({sigmas(job.require):.1f} sigmas){allowing}"
    )
    if found.obstacle:
        return [textwrap.fill(f"No number of counts is enough {goal}: {found.obstacle}.", WIDTH)]

    def cell(shots: int | None) -> str:
        return f"{setup.total(shots)} = {size:.10g} × {shots}" if shots else f"over {MOST_COUNTS:.0e}"

    rows = [("", "half the time" if tail else "expected counts", "9 times in 10")]
    rows += [
        (method, cell(need.expected if need else None), cell(need.nine_in_ten if need else None))
        for method, need in found.needs.items()
    ]
    width = max(len(text) for row in rows for text in row) + 4
    first = (
        "More shots can do slightly worse at first, since losses are whole numbers. These figures allow for that."
        if tail
        else "At the first figure, counts that equal their means just pass, so a real experiment succeeds only "
        "about half the time, and far less often if the source is nearly pure."
    )
    advice = f"{first} Plan for the second, and for more if the source may be worse than this one."
    parts = "settings" if (setup.shares == 1).all() else "shares"
    return [
        textwrap.fill(f"Counts needed (total = {parts} × shots) {goal}:", WIDTH),
        *(f"  {method:<6}{first:>{width}}{second:>{width}}" for method, first, second in rows),
        textwrap.fill(advice + " Fix the number before the run." * tail, WIDTH),
    ]


def _what_to_measure(found: Plan, setup: Setup) -> Iterator[str]:
    def names(settings: Iterable[str]) -> str:
        text = ", ".join(settings)
        return textwrap.fill(text, WIDTH, initial_indent="  ", subsequent_indent="  ", break_long_words=False)

    shares = zip(map(spelled, setup.settings), setup.shares, strict=True)
    how = "drawn at random for each shot" if setup.random else "to measure"
    yield f"The settings {how}, with party 1 leftmost:"
    yield names(name + f" ({share:g} shares)" * bool(share != 1) for name, share in shares)
    if axes := _axes(setup):
        yield "Each digit is a party's choice of the Bloch vector (x, y, z) that has outcome 0:"
        for party in (0, 1):
            first, second = (", ".join(f"{part:.4f}" for part in axes[name][party]) for name in ("00", "11"))
            yield f"  party {party + 1}: 0 = ({first}), 1 = ({second})"
    if set(setup.dims) != {2}:
        yield "The bases must be mutually unbiased, and party 2 measures in the conjugates of party 1's."
    if isinstance(found, TailPlan) and found.unused:
        yield f"The game does not use these, so their shots can be saved:\n{names(map(spelled, found.unused))}"
    if isinstance(found, TailPlan) and found.better_share and not found.obstacle:
        name, share = found.better_share
        yield f"One setting outweighs the rest. `--shares {spelled(name)}={share}` should need fewer counts in all."
