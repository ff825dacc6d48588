"""What is constant in one table, and so harmless there, but may be a duration that differs among joined files."""

from collections.abc import Collection, Mapping

from hpcev.errors import quoted
from hpcev.readers.cells import vocabulary as words
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.rows import STATED
from hpcev.readers.cells.times import Times
from hpcev.readers.readout import Constant
from hpcev.readers.tables.table import Table


def record(table: Table, others: Mapping[int, Times], doubtful: Collection[int]) -> None:
    for column, times in others.items():
        name = table.names[column] or str(column + 1)
        table.constants += constant(f"the column {quoted(name.casefold())}", name, times, column in doubtful)


def constant(place: str, name: str, times: Times, doubtful: bool) -> list[Constant]:
    if times.varies or not times.values:
        return []
    value = float(times.seconds[0]) if len(times.seconds) else times.values[0]
    if doubtful:
        return [Constant(place, value, "doubtful")]
    known = times.are_dates or parse_name(name).has(words.SINGLES)
    return [Constant(place, value, "unused")] if len(times.seconds) and not known else []


def record_stated(table: Table, used: Collection[int]) -> None:
    """The last time of counting that the titles and headings give, as "count (10 s)" does."""
    texts = [" ".join(cells) for _, cells in table.above()] + [table.names[column] for column in used]
    if stated := [seconds for text in texts if (seconds := stated_seconds(text)) is not None]:
        table.constants.append(Constant("the time in the titles or headings", stated[-1], "doubtful"))


def stated_seconds(text: str) -> float | None:
    """
    >>> stated_seconds("# 2 min each"), stated_seconds("dead time 50 ms")
    (120.0, None)
    """
    if not (match := STATED.search(text)):
        return None
    name = parse_name(text[: match.start()] + text[match.end() :])
    counting = name.has(words.ANY_TIME | words.COUNTING | {"each", "per"})
    counting = counting or (name.has(words.COUNT) and set(name.words) <= words.COUNT | words.FILLER | {"in"})
    if not counting or name.has(words.MOMENT | words.SINGLES | {"dead", "delay"}):
        return None
    return float(match[1].replace(",", ".")) * words.TIME_UNITS[match[2]]
