"""Signs outside a column's name that its values are rates: in a title, or in a word on every row."""

import re
from collections.abc import Iterator, Sequence

from hpcev.errors import InputError, quoted
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.rows import filled
from hpcev.readers.cells.vocabulary import COUNT, RATE, RATE_UNIT, TITLE_FILLER
from hpcev.readers.interpret.table import Table

GIVE_COUNTS = "Give raw counts, or set `scale` to the factor that turns them back (1 if they are counts)."


def check_no_rates(table: Table, columns: Sequence[int]) -> None:
    if table.options.scale is None and not any(table.name(column).has(COUNT) for column in columns):
        _check_titles(table)
        _check_beside(table, columns)


def titles_of(table: Table) -> Iterator[tuple[int, str]]:
    return ((line, " ".join(filled(cells)).lstrip("#%/ ")) for line, cells in table.above())


def _check_titles(table: Table) -> None:
    """Refuse under a title such as "Coincidences/s" or "count rates in Hz"."""
    for line, title in titles_of(table):
        name = parse_name(" ".join(word for word in title.split() if word.lower() not in TITLE_FILLER))
        rate = name.has(RATE) or name.parts[-1:] in (("s",), ("sec",), ("second",))
        if name.role == "count" and name.is_rate and rate and not re.search(r"\d", title):
            raise InputError(
                f"{table.sheet.place(line)}: the title {quoted(title)} suggests rates or frequencies. {GIVE_COUNTS}"
            )


def _check_beside(table: Table, columns: Sequence[int]) -> None:
    """Refuse where every row reads "rate: 71", "rate = 71" or "71 cps"."""

    def constant(column: int) -> str:
        values = set(table.values(column)) if column >= 0 else set()
        return values.pop() if len(values) == 1 else ""

    before, after = constant(columns[0] - 1), constant(columns[-1] + 1)
    if before in ("=", ":"):
        before = constant(columns[0] - 2) + before
    # A bare unit before the value belongs to the value before that.
    label = before if parse_name(before).has(RATE) and not RATE_UNIT.fullmatch(before) else ""
    if word := after if RATE_UNIT.fullmatch(after) else label:
        raise table.refusal(f"{quoted(word)} beside each value suggests rates or frequencies. {GIVE_COUNTS}")
