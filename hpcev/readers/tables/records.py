"""The one pass over a whole table, which collects the columns that a form needs."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import dropwhile
from operator import itemgetter

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import InputError, listed
from hpcev.readers.cells.labels import bare, is_outcome
from hpcev.readers.cells.numbers import is_number, read_counts, tidy
from hpcev.readers.cells.rows import (
    UNSAVED,
    Row,
    Uncomputed,
    filled,
    filled_length,
    is_aside,
    is_blank,
    is_comment,
    is_label,
    is_numeric,
    is_prose,
    is_total,
    picked,
)
from hpcev.readers.tables import carrying, pooling, totals, unseen
from hpcev.readers.tables.table import Selection, Sheet, Table

# The cells of a row, joined, if they are only labels and numbers: then it is no comment, total or text.
ORDINARY = re.compile(r"(?:phi=[-+*/.pideg]*+)?[-+., IXYZHVDARL]*+[0-9][-+*/.,0-9 pideEgIXYZHVDARL]*+")


@dataclass(frozen=True)
class Records:
    """The distinct rows of some columns, in the order in which they first occur."""

    cells: dict[int, Sequence[str]]  # by column
    repeats: Array
    lines: Sequence[int]
    sheet: Sheet
    skipped: Sequence[Row] = ()  # comments, totals and headings

    def place(self, row: int) -> str:
        return self.sheet.place(self.lines[row])

    def of(self, columns: Sequence[int]) -> list[Sequence[str]]:
        return [self.cells[column] for column in columns]


def collect(table: Table, **roles: Sequence[int]) -> Records:
    """Read the whole table, keeping the columns of these roles. Rows that agree in them are tallied."""
    columns = [column for group in roles.values() for column in group]
    if len(set(columns)) < len(columns):
        raise table.refusal("one column is given two roles. Correct `columns`.")
    count = roles.get("count", [])
    labels = [column for column in columns if column not in (*count, *roles.get("time", []))]
    tally, skipped = _tally(table, columns, _prose_test(table, labels, columns, count))
    if not tally:
        raise table.refusal(
            "there are only comments, totals and text under this header. Add the rows of data."
        )
    names = [
        column for column in labels if column not in roles.get("outcome", ()) and "amplitudes" not in roles
    ]
    if count and (once := carrying.written_once(tally, columns, names, len(table.options.plates or ()) == 2)):
        table, tally, skipped = _carried_down(table, once, columns, labels, count)
    if table.selection:
        table.selection.counts_left_out = _counts_left_out(table, table.selection, count)
    unseen.check_saved(table, tally)
    unseen.check_formulas(table, columns, skipped)
    skipped = totals.settle(table, tally, skipped, columns, labels, count)
    _note(table, roles, skipped)
    unseen.state_hidden(table, columns, skipped)
    lines, repeats = zip(*tally.values(), strict=True)
    by_column = dict(zip(columns, zip(*tally, strict=True), strict=True))
    records = Records(dict(by_column), np.array(repeats), lines, table.sheet, skipped)
    if max(repeats) > 1 or _labels_repeat(records.of(labels)):
        pooling.check(table, labels, columns, skipped, single_shots=not count)
        pooling.check_copies(table, records.of(count), repeats)
    return records


def _labels_repeat(labels: Sequence[Sequence[str]]) -> bool:
    plain = ({cell: pooling.plain_key([cell])[0] for cell in set(column)} for column in labels)
    keys = zip(
        *(map(known.__getitem__, column) for known, column in zip(plain, labels, strict=True)), strict=True
    )
    return len(set(keys)) < len(labels[0])


def _carried_down(
    table: Table, once: list[int], columns: list[int], labels: Sequence[int], count: Sequence[int]
) -> tuple[Table, totals.Tally, list[Row]]:
    table = carrying.carried_down(table, once, labels)
    tally, skipped = _tally(table, columns, _prose_test(table, labels, columns, count))
    names, seen = listed(table.names[column] for column in once), set()
    for cells, (line, repeats) in tally.items():
        key = pooling.plain_key([cells[columns.index(column)] for column in labels])
        if key in seen or repeats > 1:
            raise InputError(
                f"{table.sheet.place(line)}: {names} has empty cells, and carrying the labels down over them "
                "would give this row the labels of another. Fill them in on every row."
            )
        seen.add(key)
    table.statements.append(f"The labels of {names} were carried down over the empty cells below them.")
    return table, tally, skipped


def _counts_left_out(table: Table, selection: Selection, count: Sequence[int]) -> int:
    """What `where` dropped. Those rows may hold anything, and what is no count adds nothing."""
    if not count:
        return len(selection.left_out)
    rows = (cells for line, cells in selection.rows() if line in selection.left_out and not is_aside(cells))
    cells = [cell for row in rows for cell in picked(row, count) if is_number(cell) and cell[0] != "-"]
    for scale in (table.options.scale, table.options.scale or 1):
        with suppress(InputError):
            return int(read_counts(cells, str, replace(table.options, scale=scale), []).sum(dtype=float))
    return 0


def whole_columns(table: Table, used: Collection[int], wanted: Sequence[int]) -> dict[int, list[str]]:
    """The `wanted` columns on every row of data, which is one that has its like in the `used` columns."""
    found: dict[int, list[str]] = {column: [] for column in wanted}
    tests = (cache(table.is_label), cache(is_numeric))
    kinds = [(column, test) for column in used for test in tests if table.mostly(column, test)]
    spelled = cache(tidy)
    for line, cells in table.rows() if wanted else ():
        if len(cells) < len(table.names):
            cells = cells + [""] * (len(table.names) - len(cells))
        # A label may be left empty under one that is written once.
        passed = [kind(cells[column]) for column, kind in kinds if cells[column].strip()]
        complete = sum(bool(cells[column].strip()) for column in used) >= min(2, len(used))
        if complete and all(passed) and not (is_comment(cells) or table.is_header(cells)):
            for column, values in found.items():
                cell = cells[column]
                # What a formula would give is unknown, so it may differ from row to row.
                values.append(
                    f"{line}?" if isinstance(cell, Uncomputed) or cell == UNSAVED else spelled(cell)
                )
    return found


def _prose_test(
    table: Table, labels: Sequence[int], columns: list[int], count: Sequence[int]
) -> Callable[[list[str]], bool]:
    """A test for rows of text, which have nothing like the data in the first column or in those of labels."""
    kinds = {
        column: next((kind for kind in (is_label, is_outcome) if table.mostly(column, kind)), is_numeric)
        for column in (*labels, min(columns))
    }
    # In a column for each party, any whole number may be a qudit's outcome.
    kinds |= {column: _is_level for column, kind in kinds.items() if kind is is_outcome and len(labels) > 2}
    words = [bare(table.values(column)[0]) for column, kind in kinds.items() if kind is is_label]

    def test(cells: list[str]) -> bool:
        if _is_described(table, picked(cells, labels), picked(cells, count)):
            return False
        # Several counts under a name of their own, such as "computational", are a mislabelled setting.
        counted = len(count) > 1 and all(map(str.isdigit, picked(cells, count)))
        if counted and not pooling.names_foreign(filled(cells)[0]):
            return False
        return is_prose(cells, kinds, max(columns) + 1, max(map(len, words), default=0))

    # If the very first row fails, the labels are wrong, and that is the fault to name.
    return test if table.sheet.annotated and not test(table.sample[0][1]) else lambda _: False


def _is_level(cell: str) -> bool:
    return cell.isdigit() or is_outcome(cell)


def _is_described(table: Table, labels: Sequence[str], counts: Sequence[str]) -> bool:
    """Whether a row is data though it has words: a phase, those of `rename`, or the name of a basis of qudits."""
    named = (
        table.options.dims
        or table.options.rename
        or any("=" in cell and table.is_setting(cell) for cell in labels)
    )
    return bool(named) and all(labels) and all(map(is_numeric, counts))


def _tally(
    table: Table, columns: list[int], is_text: Callable[[list[str]], bool]
) -> tuple[totals.Tally, list[Row]]:
    """Each distinct row's first line and number of repeats, and the rows that were skipped."""
    pick, last = itemgetter(*columns), max(columns)
    start = table.line + 1 if table.headed else table.sample[0][0]
    usual = Counter(len(cells) for _, cells in table.sample).most_common(1)[0][0]
    if table.sheet.separator == " " and usual < len(table.names):
        raise table.refusal(
            f"the header has {len(table.names)} words over {usual} columns, so it is not clear which name "
            "goes with which. Write the names without spaces, or separate the columns with commas."
        )
    # Rows of the usual length need no look at their other cells, unless those overhang the header.
    plain = usual if last < usual <= len(table.names) else -1
    slippery = _has_numbers_after(table, last)
    headings = {row[last] for row in table.repeated if last < len(row)}
    keyed = 0 in columns  # so that a comment mark, which comes first, shows in the row's key
    tally: totals.Tally = {}
    skipped: list[Row] = []
    footer = 0
    known: set[str] = set()  # the first labels of rows that were found to be data
    for line, cells in dropwhile(lambda row: row[0] < start, table.sheet.rows()):
        # Short cuts take nearly every row of a long file: one seen before, one of plain values, and one
        # that has words only in columns which are not used.
        if len(cells) == plain and not footer:
            entry = tally.get(key := pick(cells))
            if entry and (keyed or cells[0][:1].isdigit() or not is_comment(cells)):
                entry[1] += 1
                continue
            if ORDINARY.fullmatch("".join(cells)) and cells[last].strip().lower() not in headings:
                tally.setdefault(key, [line, 0])[1] += 1
                continue
            if key[0] in known and ORDINARY.fullmatch("".join(key)) and all(key) and not is_comment(cells):
                tally.setdefault(key, [line, 0])[1] += 1
                continue
        if is_blank(cells):
            continue
        if is_comment(cells) or is_total(cells, columns) or table.is_header(cells):
            _check_order(table, line, cells)
            skipped.append((line, cells))
        elif is_text(cells):
            skipped.append((line, cells))
            footer = footer or line
        elif footer:
            raise InputError(
                f"{table.sheet.place(footer)}: this is no row of data, and text in the middle of a table may "
                "start another data set. Correct the row, give each data set its own file, or start the line "
                "with # if it is a note."
            )
        else:
            aligned = cells if len(cells) == plain else _aligned(table, line, cells, last, slippery)
            tally.setdefault(pick(aligned), [line, 0])[1] += 1
            known.add(aligned[columns[0]])
    return tally, skipped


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
    rows = sum(any(map(is_number, cells[last + 1 : len(table.names)])) for _, cells in table.sample)
    return 2 * rows > len(table.sample)


