"""The flags that describe an experiment, for `simulate` and `plan`."""

import argparse

from hpcev.job import Job
from hpcev.job.keys import KEYS
from hpcev.planning.experiment import setup_and_job, state_keys
from hpcev.planning.setup import Setup
from hpcev.planning.simulate import Experiment
from hpcev.targets.states import state_forms


def add_experiment(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the experiment")
    group.add_argument("--state", help=f"the source's pure part: {state_forms()}")
    for name in state_keys():
        if name != "state":
            group.add_argument(KEYS[name].flag, help=KEYS[name].help_text)
    group.add_argument(
        "--noise", default="0", metavar="P", help="the weight of white noise: 0.05 or 1/42 (default: 0)"
    )
    group.add_argument(
        "--qubit-error",
        default="0",
        metavar="E",
        help="the chance that each qubit's outcome is wrong, by itself (default: 0)",
    )
    group.add_argument(
        "--settings",
        help="a list such as XX,YY,ZZ or Z,phi=0,phi=pi/8; all; chsh; or auto for the usual ones of the criterion "
        "and its target (default: all, but auto for the method tail and above five qubits)",
    )
    group.add_argument(
        "--shares",
        "--probabilities",
        help="the settings that get more shots than the rest, and by what factor, such as Z=10",
    )
    group.add_argument(
        "--design", help="blocks, or random if each shot's setting is drawn at random (default: blocks)"
    )
    size = group.add_mutually_exclusive_group()
    size.add_argument("--qubits", help="how many, where neither the state nor the settings show it")
    size.add_argument("--dims", help="each party's dimension: 2,2,2, or 7,7 for phi+ of qudits")
    group.add_argument(
        "--target",
        help="what `hpcev run` will get as --state (default: the source's for fidelity, psi- for nonlinear)",
    )
    group.add_argument(
        "--target-phase", help="what `hpcev run` will get as --phase, such as any (default: the source's)"
    )


def experiment_of(arguments: argparse.Namespace) -> Experiment:
    return Experiment.like(described(arguments)[0])


def described(arguments: argparse.Namespace) -> tuple[Setup, Job]:
    return setup_and_job(vars(arguments))
