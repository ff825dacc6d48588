"""From a device's coupling map to the circuits of an experiment, and the job that will analyse their results."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hpcev.counts.limits import MAX_PARTIES, MAX_SETTINGS
from hpcev.errors import InputError, listed
from hpcev.games import game_criteria
from hpcev.job import Job, values
from hpcev.job.keys import KEYS, Role, checked
from hpcev.job.rates import BackendRates
from hpcev.planning.circuits import qasm
from hpcev.planning.circuits.coupling import read_coupling
from hpcev.planning.circuits.preparing import prepare
from hpcev.planning.experiment import setup_and_job
from hpcev.planning.settings import spelled
from hpcev.planning.setup import Setup
from hpcev.planning.tail import pose_plan
from hpcev.targets.request import name_of

# What describes the experiment without being a job key.
OWN_KEYS = ("coupling", "rounds", "shares", "draws", "target", "target_phase")
# The reading keys that describe an experiment too. The others follow from the circuits.
READING_KEYS = ("qubits", "settings")


@dataclass(frozen=True, repr=False)
class Circuits:
    """What to run, and how to analyse it: `hpcev.verify(result, **circuits.keys)`."""

    qasm: tuple[str, ...]  # each circuit in OpenQASM 2, in the order to run them
    keys: dict[str, Any]  # those of the job, which lacks only the results
    qubits: tuple[int, ...]  # the device's qubit for each party
    settings: tuple[str, ...]  # of each circuit
    depth: int  # in layers of two-qubit gates

    def __repr__(self) -> str:
        return f"<{len(self.qasm)} circuits on {len(self.qubits)} qubits, of two-qubit depth {self.depth}>"


def circuits_for(keys: Mapping[str, Any]) -> Circuits:
    given = {name: value for name, value in keys.items() if value is not None}
    given |= _job_keys(given)
    rounds = values.allowed("rounds", given.get("rounds", 1), values.whole(1, MAX_SETTINGS))
    size = None
    if "qubits" in given:
        size = values.allowed("qubits", given["qubits"], values.whole(2, MAX_PARTIES))
    preparation = prepare(given, read_coupling(given.get("coupling"), size), size)

    setup, job = setup_and_job(_with_method(given | preparation.keys))
    settings = _in_running_order(setup, rounds)
    _check_playable(setup, job)
    _check_order_of_rates(job, preparation.qubits)
    axes = getattr(setup.source, "axes", {})
    texts = {
        name: qasm.program(preparation.gates, preparation.qubits, name, axes.get(name))
        for name in setup.settings
    }
    names = tuple(map(spelled, settings))
    reading = {"settings": list(names), "device_qubits": list(preparation.qubits)}
    return Circuits(
        qasm=tuple(texts[name] for name in settings),
        keys=_analysis_keys(job) | reading,
        qubits=preparation.qubits,
        settings=names,
        depth=preparation.depth,
    )


def _job_keys(given: Mapping[str, Any]) -> dict[str, Any]:
    """Those among the keys, checked."""
    found = checked({name: value for name, value in given.items() if name not in OWN_KEYS})
    for name in found:
        if KEYS[name].role in (Role.READING, Role.TASKS) and name not in READING_KEYS:
            raise InputError(
                f"`{name}` says nothing of the circuits. Leave it out, or give it with the results."
            )
    if found.get("design") == "random":
        raise InputError(
            'design = "random" needs a setting drawn afresh for each shot, and a circuit keeps its own for all of '
            "its shots. Leave out `design`, and interleave the settings with `rounds`."
        )
    if "settings" in found:
        found["settings"] = ",".join(found["settings"])
    return found


def _with_method(given: dict[str, Any]) -> dict[str, Any]:
    """The target is known, so a game is the default at every size, unless a tomography is asked for."""
    is_tomography = name_of(given.get("settings")) == "all"
    has_game = "criterion" not in given or given["criterion"] in game_criteria()
    if has_game and not is_tomography:
        return {"method": "tail"} | given
    return given


def _check_playable(setup: Setup, job: Job) -> None:
    """Settings that cannot test the target are refused now, and not after the device has run them."""
    if job.method == "tail":
        pose_plan(setup, job).prepare()


def _check_order_of_rates(job: Job, qubits: tuple[int, ...]) -> None:
    """A list that was made before the qubits were chosen is likely to be in the order of their numbers."""
    if list(qubits) == sorted(qubits):
        return
    for name in ("readout", "efficiencies"):
        pairs = getattr(job, name)
        if len(set(pairs or ())) > 1 and not isinstance(pairs, BackendRates):
            raise InputError(
                f"`{name}` has an entry for each party, and the parties will be the qubits {listed(qubits)}, which "
                "is not the order of their numbers. Leave it out here, and give it in that order with the results."
            )


def _in_running_order(setup: Setup, rounds: int) -> list[str]:
    """A setting with a larger share is run that many times in a round, evenly spread."""
    total = rounds * round(setup.shares.sum())
    if total > MAX_SETTINGS:
        raise InputError(
            f"that is {total} circuits, past the limit of {MAX_SETTINGS}. Lower `rounds` or `shares`, and take more "
            "shots of each."
        )
    turns = []
    for number, share in enumerate(map(round, setup.shares.tolist())):
        turns += [((turn + 0.5) / share, number) for turn in range(share)]
    return [setup.settings[number] for _, number in sorted(turns)] * rounds


def _analysis_keys(job: Job) -> dict[str, Any]:
    keys = {"criterion": job.criterion, "method": job.method}
    return keys | {key.name: getattr(job, key.name) for key in job.set_keys}