def _aligned(table: Table, line: int, cells: list[str], last: int, slippery: bool) -> list[str]:
    """A row of unusual length, if it differs only in a note or in empty cells at its end."""
    if table.sheet.separator:
        named, length = filled_length(table.names), filled_length(cells)
        numbers = any(map(is_number, cells[last + 1 :]))
        if len(cells) <= last or ((numbers or slippery) and not (slippery and length == named)):
            raise InputError(
                f"{table.sheet.place(line)}: this row has {length} cells, but the table has {named} "
                "columns. Give every row all its cells (an empty one is never a zero), and put "
                "quotes around a number that holds the separator."
            )
    return cells + [""] * (last + 1 - len(cells))


def _note(table: Table, roles: dict[str, Sequence[int]], skipped: list[Row]) -> None:
    used = {column for group in roles.values() for column in group}
    used |= table.selection.columns if table.selection else set()
    for role, group in roles.items():
        if group:
            names = listed(table.names[column] for column in group)
            table.notes.append(f"{role} from the column{'s' * (len(group) > 1)} {names}")
    if others := [name for column, name in enumerate(table.names) if name and column not in used]:
        table.notes.append(f"ignored the column{'s' * (len(others) > 1)} {listed(others)}")
    if skipped:
        first = table.sheet.place(skipped[0][0])
        table.notes.append(f"skipped {len(skipped)} rows of comments, totals or headings, from {first}")
