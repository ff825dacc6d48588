"""Signs outside a column's name that its values are no raw counts: in a title, or in a word on every row."""

import re
from collections.abc import Iterator, Sequence

from hpcev.errors import Caveat, InputError, quoted
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.rows import filled
from hpcev.readers.cells.vocabulary import (
    BACKGROUND_STEM,
    COUNT,
    DENIAL,
    RATE,
    RATE_UNIT,
    SUBTRACTED,
    TITLE_FILLER,
)
from hpcev.readers.tables.table import Table

REMEDY = "Give raw counts, or set `scale` to the factor that turns them back (1 if they are counts)."


def check(table: Table, columns: Sequence[int]) -> None:
    names = [table.names[column] for column in columns]
    if table.options.scale is None and not any(parse_name(name).has(COUNT) for name in names):
        _check_titles(table)
        _check_beside(table, columns)
    if not any("raw" in parse_name(name).words for name in names):
        _warn_of_subtraction(table, [*(title for _, title in _titles(table)), *names])


def _titles(table: Table) -> Iterator[tuple[int, str]]:
    return ((line, " ".join(filled(cells)).lstrip("#%/ ")) for line, cells in table.above())


def _check_titles(table: Table) -> None:
    """Refuse under a title such as "Coincidences/s" or "count rates in Hz"."""
    for line, title in _titles(table):
        name = parse_name(" ".join(word for word in title.split() if word.lower() not in TITLE_FILLER))
        rate = name.has(RATE) or (name.words + name.unit)[-1:] in (("s",), ("sec",), ("second",))
        if name.role == "count" and name.is_rate and rate and not re.search(r"\d", title):
            raise InputError(
                f"{table.sheet.place(line)}: the title {quoted(title)} suggests rates or frequencies. {REMEDY}"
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
        raise table.refusal(f"{quoted(word)} beside each value suggests rates or frequencies. {REMEDY}")


def _warn_of_subtraction(table: Table, texts: Sequence[str]) -> None:
    for text in texts:
        name = parse_name(text)
        background = any(map(BACKGROUND_STEM.match, name.words + name.unit))
        if background and name.has(SUBTRACTED) and not name.has(DENIAL):
            message = (
                f"By {quoted(text)}, a background or an error was subtracted. Such counts look more entangled "
                "and less noisy than they are, so the confidence does not hold for them. Use raw counts."
            )
            table.caveats.append(Caveat("corrected-counts", message))
            return
