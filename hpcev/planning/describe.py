"""From the words that describe an imagined experiment to its `Setup`."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from hpcev.algebra.arithmetic import number
from hpcev.counts.limits import MAX_LEVELS, check_parties
from hpcev.counts.settings import short_name
from hpcev.errors import InputError, listed, located, quoted
from hpcev.games import GAMES
from hpcev.games.bell import CHSH
from hpcev.job import Job
from hpcev.job.keys.combined import request_for
from hpcev.job.resolving import by_setting
from hpcev.planning import settings as chosen
from hpcev.planning.bell_tests import are_labels, measured_for
from hpcev.planning.clicks import Clicks
from hpcev.planning.setup import Setup
from hpcev.running.tail import read_target
from hpcev.targets.request import name_of
from hpcev.targets.sources import Noise, QuditPair, Source, Vector
from hpcev.targets.states import family_of, qubits_shown
from hpcev.targets.target import Target

# 3^8 settings of 2^8 outcomes make a table of 30 MB.
MOST_WITH_ALL = 8
_NAMED = ("all", "auto", "chsh")


def dims_of(state: Any, settings: str, dims: tuple[int, ...] | None = None, **keys: Any) -> tuple[int, ...]:
    """`dims` is needed only where neither the state nor the settings show the number of qubits.

    The keys are the others that describe the state, such as `graph`.
    """
    if dims and set(dims) != {2}:
        if dims != (dims[0],) * 2 or dims[0] > MAX_LEVELS or name_of(state) != "phi+":
            raise InputError(
                f"dims = {','.join(map(str, dims))}: Pauli settings need qubits. Give a 2 for each party. The only "
                f"source of qudits is `--state phi+`, on two parties of one dimension up to {MAX_LEVELS}."
            )
        return dims
    shown = {
        "--qubits or --dims": dims and len(dims),
        "the settings": 2
        if name_of(settings) == "chsh"
        else chosen.qubits_shown(chosen.listed_settings(settings)),
        "the state": qubits_shown(request_for({"state": state, **keys}, ())),
    }
    known = {origin: qubits for origin, qubits in shown.items() if qubits or qubits == 0}
    if not known:
        raise InputError(
            f"neither the state {state} nor the settings say how many qubits there are. Add `--qubits 3`, "
            "or whatever their number is."
        )
    if len(set(known.values())) > 1:
        told = " and ".join(f"{qubits} by {origin}" for origin, qubits in known.items())
        raise InputError(f"the number of qubits is {told}. Make them agree.")
    qubits = max(known.values())
    if qubits < 2:
        raise InputError("one qubit cannot be entangled. Give a state and settings of two or more.")
    check_parties(qubits)
    return (2,) * qubits


def source_of(state: Any, dims: tuple[int, ...], **keys: Any) -> Source:
    request = request_for({"state": state, **keys}, dims)
    return family_of(request.state).source(request)


def noise_of(white: str | float = 0.0, flip: str | float = 0.0) -> Noise:
    return Noise(
        _fraction("noise", white, 1, "the weight of the white noise, from 0 to 1, such as 0.05 or 1/42"),
        _fraction("qubit-error", flip, 0.5, "the chance that a qubit's outcome is wrong, from 0 to 0.5"),
    )


def _fraction(flag: str, given: str | float, most: float, meaning: str) -> float:
    with located(flag):
        value = number(given) if isinstance(given, str) else complex(given)
    if value.imag or not 0 <= value.real <= most:
        raise InputError(f"{flag} = {given} is not allowed. It must be {meaning}.")
    return value.real


def setup_of(
    source: Source,
    noise: Noise,
    settings: str,
    job: Job,
    shares: Mapping[str, float] | None = None,
    clicks: Clicks | None = None,
) -> Setup:
    """The job gives the design, and the criterion and target that the settings `auto` are for."""
    if isinstance(source, QuditPair) and noise.flip:
        raise InputError("`--qubit-error` is for qubits. For qudits, use `--noise`.")
    target = _inequality_on_outcomes(job, source.dims)
    if target and (name_of(settings) == "auto" or _asks_for_chsh(settings)):
        names = (
            CHSH if _asks_for_chsh(settings) else GAMES[target.game].usual_settings(target, len(source.dims))
        )
    else:
        names = _settings(settings, source.dims, job)
    if target and are_labels(names, len(source.dims)):
        source = measured_for(source, names, target, clicks)
    elif names == CHSH and not isinstance(source, QuditPair):
        if not isinstance(source, Vector) or len(source.dims) != 2:
            raise InputError(
                f"the CHSH inequality is for two qubits, and the source has {len(source.dims)}. Give an "
                "`--inequality` in bases, such as XXX=1,XYY=-1,YXY=-1,YYX=-1."
            )
        source = replace(source, axes=chosen.chsh_axes(source.amplitudes))
    given = by_setting("shares", shares or {}, source.dims)
    if unknown := given.keys() - set(names):
        raise InputError(
            f"shares: there is no setting {quoted(short_name(min(unknown)))}. The settings are "
            f"{listed(map(short_name, names))}."
        )
    random = job.design == "random"
    if not all(1e-6 <= share <= 1e6 and (random or share.is_integer()) for share in given.values()):
        raise InputError(
            "shares: each must be a whole number up to a million, such as Z=10. Only `--design random` takes fractions."
        )
    return Setup(
        source, noise, names, np.array([given.get(name, 1.0) for name in names]), random, clicks=clicks
    )


def _inequality_on_outcomes(job: Job, dims: tuple[int, ...]) -> Target | None:
    if job.game is None or job.game.trusts_measurements:
        return None
    target = read_target(job, dims)
    return target if GAMES[target.game].on_outcomes else None


def _asks_for_chsh(settings: str) -> bool:
    return name_of(settings) == "chsh" or tuple(chosen.listed_settings(settings)) == CHSH


def _settings(text: str, dims: tuple[int, ...], job: Job) -> tuple[str, ...]:
    name, qubits = name_of(text), len(dims)
    if set(dims) != {2}:
        if name in ("all", "chsh"):
            raise InputError(f"settings: {name} is for qubits. For qudits, name the bases, or use auto.")
        return (
            chosen.QUDIT_BASES
            if name == "auto"
            else chosen.qudit_settings(chosen.listed_settings(text), dims[0])
        )
    if _asks_for_chsh(text):
        return CHSH
    if name == "auto" and job.game:
        target = read_target(job, dims)
        return GAMES[target.game].usual_settings(target, qubits)
    if name not in _NAMED:
        return chosen.qubit_settings(chosen.listed_settings(text), qubits)
    if qubits > MOST_WITH_ALL:
        raise InputError(
            f"settings: all 3^{qubits} of them are past the limit of {MOST_WITH_ALL} qubits. Use `--settings auto` "
            "with the criterion fidelity, linear or edges, or list them."
        )
    return tuple(map("".join, product("XYZ", repeat=qubits)))
