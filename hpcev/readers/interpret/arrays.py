"""Counts from arrays whose roles are known: effects with their counts, or settings × 2^N outcomes."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.checks import rounding_caveats, whole_counts
from hpcev.counts.effects import as_dims, counts_from_arrays, numeric
from hpcev.counts.packing import row_hashes, scrambled
from hpcev.errors import InputError, quoted
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Assembled, Readout, from_histograms, numbered

FORM = "array of settings × outcomes"
INDEX = re.compile(r"-?[0-9]{1,9}")
SLICE = re.compile(r"(-?[0-9]{1,9})?:(-?[0-9]{1,9})?(?::(-?[1-9][0-9]{0,8})?)?")


def from_effects(arrays: Mapping[str, Array], tomographer: bool, options: ReadOptions) -> Assembled:
    """From `effects` and `counts`, and any of `setting`, `time`, `dims` and `dim`. The index of the rows is first."""
    effects, counts = arrays["effects"], arrays["counts"]
    labels, times = arrays.get("setting"), arrays.get("time")
    whole = whole_counts(counts, "counts[{}]".format, options.scale)
    caveats = rounding_caveats(counts, options.scale, None if labels is None else list(map(str, labels)))
    value = counts_from_arrays(effects, whole, _dims(arrays, effects.shape[1], options), labels, times)
    return Assembled(
        "Tomographer arrays" if tomographer else "arrays",
        value,
        scrambled(setting_numbers(labels, len(whole))),
        _hashes(effects),
        whole,
        np.ones(len(whole)) if times is None else times,
        caveats=(*value.caveats, *caveats),
    )


def setting_numbers(labels: Array | None, rows: int) -> Array:
    """In the order of the file."""
    if labels is None:
        return np.zeros(rows, np.int64)
    return numbered(labels.astype(str).tolist())[1]


def from_table(array: Array, name: str, options: ReadOptions) -> Readout:
    if array.ndim > 2:
        raise InputError(
            f"{name} has the shape {array.shape}, which is several data sets. Leave settings × outcomes, "
            f"with indices in `select`, as in {(options.select or '').strip()}{first_indices(array)}."
        )
    values = np.atleast_2d(numeric(name, array))
    if not values.size:
        raise InputError(f"{name} is empty. Check the indices in `select`.")
    size = values.shape[1]
    counts = whole_counts(values.ravel(), lambda at: f"{name}[{at // size}, {at % size}]", options.scale)
    readout = from_histograms(counts.reshape(values.shape), FORM)
    caveats = rounding_caveats(values, options.scale, np.arange(values.size) // size)
    notes = (f"select: {name}, with {len(values)} settings × {size} outcomes",)
    return replace(readout, caveats=tuple(caveats), notes=notes, place="row {}".format)


def indexed(array: Array, text: str, name: str) -> Array:
    """
    >>> indexed(np.arange(12).reshape(3, 4), "1:, -1", "a")
    array([ 7, 11])
    """
    entries = [entry.replace(" ", "") for entry in text.split(",")]
    if len(entries) > array.ndim:
        raise InputError(f"`select` has too many indices for {name}. Leave two axes: settings × outcomes.")
    index: list[int | slice] = []
    for entry, length in zip(entries, array.shape, strict=False):
        if bounds := SLICE.fullmatch(entry):
            index.append(slice(*(int(bound) if bound else None for bound in bounds.groups())))
        elif INDEX.fullmatch(entry) and -length <= int(entry) < length:
            index.append(int(entry))
        else:
            raise InputError(
                f"`select` has the index {quoted(entry)}, for an axis of {name} with {length} entries. "
                f"Give a number from 0 to {length - 1}, or a range such as 0:{length}."
            )
    return np.asarray(array[tuple(index)])


def first_indices(array: Array) -> str:
    return f"[{','.join('0' * (array.ndim - 2))}]" if array.ndim > 2 else ""


def _hashes(effects: Array) -> Array:
    """Equal for equal effects. A few fixed mixtures of their entries tell them apart."""
    mixtures = np.random.default_rng(0).normal(size=(effects.shape[1], 2))
    values = (effects @ mixtures[:, 0] @ mixtures[:, 1]).astype(complex)
    return row_hashes(values.astype(np.complex64) + 0)


def rows_first(effects: Array, index_last: bool) -> Array:
    """Effects as K×d×d. Where K = d the shape cannot tell, and the array's name decides."""
    if effects.ndim == 3:
        first, middle, last = effects.shape
        if first == middle and (index_last or middle != last):
            return effects.transpose(2, 0, 1)
        if middle == last:
            return effects
    raise InputError(f"effects has the shape {effects.shape}. Give K square matrices, as K×d×d.")


def _dims(found: Mapping[str, Array], dimension: int, options: ReadOptions) -> tuple[int, ...]:
    for name in ("dims", "dim"):
        if name in found:
            dims = as_dims(found[name])
            # Tomographer's `dim` is the whole dimension, which says nothing of the parties.
            if dims != (dimension,):
                return dims
    if options.dims:
        return options.dims
    if dimension & (dimension - 1):
        splits = [f"{first},{dimension // first}" for first in range(2, dimension) if not dimension % first]
        if not splits:
            raise InputError(f"dimension {dimension} is prime, so it is one party's. Entanglement needs two.")
        raise InputError(
            f"the file does not say how dimension {dimension} divides into parties. Set `dims`, with party 1 "
            f"first, such as {' or '.join(splits)}."
        )
    return (2,) * (dimension.bit_length() - 1)
