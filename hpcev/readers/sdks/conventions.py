"""Counts that are plain dictionaries but for their type, which tells the order of their bits."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from hpcev.counts.limits import MAX_DEPTH
from hpcev.errors import InputError
from hpcev.readers.cells.items import inner_values, is_item
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Found, Readout

FROM_RIGHT = "Qiskit's Counts have bit 0 on the right, and were read so."


def with_own_order(parts: list[Found], value: Any, options: ReadOptions) -> list[Found]:
    """The parts that were read from `value`, marked if it holds Qiskit's `Counts`."""
    (first, *_) = parts
    if not isinstance(first, Readout) or first.fixed_order:
        return parts
    items = first.sources or list(_dictionaries(value, options, 0))
    counts: list[Any] = [item for item in items if _is_qiskits(item)]
    if not counts:
        return parts
    if len(counts) < sum(map(_is_filled, items)) and not options.bit_order:
        raise _mixed()
    statements = first.statements if options.bit_order else (*first.statements, FROM_RIGHT)
    names = [_bit_names(item, options) for item in counts]
    if len(set(map(frozenset, names))) == 1 and all(names):
        if len(first.sources) == len(names):
            first = replace(first, qubits=names, letters_follow_qubits=False)
        elif len(set(names)) > 1:
            raise InputError("these Counts have their registers in several orders. Pass the result itself.")
    return [replace(first, from_right=True, statements=statements)]


def _bit_names(counts: Any, options: ReadOptions) -> tuple[str, ...]:
    """From bit 0 on. Empty for one register, and for those that Qiskit numbered since they had no names."""
    sizes = counts.creg_sizes or ()
    if len(sizes) < 2 or any(re.fullmatch("c[0-9]+", name) for name, _ in sizes):
        return ()
    names = tuple(f"{name}[{bit}]" for name, size in sizes for bit in range(size))
    return names[::-1] if options.bit_order == "left" else names


def with_bit_order(parts: Sequence[Found], options: ReadOptions) -> ReadOptions:
    """With `bit_order`, if it is unsaid and the objects tell it."""
    orders = {part.from_right for part in parts if isinstance(part, Readout)}
    if options.bit_order or True not in orders:
        return options
    if len(orders) > 1:
        raise _mixed()
    return replace(options, bit_order="right")


def _mixed() -> InputError:
    return InputError(
        "some counts are Qiskit's Counts, which have bit 0 on the right, and the others do not show their order. "
        "Set `bit_order` for all of them."
    )


def _is_qiskits(value: Any) -> bool:
    return any(
        kind.__name__ == "Counts" and kind.__module__.startswith("qiskit") for kind in type(value).__mro__
    )


def _dictionaries(value: Any, options: ReadOptions, depth: int) -> Iterator[Any]:
    if isinstance(value, Mapping) and is_item(value, options):
        yield value
    elif depth < MAX_DEPTH:
        for inner in islice(inner_values(value), 100):
            yield from _dictionaries(inner, options, depth + 1)


def _is_filled(item: Any) -> bool:
    return len(item) > 0
