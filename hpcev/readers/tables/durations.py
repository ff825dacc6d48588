"""How long each row was counted: which column says so, among time stamps and the like, and its values."""

import re
from collections.abc import Collection, Sequence
from itertools import takewhile

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.checks import check_times
from hpcev.errors import InputError, quoted
from hpcev.readers.numbers import as_cell, read_reals, tidy
from hpcev.readers.tables import columns
from hpcev.readers.tables.names import SECONDS, TIME, Name, parse_name, vocabulary
from hpcev.readers.tables.records import Records
from hpcev.readers.tables.rows import is_comment
from hpcev.readers.tables.table import Table

TIMED = re.compile(rf"(.*\d) ?({'|'.join(SECONDS)})")
STATED = re.compile(rf"\b(\d{{1,9}}(?:[.,]\d+)?) ?({'|'.join(SECONDS)})\b")
# As a spreadsheet or pandas writes a duration, and as anything writes the time of day.
SEXAGESIMAL = re.compile(r"(?:(\d{1,4}) days?,? )?(?:(\d{1,4}):)?(\d\d?):(\d\d(?:[.,]\d+)?)")
STAMP = re.compile(r"\d:\d\d|\d[-/.]\d\d?[-/.]\d")

UNITS = vocabulary("ns ps h second msec millisecond milliseconds minutes in") | set(SECONDS)
# Names of any time at all, and the words that make one the time of counting.
BARE = vocabulary("t time times zeit temps tiempo tempo tijd czas время 时间")
# The time of a measurement may be when it was made.
JOINING = vocabulary(
    "per of d de setting projector row point total meas measurement measuring mess mesure acq acquisition "
    "collection sampling exp"
)
COUNTING = (TIME - BARE - UNITS - JOINING) | vocabulary(
    "int integ count counting expo dur durata live gate zahl belichtungs integrations comptage pose tor zaehl"
)
# A column under one of these may weigh the rows as a duration does, or may be something else.
DOUBTFUL = BARE | COUNTING - {"count", "int", "zahl"}
DOUBTFUL |= vocabulary("tau τ δt period length elapsed weight intensity shots trials pulses repeats sweeps")
DOUBTFUL |= vocabulary("s runs samples bins efficiency norm normalisation normalization")
# Compounds and inflections, and a "durée" whose accent was garbled.
DOUBTFUL_STEM = re.compile(r"^du+r(?!ing)|dauer|belicht|interval|sekund|second[es]|wiederhol|repetition")
UNRELATED = vocabulary(
    "stamp stamps timestamp date utc clock since arrival tag tags dead delay singles single ° c k"
)


def time_column(table: Table, used: Collection[int], weighs: bool = True) -> list[int]:
    """The column that says how long each row was counted, or [] if there is none.

    The time `weighs` projectors, where a column that is wrongly taken or left changes the state. Complete
    settings only need it checked, so that there fewer columns are in doubt.
    """
    if (named := columns.chosen(table, "time")) is not None:
        return named
    others = [column for column in columns.free(table) if column not in used]
    kinds = {column: kind for column in others if (kind := _kind(table, column, weighs))}
    sure = [column for column, kind in kinds.items() if kind == "duration"]
    found = list(kinds)
    if sure:
        # Beside the duration, a time that runs on is a clock. But a constant one may be a coincidence gate.
        found = [column for column in found if column in sure or not _runs_on(_seconds(table, column))]
        if any(len(set(table.values(column))) > 1 for column in sure):
            found = [column for column in found if kinds[column] != "doubtful"]
    varied = [column for column in found if len(set(table.values(column))) > 1]
    for column in varied:
        seconds = _seconds(table, column)
        running = _rises(seconds) or (weighs and column not in sure and _runs_on(seconds))
        if running or kinds[column] == "doubtful" or sum(kinds[other] != "doubtful" for other in found) > 1:
            raise table.refusal(
                f"it is not clear that the column {quoted(table.names[column])} says how long each row was "
                f"counted. Settle it with `columns`: time={table.names[column][:40]}, or time=none."
            )
    if weighs and not found:
        _check_ends(table, others)
        _check_comments(table)
    return (varied or [column for column in found if kinds[column] != "doubtful"])[:1]


def may_be_duration(text: str) -> bool:
    """Whether anything under this name could be taken for a duration, or doubted as one."""
    name = parse_name(text)
    return (name.role == "time" or _may_weigh(name)) and not name.has(UNRELATED)


def times_of(table: Table, records: Records, time: Sequence[int]) -> Array:
    """How long each distinct row was counted, with identical rows added up. A cell may carry its unit."""
    times = np.ones(len(records.lines))
    if time:
        cells = [_unclocked(tidy(cell)) for cell in records.cells[time[0]]]
        matches = [TIMED.fullmatch(cell) for cell in cells]
        if all(matches):
            times = np.array([SECONDS[match[2]] for match in matches if match])
            cells = [match[1] for match in matches if match]
        try:
            times *= read_reals(cells, records.place, table.options, "time", table.sheet.separator)
            check_times(times, records.place, table.options.scale)
        except InputError as error:
            raise InputError(f"{error} If the column is no duration, set `columns` to time=none.") from None
    return times / times.max() * records.repeats


