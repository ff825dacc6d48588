"""Counts from effects given as matrices, which are checked and cleaned of their rounding."""

from collections.abc import Sequence
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hpcev.algebra import Array, dagger, hermitian_part, trace
from hpcev.counts.assemble import at_common_rate, batches, classify, in_settings
from hpcev.counts.checks import check_times, whole_counts
from hpcev.counts.limits import check_dims, check_effects
from hpcev.counts.naming import with_usual_names
from hpcev.counts.tallies import add_up
from hpcev.counts.value import Counts
from hpcev.errors import Caveat, InputError, quoted

# Faults up to ROUNDING are put down to entries typed with four decimals, and repaired. Past SILENT,
# which covers single precision, the user is told.
ROUNDING = 1e-3
SILENT = 1e-5


def counts_from_arrays(
    effects: ArrayLike,
    counts: ArrayLike,
    dims: Sequence[int],
    settings: ArrayLike | None = None,
    times: ArrayLike | None = None,
) -> Counts:
    """Checked, canonical counts from K effects of shape (d, d).

    `settings` gives each row a label, and the effects under one label must sum to 1. Without it the rows
    were counted one at a time at a common rate, for `times` or else equally long.

    >>> counts_from_arrays([np.diag([0, 1]), np.diag([1, 0])], [3, 5], [2], ["Z", "Z"]).counts
    array([5, 3])
    """
    parties = as_dims(dims)
    matrices = numeric("effects", effects, "iufcb")
    d = prod(parties)
    if matrices.ndim != 3 or matrices.shape[1:] != (d, d) or not len(matrices):
        raise InputError(
            f"effects has the shape {matrices.shape}, but dims = {list(parties)} needs K×{d}×{d}. "
            "Give one matrix for each count."
        )
    check_effects(len(matrices), d)
    numbers = whole_counts(per_row("counts", numeric("counts", counts), len(matrices)), "counts[{}]".format)
    durations = np.ones(len(matrices))
    if times is not None:
        durations = per_row("time", numeric("time", times), len(matrices)).astype(float)
        check_times(durations, "time[{}]".format)
    matrices, fault = _positive(matrices)
    sizes = trace(matrices)
    kept = sizes > 1e-14 * sizes.max()
    if len(impossible := np.flatnonzero(~kept & (numbers > 0))) or not kept.any():
        raise InputError(
            f"effects[{impossible[0] if len(impossible) else 0}] is zero, so no state can give it counts. "
            "Check that effects and counts are in the same order."
        )
    if not kept.all():
        matrices, numbers, durations, sizes = matrices[kept], numbers[kept], durations[kept], sizes[kept]
    if settings is None:
        matrices /= sizes[:, None, None]
        result = at_common_rate(matrices, numbers, parties, durations / durations.max() * sizes)
    else:
        labels = per_row("setting", settings, len(kept))[kept]
        result, excess = _by_label(matrices, numbers, parties, labels, durations)
        fault = max(fault, excess)
    result = with_usual_names(result)
    if fault <= SILENT:
        return result
    message = (
        f"The effects missed being positive or summing to 1 by up to {fault:.1g}, and were repaired. "
        "Save them with all their digits, or allow for the difference with `tolerance`."
    )
    return replace(result, caveats=(Caveat("repaired-effects", message),))


def as_dims(dims: Any) -> tuple[int, ...]:
    values = numeric("dims", dims).ravel()[:64]
    if (values != np.rint(values.astype(float))).any():
        raise InputError("dims is not whole numbers. Give each party's dimension, such as [2, 2].")
    parties = tuple(int(value) for value in values)
    check_dims(parties)
    return parties


def numeric(name: str, values: Any, kinds: str = "iuf") -> Array:
    """An array of finite numbers. Complex ones pass for real where their imaginary part is zero."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length. Give a rectangular array.") from None
    if array.dtype.kind == "c" and "c" not in kinds and not array.imag.any():
        array = array.real
    if array.dtype.kind not in kinds:
        wanted = "numbers" if "c" in kinds else "real numbers"
        raise InputError(f"{name} holds values of the type {array.dtype.name}. Save it as plain {wanted}.")
    if not (finite := np.isfinite(array)).all():
        index = [int(axis) for axis in np.unravel_index(finite.argmin(), array.shape)]
        raise InputError(f"{name}{index or ''} is NaN or infinite. Give a finite number.")
    return array


def per_row(name: str, values: Any, rows: int) -> Array:
    """One entry for each effect. MATLAB's row and column vectors will do."""
    array = np.asarray(values)
    if array.size != rows or max(array.shape, default=1) != rows:
        raise InputError(f"{name} has the shape {array.shape}, for {rows} effects. Give one entry for each.")
    return array.ravel()


