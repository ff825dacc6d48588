"""The steps of reading named arrays, from any container."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from hpcev.algebra import Array
from hpcev.counts import Counts
from hpcev.counts.effects import numeric, per_row
from hpcev.counts.limits import check_effects
from hpcev.errors import Caveat, InputError, listed, quoted
from hpcev.readers.array_times import is_time, other_candidates, times_among
from hpcev.readers.cells.meanings import meaning_of
from hpcev.readers.checks.losses import missing_effects
from hpcev.readers.decode.npy import Loader
from hpcev.readers.guess.arrays import check_complete, named_as_counts, offer, roles_of
from hpcev.readers.interpret.arrays import from_effects, from_table, indexed, rows_first, setting_numbers
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Assembled, Readout, Total

NAME_AND_INDICES = re.compile(r"(.*?)\s*((?:\[[^\[\]]*\]\s*)*)", re.DOTALL)


def find_in_arrays(load: Loader, options: ReadOptions) -> Assembled | Readout:
    if options.select:
        return read_selected(load, options)
    columns = options.columns or {}
    if columns.keys() - {"time", "count", "ignore"}:
        raise InputError(
            "for arrays, `columns` has only the roles count, time and ignore. Rename the others in the file."
        )
    names = list(load(lambda name: False))
    roles = roles_of(names, options)
    loaded = load(lambda name: name in roles.values() or is_time(name, options))
    check_complete(roles, load, names)
    arrays = {role: np.asarray(loaded[name]) for role, name in roles.items()}
    tomographer = roles["effects"].lower() == "emn"
    arrays["effects"] = rows_first(arrays["effects"], tomographer)
    check_effects(*arrays["effects"].shape[:2])
    rows = len(arrays["effects"])
    arrays["counts"] = per_row("counts", numeric("counts", arrays["counts"]), rows)
    if "setting" in arrays:
        arrays["setting"] = per_row("setting", arrays["setting"], rows)
    labels = arrays.get("setting")

    others = [name for name in names if name not in roles.values() and "/" not in name]
    if "count" not in columns:
        _check_one_set(load, filter(named_as_counts, others), roles["counts"], arrays["counts"])
    timing = {name: value for name, value in loaded.items() if value is not None and is_time(name, options)}
    if "time" not in columns:
        unread = (name for name in others if name not in timing and not named_as_counts(name))
        timing.update(other_candidates(load, unread, rows))
    caveats: list[Caveat] = []
    time, times = times_among(timing, rows, options, labels is None, caveats, labels, arrays["counts"])
    if times is not None:
        arrays["time"] = times

    found = from_effects(arrays, tomographer, options)
    missing = []
    if tomographer and labels is None and isinstance(found.value, Counts):
        missing = missing_effects(arrays["effects"], found.value)
    notes = [f"time from the array {quoted(time)}"] if time else []
    if ignored := [name for name in others if name != time]:
        notes.append(f"ignored the arrays {listed(ignored)}")
    # A doubt about the times is the user's to settle, so the description leaves it open.
    described = {"count": (roles["counts"],)} | ({} if caveats else {"time": (time or "none",)})
    return replace(
        found,
        notes=tuple(notes),
        caveats=(*found.caveats, *missing, *caveats),
        titles=(roles["counts"],),
        totals=() if labels is None else tuple(_totals(load, others, setting_numbers(labels, rows))),
        description={"columns": described},
    )


def read_selected(load: Loader, options: ReadOptions) -> Readout:
    """The plain array of settings × 2^N outcomes that `select` names."""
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
        array = indexed(array, brackets, name)
    readout = from_table(array, select or "the array", options)
    holders = {"", name, *map(str, PurePosixPath(name).parents)}
    beside = [other for other in names if other != name and other.rpartition("/")[0] in holders]
    totals = tuple(_totals(load, beside, readout.items, by_row=False))
    return replace(readout, keys_used=frozenset({"select"}), titles=tuple(name.split("/")), totals=totals)


def _check_one_set(load: Loader, names: Iterable[str], read: str, counts: Array) -> None:
    for name, array in other_candidates(load, names, len(counts)):
        if not np.array_equal(array.ravel(), counts):
            raise InputError(
                f"there are two sets of counts, {quoted(read)} and {quoted(name)}. Name the measured one with "
                f"`columns`, as in --columns count={read}"
            )


def _totals(load: Loader, names: Iterable[str], settings: Array, by_row: bool = True) -> Iterator[Total]:
    """The arrays that state the shots: of all settings, of each, or of each row's."""
    for name in names:
        if meaning_of(name.rpartition("/")[2]) != "shots":
            continue
        # A saved workspace holds all sorts of things.
        with suppress(InputError):
            values = numeric(name, np.asarray(load(name.__eq__)[name])).astype(float).ravel()
            if values.size in (1, settings.max() + 1):
                yield Total(f"the array {quoted(name)}", np.resize(values, settings.max() + 1)[settings])
            elif by_row and values.size == len(settings):
                yield Total(f"the array {quoted(name)}", values)
