"""The job keys that say how to read a file, after `hpcev.job` has checked them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class ReadOptions:
    dims: tuple[int, ...] | None = None
    bit_order: str | None = None  # "left" or "right". Unsaid it is left, unless an SDK's own object tells
    right_circular: str = "plus"  # or "minus"
    decimal: str | None = None  # "point" or "comma"
    scale: float | None = None
    # From setting, outcome, projector, count or time to the names of its columns, one for each party.
    columns: Mapping[str, tuple[str, ...]] | None = None
    sheet: str | None = None  # of a workbook
    select: str | None = None
    join: bool = False
    settings: tuple[str, ...] | None = None  # as typed, or ("all",)
    where: Mapping[str, str] | None = None  # from a column's name, or `bit2`, to the value that is kept
    bits: tuple[int, ...] | None = None
    rename: Mapping[str, str] | None = None
    plates: tuple[str, ...] | None = None  # "hwp" and "qwp", in the order that the light meets them
    qubits: int | None = None  # where the outcomes do not show how many there are
    outcomes: str | None = None  # "decimal"
    letters: str | None = None  # "parties" or "bits": what the letters of a setting stand for under `bits`
    by: tuple[str, ...] | None = None  # the columns in `where` that were set before the shots
    table: Mapping[str, Any] | None = None  # the layout of a table
    device_qubits: tuple[int, ...] | None = None  # for each party
