"""A table of cells under a header, and its columns by their names."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import dropwhile, takewhile

from hpcev.errors import InputError, listed, quoted
from hpcev.readers.cells.labels import POLARISATIONS, is_word
from hpcev.readers.cells.names import Name, parse_name, plain_name
from hpcev.readers.cells.numbers import tidy
from hpcev.readers.cells.rows import Row, is_blank
from hpcev.readers.cells.settings import is_setting, renamed
from hpcev.readers.decode.sheet import Sheet
from hpcev.readers.description import Layout
from hpcev.readers.doubts import Doubt, Keys
from hpcev.readers.options import ReadOptions

Roles = Mapping[str, Sequence[int]]  # from each role to its columns


@dataclass(frozen=True, eq=False)
class Selection:
    """What `where` did to a table."""

    columns: frozenset[int] = frozenset()  # that it asks about. They have no other role
    left_out: Callable[[], Iterator[Row]] | None = None  # None if it only chose the value of a parameter
    statement: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    sheet: Sheet
    options: ReadOptions
    names: list[str]  # with the row of units, if any, in brackets. Numbers from 1 if there is no header
    line: int  # of the header, or 0 if there is none
    sample: list[Row]  # the first rows of data
    repeated: list[list[str]]  # the header's rows in lower case, which joined files repeat
    layout: Layout = field(default=Layout(), kw_only=True)
    selection: Selection = field(default=Selection(), kw_only=True)

    @property
    def headed(self) -> bool:
        return self.line > 0

    @property
    def start(self) -> int:
        """The first line that may hold data."""
        return self.line + 1 if self.headed else self.sample[0][0]

    def above(self) -> Iterator[Row]:
        """The titles and comments above the table."""
        return takewhile(lambda row: row[0] < (self.line or self.start), self.sheet.rows())

    def rows(self) -> Iterator[Row]:
        start = self.start
        return dropwhile(lambda row: row[0] < start, self.sheet.rows())

    def data(self, skipped: Iterable[Row]) -> Iterator[Row]:
        """The rows that are neither empty nor among those `skipped`."""
        lines = {line for line, _ in skipped}
        return (row for row in self.rows() if row[0] not in lines and not is_blank(row[1]))

    def is_header(self, cells: list[str]) -> bool:
        return [tidy(cell).lower() for cell in cells] in self.repeated

    def refusal(self, message: str) -> InputError:
        return InputError(f"{self.sheet.place(self.line or self.start)}: {message}")

    def doubt(self, cause: str, choices: Iterable[Keys], remedy: str = "") -> Doubt:
        return Doubt(str(self.refusal(cause)), choices, remedy)

    def is_setting(self, cell: str) -> bool:
        return is_setting(cell, self.options)

    def is_projector(self, cell: str) -> bool:
        return is_word(renamed(cell, self.options), POLARISATIONS)

    def is_label(self, cell: str) -> bool:
        return self.is_setting(cell) or self.is_projector(cell)

    @cached_property
    def _sampled(self) -> dict[int, list[str]]:
        return {}

    def values(self, column: int) -> list[str]:
        """The cells of a column in the sample that are not empty."""
        if column not in self._sampled:
            cells = (tidy(cells[column]) for _, cells in self.sample if column < len(cells))
            self._sampled[column] = list(filter(None, cells))
        return self._sampled[column]

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        """Whether most of a column passes. The exceptions are refused later, each with its line."""
        values = Counter(self.values(column))
        return 2 * sum(number for value, number in values.items() if test(value)) > values.total()

    def having(self, test: Callable[[str], object], columns: Iterable[int]) -> list[int]:
        """Those of the columns that mostly pass."""
        return [column for column in columns if self.mostly(column, test)]

    def changes(self, column: int) -> bool:
        return len(set(self.values(column))) > 1

    def name(self, column: int) -> Name:
        return parse_name(self.names[column])

    def listed(self, columns: Iterable[int]) -> str:
        return listed(self.names[column] or column + 1 for column in columns)

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        """A name may be given without its unit, unless that is another column's whole name."""
        whole, short = defaultdict(list), defaultdict(list)
        for column, name in enumerate(self.names):
            whole[plain_name(name)].append(column)
            short[plain_name(name.split("(")[0])].append(column)
        return {**short, **whole}

    def column(self, name: str, key: str) -> int:
        """The column that a key means by a name, or by a number from 1. With # before it, a number is no name."""
        matches = self._by_name.get(plain_name(name), [])
        if len(matches) > 1:
            raise self.refusal(f"several columns are named {quoted(name)}. Give `{key}` its number, from 1.")
        if matches:
            return matches[0]
        number = re.fullmatch("#?([0-9]{1,4})", name)
        if not number or not 1 <= int(number[1]) <= len(self.names):
            raise self.refusal(
                f"`{key}` names {quoted(name)}, but the columns are {listed(self.names)}. "
                "Give one of those, or its number from 1."
            )
        return int(number[1]) - 1

    def key_name(self, column: int, in_flag: bool = True) -> str:
        """What to call a column in a key: its name or, where that would not do, its number."""
        name, number = self.names[column], str(column + 1)
        fits = re.fullmatch("[^,=]{1,40}" if in_flag else ".+", name) and name.isprintable()
        if fits and self._by_name[plain_name(name)] == [column]:
            return name
        return f"#{number}" if number in self._by_name else number

    def roles(self, columns: Mapping[str, Sequence[str]]) -> dict[str, list[int]]:
        """The key `columns` by the columns' numbers from 0. A role that is "none" has none."""
        roles = {}
        for role, names in columns.items():
            # A flag cannot tell a name with a comma from several names.
            if len(names) == 1 and plain_name(names[0]) not in self._by_name:
                names = [name.strip() for name in names[0].split(",")]
            is_none = any(name.lower() == "none" and name not in self.names for name in names)
            roles[role] = [] if is_none else [self.column(name, "columns") for name in names]
        return roles

    @cached_property
    def chosen(self) -> dict[str, list[int]]:
        """The roles that the user gave."""
        return self.roles(self.options.columns or {})

    @cached_property
    def free(self) -> list[int]:
        """The columns to which neither `columns` nor `where` gives a role."""
        taken = self.selection.columns.union(*self.chosen.values())
        return [column for column in range(len(self.names)) if column not in taken]

    def as_keys(self, **roles: Sequence[int]) -> Keys:
        """The key `columns` that gives these roles."""
        return {
            "columns": {role: tuple(map(self.key_name, group)) or ("none",) for role, group in roles.items()}
        }

    def each_value(self, column: int, values: Iterable[str]) -> list[Keys]:
        """The key `where` for each of some values."""
        shown = list(dict.fromkeys(values))[:4]
        return [
            {"where": {self.key_name(column): value}} for value in shown if re.fullmatch("[^,=]{1,40}", value)
        ]
