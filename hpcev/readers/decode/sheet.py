"""Rows of cells, from any source."""

import sys
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from hpcev.errors import InputError, Place
from hpcev.readers.cells.numbers import as_cell
from hpcev.readers.cells.rows import Row

# A setting and an outcome for each of 1000 qubits, and some more.
MAX_COLUMNS = 2100
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows are produced afresh on each call, so that a long file is never held as cells."""

    rows: Callable[[], Iterator[Row]]
    separator: str  # between the fields of a text, or "" where cells cannot slip
    place: Place = "line {}".format
    path: Path | None = None
    annotated: bool = True  # whether people may have written notes among the rows
    open_end: str = ""  # the last line of a text, if no line end follows it
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    uncomputed: bool = False  # whether some cells may be formulas that were saved as 0
    # Where the source names its columns itself, as JSON does, or () if it says that they have no names.
    names: tuple[str, ...] | None = None
    _known: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, question: Hashable, answer: Callable[[], T]) -> T:
        """An answer that takes a pass over the rows is kept, since a guess and the interpreter both ask for it."""
        if question not in self._known:
            self._known[question] = answer()
        known: T = self._known[question]
        return known


def is_frame(source: Any) -> bool:
    """Whether this is a pandas DataFrame. Whoever has one has imported pandas."""
    return isinstance(source, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def without_nesting(source: Any) -> Any:
    """A DataFrame that has a dictionary of counts in a cell is a list of records. Anything else stays as it is."""
    if not is_frame(source) or source.empty or not any(isinstance(cell, Mapping) for cell in source.iloc[0]):
        return source
    return (source.reset_index() if any(source.index.names) else source).to_dict("records")


def frame_sheet(frame: Any) -> Sheet:
    """A DataFrame's cells. Its index comes first, unless that only numbers the rows."""
    if frame.shape[1] > MAX_COLUMNS:
        raise InputError(f"the DataFrame has over {MAX_COLUMNS} columns. Give each outcome a row instead.")
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    columns = [_frame_cells(frame.iloc[:, column]) for column in range(len(names))]
    is_headed = type(frame.columns).__name__ != "RangeIndex"
    index = frame.index
    if any(index.names) or index.dtype.kind not in "iu":
        names = [str(name or "") for name in index.names] + names
        columns = [_frame_cells(index.get_level_values(level)) for level in range(index.nlevels)] + columns
    return Sheet(
        lambda: enumerate(map(list, zip(*columns, strict=True)), 2),
        "",
        lambda line: f"the DataFrame's row {line - 2}" if line > 1 else "the DataFrame's columns",
        annotated=False,
        names=tuple(names) if is_headed else (),
    )


def _frame_cells(column: Any) -> list[str]:
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return ["" if is_missing else _frame_cell(value) for value, is_missing in pairs]


def _frame_cell(value: object) -> str:
    """Dates, truth values and tuples are read as they are printed."""
    cell = as_cell(value)
    return str(value) if cell.startswith("<") else cell
