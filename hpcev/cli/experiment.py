"""The flags that describe an experiment, for `simulate` and `plan`."""

import argparse

from hpcev.errors import InputError
from hpcev.job import values
from hpcev.job.keys import checked
from hpcev.planning.simulate import Experiment


def add_experiment(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the experiment")
    group.add_argument(
        "--state",
        required=True,
        help="the source's pure part: phi+, phi-, psi+, psi-, ghz, w, amplitudes such as 0,1,1j,0, or a .npy file",
    )
    group.add_argument(
        "--noise", default="0", metavar="P", help="the weight of white noise: 0.05 or 1/42 (default: 0)"
    )
    group.add_argument("--settings", default="all", help="Pauli words such as XX,YY,ZZ (default: all)")
    size = group.add_mutually_exclusive_group()
    size.add_argument("--qubits", help="how many, for ghz or w with all settings")
    size.add_argument("--dims", help="the same as each party's dimension, such as 2,2,2")


def experiment_of(arguments: argparse.Namespace) -> Experiment:
    keys = checked({"state": arguments.state, "dims": arguments.dims})
    qubits = (
        None if arguments.qubits is None else values.allowed("qubits", arguments.qubits, values.whole(2, 5))
    )
    if dims := keys.get("dims"):
        if set(dims) != {2}:
            raise InputError(f"dims = {arguments.dims}: Pauli settings need qubits. Give a 2 for each party.")
        qubits = len(dims)
    return Experiment.of(keys["state"], arguments.noise, arguments.settings, qubits)
