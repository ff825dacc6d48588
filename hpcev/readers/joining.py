"""What the readers found, in one file or in several, as one value."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import TypeVar

import numpy as np

from hpcev.algebra import Array
from hpcev.counts import Counts, Shots
from hpcev.counts.assemble import in_settings
from hpcev.counts.grouping import group_projectors
from hpcev.counts.limits import MAX_DIMENSION, check_effects
from hpcev.counts.qubits import from_projectors
from hpcev.errors import Caveat, InputError, listed
from hpcev.readers.describing import described
from hpcev.readers.labels import from_letters, letter_axes
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Found, Projectors, Readout, Remarks

Data = TypeVar("Data", Counts, Shots)


def joined(parts: Sequence[Found], options: ReadOptions) -> Counts | Shots:
    parts = _with_constants_compared(parts)
    if len(readouts := [part for part in parts if isinstance(part, Readout)]) == len(parts):
        shots = described(readouts, options)
        return _with_remarks(shots, parts, shots)
    if len(projectors := [part for part in parts if isinstance(part, Projectors)]) == len(parts):
        if isinstance(data := _counted_singly(projectors, options), Shots):
            return _with_remarks(data, parts)
        return _with_remarks(data, parts)
    if len(parts) == 1 and isinstance(parts[0], Counts | Shots):
        return parts[0]
    if len(effects := [part for part in parts if isinstance(part, Counts)]) == len(parts):
        return _with_remarks(_all_settings(effects), parts)
    raise InputError(
        f"`join` needs files of one kind, and these are {listed(dict.fromkeys(part.form for part in parts))}. "
        "Save them alike."
    )


def _with_constants_compared(parts: Sequence[Found]) -> Sequence[Found]:
    """Joined files are one table, in which a column varies if it differs from file to file."""
    first: dict[str, float | str] = {}
    unused: dict[str, None] = {}
    for constant in (constant for part in parts if isinstance(part, Remarks) for constant in part.constants):
        if first.setdefault(constant.place, constant.value) == constant.value:
            continue
        if constant.kind == "scaled":
            raise InputError(
                "the files' times differ, so no one `scale` turns their values into counts. Give the raw counts."
            )
        if constant.kind == "doubtful":
            raise InputError(
                f"{constant.place} differs among the files, so their rows may have been counted for different "
                "times. If so, give the times in a column, and name it as time in `columns`. If not, set "
                "`columns` to time=none."
            )
        unused[constant.place] = None
    if not unused:
        return parts
    message = (
        f"The files differ in {' and '.join(list(unused)[:8])}, which was not used. If that says how long each "
        "projector was counted, the result is wrong: name it as time in `columns`. If not, set time=none."
    )
    return [replace(parts[0], caveats=(*parts[0].caveats, Caveat("unused-column", message))), *parts[1:]]


def copies_among(sources: Sequence[Sequence[Found]]) -> tuple[Caveat, ...]:
    """Warn of a file that was saved twice. Runs that are real never agree in six different counts."""
    seen: dict[bytes, int] = {}
    for number, parts in enumerate(sources if len(sources) > 1 else (), 1):
        counts = np.concatenate([part.counts for part in parts])
        shots = [part.outcomes.tobytes() for part in parts if isinstance(part, Readout)]
        # A hundred single shots in one order are no chance either, unless they are nearly all alike.
        varied = any(isinstance(part, Readout) and _changes(part.outcomes) >= 100 for part in parts)
        if varied or len(np.unique(counts)) >= 6:
            key = hashlib.sha256(b"".join([counts.tobytes(), *shots])).digest()
            if (first := seen.setdefault(key, number)) != number:
                message = (
                    f"Files {first} and {number} of those joined hold the very same counts. Unless they are "
                    "separate measurements, that overstates the confidence: keep one copy."
                )
                return (Caveat("copied-rows", message),)
    return ()


def _changes(outcomes: Array) -> int:
    return int((outcomes[1:] != outcomes[:-1]).any(axis=1).sum())


def _with_remarks(data: Data, parts: Sequence[Found], own: Shots | None = None) -> Data:
    """`own` has what the keys did after the readers."""
    sources = [*parts, own] if own else parts
    recorded = own.recorded if own else None
    if any(part.recorded is not None for part in parts):
        recorded = sum(int(part.counts.sum()) if part.recorded is None else part.recorded for part in parts)
    return replace(
        data,
        form=" and ".join(dict.fromkeys(part.form for part in parts)),
        caveats=tuple(dict.fromkeys(chain.from_iterable(part.caveats for part in parts))),
        notes=tuple(dict.fromkeys(chain.from_iterable(part.notes for part in sources))),
        statements=tuple(dict.fromkeys(chain.from_iterable(part.statements for part in sources))),
        recorded=recorded,
        keys_used=frozenset.intersection(*(part.keys_used for part in parts)) | data.keys_used,
    )


def _counted_singly(parts: Sequence[Projectors], options: ReadOptions) -> Counts | Shots:
    if len(headings := {part.time_heading.casefold() for part in parts}) > 1:
        raise InputError(
            f"the files give their times under {listed(sorted(name or 'no column' for name in headings))}, so "
            "they may not compare. Give every file the same column of times, in one unit."
        )
    if len(sizes := {len(part.projectors[0]) for part in parts}) > 1:
        raise InputError(
            f"the files have from {min(sizes)} to {max(sizes)} parties. Join those of one experiment."
        )
    counts, times = (
        np.concatenate([part.counts for part in parts]),
        np.concatenate([part.times for part in parts]),
    )
    words = [str(word) for part in parts if isinstance(part.projectors[0], str) for word in part.projectors]
    lettered, small = len(words) == len(counts), 2 ** sizes.pop() <= MAX_DIMENSION
    if lettered and small:
        return from_letters(words, counts, times, options)
    axes = np.concatenate(
        [
            letter_axes(list(part.projectors), options)
            if isinstance(part.projectors[0], str)
            else part.projectors
            for part in parts
        ]
    )
    if small:
        return from_projectors(axes, counts, times)
    return group_projectors(axes, counts, times, words if lettered else None)


def _all_settings(parts: Sequence[Counts]) -> Counts:
    if any(part.filter is not None for part in parts):
        raise InputError(
            "`join` cannot compare the counting times of these files, whose rows were counted one at a time. "
            "Put the rows in one file."
        )
    if len({part.dims for part in parts}) > 1:
        raise InputError("the files differ in their parties' dimensions. Join those of one experiment.")
    check_effects(sum(len(part.counts) for part in parts), parts[0].dimension)
    starts = np.cumsum([0, *(len(part.setting_names) for part in parts)])
    counts = in_settings(
        np.concatenate([part.effects for part in parts]),
        np.concatenate([part.counts for part in parts]),
        parts[0].dims,
        np.concatenate([part.settings + start for part, start in zip(parts, starts, strict=False)]),
        [name for part in parts for name in part.setting_names],
        [name for part in parts for name in part.outcome_names],
    )
    orders = {part.bit_order for part in parts}
    return replace(counts, bit_order=orders.pop() if len(orders) == 1 else None)
