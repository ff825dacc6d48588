"""The flags that describe an experiment, for `simulate` and `plan`."""

import argparse
from math import prod
from typing import Any

from hpcev.cli.flags import given_keys
from hpcev.counts.limits import MAX_DIMENSION, MAX_PARTIES
from hpcev.errors import InputError
from hpcev.job import Job, game_values, values
from hpcev.job.keys import checked
from hpcev.job.keys.claim import GAME_CRITERIA
from hpcev.planning.apparatus import Apparatus
from hpcev.planning.describe import apparatus_of, dims_of, noise_of, source_of
from hpcev.planning.simulate import Experiment

# These flags have the names of job keys, and describe the source.
_OF_THE_SOURCE = ("state", "settings", "dims", "qubits", "phase", "graph")


def add_experiment(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the experiment")
    group.add_argument(
        "--state",
        help="the source's pure part: phi+, phi-, psi+, psi-, ghz, w, graph, generators such as +XX,+ZZ, "
        "amplitudes such as 0,1,1j,0, or a .npy file",
    )
    group.add_argument("--phase", help="of the state ghz, in radians, such as pi/2 (default: 0)")
    group.add_argument("--graph", help="of the state graph: line, ring, 0-1,1-2, or a file of pairs")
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


def described(arguments: argparse.Namespace) -> tuple[Apparatus, Job]:
    """The apparatus, and the job that will analyse its counts."""
    flags = {name: value for name, value in vars(arguments).items() if value is not None}
    own = checked({name: flags.get(name) for name in _OF_THE_SOURCE if name not in ("settings", "qubits")})
    if "state" not in own and "graph" not in own:
        raise InputError("the source needs its `--state`, such as phi+ or ghz, or a `--graph`.")
    state, phase, graph = own.get("state", "graph"), own.get("phase", 0.0), own.get("graph")
    if phase == "any":
        raise InputError("a source has one phase. Give that, and `--target-phase any` for the analysis.")
    if "qubits" in flags:
        own["dims"] = (2,) * values.allowed("qubits", flags["qubits"], values.whole(2, MAX_PARTIES))
    dims = dims_of(state, flags.get("settings", "auto"), own.get("dims"), graph)

    keys = {
        name: value
        for name, value in given_keys(arguments).items()
        if name not in (*_OF_THE_SOURCE, "output")
    }
    job = _job(keys | {"state": flags.get("target"), "phase": flags.get("target_phase")}, flags, own, dims)
    for key, named in (("phase", "ghz"), ("graph", "graph")):
        if key in own and str(state).lower() != named and key not in job.used_operands:
            raise InputError(f"`--{key}` belongs to `--state {named}`. Set that, or leave it out.")
    shares = (
        values.allowed("shares", flags["shares"], game_values.probabilities) if "shares" in flags else None
    )
    settings = flags.get("settings", "auto" if job.method == "tail" else "all")
    noise = noise_of(flags.get("noise", 0.0), flags.get("qubit_error", 0.0))
    return apparatus_of(source_of(state, dims, phase, graph), noise, settings, job, shares), job


def _job(keys: dict[str, Any], flags: dict[str, Any], own: dict[str, Any], dims: tuple[int, ...]) -> Job:
    """What is not said of the analysis follows from the source."""
    settings = flags.get("settings", "").strip().lower()
    qudits, large = set(dims) != {2}, prod(dims) > MAX_DIMENSION
    if "criterion" not in keys:
        if qudits:
            keys["criterion"] = "schmidt"
        elif settings == "chsh" or "inequality" in keys:
            keys["criterion"] = "bell"
        elif large or settings == "auto" or keys.get("method") == "tail":
            keys["criterion"] = "linear" if "witness" in keys else "fidelity"
    if large and keys["criterion"] not in GAME_CRITERIA:
        keys.setdefault("method", "tail")
    if keys["state"] is None and keys.get("criterion") == "fidelity":
        keys["state"] = own.get("state", "graph")
    used = Job.of(keys).used_operands
    return Job.of(
        keys | {key: own.get(key) for key in ("phase", "graph") if key in used and not keys.get(key)}
    )