def _positive(matrices: Array) -> tuple[Array, float]:
    """A positive copy, and the largest repair relative to the size of its effect."""
    repaired, worst = np.empty(matrices.shape, complex), 0.0
    for rows in batches(matrices):
        batch = matrices[rows].astype(complex)
        if np.abs(batch.view(float) if batch.flags.c_contiguous else batch).max() > 1e100:
            raise InputError("effects has entries above 10^100. Scale the effects to about 1.")
        sizes = np.maximum(np.linalg.norm(batch, axis=(1, 2)), 1e-100)
        skew = np.abs(batch - dagger(batch)).max(axis=(1, 2)) / sizes
        batch = hermitian_part(batch)
        negative = -np.linalg.eigvalsh(batch)[:, 0] / sizes
        for faults, cause in ((skew, "is not Hermitian"), (negative, "has a negative eigenvalue")):
            if faults.max() > ROUNDING:
                raise InputError(
                    f"effects[{rows.start + int(np.argmax(faults > ROUNDING))}] {cause}, but effects must be "
                    "positive matrices. Give the projector of each outcome, not the observable."
                )
            worst = max(worst, float(faults.max()))
        values, vectors = np.linalg.eigh(batch[negative > 1e-15])
        batch[negative > 1e-15] = (vectors * np.maximum(values, 0)[:, None, :]) @ dagger(vectors)
        repaired[rows] = batch
    return repaired, worst


def _by_label(
    effects: Array, counts: Array, dims: tuple[int, ...], labels: Array, times: Array
) -> tuple[Counts, float]:
    """Group rows into complete settings. Also gives the most by which a setting's sum missed 1."""
    names, settings = _numbered(labels)
    identity = np.eye(effects.shape[1])
    if (large := np.einsum("kii->ki", effects).real.max(axis=1) > 1 + ROUNDING).any():
        raise _incomplete(names[settings[large.argmax()]])
    _, positions = classify(effects, dims)
    _, rows, merged, copies = np.unique(
        settings * len(effects) + positions, return_index=True, return_inverse=True, return_counts=True
    )
    effects, settings, times = effects[rows], settings[rows], np.bincount(merged, times / times.max())
    starts = np.flatnonzero(np.diff(settings, prepend=-1))
    # An effect that a setting lists twice is a repeated row, unless the sum needs both copies.
    needed = np.abs(np.add.reduceat(effects, starts) - identity).max(axis=(1, 2)) > ROUNDING
    factors = np.where(needed[settings], copies, 1)
    effects *= factors[:, None, None]
    faults = np.abs(np.add.reduceat(effects, starts) - identity).max(axis=(1, 2))
    if faults.max() > ROUNDING:
        raise _incomplete(names[faults.argmax()])
    times = times / factors
    if (uneven := ~np.isclose(times, times[starts][settings], rtol=1e-9, atol=0)).any():
        raise InputError(
            f"the outcomes of setting {quoted(names[settings[uneven.argmax()]])} differ in their time or in "
            "how often they are repeated. If they were counted one at a time, leave out `setting`."
        )
    result = in_settings(effects, add_up(merged, counts, len(rows)), dims, settings, names)
    return result, float(faults.max())


def _numbered(labels: Array) -> tuple[list[str], Array]:
    if labels.dtype.kind in "fc":
        labels = numeric("setting", labels)
    texts = [
        label.decode(errors="replace") if isinstance(label, bytes) else str(label).removesuffix(".0")
        for label in labels.tolist()
    ]
    numbers: dict[str, int] = {}
    settings = np.array([numbers.setdefault(text.strip(), len(numbers)) for text in texts])
    return list(numbers), settings


def _incomplete(name: str) -> InputError:
    return InputError(
        f"the effects of setting {quoted(name)} do not sum to 1. List every outcome, those with no counts "
        "too, or leave out `setting` if the rows were counted one at a time at a common rate."
    )
