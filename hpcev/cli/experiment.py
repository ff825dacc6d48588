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
        "--design",
        help="blocks; random if each shot's setting is drawn at random; or sampled for stabilisers of the target that "
        "are drawn at random (default: blocks)",
    )
    group.add_argument(
        "--draws", metavar="M", help="how many stabilisers are drawn. It implies --design sampled"
    )
    group.add_argument(
        "--record",
        help="what is kept of a shot: bits; excited, the number of qubits that gave 1; or parity (default: bits)",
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
    _add_faults(parser)
    _add_clicks(parser)


def _add_faults(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "faults that the counts have. A plan's analysis gets the keys of the same names"
    )
    group.add_argument(
        "--misalignment", metavar="DEGREES", help="each qubit's direction is off by this angle"
    )
    group.add_argument(
        "--imbalance",
        metavar="R",
        help="the outcomes' chances of being counted are off by up to this fraction",
    )
    group.add_argument(
        "--readout",
        metavar="RATES",
        help="the chance of a misread bit, such as 0.02; each party's of 1 for 0 and of 0 for 1, such as "
        "0.01:0.03,0.02:0.05; or a file of them",
    )
    group.add_argument("--accidentals", metavar="FRACTION", help="the part of the counts that is background")
    group.add_argument(
        "--efficiencies",
        metavar="PAIRS",
        help="each party's relative efficiencies for 0 and 1, such as 1:0.7,0.95:1, or a file of them",
    )


def _add_clicks(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a Bell test that keeps the trials with no click")
    group.add_argument(
        "--detection", metavar="ETA", help="the chance that a party's photon is detected (default: 1)"
    )
    group.add_argument(
        "--pair-chance", metavar="P", help="the chance that a trial holds photons at all (default: 1)"
    )
    group.add_argument(
        "--dark-chance",
        metavar="P",
        help="the chance that a party clicks in a trial without a photon (default: 0)",
    )


def experiment_of(arguments: argparse.Namespace) -> Experiment:
    return Experiment.like(described(arguments)[0])


def described(arguments: argparse.Namespace) -> tuple[Setup, Job]:
    return setup_and_job(vars(arguments))
