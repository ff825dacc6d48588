"""Repeated rows add up. Here are the signs that they belong to different data sets instead."""

import re
from bisect import bisect
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from math import gcd
from operator import itemgetter

from hpcev.errors import Caveat, InputError, quoted
from hpcev.readers.cells.labels import bare
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.rows import Row, filled, is_comment, is_total, picked
from hpcev.readers.cells.vocabulary import FOREIGN, NAMING, PREPARATION
from hpcev.readers.doubts import Doubt
from hpcev.readers.tables.columns import each_value
from hpcev.readers.tables.table import Table

DECIMAL = re.compile(r" *-?[0-9]{1,15}(?:[.,][0-9]*)? *")
MIXTURE = (
    "so the result is about their mixture. If they are different states, part them by file or with `where`."
)

Key = tuple[str | float, ...]  # the labels of a row


def check(
    table: Table, labels: Sequence[int], used: Sequence[int], skipped: list[Row], single_shots: bool
) -> None:
    """Refuse what is not raw counts but would be added to them, and warn of what may be several states."""
    doubts = [by(table, labels, used, skipped, single_shots) for by in (_by_title, _by_column)]
    if doubt := next(filter(None, doubts), None):
        table.caveats.append(Caveat("pooled-rows", f"{doubt}, {MIXTURE}"))


def check_copies(table: Table, counts: Sequence[Sequence[str]], repeats: Sequence[int]) -> None:
    """Warn of a table that was saved or pasted twice. Runs that are real never agree in so many counts."""
    if (copies := gcd(*repeats)) > 1 and len({cell for column in counts for cell in column}) >= 6:
        message = (
            f"Every row stands {copies} times, with the same counts, and the copies were added up. Unless "
            "they are separate measurements, that overstates the confidence: keep one copy."
        )
        table.caveats.append(Caveat("copied-rows", message))


def plain_key(cells: Sequence[str]) -> Key:
    """Labels in one spelling, so that 22,50 is 22.5 and hv is HV."""
    return tuple(float(cell.replace(",", ".")) if DECIMAL.fullmatch(cell) else bare(cell) for cell in cells)


def _by_title(
    table: Table, labels: Sequence[int], used: Sequence[int], skipped: list[Row], single_shots: bool
) -> str | None:
    titles = [row for row in skipped if _is_title(table, row[1], used)]
    if not titles or titles[-1][0] < table.sample[0][0]:
        return None
    doubt = None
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
        heading = [row for row in heading if not single_shots or parse_name(_text(row)).has(PREPARATION)]
        heading = [row for row in heading if _text(row) not in first]
        if heading and 2 * len(keys & seen) > len(keys) and not doubt:
            doubt = f"The rows under {quoted(_text(heading[0]))} were added to earlier ones with their labels"
        seen |= keys
    return doubt


def _blocks(
    table: Table, labels: Sequence[int], skipped: list[Row], titles: list[Row]
) -> Iterator[tuple[list[Row], set[Key]]]:
    """The titles over each run of rows, and the labels in it."""
    lines, pick, done = [line for line, _ in titles], itemgetter(*labels, labels[0]), 0
    above = [row for row in table.above() if filled(row[1])][-1:]
    for passed, rows in groupby(_data(table, skipped, max(labels)), lambda row: bisect(lines, row[0])):
        keys = {pick(cells) for _, cells in rows}
        yield above + titles[done:passed], set(map(plain_key, keys))
        above, done = [], passed


def _by_column(
    table: Table, labels: Sequence[int], used: Sequence[int], skipped: list[Row], single_shots: bool
) -> str | None:
    tags = [column for column in range(len(table.names)) if column not in used and _is_tag(table, column)]
    if not tags:
        return None
    pick = itemgetter(*labels)
    first: dict[object, Row] = {}
    doubt = None
    for line, cells in _data(table, skipped, max(labels)):
        earlier, others = first.setdefault(pick(cells), (line, cells))
        for column in tags:
            if cells[column : column + 1] == others[column : column + 1]:
                continue
            (value,), (other,) = picked(cells, [column]), picked(others, [column])
            mixed = names_foreign(value) != names_foreign(other)
            if mixed and not single_shots:  # A single shot may be "dark" because an ion was.
                line, value = (line, value) if names_foreign(value) else (earlier, other)
                raw = (cell for cell in table.values(column) if not names_foreign(cell))
                raise Doubt(
                    str(_foreign(table, line, f"the rows marked {quoted(value)}")),
                    each_value(table, column, raw),
                    "Or keep the others with `where`.",
                )
            if mixed or (value != other and parse_name(table.names[column]).has(PREPARATION)):
                doubt = doubt or f"Rows that differ in the column {quoted(table.names[column])} were added up"
    return doubt


def _is_tag(table: Table, column: int) -> bool:
    """Whether a column may say which data set a row is of: by its name, or as one of a few notes."""
    name, values = table.names[column], set(table.values(column))
    worded = any(value[0].isalpha() for value in values) if values else bool(name)
    return parse_name(name).has(PREPARATION) or (worded and len(values) < 100)


def _data(table: Table, skipped: Collection[Row], last: int) -> Iterator[Row]:
    return (row for row in table.data(skipped) if len(row[1]) > last and row[1][last].strip())


def _is_title(table: Table, cells: list[str], used: Sequence[int]) -> bool:
    """Whether a skipped row has words of its own: it is no rule, total or repeated header."""
    if table.is_header(cells) or (is_total(cells, used) and not is_comment(cells) and len(filled(cells)) > 1):
        return False
    words = parse_name(" ".join(cells))
    return bool(words.words + words.unit) and words != parse_name(" ".join(table.names))


def _text(row: Row) -> str:
    return " ".join(filled(row[1]))


@lru_cache(maxsize=256)
def names_foreign(text: str) -> bool:
    """Whether a text is a name such as "Run 2: dark counts", and no remark such as "dark counts: 200"."""
    words = {word for word in parse_name(text.lstrip("#%/ ")).words if not re.fullmatch(r"\d", word)}
    return bool(words & FOREIGN) and words <= FOREIGN | NAMING


def _foreign(table: Table, line: int, rows: str) -> InputError:
    return InputError(
        f"{table.sheet.place(line)}: {rows} seem to be a background, a sum or a model, and would be added to "
        "the counts with the same labels. Keep the raw counts alone. If these are raw counts, remove those words."
    )
