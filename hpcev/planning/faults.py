"""What a faulty apparatus makes of a source's outcomes. The faults of an allowance are as large as it permits.

They act in this order: the misalignment, the readout, the accidentals, and the detectors' efficiencies with the
imbalance. A small source has a table of chances with an axis for each party, and a large one only its shots.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from math import cos, radians, sin
from zlib import crc32

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.apparatus import Apparatus
from hpcev.errors import InputError
from hpcev.games.bits import over_parties
from hpcev.targets.sources import Noise, Source, Vector

# Shots are drawn in blocks of about this many bits.
BLOCK = 2**22
LEAST_COUNTED = 1e-3


def misaligned(source: Source, noise: Noise, setting: str, degrees: float) -> tuple[Source, Noise]:
    """Each qubit's direction is off by the full angle.

    For a state that is held by its amplitudes, each qubit of each setting leans its own way. That way depends on
    the setting's name and on no seed, so that all runs share one apparatus. A larger state can be measured only
    along its own axes. There the direction leans another way in each shot, which acts as a chance of a wrong bit.
    """
    if not degrees:
        return source, noise
    angle = radians(degrees)
    if not isinstance(source, Vector):
        return source, replace(noise, flip=(1 - (1 - 2 * noise.flip) * cos(angle)) / 2)
    axes = source.axes_of(setting)
    sideways = np.cross(axes, np.random.default_rng(crc32(setting.encode())).normal(size=axes.shape))
    sideways /= np.linalg.norm(sideways, axis=1, keepdims=True).clip(1e-300)
    return replace(source, axes={setting: cos(angle) * axes + sin(angle) * sideways}), noise


def detector_weights(apparatus: Apparatus, dims: tuple[int, ...]) -> Array:
    """(parties, outcomes): each outcome's chance of being counted, relative to that party's best.

    The parties share the imbalance evenly. It favours the outcome 0…0, and is hardest on the last outcome.
    """
    falling = apparatus.imbalance_ratio ** -np.linspace(0, 1 / len(dims), dims[0])
    weights = np.tile(falling, (len(dims), 1))
    if apparatus.efficiencies:
        weights *= apparatus.detector_efficiencies(len(dims))
    return weights / weights.max(axis=1, keepdims=True)


def through_channels(table: Array, channels: Array) -> Array:
    """channels[j, x, y] is the chance that party j gives x for y."""
    for channel in channels:  # Each turn moves the first party to the end.
        table = np.moveaxis(np.tensordot(channel, table, 1), 0, -1)
    return table


def counted_chances(table: Array, apparatus: Apparatus, measured: Array) -> Array:
    """The chances that each outcome comes and is counted. `measured` says which parties are under no I."""
    if apparatus.readout:
        confusions = apparatus.confusion_matrices(table.ndim)
        table = through_channels(table, np.where(measured[:, None, None], confusions, np.eye(2)))
    if apparatus.accidentals:
        assert isinstance(apparatus.accidentals, float)
        levels = table.shape[0]
        uniform = np.where(measured[:, None], np.full(levels, 1 / levels), np.eye(levels)[0])
        table = (1 - apparatus.accidentals) * table + apparatus.accidentals * reduce(
            np.multiply.outer, uniform
        )
    return table * reduce(np.multiply.outer, detector_weights(apparatus, table.shape))


def misread(outcomes: Array, apparatus: Apparatus, measured: Array, rng: np.random.Generator) -> Array:
    """Packed shots, after the readout and the accidentals."""
    if not apparatus.has_noise:
        return outcomes
    qubits = len(measured)
    up, down = apparatus.readout_rates(qubits).T
    pieces = []
    for block in np.array_split(outcomes, len(outcomes) * qubits // BLOCK + 1):
        bits = np.unpackbits(block, axis=1, count=qubits).view(bool)
        if apparatus.readout:
            bits ^= rng.random(bits.shape) < np.where(bits, down, up)
        accidental = rng.random(len(bits)) < float(apparatus.accidentals)
        bits[accidental] = rng.integers(2, size=(accidental.sum(), qubits), dtype=bool)
        pieces.append(np.packbits(bits & measured, axis=1))
    return np.concatenate(pieces)


def chances_of_counting(outcomes: Array, apparatus: Apparatus, qubits: int) -> Array:
    """Of each packed shot."""
    weights = detector_weights(apparatus, (2,) * qubits)
    return over_parties(np.multiply, weights, np.arange(qubits))(outcomes.T)


def counted_shots(
    emit: Callable[[int], Array], shots: int, apparatus: Apparatus, qubits: int, rng: np.random.Generator
) -> Array:
    """Shots are emitted until the detectors have counted so many."""
    if not shots or not (apparatus.imbalance or apparatus.efficiencies):
        return emit(shots)
    pieces, missing = [], shots
    while missing > 0:
        outcomes = emit(min(max(2 * missing, 1000), BLOCK // qubits))
        chances = chances_of_counting(outcomes, apparatus, qubits)
        if chances.mean() < LEAST_COUNTED:
            raise InputError(
                f"with these `efficiencies` and this `imbalance` on {qubits} qubits, fewer than {LEAST_COUNTED:g} of "
                "the shots are counted, which is too few to simulate. Give detectors that are more alike."
            )
        pieces.append(outcomes[rng.random(len(outcomes)) < chances])
        missing -= len(pieces[-1])
    # A source gives its noisy shots last, so the surplus must not be cut off the end.
    return rng.permutation(np.concatenate(pieces))[:shots]
