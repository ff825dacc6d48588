"""From rows of positive effects to the one `Counts` that every spelling and order of those rows gives."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import prod
from operator import itemgetter

import numpy as np

from hpcev.algebra import Array, dagger, gell_mann, hermitian_part, power, trace
from hpcev.counts.background import Background
from hpcev.counts.tallies import add_up, check_total
from hpcev.counts.value import Counts
from hpcev.errors import InputError

# Effects that agree to one part in this are the same. A power of two, so that 1/2^n is never a tie.
GRID = 2**30
# Projectors whose sum has a smaller ratio of eigenvalues leave a blind spot, up to their rounding.
BLIND = 1e-6


def batches(effects: Array) -> Iterator[slice]:
    """Slices of some 16 MB, so that temporary arrays stay small beside the effects."""
    step = 2**20 // effects[0].size
    return (slice(start, start + step) for start in range(0, len(effects), step))


def classify(effects: Array, dims: tuple[int, ...]) -> tuple[Array, Array]:
    """One row for each distinct effect, in the canonical order, and each row's position in that order.

    The order is by each party's own Bloch vector, descending, and then by the entries. For Pauli
    measurements this is the usual one: XX before XY, and 00 before 01. Entries must lie within ±1.9.
    """
    width = sum(d * d - 1 for d in dims) + 2 * effects[0].size
    keys = np.empty((len(effects), width), ">u4")
    for rows in batches(effects):
        batch = np.ascontiguousarray(effects[rows], complex)
        parts = []
        for party, d in enumerate(dims):
            shape = (prod(dims[:party]), d, prod(dims[party + 1 :]))
            marginal = np.einsum("kaibajb->kij", batch.reshape(-1, *shape, *shape))
            coordinates = marginal.reshape(len(batch), -1) @ gell_mann(d)[1:].reshape(-1, d * d).conj().T
            parts.append(coordinates.real / batch.shape[1])
        parts.append(batch.reshape(len(batch), -1).view(float))
        keys[rows] = 2 * GRID - np.rint(np.hstack(parts) * GRID)
    # Big-endian rows compare as bytes in the order of their numbers.
    packed = keys.view(f"V{4 * width}").ravel()
    order = np.argsort(packed, kind="stable")
    fresh = np.ones(len(order), bool)
    for rows in batches(effects):
        fresh[1:][rows] = packed[order[1:][rows]] != packed[order[:-1][rows]]
    positions = np.empty(len(order), np.int64)
    positions[order] = np.cumsum(fresh) - 1
    return order[fresh], positions


def in_settings(
    effects: Array,
    counts: Array,
    dims: tuple[int, ...],
    settings: Array,
    setting_names: Sequence[str],
    outcome_names: Sequence[str] | None = None,
    axes: Array | None = None,
    background: Background | None = None,
) -> Counts:
    """Complete settings, numbered by `settings`, whose effects are distinct and sum to nearly 1.

    Settings with the same effects add up.
    """
    check_total(counts)
    _, positions = classify(effects, dims)
    order = np.lexsort((positions, settings))
    alike: dict[bytes, list[tuple[str, Array]]] = defaultdict(list)
    for rows in np.split(order, np.flatnonzero(np.diff(settings[order])) + 1):
        alike[positions[rows].astype(">u4").tobytes()].append((setting_names[settings[rows[0]]], rows))
    names, groups = [], []
    destinations = np.empty(len(effects), np.int64)
    start = 0
    for key in sorted(alike):
        name, kept = min(alike[key], key=itemgetter(0))
        names.append(name)
        groups.append(kept)
        for _, rows in alike[key]:
            destinations[rows] = start + np.arange(len(rows))
        start += len(kept)
    sizes = [len(group) for group in groups]
    rows, numbers = np.concatenate(groups), np.repeat(np.arange(len(groups)), sizes)
    swapped = False
    if outcome_names is None:
        outcomes = tuple(str(index) for size in sizes for index in range(size))
    else:
        outcomes = tuple(outcome_names[row] for row in rows)
        swapped = any(name != outcomes[row] for name, row in zip(outcome_names, destinations, strict=True))
    return Counts(
        _completed(effects[rows], numbers),
        add_up(destinations, counts, len(rows)),
        numbers,
        dims,
        tuple(names),
        outcomes,
        axes=None if axes is None else axes[rows],
        background=background and background.merged(destinations, len(rows)),
        ports_swapped=swapped,
    )


def at_common_rate(
    projectors: Array,
    counts: Array,
    dims: tuple[int, ...],
    times: Array,
    names: Sequence[str] | None = None,
    axes: Array | None = None,
    background: Background | None = None,
) -> Counts:
    """Positive matrices of unit trace, counted one at a time. Repeated ones add up, and so do their times."""
    check_total(counts)
    rows, positions = classify(projectors, dims)
    weights = np.bincount(positions, times / times.max())
    # Forty bits are kept, so that neither the unit of time nor the order of a sum shows in the last ones.
    mantissas, exponents = np.frexp(weights / weights.max())
    weights = np.ldexp(np.rint(mantissas * 2**40), exponents - 40)
    if weights.min() < 1e-12:
        raise InputError("the times differ by more than a factor of 10^12. Give them all in one unit.")
    effects = projectors[rows]
    effects *= weights[:, None, None]
    total = effects.sum(axis=0)
    eigenvalues = np.linalg.eigvalsh(total)
    if eigenvalues[0] < BLIND * eigenvalues[-1]:
        raise InputError(
            "the projectors have a blind spot: some states would give no count at all. Add the missing "
            "projectors, and keep the rows that were measured and gave zero."
        )
    mean = trace(total) / len(total)
    root = power(total / mean, -0.5)
    for batch in batches(effects):
        effects[batch] = root @ effects[batch] @ root / mean
    labels = [str(position) for position in range(len(rows))]
    if names is not None:
        # Of several names for one projector the least is kept, whichever came first.
        for name, position in sorted(zip(names, positions.tolist(), strict=True), reverse=True):
            labels[position] = name
    settings = np.zeros(len(rows), np.int64)
    return Counts(
        _completed(effects, settings),
        add_up(positions, counts, len(rows)),
        settings,
        dims,
        ("projectors",),
        tuple(labels),
        root,
        axes=None if axes is None else axes[rows],
        times=weights / mean,
        background=background and background.merged(positions, len(rows)),
    )


def _completed(effects: Array, settings: Array) -> Array:
    """Make each setting Hermitian with a sum of 1, in place, by S^-½ E S^-½, which keeps it positive."""
    sums = np.add.reduceat(effects, np.flatnonzero(np.diff(settings, prepend=-1)))
    inexact = np.abs(sums - np.eye(effects.shape[1])).max(axis=(1, 2)) > 1e-14
    values, vectors = np.linalg.eigh(hermitian_part(sums[inexact]))
    sums[inexact] = (vectors / np.sqrt(values)[:, None, :]) @ dagger(vectors)
    for batch in batches(effects):
        rows = batch.start + np.flatnonzero(inexact[settings[batch]])
        roots = sums[settings[rows]]
        effects[rows] = roots @ effects[rows] @ roots
        effects[batch] = hermitian_part(effects[batch])
    return effects
