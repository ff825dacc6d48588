"""The pass over a whole table, which sorts its rows into data and asides, and collects the labels and counts."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from operator import itemgetter

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import InputError
from hpcev.readers.cells.labels import bare, is_outcome
from hpcev.readers.cells.names import names_foreign
from hpcev.readers.cells.numbers import adds_up, is_number, tidy
from hpcev.readers.cells.rows import (
    Row,
    filled,
    filled_length,
    is_blank,
    is_comment,
    is_label,
    is_numeric,
    is_prose,
    is_total,
    picked,
)
from hpcev.readers.decode.sheet import Sheet
from hpcev.readers.description import COUNT_ROLES, LABEL_ROLES
from hpcev.readers.interpret.table import Roles, Table

# The cells of a row, joined, if they are only labels and numbers: then it is no comment, total or text.
ORDINARY = re.compile(r"(?:phi=[-+*/.pideg]*+)?[-+., IXYZHVDARL]*+[0-9][-+*/.,0-9 pideEgIXYZHVDARL]*+")
Key = tuple[str, ...]  # the labels and counts of a row


@dataclass(frozen=True, eq=False)
class Records:
    """The distinct rows of the columns of labels and counts, in the order in which they first occur."""

    cells: dict[int, Sequence[str]]  # by column
    repeats: Array
    lines: Sequence[int]
    sheet: Sheet
    skipped: Sequence[Row] = ()  # comments, totals and headings
    # For each row of data, which distinct row it is. Single shots have no order worth its memory.
    order: Array = field(default_factory=lambda: np.empty(0, int))
    table: Table | None = None

    def place(self, row: int) -> str:
        return self.sheet.place(self.lines[row])

    def of(self, columns: Sequence[int]) -> list[Sequence[str]]:
        return [self.cells[column] for column in columns]

    def entries(self, width: int) -> Array:
        """From `width` entries for each distinct row, the places of those of all the rows, in the file's order."""
        return (self.order[:, None] * width + np.arange(width)).ravel()

    @cached_property
    def beside(self) -> dict[int, list[str]]:
        """The other columns, on every row of data."""
        assert self.table
        width, spelled = len(self.table.names), cache(tidy)
        found: dict[int, list[str]] = {column: [] for column in range(width) if column not in self.cells}
        for _, cells in self.table.data(self.skipped) if found else ():
            padded = cells if len(cells) >= width else cells + [""] * width
            for column, values in found.items():
                cell = padded[column]
                values.append(spelled(cell) if type(cell) is str else cell)
        return found

    def place_beside(self, row: int) -> str:
        assert self.table
        return self.sheet.place([line for line, _ in self.table.data(self.skipped)][row])


def labels_and_counts(roles: Roles) -> tuple[list[int], list[int]]:
    labels = [column for role in LABEL_ROLES for column in roles.get(role, ())]
    counts = [column for role in COUNT_ROLES for column in roles.get(role, ())]
    # Several columns of the role `excited` are the counts of 0, 1, 2, … excited qubits.
    if len(excited := list(roles.get("excited", ()))) > 1:
        return [column for column in labels if column not in excited], counts + excited
    return labels, counts


def collect(table: Table, **roles: Sequence[int]) -> Records:
    """Read the whole table. Rows that agree in their labels and counts are parsed once."""
    columns = [column for group in roles.values() for column in group]
    if len(set(columns)) < len(columns):
        raise table.refusal("one column is given two roles. Correct `columns`.")
    labels, counts = labels_and_counts(roles)
    # The keys decide which words are labels.
    question = (table.start, table.layout.unlabelled, tuple(labels), tuple(counts))
    keys = (table.options.dims, str(table.options.rename))
    return table.sheet.once(("records", question, keys), lambda: _records(table, labels, counts))


def _records(table: Table, labels: list[int], counts: list[int]) -> Records:
    tally, order, skipped = _tally(table, labels, counts)
    if not tally:
        raise table.refusal(
            "there are only comments, totals and text under this header. Add the rows of data."
        )
    if labels and counts and _ends_in_sums(tally, len(labels)):
        _, (line, _, _) = tally.popitem()
        order = order[order != len(tally)]
        skipped = sorted([*skipped, (line, [])])
    lines, repeats, _ = zip(*tally.values(), strict=True)
    cells = zip(*tally, strict=True)
    by_column: dict[int, Sequence[str]] = dict(zip(labels + counts, cells, strict=False))
    return Records(by_column, np.array(repeats), lines, table.sheet, skipped, order, table)


def _ends_in_sums(tally: dict[Key, list[int]], labels: int) -> bool:
    """Whether the last row has no label, and the sums of the others. pandas calls its margins All."""
    last = next(reversed(tally))
    if len(tally) < 3 or "".join(map(tidy, last[:labels])) not in ("", "All") or tally[last][1] > 1:
        return False
    repeats = [entry[1] for entry in tally.values()][:-1]
    columns = list(zip(*tally, strict=True))[labels:]
    return all(adds_up(cells[:-1], repeats, cells[-1]) for cells in columns)


