"""Repeated rows add up. Here are the signs that they belong to different data sets instead."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from hpcev.errors import Caveat, InputError, quoted
from hpcev.readers.cells import vocabulary as words
from hpcev.readers.cells.durations import may_be_duration
from hpcev.readers.cells.names import names_foreign, parse_name
from hpcev.readers.cells.numbers import is_number, tidy
from hpcev.readers.cells.rows import Row, filled, is_comment, is_total, picked, plain_key
from hpcev.readers.doubts import Doubt, as_flag
from hpcev.readers.interpret.layout import SAMPLE
from hpcev.readers.interpret.table import Table

MIXTURE = "so the result is about their mixture."
# Numbers that agree so closely are readings of one value.
JITTER = 0.02
Key = tuple[str | float, ...]  # the labels of a row


def pooled_rows(
    table: Table, labels: Sequence[int], used: Sequence[int], skipped: Sequence[Row], single_shots: bool
) -> tuple[list[Caveat], list[int]]:
    """The warning, and the columns that it names. Rows that are no raw counts, and would be added, are refused."""
    title = _by_title(table, labels, used, skipped, single_shots)
    columns = _by_column(table, labels, used, skipped, single_shots)
    if columns:
        name = table.key_name(columns[0])
        message = (
            f"Rows that differ in {table.listed(columns)} were added up, {MIXTURE} If that was set before the "
            f"shots, analyse each value with {as_flag('by', name)}, or keep one with `where`. If they are one "
            f"experiment, set `columns` to ignore={','.join(map(table.key_name, columns))}."
        )
    elif title:
        message = (
            f"The rows under {quoted(title)} were added to earlier ones with their labels, {MIXTURE} If they are "
            "different states, give each its own file."
        )
    else:
        return [], []
    return [Caveat("pooled-rows", message)], columns


def _by_title(
    table: Table, labels: Sequence[int], used: Sequence[int], skipped: Sequence[Row], single_shots: bool
) -> str | None:
    titles = [row for row in skipped if _is_title(table, row[1], used)]
    if not titles or titles[-1][0] < table.sample[0][0]:
        return None
    found = None
    first = {_text(row) for row in table.above()}  # Files that were joined repeat these.
    seen: set[Key] = set()
    foreign: dict[Key, Row] = {}
    for heading, keys in _blocks(table, labels, skipped, titles):
        named = [row for row in heading if names_foreign(_text(row))]
        if keys & seen and (named := named or [foreign[key] for key in keys & foreign.keys()]):
            raise _foreign(table, named[0][0], f"the rows under {quoted(_text(named[0]))}")
        if named:
            foreign |= dict.fromkeys(keys, named[0])
        # Single shots repeat their labels all the time, so that only the title can speak.
        texts = [
            text
            for text in map(_text, heading)
            if not single_shots or parse_name(text).has(words.PREPARATION)
        ]
        texts = [text for text in texts if text not in first]
        if texts and 2 * len(keys & seen) > len(keys):
            found = found or texts[0]
        seen |= keys
    return found


def _blocks(
    table: Table, labels: Sequence[int], skipped: Sequence[Row], titles: list[Row]
) -> Iterator[tuple[list[Row], set[Key]]]:
    """The titles over each run of rows, and the labels in it."""
    lines, done = [line for line, _ in titles], 0
    above = [row for row in table.above() if filled(row[1])][-1:]
    for passed, rows in groupby(_cells(table, skipped, labels), lambda row: bisect(lines, row[0])):
        yield above + titles[done:passed], set(map(plain_key, {cells for _, cells in rows}))
        above, done = [], passed


def _cells(
    table: Table, skipped: Sequence[Row], columns: Sequence[int]
) -> Iterator[tuple[int, tuple[str, ...]]]:
    """These columns of each row of data."""
    last, pick = max(columns, default=0), itemgetter(*columns, 0, 0)
    for line, cells in table.data(skipped):
        yield line, (pick(cells)[:-2] if len(cells) > last else picked(cells, columns))


def _by_column(
    table: Table, labels: Sequence[int], used: Sequence[int], skipped: Sequence[Row], single_shots: bool
) -> list[int]:
    tags = [column for column in range(len(table.names)) if column not in used and _is_tag(table, column)]
    first_lines: dict[tuple[str, ...], int] = {}
    for line, cells in _cells(table, skipped, [*labels, *tags]) if tags else ():
        first_lines.setdefault(cells, line)
    keys = {cells: plain_key(cells) for cells in {cells[: len(labels)] for cells in first_lines}}
    found = []
    for place, column in enumerate(tags, len(labels)):
        values: dict[Key, dict[str, int]] = defaultdict(dict)
        for cells, line in first_lines.items():
            values[keys[cells[: len(labels)]]].setdefault(tidy(cells[place]), line)
        is_mixed = _has_foreign_rows(table, column, list(values.values()), single_shots)
        if (is_mixed or _parts_the_rows(table, column, values)) and column not in table.chosen.get(
            "ignore", ()
        ):
            found.append(column)
    return found


def _is_tag(table: Table, column: int) -> bool:
    """Whether a column may say which data set a row is of. One that differs from row to row cannot."""
    name, values = table.name(column), set(table.values(column))
    if any(value[0].isalpha() for value in values) if values else table.names[column]:
        return len(values) < 100 or name.has(words.PREPARATION)
    is_repeated = 2 * len(values) <= len(table.sample) or len(table.sample) < SAMPLE
    return bool(values) and is_repeated and (name.has(words.PREPARATION) or not name.has(words.RUN))


def _has_foreign_rows(table: Table, column: int, groups: list[dict[str, int]], single_shots: bool) -> bool:
    """A single shot may be "dark" because an ion was. Other rows that are marked so are refused."""
    for lines in groups:
        foreign = [value for value in lines if value[:1].isalpha() and names_foreign(value)]
        if 0 < len(foreign) < len(lines):
            if single_shots:
                return True
            raise Doubt(
                str(_foreign(table, lines[foreign[0]], f"the rows marked {quoted(foreign[0])}")),
                table.each_value(column, (cell for cell in table.values(column) if not names_foreign(cell))),
                "Or keep the others with `where`.",
            )
    return False


def _parts_the_rows(table: Table, column: int, values: dict[Key, dict[str, int]]) -> bool:
    """Whether a column names several states, or is a parameter: each value has a block of rows, or most labels."""
    name = table.name(column)
    cells = {cell for group in values.values() for cell in group}
    meanings = {cell: plain_key([cell])[0] for cell in cells}
    groups = [{meanings[cell] for cell in group} for group in values.values()]
    if all(len(group) < 2 for group in groups):
        return False
    if name.has(words.PREPARATION) and not all(map(is_number, cells - {""})):
        return True
    numbers = [meaning for meaning in meanings.values() if isinstance(meaning, float)]
    if len(numbers) == len(cells) and max(numbers) - min(numbers) <= JITTER * abs(max(numbers)):
        return False
    if not name.has(words.PREPARATION | words.PARAMETER):
        is_other = name.has(words.RUN | words.DERIVED | words.SINGLES | words.COUNT) or not name.words
        if is_other or may_be_duration(table.names[column]) or len(values) == 1 or "" in cells:
            return False
    distinct = len(set(meanings.values()))
    in_order = sorted((line, cell) for group in values.values() for cell, line in group.items())
    blocks = len(list(groupby(meanings[cell] for _, cell in in_order)))
    is_sorted = blocks == distinct and min(Counter(cell for _, cell in in_order).values()) >= 4
    return is_sorted or sum(map(len, groups)) > 0.6 * len(values) * distinct


def _is_title(table: Table, cells: list[str], used: Sequence[int]) -> bool:
    """Whether a skipped row has words of its own: it is no rule, total or repeated header."""
    if table.is_header(cells) or (is_total(cells, used) and not is_comment(cells) and len(filled(cells)) > 1):
        return False
    if not any(map(str.isalpha, "".join(cells))) and not is_comment(cells):
        return False
    name = parse_name(" ".join(cells))
    return bool(name.parts) and name != parse_name(" ".join(table.names))


def _text(row: Row) -> str:
    return " ".join(filled(row[1]))


def _foreign(table: Table, line: int, rows: str) -> InputError:
    return InputError(
        f"{table.sheet.place(line)}: {rows} seem to be a background, a sum or a model, and would be added to "
        "the counts with the same labels. Keep the raw counts alone. If these are raw counts, remove those words."
    )
