"""Counts from measurements that are made on each qubit by itself."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hpcev.algebra import PAULI, Array, tensor
from hpcev.counts.assemble import at_common_rate, in_settings
from hpcev.counts.background import Background
from hpcev.counts.limits import check_effects, check_qubits
from hpcev.counts.naming import AXES, axis_names, with_usual_names
from hpcev.counts.tallies import add_up
from hpcev.counts.value import Counts
from hpcev.errors import InputError, quoted

# Effects are built from Bloch vectors, not kets, which keeps the usual ones exact.
PAULI_AXES = {"X": AXES["D"], "Y": AXES["R"], "Z": AXES["H"]}


def pauli_effects(setting: str) -> Array:
    """The 2^n effects of a setting such as "XY", in the order 00, 01, 10, 11.

    >>> pauli_effects("ZZ")[1].diagonal().real
    array([0., 1., 0., 0.])
    """
    word = re.sub(r"[^\w+-]|_|(?<=\w)-(?=\w)", "", setting).upper()
    if not word or word.strip("XYZ"):
        raise InputError(
            f"the setting {quoted(setting)} has an unknown letter. Use X, Y or Z for each party."
        )
    check_qubits(len(word))
    return tensor(np.array([PAULI["I"] + PAULI[basis], PAULI["I"] - PAULI[basis]]) / 2 for basis in word)


def from_paulis(settings: Sequence[str], outcomes: Sequence[int], counts: Array) -> Counts:
    """Rows of a Pauli word, an outcome and a count. An outcome that is left out is a zero."""
    names = sorted(set(settings))
    check_qubits(len(names[0]))
    size = 2 ** len(names[0])
    first = {name: size * index for index, name in enumerate(names)}
    rows = np.array([first[setting] for setting in settings]) + np.array(outcomes)
    table = add_up(rows, counts, size * len(names)).reshape(-1, size)
    return from_bases(
        np.array([[PAULI_AXES[basis] for basis in name] for name in names], float), table, names
    )


def from_projectors(
    axes: Array,
    counts: Array,
    times: Array,
    names: Sequence[str] | None = None,
    background: Background | None = None,
) -> Counts:
    """Product projectors at a common rate. `axes` holds unit Bloch vectors: (rows, qubits, 3)."""
    check_qubits(axes.shape[1])
    first, rows = _distinct(axes)
    check_effects(len(first), 2 ** axes.shape[1])
    labels = axis_names(axes[first]) if names is None else [names[row] for row in first]
    sums, durations = add_up(rows, counts, len(first)), np.bincount(rows, times / times.max())
    axes, background = axes[first], background and background.merged(rows, len(first))
    return at_common_rate(
        product_effects(axes), sums, (2,) * axes.shape[1], durations, labels, axes, background
    )


def from_bases(
    axes: Array, counts: Array, names: Sequence[str] | None = None, background: Background | None = None
) -> Counts:
    """Complete settings. `axes` is each qubit's outcome 0, and `counts` has the shape (rows, 2^qubits).

    The rows of the `background` are those of the flattened counts.
    """
    qubits = axes.shape[1]
    check_qubits(qubits)
    size = 2**qubits
    first, rows = _distinct(axes)
    check_effects(len(first) * size, size)
    outcomes = [f"{outcome:0{qubits}b}" for outcome in range(size)]
    signs = np.array([[1 - 2 * int(bit) for bit in outcome] for outcome in outcomes])
    vectors = (axes[first, None] * signs[:, :, None]).reshape(-1, qubits, 3)
    positions = (rows[:, None] * size + np.arange(size)).ravel()
    sums = add_up(positions, counts.ravel(), len(vectors))
    background = background and background.merged(positions, len(vectors))
    labels = axis_names(axes[first]) if names is None else [names[row] for row in first]
    settings = np.repeat(np.arange(len(first)), size)
    result = in_settings(
        product_effects(vectors),
        sums,
        (2,) * qubits,
        settings,
        labels,
        outcomes * len(first),
        vectors,
        background,
    )
    if names is not None:
        return result
    named = with_usual_names(result)
    return replace(named, ports_swapped=result.ports_swapped or named.outcome_names != result.outcome_names)


def bloch_vectors(kets: Array) -> Array:
    """The unit Bloch vectors of kets (α, β) along the last axis, which need not be normalised."""
    kets = kets / np.abs(kets).max(axis=-1, keepdims=True)
    coherence, weights = 2 * kets[..., 0].conj() * kets[..., 1], np.abs(kets) ** 2
    vectors = np.stack([coherence.real, coherence.imag, weights[..., 0] - weights[..., 1]], axis=-1)
    vectors /= weights.sum(axis=-1, keepdims=True)
    return np.where(np.abs(vectors) < 1e-14, 0.0, vectors)


def _distinct(axes: Array) -> tuple[Array, Array]:
    """The first row of each distinct kind, and each row's kind. Merging here saves building its matrix."""
    keys = np.rint(axes.reshape(len(axes), -1) * 2**30).astype(np.int32, order="C")
    _, first, rows = np.unique(
        keys.view(f"V{keys[0].nbytes}").ravel(), return_index=True, return_inverse=True
    )
    return first, rows


def product_effects(axes: Array) -> Array:
    """⊗ (1 + a·σ)/2 over the qubits of each row."""
    factors = (PAULI["I"] + np.tensordot(axes, np.array([PAULI[basis] for basis in PAULI_AXES]), 1)) / 2
    effects = factors[:, 0]
    for qubit in range(1, axes.shape[1]):
        effects = effects[:, :, None, :, None] * factors[:, qubit, None, :, None, :]
        effects = effects.reshape(len(axes), 2 ** (qubit + 1), -1)
    return effects
