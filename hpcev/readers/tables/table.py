"""A table of cells under a header."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import dropwhile, takewhile
from pathlib import Path

from hpcev.errors import Caveat, InputError, Place
from hpcev.readers.cells.labels import POLARISATIONS, is_word
from hpcev.readers.cells.numbers import tidy
from hpcev.readers.cells.rows import Row, is_blank
from hpcev.readers.cells.settings import is_setting, renamed
from hpcev.readers.doubts import Doubt, Keys
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Constant


@dataclass(frozen=True)
class Sheet:
    """Rows of cells. They are produced afresh on each call, so that a long file is never held as cells."""

    rows: Callable[[], Iterator[Row]]
    separator: str  # between the fields of a text, or "" where cells cannot slip
    place: Place = "line {}".format
    path: Path | None = None
    annotated: bool = True  # whether people may have written notes among the rows
    open_end: str = ""  # the last line of a text, if no line end follows it
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    uncomputed: bool = False  # whether some cells may be formulas that were saved as 0


@dataclass
class Selection:
    """What `where` did to a table."""

    rows: Callable[[], Iterator[Row]]  # before it
    columns: frozenset[int]  # that it asks about. They have no other role
    left_out: Collection[int]  # lines
    counts_left_out: int = 0  # known once the columns of counts are

    def kept(self, rows: Callable[[], Iterator[Row]]) -> Iterator[Row]:
        return (row for row in rows() if row[0] not in self.left_out)


@dataclass
class Table:
    sheet: Sheet
    options: ReadOptions
    names: list[str]  # with the row of units, if any, in brackets. Numbers from 1 if there is no header
    line: int  # of the header, or 0 if there is none
    sample: list[Row]  # the first rows of data
    repeated: list[list[str]]  # the header's rows in lower case, which joined files repeat
    notes: list[str] = field(default_factory=list)
    caveats: list[Caveat] = field(default_factory=list)
    statements: list[str] = field(default_factory=list)
    constants: list[Constant] = field(default_factory=list)
    selection: Selection | None = None
    # For the columns that were made of one, with several angles in each cell, what `columns` calls that.
    spread: dict[int, str] = field(default_factory=dict)

    @property
    def headed(self) -> bool:
        return self.line > 0

    def above(self) -> Iterator[Row]:
        """The titles and comments above the table."""
        return takewhile(lambda row: row[0] < (self.line or self.sample[0][0]), self.sheet.rows())

    def rows(self) -> Iterator[Row]:
        """All rows from the first of the data on."""
        return dropwhile(lambda row: row[0] < self.sample[0][0], self.sheet.rows())

    def data(self, skipped: Iterable[Row]) -> Iterator[Row]:
        """The rows that are neither empty nor among those `skipped`."""
        lines = {line for line, _ in skipped}
        return (row for row in self.rows() if row[0] not in lines and not is_blank(row[1]))

    def is_header(self, cells: list[str]) -> bool:
        return [tidy(cell).lower() for cell in cells] in self.repeated

    def refusal(self, message: str) -> InputError:
        return InputError(f"{self.sheet.place(self.line or self.sample[0][0])}: {message}")

    def doubt(self, cause: str, choices: Iterable[Keys], remedy: str = "", obstacle: str = "") -> Doubt:
        return Doubt(str(self.refusal(cause)), choices, remedy, obstacle)

    def is_setting(self, cell: str) -> bool:
        return is_setting(cell, self.options)

    def is_projector(self, cell: str) -> bool:
        return is_word(renamed(cell, self.options), POLARISATIONS)

    def is_label(self, cell: str) -> bool:
        return self.is_setting(cell) or self.is_projector(cell)

    def values(self, column: int) -> list[str]:
        """The cells of a column in the sample that are not empty."""
        return [text for _, cells in self.sample if column < len(cells) and (text := tidy(cells[column]))]

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        """Whether most of a column passes. The exceptions are refused later, each with its line."""
        values = Counter(self.values(column))
        return 2 * sum(number for value, number in values.items() if test(value)) > values.total()
