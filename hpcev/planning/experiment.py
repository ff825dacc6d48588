"""From the flags of `simulate`, `plan` and `circuits`, by name, to an experiment and the job for its counts."""

from collections.abc import Mapping
from math import prod
from typing import Any

from hpcev.counts.limits import MAX_DIMENSION, MAX_PARTIES
from hpcev.errors import InputError
from hpcev.games import GAMES
from hpcev.job import Job, game_values, values
from hpcev.job.keys import KEYS, checked
from hpcev.likelihood.criteria import CRITERIA
from hpcev.planning.describe import dims_of, noise_of, setup_of, source_of
from hpcev.planning.setup import Setup
from hpcev.targets.states import FAMILIES, family_of


def state_keys() -> list[str]:
    """The keys that describe a state. Here they describe the source."""
    return [name for name, key in KEYS.items() if key.of_source and key.of_target]


def setup_and_job(given: Mapping[str, Any]) -> tuple[Setup, Job]:
    """The setup, and the job that will analyse its counts."""
    flags = {name: value for name, value in given.items() if value is not None}
    own = checked({name: flags.get(name) for name in state_keys()})
    if "state" not in own and "graph" not in own:
        raise InputError("the source needs its `--state`, such as phi+ or ghz, or a `--graph`.")
    own.setdefault("state", "graph")
    if own.get("phase") == "any":
        raise InputError("a source has one phase. Give that, and `--target-phase any` for the analysis.")
    family = family_of(own["state"])
    of_state = {name: own[name] for name in ("state", *family.keys) if name in own}
    dims = dims_of(settings=flags.get("settings", "auto"), dims=_given_dims(flags), **of_state)

    not_for_analysis = (*state_keys(), "settings", "dims", "qubits", "output")
    keys = {name: value for name, value in flags.items() if name in KEYS and name not in not_for_analysis}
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
