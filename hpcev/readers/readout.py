"""What a reader finds in one file, before the keys that describe it are applied and files are joined."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import prod
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np

from hpcev.algebra import Array
from hpcev.counts import Counts, Shots
from hpcev.counts.background import Background
from hpcev.counts.packing import row_hashes
from hpcev.errors import Caveat, InputError, Place, quoted
from hpcev.readers.options import ReadOptions

# A setting as the file spells it: one cell, or one for each party.
Label: TypeAlias = str | tuple[str, ...]
T = TypeVar("T")
BIT = re.compile(r"(?i)bit ?([0-9]{1,6})")


@dataclass(frozen=True)
class Constant:
    """A value that is the same throughout one file. It matters only if a file joined to it has another."""

    place: str  # in words, such as "the column 'minutes'"
    value: float | str
    # Any number, a possible duration, or the time under `scale`.
    kind: Literal["unused", "doubtful", "scaled"]


@dataclass(frozen=True)
class Unread:
    """Numbers that stand in a file and were not read."""

    place: str  # in words, such as "the column 'k'"
    could_be: Literal["counts", "a total", "a duration", "flips"]
    remedy: str  # a sentence with the key that settles it


@dataclass(frozen=True, eq=False)
class Total:
    """How many shots the file says there were."""

    place: str  # in words, such as "the column 'shots'"
    # For each row, the total of its batch, its setting or the whole file. NaN where none is stated.
    values: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Remarks:
    """What a file says beside its counts. The first six are as in `Counts`."""

    caveats: tuple[Caveat, ...] = ()
    notes: tuple[str, ...] = ()
    statements: tuple[str, ...] = ()
    recorded: int | None = None
    keys_used: frozenset[str] = frozenset()
    description: Mapping[str, Any] | None = None
    constants: tuple[Constant, ...] = ()
    titles: tuple[str, ...] = ()  # what the counts are called: titles, headings and the names on a path
    unread: tuple[Unread, ...] = ()
    background: Background | None = None  # row by row


@dataclass(frozen=True, eq=False)
class Readout(Remarks):
    """Rows of an item, an outcome and a count. An item is a setting, a circuit or a batch.

    Rows are in the order of the file. They may repeat, and so may labels: the checks need them apart.
    """

    form: str
    labels: Sequence[Label | None]  # one for each item, and None where `settings` must name it
    items: Array  # (K,)
    outcomes: Array  # (K, ⌈width/8⌉) uint8 by numpy.packbits, in the order written
    width: int
    counts: Array  # (K,), int64
    fixed_order: bool = False  # whether the form makes the first column bit 0, so that `bit_order` has no say
    registers: tuple[tuple[str, int], ...] = ()  # names and sizes, in the order of the bits
    parties: tuple[int, ...] | None = None  # the bits that the labels' letters are for, if the file says
    levels: tuple[int, ...] | None = None  # the dimensions of qudits, whose outcomes are (K, width) uint16
    place: Place = field(default="item {}".format)  # of an item
    single_shots: bool = False  # whether the file lists shots, so that equal rows may have been added up
    batched: bool = False  # whether each item is known to be one batch, as a dictionary or a circuit is
    totals: tuple[Total, ...] = ()
    dropped: Array | None = None  # for each item, the counts that `where` on a column left out
    letters_by_bit: bool = False  # whether the file gives each bit of an outcome its own letter
    coarse: Sequence[str] | None = None  # for each item "bits", or "excited" or "parity" for classes of them
    headings: Sequence[str] | None = None  # the outcomes that have a column, where outcomes head columns
    # For each item, the qubit of each bit, if it is named.
    qubits: Sequence[tuple[str, ...] | None] | None = None
    letters_follow_qubits: bool = True  # whether `qubits` gives the order of a label's letters too
    from_right: bool = False  # whether an SDK's own object has bit 0 on the right. `bit_order` still wins
    sources: Sequence[object] = ()  # the objects that the counts were taken from

    @property
    def possible_outcomes(self) -> float:
        """Of one setting. The cap is beyond any total, and keeps the number finite."""
        return float(min(prod(self.levels or (2,) * self.width), 10**30))


@dataclass(frozen=True, eq=False)
class Projectors(Remarks):
    """Rows that were counted one at a time."""

    form: str
    projectors: Sequence[str] | Array  # words over HVDARL, or Bloch vectors (rows, qubits, 3)
    counts: Array
    times: Array
    time_heading: str = ""  # files under different headings may have different units

    @property
    def are_words(self) -> bool:
        return isinstance(self.projectors[0], str)


@dataclass(frozen=True, eq=False)
class Assembled(Remarks):
    """Counts from a file that gives the effects itself, with the file's own rows for the checks."""

    form: str
    value: Counts | Shots
    settings: Array  # (K,), a hash of each row's setting, or of the basis of its projector
    outcomes: Array  # (K,), a hash of its effect
    counts: Array
    times: Array
    totals: tuple[Total, ...] = ()
    dropped: Mapping[int, float] | None = None  # from a setting's hash to the counts that `where` left out


