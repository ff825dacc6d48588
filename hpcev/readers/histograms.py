"""A plain array of settings × 2^N outcomes, which `select` names among a file's arrays."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.checks import is_whole, rounding_caveats, whole_counts
from hpcev.counts.effects import numeric
from hpcev.errors import InputError, listed, quoted
from hpcev.readers.array_times import Loader
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Readout, from_histograms

FORM = "array of settings × outcomes"
NAME_AND_INDICES = re.compile(r"(.*?)\s*((?:\[[^\[\]]*\]\s*)*)", re.DOTALL)
INDEX = re.compile(r"-?[0-9]{1,9}")
SLICE = re.compile(r"(-?[0-9]{1,9})?:(-?[0-9]{1,9})?(?::(-?[1-9][0-9]{0,8})?)?")


def read_selected(load: Loader, options: ReadOptions) -> Readout:
    select = (options.select or "").strip()
    names = load(lambda name: False)
    parts = NAME_AND_INDICES.fullmatch(select)
    name, indices = parts.groups() if parts and select not in names else (select, "")
    name = name if name in names else name.lstrip("/")
    if name not in names:
        raise InputError(
            f"there is no array named {quoted(name)}, among {listed(names) or 'none'}. "
            + (offer(load, names) or "Set `select` to an array of settings × 2^N outcomes.")
        )
    if options.columns:
        raise InputError("`columns` has no meaning for an array that `select` names. Remove the key.")
    array = np.asarray(load(name.__eq__)[name])
    for brackets in re.findall(r"\[(.*?)\]", indices, re.DOTALL):
        array = _indexed(array, brackets, name)
    return replace(_read(array, select or "the array", options), keys_used=frozenset({"select"}))


def offer(load: Loader, names: Iterable[str]) -> str:
    """A sentence on the arrays that could be counts, or "" if there is none."""
    if not (found := list(islice(_candidates(load, names), 8))):
        return ""
    return f"These could be counts: {'; '.join(found)}. Name one with `select`, and its rows with `settings`."


def _read(array: Array, name: str, options: ReadOptions) -> Readout:
    if array.ndim > 2:
        raise InputError(
            f"{name} has the shape {array.shape}, which is several data sets. Leave settings × outcomes, "
            f"with indices in `select`, as in {(options.select or '').strip()}{_first(array)}."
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


def _indexed(array: Array, text: str, name: str) -> Array:
    """
    >>> _indexed(np.arange(12).reshape(3, 4), "1:, -1", "a")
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


def _candidates(load: Loader, names: Iterable[str]) -> Iterator[str]:
    for name in islice(names, 100):
        # A saved workspace holds all sorts of things.
        with suppress(InputError):
            array = np.asarray(load(name.__eq__)[name])
            if array.ndim < 2 or not array.size:
                continue
            first = numeric(name, array[(0,) * (array.ndim - 2)]).astype(float)
            settings, size = first.shape
            if size < 4 or size & (size - 1) or first.min() < 0 or not first.any():
                continue
            frequencies = not is_whole(first).all()
            if frequencies and not np.allclose(first.sum(axis=1), 1, atol=0.05):
                continue
            sets = f", the first of {array.size // first.size}" * (array.ndim > 2)
            scale = ", as frequencies that need `scale`" * frequencies
            shown = name if name.isprintable() else quoted(name)
            yield f"{shown}{_first(array)} ({settings} settings × {size} outcomes{scale}{sets})"


def _first(array: Array) -> str:
    return f"[{','.join('0' * (array.ndim - 2))}]" if array.ndim > 2 else ""
