"""Named arrays of effects and counts, under hpcev's names or Tomographer's, from any container."""

import re
from collections.abc import Mapping
from itertools import product
from os import PathLike
from pathlib import Path

import numpy as np

from hpcev.algebra import Array, trace
from hpcev.counts.checks import rounding_caveats, whole_counts
from hpcev.counts.effects import ROUNDING, as_dims, counts_from_arrays, numeric, per_row
from hpcev.counts.limits import MAX_DIMENSION, check_effects
from hpcev.counts.naming import BASIS_OF_LETTER
from hpcev.counts.packing import row_hashes, scrambled
from hpcev.counts.value import Counts
from hpcev.errors import Caveat, InputError, listed, located, quoted, undamaged
from hpcev.readers.array_times import Loader, is_time, other_candidates, times_among
from hpcev.readers.decode.npy import read_array
from hpcev.readers.decode.text import read_bytes
from hpcev.readers.histograms import offer, read_selected
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Assembled, Readout

# From each name that is read, in lower case, to what it holds.
NAMES = {name: name for name in ("effects", "counts", "dims", "dim", "setting")}
NAMES |= {"emn": "effects", "nm": "counts", "settings": "setting"}
SAVE_EFFECTS = "Save `effects` (K×d×d), `counts` and `dims`, or Tomographer's `Emn`, `Nm` and `dim`."
LETTERS_OF_BASIS = {"X": "DA", "Y": "RL", "Z": "HV"}


def load_npy(path: str | PathLike[str]) -> Array:
    """A finite numeric vector or matrix from a .npy file, such as a state or a witness."""
    path = Path(path)
    with located(path):
        if read_bytes(path, 6) != b"\x93NUMPY":
            raise InputError("this is not a .npy file. Write it with numpy.save.")
        with undamaged(".npy file"), path.open("rb") as file:
            array = read_array(file, "the array", path.stat().st_size, MAX_DIMENSION**2)
        if not array.size:
            raise InputError("the array is empty. Give one vector or matrix.")
        return numeric("the array", array, "iufc").astype(complex)


def find_in_arrays(load: Loader, options: ReadOptions) -> Assembled | Readout:
    if options.select:
        return read_selected(load, options)
    everything = load(lambda name: name.lower() in NAMES or is_time(name, options))
    variables = {name: value for name, value in everything.items() if value is not None or "/" not in name}
    found: dict[str, Array] = {}
    timing: dict[str, Array] = {}
    for name, value in variables.items():
        if value is None:
            continue
        if name.lower() not in NAMES:
            timing[name] = value
        elif found.setdefault(NAMES[name.lower()], value) is not value:
            raise InputError(f"two arrays give the {NAMES[name.lower()]}, one of them {name}. Remove one.")
    if missing := [name for name in ("effects", "counts") if name not in found]:
        raise InputError(
            f"there is no array named {' or '.join(missing)}, among {listed(variables) or 'none'}. "
            + (offer(load, everything) or SAVE_EFFECTS)
        )
    tomographer = "emn" in map(str.lower, variables)
    effects = _rows_first(found["effects"], tomographer)
    check_effects(*effects.shape[:2])
    counts = per_row("counts", numeric("counts", found["counts"]), len(effects))
    if not options.columns:
        unread = (name for name, value in variables.items() if value is None)
        timing.update(other_candidates(load, unread, len(effects)))
    labels = per_row("setting", found["setting"], len(effects)) if "setting" in found else None
    caveats: list[Caveat] = []
    statements: list[str] = []
    time, times = times_among(timing, len(effects), options, labels is None, caveats, labels, statements)
    whole = whole_counts(counts, "counts[{}]".format, options.scale)
    caveats += rounding_caveats(counts, options.scale, None if labels is None else list(map(str, labels)))
    dims = _dims(found, effects.shape[1], options)
    result = counts_from_arrays(effects, whole, dims, labels, times)
    notes = [f"time from the array {quoted(time)}"] if time else []
    if others := [name for name in variables if name.lower() not in NAMES and name != time]:
        notes.append(f"ignored the arrays {listed(others)}")
    if tomographer and labels is None:
        caveats += _missing_rows(effects, result)
    form = "Tomographer arrays" if tomographer else "arrays"
    settings = (
        np.zeros(len(whole), np.int64)
        if labels is None
        else np.unique(labels.astype(str), return_inverse=True)[1]
    )
    return Assembled(
        form,
        result,
        scrambled(settings),
        _hashes(effects),
        whole,
        np.ones(len(whole)) if times is None else times,
        notes=tuple(notes),
        statements=tuple(statements),
        caveats=(*result.caveats, *caveats),
    )


def _hashes(effects: Array) -> Array:
    """Equal for equal effects. A few fixed mixtures of their entries tell them apart."""
    mixtures = np.random.default_rng(0).normal(size=(effects.shape[1], 2))
    values = (effects @ mixtures[:, 0] @ mixtures[:, 1]).astype(complex)
    return row_hashes(values.astype(np.complex64) + 0)


def _missing_rows(effects: Array, counts: Counts) -> list[Caveat]:
    """Tomographer takes its effects to come from whole settings, and has no use for those with no counts."""
    total = effects.sum(axis=0, dtype=complex)
    if np.abs(total / trace(total) * len(total) - np.eye(len(total))).max() <= ROUNDING:
        return []
    absent = []
    if all(re.fullmatch("[HVDARL]+", name) for name in counts.outcome_names):
        bases = sorted({name.translate(BASIS_OF_LETTER) for name in counts.outcome_names})
        words = ("".join(word) for basis in bases for word in product(*(LETTERS_OF_BASIS[b] for b in basis)))
        absent = sorted(set(words) - set(counts.outcome_names))
    message = (
        f"The effects do not add up to whole settings{f', which would need {listed(absent)}' if absent else ''}. "
        "Tomographer needs no row for an outcome that never came, but here a missing row counts as not "
        "measured, which can cost most of the confidence. Add any such rows, with 0 in Nm."
    )
    return [Caveat("missing-rows", message)]


def _rows_first(effects: Array, index_last: bool) -> Array:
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
