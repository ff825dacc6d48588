"""Between the two values: effects for the likelihood, and shots by setting for a game."""

from dataclasses import replace
from typing import Any

import numpy as np

from hpcev.algebra import PAULI, Array, trace
from hpcev.counts.assemble import batches, in_settings
from hpcev.counts.background import Background
from hpcev.counts.bits import has_outcome_bits, outcome_bits
from hpcev.counts.coarse import BITS, class_name, representatives
from hpcev.counts.grouping import group_projectors, is_second_outcome
from hpcev.counts.limits import MAX_DIMENSION, check_effects
from hpcev.counts.qubits import PAULI_AXES, from_bases, product_effects
from hpcev.counts.settings import is_pauli_word, phase_of
from hpcev.counts.shots import Shots
from hpcev.counts.value import Counts
from hpcev.errors import InputError, listed

# Single precision passes for a product of projectors. Entries typed with four decimals do not.
PRODUCT = 1e-6


class NoEffects(InputError):
    """These shots are sound, but too large for the likelihood, or their settings are only labels."""

    shots: Shots | None = None


def as_counts(data: Counts | Shots) -> Counts:
    """The data with their effects.

    >>> as_counts(Shots.of((2, 2), ["ZI"], np.array([0]), np.packbits([[1, 0]], axis=1), np.array([7]))).counts
    array([0, 7])
    """
    if isinstance(data, Counts):
        return data
    if reason := _why_no_effects(data):
        refusal = NoEffects(reason)
        refusal.shots = data
        raise refusal
    names, qubits = data.setting_names, data.parties
    axes = np.array([_axes(name, qubits) for name in names], float)
    table = np.zeros(len(names) * 2**qubits, np.int64)
    table[_cells(data.settings, data.outcomes, qubits)] = data.counts
    background = data.background
    if background is not None:
        assert background.settings is not None and background.outcomes is not None
        cells = _cells(background.settings, background.outcomes, qubits)
        background = replace(background.merged(cells, len(table)), settings=None, outcomes=None)
    if axes.any(axis=2).all() and not data.coarse:
        counts = from_bases(axes, table.reshape(len(names), -1), names, background)
    else:
        counts = _with_fewer_outcomes(axes, table, names, data.coarse, background)
    swapped = counts.ports_swapped or data.ports_swapped
    return replace(counts, shots=data, ports_swapped=swapped, **_remarks(data))


def as_shots(data: Counts | Shots) -> Shots:
    """The data by setting. Effects must be products of projectors on qubits."""
    if isinstance(data, Shots):
        return data
    if data.shots is not None and _same(as_counts(data.shots), data):
        return replace(data.shots, **_remarks(data))
    if set(data.dims) != {2}:
        raise InputError(
            f"the tail method needs the outcomes of each qubit, or of qudits in named bases, but these data "
            f'are effects on dims = {list(data.dims)}. Use method = "ratio", or leave out a `dims` that joins '
            "qubits, or give a table with a setting and a column of outcomes for each party."
        )
    axes, weights = product_projectors(data)
    blocks = data.settings if data.filter is None else None
    names = None if blocks is not None and axes.any(axis=2).all() else data.outcome_names
    shots = group_projectors(axes, data.counts, weights, names, blocks, data.background)
    # A game names each basis by its first ket.
    same_bits = has_outcome_bits(data) and np.array_equal(is_second_outcome(axes), outcome_bits(data))
    return replace(shots, ports_swapped=data.ports_swapped or not same_bits, **_remarks(data))


def _cells(settings: Array, outcomes: Array, qubits: int) -> Array:
    """Where rows of shots stand in a flattened table of settings × 2^qubits outcomes."""
    return settings * 2**qubits + (outcomes[:, 0] >> (8 - qubits))


def _remarks(data: Counts | Shots) -> dict[str, Any]:
    """What the reader said of the data, which both values carry."""
    names = ("form", "caveats", "notes", "bit_order", "statements", "recorded", "keys_used", "scale")
    return {name: getattr(data, name) for name in (*names, "description")}


def _same(built: Counts, given: Counts) -> bool:
    """A program may have replaced any field since the counts were built."""
    arrays = ("counts", "settings", "effects")
    equal = all(np.array_equal(getattr(built, name), getattr(given, name)) for name in arrays)
    return equal and built.dims == given.dims and given.filter is None


def _why_no_effects(shots: Shots) -> str | None:
    qubits, names = shots.parties, shots.setting_names
    if not shots.are_qubits:
        return (
            f"the settings {listed(names)} only name bases of qudits, and the likelihood needs their effects. "
            "Give those as arrays."
        )
    if qubits >= MAX_DIMENSION.bit_length():
        return (
            f"{qubits} qubits are past the likelihood's limit of dimension {MAX_DIMENSION} "
            f'({MAX_DIMENSION.bit_length() - 1} qubits). Use method = "tail", which needs no density matrix.'
        )
    if labels := [name for name in names if phase_of(name) is None and not is_pauli_word(name, qubits)]:
        return (
            f"the settings {listed(labels)} are only labels, and the likelihood needs their bases. "
            f"Write X, Y or Z for each party, or say which is which with `rename`.{_renaming(labels)}"
        )
    if shots.common_rate:
        return "these shots are groups of projectors, whose times are no longer known. Read the file again."
    try:
        check_effects(len(names) * 2**qubits, 2**qubits)
    except InputError as error:
        return str(error)
    return None


