"""The flags that describe an experiment, for `simulate` and `plan`."""

import argparse
from math import prod
from typing import Any

from hpcev.cli.flags import given_keys
from hpcev.counts.limits import MAX_DIMENSION, MAX_PARTIES
from hpcev.errors import InputError
from hpcev.games import GAMES
from hpcev.job import Job, game_values, values
from hpcev.job.keys import KEYS, checked
from hpcev.likelihood.criteria import CRITERIA
from hpcev.planning.describe import dims_of, noise_of, setup_of, source_of
from hpcev.planning.setup import Setup
from hpcev.planning.simulate import Experiment
from hpcev.targets.states import FAMILIES, family_of, state_forms


def _state_keys() -> list[str]:
    """The keys that describe a state. Here they describe the source."""
    return [name for name, key in KEYS.items() if key.of_source and key.of_target]


def add_experiment(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the experiment")
    group.add_argument("--state", help=f"the source's pure part: {state_forms()}")
    for name in _state_keys():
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
    """The setup, and the job that will analyse its counts."""
    flags = {name: value for name, value in vars(arguments).items() if value is not None}
    own = checked({name: flags.get(name) for name in _state_keys()})
    if "state" not in own and "graph" not in own:
        raise InputError("the source needs its `--state`, such as phi+ or ghz, or a `--graph`.")
    own.setdefault("state", "graph")
    if own.get("phase") == "any":
        raise InputError("a source has one phase. Give that, and `--target-phase any` for the analysis.")
    family = family_of(own["state"])
    of_state = {name: own[name] for name in ("state", *family.keys) if name in own}
    dims = dims_of(settings=flags.get("settings", "auto"), dims=_given_dims(flags), **of_state)

    not_for_analysis = (*_state_keys(), "settings", "dims", "qubits", "output")
    keys = {name: value for name, value in given_keys(arguments).items() if name not in not_for_analysis}
    job = _job(keys | {"state": flags.get("target"), "phase": flags.get("target_phase")}, flags, own, dims)
    for name in sorted(own.keys() - of_state.keys() - job.used_operands):
        owner = next(other for other in FAMILIES if name in other.keys)
        raise InputError(f"`--{name}` belongs to `--state {owner.names[0]}`. Set that, or leave it out.")
    shares = (
        values.allowed("shares", flags["shares"], game_values.probabilities) if "shares" in flags else None
    )
    settings = flags.get("settings", "auto" if job.method == "tail" else "all")
    noise = noise_of(flags.get("noise", 0.0), flags.get("qubit_error", 0.0))
    return setup_of(source_of(dims=dims, **of_state), noise, settings, job, shares), job


def _given_dims(flags: dict[str, Any]) -> tuple[int, ...] | None:
    if "qubits" in flags:
        return (2,) * values.allowed("qubits", flags["qubits"], values.whole(2, MAX_PARTIES))
    return checked({"dims": flags.get("dims")}).get("dims")


def _job(keys: dict[str, Any], flags: dict[str, Any], own: dict[str, Any], dims: tuple[int, ...]) -> Job:
    """What is not said of the analysis follows from the source."""
    settings = flags.get("settings", "").strip().lower()
    qudits, large = set(dims) != {2}, prod(dims) > MAX_DIMENSION
    if "criterion" not in keys:
        if qudits:
            keys["criterion"] = next(name for name, game in GAMES.items() if game.for_qudits)
        elif settings == "chsh" or "inequality" in keys:
            keys["criterion"] = "bell"
        elif large or settings == "auto" or keys.get("method") == "tail":
            keys["criterion"] = "linear" if "witness" in keys else "fidelity"
    if large and keys["criterion"] in CRITERIA:
        keys.setdefault("method", "tail")
    if keys["state"] is None and keys.get("criterion") == "fidelity":
        keys["state"] = own["state"]
    used = Job.of(keys).used_operands
    from_source = {name: own[name] for name in own if name != "state" and name in used and not keys.get(name)}
    return Job.of(keys | from_source)
