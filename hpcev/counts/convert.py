"""Between the two values: effects for the likelihood, and shots by setting for a game."""

from dataclasses import replace
from typing import Any

import numpy as np

from hpcev.algebra import PAULI, Array, trace
from hpcev.counts.assemble import batches, in_settings
from hpcev.counts.grouping import group_projectors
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
    table = np.zeros((len(names), 2**qubits), np.int64)
    table[data.settings, data.outcomes[:, 0] >> (8 - qubits)] = data.counts
    build = from_bases if axes.any(axis=2).all() else _from_partial_bases
    return replace(build(axes, table, names), shots=data, **_remarks(data))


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
    axes, weights = _product_projectors(data)
    blocks = data.settings if data.filter is None else None
    names = None if blocks is not None and axes.any(axis=2).all() else data.outcome_names
    return replace(group_projectors(axes, data.counts, weights, names, blocks), **_remarks(data))


def _remarks(data: Counts | Shots) -> dict[str, Any]:
    """What the reader said of the data, which both values carry."""
    names = ("form", "caveats", "notes", "bit_order", "statements", "recorded", "keys_used", "scale")
    return {name: getattr(data, name) for name in names}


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
            "Write X, Y or Z for each party, or say which is which with `rename`."
        )
    if shots.common_rate:
        return "these shots are groups of projectors, whose times are no longer known. Read the file again."
    try:
        check_effects(len(names) * 2**qubits, 2**qubits)
    except InputError as error:
        return str(error)
    return None


def _axes(name: str, qubits: int) -> list[tuple[float, ...]]:
    """Each qubit's Bloch vector for outcome 0, and 0 under an I."""
    if (phase := phase_of(name)) is None:
        return [PAULI_AXES.get(letter, (0, 0, 0)) for letter in name]
    # A name holds twelve digits of its phase, so phi=pi/2 is Y only after this.
    return [tuple(0.0 if abs(part) < 1e-10 else part for part in (np.cos(phase), np.sin(phase), 0))] * qubits


def _from_partial_bases(axes: Array, table: Array, names: tuple[str, ...]) -> Counts:
    """Settings that leave some qubits out, and so have fewer outcomes."""
    qubits = axes.shape[1]
    bits = np.arange(2**qubits)[:, None] >> np.arange(qubits)[::-1] & 1
    ignored = ~axes.any(axis=2)
    settings, outcomes = np.nonzero(ignored @ bits.T == 0)
    effects = product_effects(axes[settings] * (1 - 2 * bits[outcomes, :, None]))
    effects *= 2.0 ** ignored.sum(axis=1)[settings, None, None]
    words = [f"{outcome:0{qubits}b}" for outcome in outcomes]
    return in_settings(effects, table[settings, outcomes], (2,) * qubits, settings, names, words)


def _product_projectors(counts: Counts) -> tuple[Array, Array]:
    """Each effect's Bloch vectors and its weight, before any filter."""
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