def _renaming(labels: list[str]) -> str:
    """A sentence with the key to paste, if the bases seem to be named by the polarisation of their outcome 0."""
    bases = {"H": "Z", "D": "X", "R": "Y"}
    if not set("".join(labels)) <= bases.keys():
        return ""
    pairs = ",".join(f"{letter}={basis}" for letter, basis in bases.items())
    return f" If each letter is the polarisation of the outcome 0, with R = (H + iV)/√2, that is --rename {pairs}"


def _axes(name: str, qubits: int) -> list[tuple[float, ...]]:
    """Each qubit's Bloch vector for outcome 0, and 0 under an I."""
    if (phase := phase_of(name)) is None:
        return [PAULI_AXES.get(letter, (0, 0, 0)) for letter in name]
    # A name holds twelve digits of its phase, so phi=pi/2 is Y only after this.
    return [tuple(0.0 if abs(part) < 1e-10 else part for part in (np.cos(phase), np.sin(phase), 0))] * qubits


def _with_fewer_outcomes(
    axes: Array,
    table: Array,
    names: tuple[str, ...],
    coarse: tuple[str, ...] | None,
    background: Background | None,
) -> Counts:
    """Settings that leave some qubits out, or that did not tell some outcomes apart."""
    qubits = axes.shape[1]
    every_string = np.arange(2**qubits)[:, None] >> np.arange(qubits)[::-1] & 1
    ignored: Array = np.logical_not(axes.any(axis=2))
    settings, outcomes = np.nonzero(ignored @ every_string.T == 0)
    bits, kinds = every_string[outcomes], np.array(coarse or [BITS] * len(names))[settings]
    vectors = axes[settings] * (1 - 2 * bits[:, :, None])
    effects = product_effects(vectors)
    effects *= 2.0 ** ignored.sum(axis=1)[settings, None, None]
    standing = representatives(bits, ~ignored[settings], kinds)
    cells = _cells(settings, np.packbits(standing, axis=1), qubits)
    cells, first, classes = np.unique(cells, return_index=True, return_inverse=True)
    if coarse:
        fine, effects = effects, np.zeros_like(effects[first])
        np.add.at(effects, classes, fine)
    return in_settings(
        effects,
        table[cells],
        (2,) * qubits,
        settings[first],
        names,
        [class_name(standing[row], kinds[row]) for row in first],
        None if coarse else vectors,
        background and background.taken(cells),
    )


def product_projectors(counts: Counts) -> tuple[Array, Array]:
    """Each effect's Bloch vectors (K, qubits, 3), and its weight before any filter. Other effects are refused.

    The weight of a projector that was counted by itself is its time. These are the file's own values where the
    counts kept them. Arrays and older results have only effects, from which both are recovered.
    """
    if counts.axes is not None and counts.axes.shape == (len(counts.effects), len(counts.dims), 3):
        weights = trace(counts.effects) if counts.times is None else counts.times
        if weights.shape == counts.counts.shape and _give_the_effects(counts.axes, weights, counts):
            return counts.axes, weights
    return _recovered_projectors(counts)


def _give_the_effects(axes: Array, weights: Array, counts: Counts) -> bool:
    """A program may have replaced the effects since they were built."""
    for rows in batches(counts.effects):
        built = counts.unfiltered(product_effects(axes[rows])) * weights[rows, None, None]
        if not np.abs(built - counts.effects[rows]).max() <= 1e-9:
            return False
    return True


def _recovered_projectors(counts: Counts) -> tuple[Array, Array]:
    qubits = len(counts.dims)
    undo = np.eye(2**qubits) if counts.filter is None else np.linalg.inv(counts.filter)
    paulis = np.array([PAULI[basis] for basis in "XYZ"])
    axes, weights = np.empty((len(counts.effects), qubits, 3)), np.empty(len(counts.effects))
    for rows in batches(counts.effects):
        effects = undo @ counts.effects[rows] @ undo
        weights[rows] = trace(effects)
        effects /= weights[rows, None, None]
        for qubit in range(qubits):
            shape = (2**qubit, 2, 2 ** (qubits - qubit - 1))
            marginal = np.einsum("kaibajb,pji->kp", effects.reshape(-1, *shape, *shape), paulis).real
            length = np.linalg.norm(marginal, axis=1, keepdims=True)
            axes[rows, qubit] = np.where(length > 0.5, marginal / np.maximum(length, 0.5), 0)
        misses = np.abs(product_effects(axes[rows]) - effects).max(axis=(1, 2))
        if not misses.max() <= PRODUCT:
            raise InputError(
                f"the tail method needs a projector on each qubit, and the effect "
                f"{listed([counts.outcome_names[rows.start + int(misses.argmax())]])} is no product of such. "
                'Use method = "ratio", or give ideal settings and allow for the difference with `tolerance`.'
            )
    return axes, weights
