"""What stands beside the counts in a tree, or on the way to them: totals, lost shots, qubits, masks and names."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.limits import MAX_DEPTH
from hpcev.errors import InputError, quoted
from hpcev.readers.cells.items import Visit, inner_values, is_item, is_list, key_text
from hpcev.readers.cells.meanings import (
    ABOUT,
    basis_in,
    is_judged,
    meaning_of,
)
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import as_cell
from hpcev.readers.checks.doubts import says_corrected
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Found, Label, Readout, Total, Unread


def _is_of(basis: str, label: Label | None) -> bool:
    text = "".join(label or "").lower()
    if basis == "phase":
        return text.startswith("phi=")
    return text == basis or len({*text, *basis}) == 1


@dataclass
class _Surroundings:
    """The fields beside the items, with the nearest first, and the paths to the items."""

    numbers: Mapping[int, int]  # from the id of each item's object to its number
    fields: list[tuple[str, Any, list[int], Any]] = field(default_factory=list)  # name, value, items, holder
    paths: set[tuple[str, ...]] = field(default_factory=set)

    def walk(self, value: Any, path: tuple[str, ...], depth: int) -> list[int]:
        """The items at or below a value."""
        if id(value) in self.numbers:
            self.paths.add(path)
            return [self.numbers[id(value)]]
        if depth > MAX_DEPTH or not isinstance(value, Mapping | list | tuple) or not value:
            return []
        if not isinstance(value, Mapping):
            entries = () if isinstance(value[0], str | int | float) else value
            return [item for entry in entries for item in self.walk(entry, path, depth + 1)]
        items, beside = [], {}
        for key, entry in value.items():
            is_plain = isinstance(entry, str | int | float)
            below = [] if is_plain else self.walk(entry, (*path, str(key)), depth + 1)
            items += below
            if not below:
                beside[key] = entry
        if items:
            self.fields += [(name, entry, items, value) for name, entry in _judged(beside, 0)]
        return items


def with_what_stands_beside(
    parts: list[Found], document: Any, way: Collection[Visit], options: ReadOptions
) -> list[Found]:
    if isinstance(document, Mapping) and not way and not options.rename:
        return parts  # All of it was read, and its keys are settings.
    readouts = [part for part in parts if isinstance(part, Readout)]
    sources = readouts[0].sources if len(readouts) == 1 and not readouts[0].registers else ()
    found = _Surroundings({id(source): item for item, source in enumerate(sources)})
    size = sum(len(readout.labels) for readout in readouts)
    if not sources or not found.walk(document, (), 0):
        # The counts were rearranged. All that was passed on the way to them is then about all of them.
        passed: dict[str, list[Any]] = defaultdict(list)
        for visit in way:
            for name, entry in _judged({k: v for k, v in visit.entries.items() if k not in visit.taken}, 0):
                passed[name].append(entry)
        for name, entries in passed.items():
            found.fields.append(
                (name, entries if len(entries) > 1 else entries[0], list(range(size)), document)
            )
        found.paths.add(tuple(dict.fromkeys(name for visit in way for name in sorted(visit.taken))))
    titles = tuple(dict.fromkeys(name for path in sorted(found.paths) for name in _below_raw(path)))
    titles += tuple({name: None for name, value, *_ in found.fields if _flags_a_correction(name, value)})
    parts = [replace(part, titles=(*part.titles, *titles)) for part in parts] if titles else parts
    if not readouts or not found.fields:
        return parts
    return list(_with_fields([part for part in parts if isinstance(part, Readout)], found, options))


def _judged(fields: Mapping[Any, Any], depth: int) -> Iterator[tuple[str, Any]]:
    for key, value in fields.items():
        if isinstance(key, str) and (is_judged(key) or _flags_a_correction(key, value)):
            yield key, value
        elif isinstance(value, Mapping) and _is_about_the_counts(str(key)) and depth < MAX_DEPTH:
            yield from _judged(value, depth + 1)


def _flags_a_correction(name: str, value: Any) -> bool:
    """Such as "mitigated": true."""
    return value is True and says_corrected(name)


def shots_within(record: Mapping[Any, Any]) -> dict[str, Any]:
    """A record's number of shots, also from an object such as `metadata` in it."""
    return {name: value for name, value in reversed([*_judged(record, 0)]) if meaning_of(name) == "shots"}


def _is_about_the_counts(name: str) -> bool:
    return set(parse_name(name).words or [name]) <= ABOUT


def _below_raw(path: tuple[str, ...]) -> tuple[str, ...]:
    """In mitigation.raw_counts, the outer name says nothing of these counts."""
    raw = [index for index, name in enumerate(path) if "raw" in name.lower()]
    return path[max(raw, default=0) :]


