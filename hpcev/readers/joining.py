"""What the readers found, in one file or in several: first gathered row by row, and then added up to one value."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from hpcev.counts import Counts, Shots
from hpcev.counts.assemble import in_settings
from hpcev.counts.background import stacked
from hpcev.counts.coarse import BITS, KINDS, measured_qubits, representatives
from hpcev.counts.grouping import group_projectors
from hpcev.counts.limits import MAX_DIMENSION, check_effects, check_settings
from hpcev.counts.qubits import from_projectors
from hpcev.counts.tallies import add_up
from hpcev.errors import InputError, listed
from hpcev.readers.cells.labels import letter_axes
from hpcev.readers.checks.copies import check_no_object_twice
from hpcev.readers.checks.notes import with_key_remarks
from hpcev.readers.interpret.aligning import aligned
from hpcev.readers.interpret.device_qubits import on_device_qubits
from hpcev.readers.interpret.naming import Gathered, NamedRows, described
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Assembled, Found, Projectors, Readout, Unread


def joined(parts: Sequence[Found], options: ReadOptions) -> Counts | Shots:
    """The value of some parts, without the checks."""
    return added_up(gathered(parts, options), options)


def gathered(parts: Sequence[Found], options: ReadOptions) -> Gathered:
    """The rows of all parts one after another, with the keys applied and the remarks of all."""
    unread = _differing_constants(parts)
    if len({type(part) for part in parts}) > 1:
        forms = listed(dict.fromkeys(part.form for part in parts))
        raise InputError(f"`join` needs files of one kind, and these are {forms}. Save them alike.")
    rows: Gathered
    if isinstance(parts[0], Readout):
        readouts = on_device_qubits([part for part in parts if isinstance(part, Readout)], options)
        check_no_object_twice(readouts)
        parts = readouts = aligned(readouts, options)
        rows = with_key_remarks(described(readouts, options), options)
    elif isinstance(parts[0], Projectors):
        rows = _all_projectors([part for part in parts if isinstance(part, Projectors)], options)
    else:
        rows = _all_settings([part for part in parts if isinstance(part, Assembled)])

    def of_all(name: str) -> tuple[Any, ...]:
        return tuple(dict.fromkeys(chain.from_iterable(getattr(part, name) for part in (*parts, rows))))

    recorded = rows.recorded
    if any(part.recorded is not None for part in parts):
        recorded = sum(int(part.counts.sum()) if part.recorded is None else part.recorded for part in parts)
    first = parts[0].description or {}
    shared = {
        key: first[key] for key in first if all((p.description or {}).get(key) == first[key] for p in parts)
    }
    if "columns" in first and "columns" not in shared:
        shared.pop("table", None)  # Without the roles, a table must be guessed.
    return replace(
        rows,
        form=" and ".join(dict.fromkeys(part.form for part in parts)),
        caveats=of_all("caveats"),
        notes=of_all("notes"),
        statements=of_all("statements"),
        titles=of_all("titles"),
        unread=(*of_all("unread"), *unread),
        recorded=recorded,
        keys_used=frozenset.intersection(*(part.keys_used for part in parts)) | rows.keys_used,
        description=shared or None,
        background=stacked([part.background for part in parts]),
    )


def added_up(rows: Gathered, options: ReadOptions) -> Counts | Shots:
    if isinstance(rows, NamedRows):
        data: Counts | Shots = _shots(rows, options)
    elif isinstance(rows, Projectors):
        data = _at_common_rate(rows, options)
    else:
        data = rows.value
    names = ("form", "caveats", "notes", "statements", "recorded", "keys_used", "description")
    return replace(data, **{name: getattr(rows, name) for name in names})


def _differing_constants(parts: Sequence[Found]) -> list[Unread]:
    """Joined files are one table, in which a column varies if it differs from file to file."""
    first: dict[str, float | str] = {}
    unread: dict[str, Unread] = {}
    remedy = (
        "give the times in a column, and name it as time in `columns`. If not, set `columns` to time=none."
    )
    for constant in chain.from_iterable(part.constants for part in parts):
        if first.setdefault(constant.place, constant.value) == constant.value:
            continue
        if constant.kind == "scaled":
            raise InputError(
                "the files' times differ, so no one `scale` turns their values into counts. Give the raw counts."
            )
        if constant.kind == "doubtful":
            raise InputError(
                f"{constant.place} differs among the files, so their rows may have been counted for different "
                f"times. If so, {remedy}"
            )
        place = f"{constant.place}, in which the files differ,"
        unread[place] = Unread(place, "a duration", f"If so, {remedy}")
    return list(unread.values())


def _shots(rows: NamedRows, options: ReadOptions) -> Shots:
    # An item with no rows was not measured, unlike one whose rows are all zero.
    present = np.bincount(rows.items, minlength=len(rows.names)) > 0
    names = [name for name, there in zip(rows.names, present.tolist(), strict=True) if there]
    check_settings(len(set(names)))
    settings = (np.cumsum(present) - 1)[rows.items]
    parts = zip(rows.readouts, rows.layouts, strict=True)
    outcomes = np.concatenate([layout.outcomes(readout) for readout, layout in parts])
    kinds = np.concatenate([part.coarse or [BITS] * len(part.labels) for part in rows.readouts])[present]
    coarsest: dict[str, str] = {}
    for name, kind in zip(names, kinds.tolist(), strict=True):
        coarsest[name] = max(coarsest.get(name, BITS), kind, key=KINDS.index)
    is_coarse = set(coarsest.values()) != {BITS}
    if set(rows.dims) == {2}:
        measured = measured_qubits(names, len(rows.dims))
        if not measured.all():
            # A coarse outcome only has the right number of ones, wherever they stand.
            outcomes &= np.packbits(measured | (kinds != BITS)[:, None], axis=1)[settings]
        if is_coarse:
            bits = np.unpackbits(outcomes, axis=1, count=len(rows.dims))
            wanted = np.array([coarsest[name] for name in names])
            outcomes = np.packbits(representatives(bits, measured[settings], wanted[settings]), axis=1)
    background = rows.background and rows.background.only(rows.kept)
    shots = Shots.of(rows.dims, names, settings, outcomes, rows.counts * rows.kept, background)
    return replace(
        shots,
        bit_order=None
        if any(readout.fixed_order for readout in rows.readouts)
        else options.bit_order or "left",
        coarse=tuple(coarsest[name] for name in shots.setting_names) if is_coarse else None,
    )


def _all_projectors(parts: Sequence[Projectors], options: ReadOptions) -> Projectors:
    if len(headings := {part.time_heading.casefold() for part in parts}) > 1:
        raise InputError(
            f"the files give their times under {listed(sorted(name or 'no column' for name in headings))}, so "
            "they may not compare. Give every file the same column of times, in one unit."
        )
    if len(sizes := {len(part.projectors[0]) for part in parts}) > 1:
        raise InputError(
            f"the files have from {min(sizes)} to {max(sizes)} parties. Join those of one experiment."
        )
    projectors: Any
    if all(part.are_words for part in parts):
        projectors = [str(word) for part in parts for word in part.projectors]
    else:
        projectors = np.concatenate(
            [letter_axes(list(p.projectors), options) if p.are_words else p.projectors for p in parts]
        )
    counts = np.concatenate([part.counts for part in parts])
    return Projectors(parts[0].form, projectors, counts, np.concatenate([part.times for part in parts]))


def _at_common_rate(rows: Projectors, options: ReadOptions) -> Counts | Shots:
    words, axes = None, np.asarray(rows.projectors)
    counts, times, background = rows.counts, rows.times, rows.background
    if rows.are_words:
        distinct, kinds = np.unique(axes, return_inverse=True)
        words = distinct.tolist()
        axes = letter_axes(words, options)
        counts, times = add_up(kinds, counts, len(words)), np.bincount(kinds, times / times.max())
        background = background and background.merged(kinds, len(words))
    if 2 ** axes.shape[1] <= MAX_DIMENSION:
        return from_projectors(axes, counts, times, words, background)
    return group_projectors(axes, counts, times, words, None, background)


def _all_settings(parts: Sequence[Assembled]) -> Assembled:
    if len(parts) == 1:
        return parts[0]
    values = [part.value for part in parts if isinstance(part.value, Counts)]
    if len(values) < len(parts):
        raise InputError("`join` cannot match the angles of more than 5 qubits. Put the rows in one file.")
    if any(value.filter is not None for value in values):
        raise InputError(
            "`join` cannot compare the counting times of these files, whose rows were counted one at a time. "
            "Put the rows in one file."
        )
    if len({value.dims for value in values}) > 1:
        raise InputError("the files differ in their parties' dimensions. Join those of one experiment.")
    check_effects(sum(len(value.counts) for value in values), values[0].dimension)
    starts = np.cumsum([0, *(len(value.setting_names) for value in values)])
    whole = in_settings(
        np.concatenate([value.effects for value in values]),
        np.concatenate([value.counts for value in values]),
        values[0].dims,
        np.concatenate([value.settings + start for value, start in zip(values, starts, strict=False)]),
        [name for value in values for name in value.setting_names],
        [name for value in values for name in value.outcome_names],
        background=stacked([value.background for value in values]),
    )
    orders = {value.bit_order for value in values}
    swapped = any(value.ports_swapped for value in (whole, *values))
    whole = replace(whole, bit_order=orders.pop() if len(orders) == 1 else None, ports_swapped=swapped)
    names = ("settings", "outcomes", "counts", "times")
    rows: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    dropped: Counter[int] = Counter()
    for part in parts:
        dropped.update(part.dropped or {})
    return Assembled(parts[0].form, whole, **rows, dropped=dropped)
