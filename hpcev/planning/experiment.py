"""From the flags of `simulate`, `plan` and `circuits`, by name, to an experiment and the job for its counts."""

from collections.abc import Mapping
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from hpcev.counts.apparatus import Apparatus
from hpcev.counts.coarse import BITS, KINDS
from hpcev.counts.limits import MAX_DIMENSION, MAX_PARTIES
from hpcev.errors import InputError
from hpcev.games import GAMES
from hpcev.job import Job, game_values, values
from hpcev.job.keys import KEYS, checked
from hpcev.likelihood.criteria import CRITERIA
from hpcev.planning.bell_tests import CLICK_FLAGS, clicks_of
from hpcev.planning.describe import dims_of, noise_of, setup_of, source_of
from hpcev.planning.draws import USUAL_DRAWS, drawn_stabilisers, most_draws
from hpcev.planning.setup import Setup
from hpcev.running.tail import read_target
from hpcev.targets.sources import Noise, Source
from hpcev.targets.states import FAMILIES, family_of

FAULTS = ("misalignment", "imbalance", "readout", "accidentals", "efficiencies")


def state_keys() -> list[str]:
    """The keys that describe a state. Here they describe the source."""
    return [name for name, key in KEYS.items() if key.of_source and key.of_target]


def setup_and_job(given: Mapping[str, Any], faults_in_job: bool = True) -> tuple[Setup, Job]:
    """The setup, and the job that will analyse its counts.

    The counts have the faults that the keys of the apparatus state. `simulate` keeps those keys out of the job, since
    counts may have a fault that no analysis could correct.
    """
    flags = {name: value for name, value in given.items() if value is not None}
    if "draws" in flags and flags.setdefault("design", "sampled") != "sampled":
        raise InputError(
            f"`--draws` belongs to `--design sampled`, and not to {flags['design']}. Leave out one."
        )
    own = checked({name: flags.get(name) for name in state_keys()})
    if "state" not in own and "graph" not in own:
        raise InputError("the source needs its `--state`, such as phi+ or ghz, or a `--graph`.")
    own.setdefault("state", "graph")
    if own.get("phase") == "any":
        raise InputError("a source has one phase. Give that, and `--target-phase any` for the analysis.")
    family = family_of(own["state"])
    of_state = {name: own[name] for name in ("state", *family.keys) if name in own}
    dims = dims_of(settings=flags.get("settings", "auto"), dims=_given_dims(flags), **of_state)

    not_for_analysis = (
        *state_keys(),
        "settings",
        "dims",
        "qubits",
        "output",
        *(() if faults_in_job else FAULTS),
    )
    keys = {name: value for name, value in flags.items() if name in KEYS and name not in not_for_analysis}
    job = _job(keys | {"state": flags.get("target"), "phase": flags.get("target_phase")}, flags, own, dims)
    for name in sorted(own.keys() - of_state.keys() - job.used_operands):
        owner = next(other for other in FAMILIES if name in other.keys)
        raise InputError(f"`--{name}` belongs to `--state {owner.names[0]}`. Set that, or leave it out.")
    source = source_of(dims=dims, **of_state)
    noise = noise_of(flags.get("noise", 0.0), flags.get("qubit_error", 0.0))
    if job.design == "sampled":
        settings = _drawn_settings(flags, job, dims)
        setup = Setup(source, noise, settings, np.ones(len(settings)))
    else:
        setup = _in_chosen_settings(flags, source, noise, job)
    return replace(setup, apparatus=_faults(flags, setup), record=_record(flags, setup)), job


def _in_chosen_settings(flags: dict[str, Any], source: Source, noise: Noise, job: Job) -> Setup:
    shares = (
        values.allowed("shares", flags["shares"], game_values.probabilities) if "shares" in flags else None
    )
    settings = flags.get("settings", "auto" if job.method == "tail" else "all")
    return setup_of(source, noise, settings, job, shares, clicks_of(flags, source, job))


def _drawn_settings(flags: dict[str, Any], job: Job, dims: tuple[int, ...]) -> tuple[str, ...]:
    for name in ("settings", "shares", *CLICK_FLAGS):
        if name in flags and flags[name] != "auto":
            raise InputError(
                f"`--design sampled` draws its own settings and gives them equal shots, so it takes no "
                f"`--{name.replace('_', '-')}`. Leave that out, and give their number with `--draws`."
            )
    usual = min(USUAL_DRAWS, most_draws(len(dims)))
    draws = values.allowed("draws", flags.get("draws", usual), values.whole(1))
    return drawn_stabilisers(read_target(job, dims), len(dims), draws, job.seed)


def _faults(flags: dict[str, Any], setup: Setup) -> Apparatus:
    stated = {name: getattr(Job.of({name: flags[name]}), name) for name in FAULTS if name in flags}
    apparatus = Apparatus(**stated)
    if apparatus.accidentals_from_file:
        raise InputError(
            f'accidentals = "{apparatus.accidentals}" needs a measured file. For an imagined experiment, give their '
            "fraction of the counts, as in --accidentals 0.02."
        )
    needs = {"misalignment": setup.source.dims, "readout": setup.dims, "efficiencies": setup.dims}
    for name, dims in needs.items():
        if stated.get(name) and set(dims) != {2}:
            raise InputError(
                f"`{name}` is defined for qubits, and a party has {max(dims)} outcomes. Leave it out, or use `--noise`."
            )
    return apparatus


def _record(flags: dict[str, Any], setup: Setup) -> str:
    record = values.allowed("record", flags.get("record", BITS), values.choice(*KINDS))
    if record != BITS and set(setup.dims) != {2}:
        raise InputError(
            f"`--record {record}` is for qubits, and a party has {max(setup.dims)} outcomes. Leave it out."
        )
    return record


def _given_dims(flags: dict[str, Any]) -> tuple[int, ...] | None:
    if "qubits" in flags:
        return (2,) * values.allowed("qubits", flags["qubits"], values.whole(2, MAX_PARTIES))
    return checked({"dims": flags.get("dims")}).get("dims")


def _job(keys: dict[str, Any], flags: dict[str, Any], own: dict[str, Any], dims: tuple[int, ...]) -> Job:
    """What is not said of the analysis follows from the source."""
    settings = flags.get("settings", "").strip().lower()
    qudits, large = set(dims) != {2}, prod(dims) > MAX_DIMENSION
    if "criterion" not in keys:
        if qudits and "inequality" not in keys:
            keys["criterion"] = next(name for name, game in GAMES.items() if game.for_qudits)
        elif settings == "chsh" or "inequality" in keys:
            keys["criterion"] = "bell"
        elif large or settings == "auto" or keys.get("method") == "tail" or keys.get("design") == "sampled":
            keys["criterion"] = "linear" if "witness" in keys else "fidelity"
    if large and keys["criterion"] in CRITERIA:
        keys.setdefault("method", "tail")
    if keys["state"] is None and keys.get("criterion") == "fidelity":
        keys["state"] = own["state"]
    used = Job.of(keys).used_operands
    from_source = {name: own[name] for name in own if name != "state" and name in used and not keys.get(name)}
    return Job.of(keys | from_source)