def _with_fields(readouts: list[Readout], found: _Surroundings, options: ReadOptions) -> Iterator[Readout]:
    sums = np.concatenate([np.bincount(part.items, part.counts, len(part.labels)) for part in readouts])
    stated: dict[str, Array] = defaultdict(lambda: np.full(len(sums), np.nan))
    qubits: list[tuple[str, ...] | None] = [None] * len(sums)
    labels = [label for part in readouts for label in part.labels]
    typed = options.settings or ()
    unread = {}
    # A nearer field overwrites one that is further out.
    for name, value, items, holder in reversed(found.fields):
        if (
            len(items) == 1
            and isinstance(value, int)
            and value == sums[items[0]]
            and meaning_of(name) == "shots"
        ):
            stated[name][items[0]] = value  # The usual case, in each of up to 10^5 records.
            continue
        if basis := basis_in(name):
            named = typed if len(typed) == len(labels) else labels
            items = [item for item in items if _is_of(basis, named[item])]
        if not items:
            continue
        if meaning_of(name) == "mask":
            if _flips_a_bit(value):
                remedy = (
                    "If it says which bits a twirl flipped, undo the flips. If that was done, set `accept`."
                )
                unread[name] = Unread(f"the field {quoted(name)}", "flips", remedy)
        elif meaning_of(name) == "qubits":
            for item, names in zip(items, _qubit_lists(name, value, len(items)), strict=False):
                qubits[item] = names
        elif not (numbers := _numbers(value, options)):
            continue
        elif meaning_of(name) != "lost":
            stated[name][items] = _totals(name, numbers, sums[items], holder, options)
        elif any(numbers):
            remedy = "Give every shot its outcome. If these were lost whatever their outcome, set `accept`."
            unread[name] = Unread(f"the field {quoted(name)}", "counts", remedy)
    start = 0
    for part in readouts:
        own = slice(start, start + len(part.labels))
        start = own.stop
        totals = [
            Total(f"the field {quoted(name)}", values[own][part.items]) for name, values in stated.items()
        ]
        yield replace(
            part,
            totals=(*part.totals, *totals),
            unread=(*part.unread, *unread.values()),
            qubits=part.qubits or (qubits[own] if any(qubits) and not part.registers else None),
        )


def _totals(name: str, numbers: list[float], sums: Array, holder: Any, options: ReadOptions) -> Array:
    """What a field states for each of the items beside it. NaN where it is about something else."""
    stated = np.resize(numbers, len(sums))
    # They may be listed in another order, or also for items that were not selected.
    if len(numbers) > 1 and (len(numbers) != len(sums) or sorted(numbers) == sorted(sums)):
        stated = np.where(np.isin(sums, numbers), sums, stated)
    if (stated != sums).any() and stated[0] in (sums.sum(), _all_counts(holder, options, 0)):
        return np.full(len(sums), np.nan)
    if meaning_of(name) == "amount":
        return np.where(stated > sums, stated, np.nan)
    return np.where(stated > 0, stated, np.nan)


def _numbers(value: Any, options: ReadOptions) -> list[float]:
    """A number, or one for each setting. Empty for anything else, such as other counts."""
    entries = list(inner_values(value)) or [value]
    with suppress(ValueError):
        if not is_item(value, options):
            return [float(as_cell(entry)) for entry in entries]
    return []


def _flips_a_bit(value: Any) -> bool:
    """Whether this is a string or a list of bits, or a list of them, with a 1 in it."""
    if is_list(value):
        return any(_flips_a_bit(key_text(entry) + " ") for entry in value)
    return isinstance(value, str) and len(value) > 1 and set(value) <= set("01 ") and "1" in value


def _all_counts(value: Any, options: ReadOptions, depth: int) -> float:
    """Also of the items that were not selected."""
    if is_item(value, options):
        return sum(_numbers(list(value.values()), options)) if isinstance(value, Mapping) else len(value)
    if depth > MAX_DEPTH:
        return 0
    return sum(_all_counts(inner, options, depth + 1) for inner in inner_values(value))


def _qubit_lists(name: str, value: Any, items: int) -> list[tuple[str, ...]]:
    """From one list for all the items, or one for each. Empty if it is a number of qubits, or of other items."""
    if isinstance(value, str):
        value = qubits_in(value)
    if not is_list(value) or not len(value):
        return []
    if not all(map(is_list, value)):
        return [tuple(map(_qubit_name, value))] * items
    lists = [tuple(map(_qubit_name, entry)) for entry in value]
    if len(lists) > items > 1 and len(set(lists)) > 1 and len(set(map(frozenset, lists))) == 1:
        raise InputError(
            f"the field {quoted(name)} lists the qubits in several orders, and `select` leaves it out. Select "
            "whole records, each with its setting, its qubits and its counts."
        )
    return lists if len(lists) == items else []


def qubits_in(text: str) -> tuple[str, ...]:
    """
    >>> qubits_in("[3, 0]"), qubits_in("q1-q2"), qubits_in("12")
    (('3', '0'), ('1', '2'), ())
    """
    numbers = re.findall(r"([0-9]+)(?:\.0+\b)?", text)
    return tuple(numbers) if len(numbers) > 1 else ()


def _qubit_name(qubit: Any) -> str:
    """A number, a text, or an SDK's own object, such as Cirq's q(0)."""
    name = key_text(qubit)
    return str(qubit) if name.startswith("<") else name
