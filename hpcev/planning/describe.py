"""From the words that describe an imagined experiment to its `Apparatus`."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from hpcev.algebra.arithmetic import number
from hpcev.algebra.stabilisers import StabiliserState
from hpcev.counts.limits import MAX_LEVELS, check_parties
from hpcev.counts.settings import short_name
from hpcev.errors import InputError, listed, located, quoted
from hpcev.job import Job
from hpcev.job.expressions import parse_amplitudes
from hpcev.job.game_targets import by_setting, read_target
from hpcev.job.graphs import SHAPES, read_graph
from hpcev.job.keys.claim import GAME_CRITERIA, SHARED_CRITERIA
from hpcev.job.operands import BELL, generators_in, read_state
from hpcev.job.values import names_file
from hpcev.planning import settings as chosen
from hpcev.planning.apparatus import Apparatus
from hpcev.planning.sources import (
    MOST_IN_VECTOR,
    MOST_STABILISED_IN_VECTOR,
    Ghz,
    Noise,
    QuditPair,
    Source,
    Stabilised,
    Vector,
)
from hpcev.readers.arrays import load_npy

# 3^8 settings of 2^8 outcomes make a table of 30 MB.
MOST_WITH_ALL = 8
_NAMED = ("all", "auto", "chsh")


def dims_of(
    state: Any, settings: str, dims: tuple[int, ...] | None = None, graph: str | None = None
) -> tuple[int, ...]:
    """`dims` is needed only where neither the state nor the settings show the number of qubits."""
    if dims and set(dims) != {2}:
        if dims != (dims[0],) * 2 or dims[0] > MAX_LEVELS or _name(state) != "phi+":
            raise InputError(
                f"dims = {','.join(map(str, dims))}: Pauli settings need qubits. Give a 2 for each party. The only "
                f"source of qudits is `--state phi+`, on two parties of one dimension up to {MAX_LEVELS}."
            )
        return dims
    shown = {
        "--qubits or --dims": dims and len(dims),
        "the settings": 2
        if _name(settings) == "chsh"
        else chosen.qubits_shown(chosen.listed_settings(settings)),
        "the state": _qubits_of(state, graph),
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
    if (qubits := max(known.values())) < 2:
        raise InputError("one qubit cannot be entangled. Give a state and settings of two or more.")
    check_parties(qubits)
    return (2,) * qubits


def _name(value: Any) -> str | None:
    return value.strip().lower() if isinstance(value, str) else None


def _qubits_of(state: Any, graph: str | None) -> int | None:
    if (name := _name(state)) in ("ghz", "w") or (name == "graph" and _name(graph) in SHAPES):
        return None
    if name == "graph":
        return len(read_graph(graph, None).vertices)
    if name in BELL:
        return 2
    if name is not None:
        letters = sum(map(name.lstrip("+-− ").replace(",", " ").partition(" ")[0].count, "ixyz_"))
        with suppress(InputError):
            if generators_in(state, (2,) * letters):
                return letters
        try:
            state = load_npy(Path(state)) if names_file(state) else parse_amplitudes(state)
        except InputError as error:
            raise InputError(
                f"state: {error} The named states are {', '.join(BELL)}, ghz, w and graph. Generators are "
                "written as +XXX,+ZZI,+IZZ."
            ) from None
    size = max(np.shape(state), default=1)
    if size & (size - 1):
        raise InputError(
            f"state: {size} amplitudes are no state of qubits, which Pauli settings need. Give 4, 8, 16 or 32."
        )
    return size.bit_length() - 1


def source_of(state: Any, dims: tuple[int, ...], phase: float = 0.0, graph: str | None = None) -> Source:
    qubits, name = len(dims), _name(state)
    if set(dims) != {2}:
        return QuditPair(dims)
    if name == "graph" or generators_in(state, dims):
        stabilised = (
            StabiliserState(read_graph(graph, qubits).generators)
            if name == "graph"
            else StabiliserState.of(generators_in(state, dims))
        )
        return (
            Vector(stabilised.vector())
            if qubits <= MOST_STABILISED_IN_VECTOR
            else Stabilised(dims, stabilised)
        )
    if qubits > MOST_IN_VECTOR:
        if name == "ghz":
            return Ghz(dims, phase)
        raise InputError(
            f"state: {qubits} qubits are past the limit of {MOST_IN_VECTOR} for amplitudes and w. A larger source "
            "must be ghz, graph, or generators such as +XXX,+ZZI,+IZZ."
        )
    amplitudes = read_state(state, dims)
    if name == "ghz" and phase:
        amplitudes[-1] *= np.exp(1j * phase)
    return Vector(amplitudes)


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


def apparatus_of(
    source: Source, noise: Noise, settings: str, job: Job, shares: Mapping[str, float] | None = None
) -> Apparatus:
    """The job gives the design, and the criterion and target that the settings `auto` are for."""
    if isinstance(source, QuditPair) and noise.flip:
        raise InputError("`--qubit-error` is for qubits. For qudits, use `--noise`.")
    names = _settings(settings, source.dims, job)
    if names == chosen.CHSH and not isinstance(source, QuditPair):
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
    return Apparatus(source, noise, names, np.array([given.get(name, 1.0) for name in names]), random)


def _settings(text: str, dims: tuple[int, ...], job: Job) -> tuple[str, ...]:
    name, qubits = _name(text), len(dims)
    if set(dims) != {2}:
        if name in ("all", "chsh"):
            raise InputError(f"settings: {name} is for qubits. For qudits, name the bases, or use auto.")
        return (
            chosen.QUDIT_BASES
            if name == "auto"
            else chosen.qudit_settings(chosen.listed_settings(text), dims[0])
        )
    if name == "chsh" or (tuple(chosen.listed_settings(text)) == chosen.CHSH):
        return chosen.CHSH
    if name == "auto" and job.criterion in (*GAME_CRITERIA, *SHARED_CRITERIA):
        return chosen.usual_settings(read_target(job, dims), qubits)
    if name not in _NAMED:
        return chosen.qubit_settings(chosen.listed_settings(text), qubits)
    if qubits > MOST_WITH_ALL:
        raise InputError(
            f"settings: all 3^{qubits} of them are past the limit of {MOST_WITH_ALL} qubits. Use `--settings auto` "
            "with the criterion fidelity, linear or edges, or list them."
        )
    return tuple(map("".join, product("XYZ", repeat=qubits)))