def _kind(table: Table, column: int, weighs: bool) -> str | None:
    """One of duration (the name says so), time (it may be a clock's too) and doubtful, or None."""
    name, values = parse_name(table.names[column]), table.values(column)
    words = set(name.words + name.unit)
    if words & UNRELATED:
        return None
    seconds = _seconds(table, column)
    stamps = bool(values) and all(map(STAMP.search, values))
    timed = name.role == "time" or bool(words & (BARE | {"dur", "durata"}))
    plain = timed and words <= BARE | COUNTING | JOINING | UNITS
    # A date is no duration, under any name.
    if plain and words & COUNTING and (len(seconds) or not stamps):
        return "duration"
    if _is_clock(seconds, stamps):
        return None
    # A capital T may be a temperature, and 12:05 a time of day.
    vague = table.names[column] == "T" or name.words == ("min",) or (stamps and values[0].count(":") == 1)
    if plain and not vague:
        return "time"
    if name.role == "time" or (weighs and len(seconds) and _may_weigh(name)):
        return None if _rises(seconds) else "doubtful"
    return None


def _may_weigh(name: Name) -> bool:
    words = name.words + name.unit
    # An s beside other words is the signal's, or a rate's, unless it is the whole unit of a window.
    if "s" in words and words not in (("s",), ("window", "s")):
        words = tuple(word for word in words if word != "s")
    return any(word in DOUBTFUL or DOUBTFUL_STEM.search(word) for word in words)


def _is_clock(seconds: Array, stamps: bool) -> bool:
    """Whether these are dates, times of day, a stopwatch's readings, or seconds or days since an epoch."""
    if stamps:
        return not len(seconds) or seconds.min() >= 3600 or _rises(seconds) or _runs_on(seconds)
    if not len(seconds):
        return False
    spread = np.ptp(seconds) / max(seconds.min(), 1)
    # Excel and MATLAB count days, of which there have been over 40 000. Should these be durations in a small
    # unit after all, they are as good as equal.
    return bool((seconds.min() > 1e9 and spread < 1e-4) or (seconds.min() > 4e4 and 0 < spread < 1e-5))


def _rises(seconds: Array) -> bool:
    return len(seconds) > 3 and bool((np.diff(seconds) > 0).all())


def _runs_on(seconds: Array) -> bool:
    """Whether times look like those of a running clock that is coarse or restarted, or of rows since sorted."""
    distinct, steps = len(set(seconds.tolist())), np.diff(seconds)
    if distinct > 3 and (steps >= 0).all():
        return True
    scattered = distinct == len(seconds) > 8 and seconds.max() > 0.9 * distinct * seconds.min()
    return scattered or (distinct > 8 and (steps > 0).mean() > 0.9)


def _check_ends(table: Table, others: Sequence[int]) -> None:
    """Refuse rows whose start and end lie unequally far apart."""
    starts, ends = (
        [column for column in others if parse_name(table.names[column]).has(vocabulary(words))]
        for words in ("start begin", "end stop")
    )
    if starts and ends:
        first, last = _seconds(table, starts[0]), _seconds(table, ends[0])
        # A logger's own delays move the ends a little.
        if len(first) == len(last) > 0 and np.ptp(last - first) > 0.05 * np.abs(last - first).max():
            raise table.refusal(
                f"the columns {quoted(table.names[starts[0]])} and {quoted(table.names[ends[0]])} suggest "
                "that the rows were counted for different times. Add a column named duration, or set "
                "`columns` to time=none."
            )


def _check_comments(table: Table) -> None:
    """Refuse blocks of rows under comments such as "# 10 s each" that give different times."""
    rows = takewhile(lambda row: row[0] < table.sample[-1][0], table.sheet.rows())
    stated = {}
    for line, cells in rows:
        if is_comment(cells) and (match := STATED.search(text := " ".join(cells))):
            name = parse_name(text[: match.start()] + text[match.end() :])
            if name.has(BARE | COUNTING | {"each", "per"}) and not name.has(UNRELATED):
                stated[line] = float(match[1].replace(",", ".")) * SECONDS[match[2]]
    if len(set(stated.values())) > 1 and max(stated) > table.sample[0][0]:
        raise InputError(
            f"{table.sheet.place(max(stated))}: the comments suggest that the rows were counted for different "
            "times. Add a column named duration, or set `columns` to time=none."
        )


def _seconds(table: Table, column: int) -> Array:
    """A column's sample, roughly, to judge its kind by. Empty unless all of it is numbers."""
    texts = [TIMED.sub(r"\1", _unclocked(value)).replace(",", ".") for value in table.values(column)]
    try:
        seconds = np.array(texts, float)
    except ValueError:
        return np.empty(0)
    return seconds if (np.abs(seconds) < 1e100).all() else np.empty(0)


def _unclocked(cell: str) -> str:
    if not (match := SEXAGESIMAL.fullmatch(cell)):
        return cell
    days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in match.groups("0"))
    return as_cell(((24 * days + hours) * 60 + minutes) * 60 + seconds)