Found: TypeAlias = Readout | Projectors | Assembled


def axis_hashes(axes: Array) -> tuple[Array, Array]:
    """For Bloch vectors (rows, qubits, 3), a hash of each row's bases and one of its projector."""
    rounded = np.rint(axes * 2**20).astype(np.int32)
    leading = np.take_along_axis(rounded, (rounded != 0).argmax(axis=2)[..., None], axis=2)
    return row_hashes(rounded * np.sign(leading)), row_hashes(rounded)


def from_histograms(counts: Array, form: str) -> Readout:
    """Unlabelled counts of the shape (settings, 2^N), whose outcomes run from 0…0 to 1…1."""
    size = counts.shape[-1] if counts.ndim == 2 and len(counts) else 0
    if size < 2 or size & (size - 1):
        raise InputError(
            f"the counts have the shape {counts.shape}. Give a row for each setting, with a column for each "
            "of its 2^N outcomes."
        )
    width = size.bit_length() - 1
    items, numbers = np.nonzero(counts)
    # Every item keeps a row, so that a setting with no counts is still a setting.
    items, numbers = np.append(items, range(len(counts))), np.append(numbers, np.zeros(len(counts), int))
    values = np.append(counts[counts != 0], np.zeros(len(counts), np.int64))
    outcomes = (numbers << (32 - width)).astype(">u4").view(np.uint8).reshape(-1, 4)[:, : -(-width // 8)]
    return Readout(form, [None] * len(counts), items, outcomes, width, values, batched=True)


def column_filters(options: ReadOptions) -> dict[str, str]:
    """The part of `where` that is about a table's columns."""
    return {name: value for name, value in (options.where or {}).items() if not BIT.fullmatch(name)}


def bit_filters(options: ReadOptions) -> dict[int, int]:
    """The part of `where` that is about bits: from a bit's number to the value that is kept."""
    filters: dict[int, int] = {}
    for name, value in (options.where or {}).items():
        if not (bit := BIT.fullmatch(name)):
            continue
        if str(value) not in ("0", "1") or int(bit[1]) in filters:
            raise InputError(f"`where` asks for {name} = {quoted(value)}. Give each bit once, as 0 or 1.")
        filters[int(bit[1])] = int(value)
    return filters


def chooses_bits(options: ReadOptions) -> bool:
    """Whether an outcome may have more bits than there are parties."""
    return bool(options.bits or bit_filters(options))


def cells_of(label: Label) -> tuple[str, ...]:
    return (label,) if isinstance(label, str) else label


def numbered(values: Iterable[T]) -> tuple[list[T], Array]:
    """The distinct values in the order in which they first occur, and which of them each value is.

    >>> numbered(["ZZ", "XX", "ZZ"])
    (['ZZ', 'XX'], array([0, 1, 0]))
    """
    numbers: dict[T, int] = {}
    found = [numbers.setdefault(value, len(numbers)) for value in values]
    return list(numbers), np.array(found, np.int64)