def _tally(
    table: Table, labels: list[int], counts: list[int]
) -> tuple[dict[Key, list[int]], Array, list[Row]]:
    """Each distinct row's first line, repeats and number; the rows' order; and the rows that were skipped."""
    columns = labels + counts
    pick, last = itemgetter(*columns, *columns[: len(columns) == 1]), max(columns)
    plain, is_text = _plain_length(table, last), _prose_test(table, labels, counts)
    has_numbers_after = _has_numbers_after(table, last)
    skips_unlabelled = bool(labels and table.layout.unlabelled)
    headings = {row[last] for row in table.repeated if last < len(row)}
    keyed = 0 in columns  # so that a comment mark, which comes first, shows in the row's key
    tally: dict[Key, list[int]] = {}
    order = array("q")
    skipped: list[Row] = []
    footer = 0
    known: set[str] = set()  # the first labels of rows that were found to be data

    def is_plain_data(cells: list[str], key: Key) -> bool:
        """A short cut for a row of plain values, or one that has words only in columns which are not used."""
        if ORDINARY.fullmatch("".join(cells)) and cells[last].strip().lower() not in headings:
            return not skips_unlabelled
        return (
            key[0] in known and bool(ORDINARY.fullmatch("".join(key))) and all(key) and not is_comment(cells)
        )

    for line, cells in table.rows():
        entry = None
        if len(cells) == plain and not footer:
            entry = tally.get(key := pick(cells))
            if entry and not (keyed or cells[0][:1].isdigit()) and is_comment(cells):
                entry = None
            elif not entry and is_plain_data(cells, key):
                entry = tally[key] = [line, 0, len(tally)]
        if not entry:
            if is_blank(cells):
                continue
            is_unlabelled = skips_unlabelled and not any(picked(cells, labels))
            if is_comment(cells) or is_total(cells, columns) or table.is_header(cells) or is_unlabelled:
                _check_order(table, line, cells)
                skipped.append((line, cells))
                continue
            if is_text(cells):
                skipped.append((line, cells))
                footer = footer or line
                continue
            if footer:
                raise InputError(
                    f"{table.sheet.place(footer)}: this is no row of data, and text in the middle of a table may "
                    "start another data set. Correct the row, give each data set its own file, or start the line "
                    "with # if it is a note."
                )
            key = pick(
                cells if len(cells) == plain else _aligned(table, line, cells, last, has_numbers_after)
            )
            entry = tally.setdefault(key, [line, 0, len(tally)])
            known.add(key[0])
        entry[1] += 1
        if counts:
            order.append(entry[2])
    return tally, np.array(order, np.int64), skipped


def _plain_length(table: Table, last: int) -> int:
    """Rows of the usual length need no look at their other cells, unless those overhang the header."""
    usual = Counter(len(cells) for _, cells in table.sample).most_common(1)[0][0]
    if table.sheet.separator == " " and usual < len(table.names):
        raise table.refusal(
            f"the header has {len(table.names)} words over {usual} columns, so it is not clear which name "
            "goes with which. Write the names without spaces, or separate the columns with commas."
        )
    return usual if last < usual <= len(table.names) else -1


def _prose_test(table: Table, labels: list[int], counts: list[int]) -> Callable[[list[str]], bool]:
    """A test for rows of text, which have nothing like the data in the first column or in those of labels."""
    columns = labels + counts
    kinds = {
        column: next((kind for kind in (is_label, is_outcome) if table.mostly(column, kind)), is_numeric)
        for column in (*labels, min(columns))
    }
    # In a column for each party, any whole number may be a qudit's outcome.
    kinds |= {column: _is_level for column, kind in kinds.items() if kind is is_outcome and len(labels) > 2}
    words = [bare(table.values(column)[0]) for column, kind in kinds.items() if kind is is_label]

    def test(cells: list[str]) -> bool:
        names, numbers = picked(cells, labels), picked(cells, counts)
        # A label may be a word: a phase, one that `rename` lists, or the name of a basis of qudits.
        has_phase = any("=" in cell and table.is_setting(cell) for cell in names)
        may_be_words = table.options.dims or table.options.rename or has_phase
        if may_be_words and all(names) and all(map(is_numeric, numbers)):
            return False
        # Several counts under a name of their own, such as "computational", are a mislabelled setting.
        if len(counts) > 1 and all(map(str.isdigit, numbers)) and not names_foreign(filled(cells)[0]):
            return False
        return is_prose(cells, kinds, max(columns) + 1, max(map(len, words), default=0))

    # If the very first row fails, the labels are wrong, and that is the fault to name.
    return test if table.sheet.annotated and labels and not test(table.sample[0][1]) else lambda _: False


def _is_level(cell: str) -> bool:
    return cell.isdigit() or is_outcome(cell)


def _check_order(table: Table, line: int, cells: list[str]) -> None:
    """Refuse a commented header, as numpy.savetxt appends it, that has the columns in another order."""
    found, names = (filled([cell.lower().lstrip("#%/ ") for cell in row]) for row in (cells, table.names))
    if found != names and sorted(found) == sorted(names):
        raise InputError(
            f"{table.sheet.place(line)}: this header has the columns in another order than the first. "
            "Give all rows one order."
        )


def _has_numbers_after(table: Table, last: int) -> bool:
    """Whether most rows have a number after this column, which a lost cell would shift into it."""
    rows = sum(any(map(is_numeric, cells[last + 1 : len(table.names)])) for _, cells in table.sample)
    return 2 * rows > len(table.sample)


def _aligned(table: Table, line: int, cells: list[str], last: int, has_numbers_after: bool) -> list[str]:
    """A row of unusual length, if it differs only in a note or in empty cells at its end."""
    if table.sheet.separator:
        named, length = filled_length(table.names), filled_length(cells)
        has_slipped = length != named if has_numbers_after else any(map(is_number, cells[last + 1 :]))
        if len(cells) <= last or has_slipped:
            raise InputError(
                f"{table.sheet.place(line)}: this row has {length} cells, but the table has {named} "
                "columns. Give every row all its cells (an empty one is never a zero), and put "
                "quotes around a number that holds the separator."
            )
    return cells + [""] * (last + 1 - len(cells))
