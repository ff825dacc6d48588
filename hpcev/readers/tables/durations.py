"""How long each row was counted: which column says so, among time stamps and the like, and its values."""

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.checks import check_times
from hpcev.errors import InputError, quoted
from hpcev.readers.cells import vocabulary as words
from hpcev.readers.cells.names import Name, parse_name
from hpcev.readers.cells.numbers import read_reals, tidy
from hpcev.readers.cells.rows import is_comment
from hpcev.readers.cells.times import Times, gaps, rises, runs_on, split_unit
from hpcev.readers.doubts import Doubt
from hpcev.readers.readout import Constant
from hpcev.readers.tables import columns, constants, unused
from hpcev.readers.tables.headings import SAMPLE
from hpcev.readers.tables.records import Records, whole_columns
from hpcev.readers.tables.simultaneous import alike_in_settings, state_unequal
from hpcev.readers.tables.table import Table

PLAIN = words.ANY_TIME | words.COUNTING | words.JOINING | words.TIME_UNITS.keys()


def time_column(
    table: Table,
    used: Collection[int],
    weighs: bool = True,
    setting: Sequence[int] = (),
    outcome: Sequence[int] = (),
) -> list[int]:
    """The column that says how long each row was counted, or [] if there is none.

    The time `weighs` projectors, where a column that is wrongly taken or left changes the state. Complete
    settings only need it checked: all that matters is whether it differs among the outcomes of a `setting`.
    """
    if (named := columns.chosen(table, "time")) is not None:
        return named
    others = free = [column for column in columns.free(table) if column not in used]
    if not weighs:
        others = [column for column in others if _is_about_time(table, column)]
    found = {column: Times(cells) for column, cells in whole_columns(table, used, others).items()}
    ends = _ends(table, found)
    kinds = {
        column: kind
        for column, times in found.items()
        if column not in ends and (kind := kind_of(table.names[column], times, weighs))
    }
    if outcome and table.options.scale is None:
        # But a time that is named as one, and is no clock's, may tell several experiments apart.
        doubtful = [
            column
            for column, kind in kinds.items()
            if kind == "doubtful"
            and (found[column].are_stamps or parse_name(table.names[column]).role != "time")
        ]
        alike = alike_in_settings(table, used, doubtful + ends[:1], setting, outcome)
        kinds = {column: kind for column, kind in kinds.items() if column not in alike}
        ends = [] if set(ends) & set(alike) else ends
    time = _settled(table, found, kinds, weighs)
    varies = bool(time) and found[time[0]].varies
    explained = ends if varies or _are_equally_long(table, found, ends, bool(time)) else []
    if table.options.join and (weighs or table.options.scale is not None):
        constants.record(table, {column: found[column] for column in found if column not in time}, kinds)
        if not time:
            constants.record_stated(table, used)
    if outcome and not weighs:
        state_unequal(table, used, [column for column in free if column not in found], setting, outcome)
    if weighs:
        if not time:
            _check_comments(table)
        unused.warn(table, {column: found[column] for column in found if column not in time + explained})
    return time


def _is_about_time(table: Table, column: int) -> bool:
    name = parse_name(table.names[column])
    named = _names_a_time(name) or name.words == ("t",) or name.has(words.START | words.STOP)
    return named or Times(table.values(column)).carry_units


def _settled(table: Table, found: Mapping[int, Times], kinds: dict[int, str], weighs: bool) -> list[int]:
    """The one duration among the candidates."""
    if sure := [column for column, kind in kinds.items() if kind == "duration"]:
        duration = found[sure[0]]
        # Beside the duration, a time that runs on is a clock. But a constant one may be a coincidence gate.
        kinds = {
            column: kind
            for column, kind in kinds.items()
            if column in sure
            or not (
                runs_on(found[column].seconds) or _is_beside(table.names[column], found[column], duration)
            )
        }
    varied = [column for column in kinds if found[column].varies]
    likely = [column for column, kind in kinds.items() if kind != "doubtful"]
    for column in varied:
        times = found[column]
        running = any(
            rises(seconds) or (weighs and column not in sure and runs_on(seconds))
            for seconds in (times.seconds, times.seconds[:SAMPLE])
        )
        if running or likely != [column] or (weighs and column not in sure and times.are_coarse_stamps):
            raise table.doubt(
                f"it is not clear that the column {quoted(table.names[column] or column + 1)} says how long "
                "each row was counted.",
                [
                    columns.as_keys(table, time=[other] if other is not None else [])
                    for other in (*varied[:3], None)
                ],
                "Settle it with `columns`: {}.",
                "If it does, there is more to mend:",
            )
    return (varied or likely)[:1]


def _is_beside(text: str, times: Times, duration: Times) -> bool:
    """Whether a column is no rival of a duration that varies: another thing, or the same in another unit."""
    if not duration.varies:
        return False
    if len(times.seconds) == len(duration.seconds) > 0 and times.seconds.all() and duration.seconds.all():
        ratios = times.seconds / duration.seconds
        if np.allclose(ratios, ratios[0], rtol=1e-9, atol=0):
            return True
    name = parse_name(text)
    other = name.has(words.OTHER_TIME | words.MOMENT) and not name.has(words.COUNTING)
    return other or not (_names_a_time(name) or name.words == ("t",) or times.carry_units)


def may_be_duration(text: str) -> bool:
    """Whether anything under this name could be taken for a duration, or doubted as one."""
    name = parse_name(text)
    return _names_a_time(name) or _may_weigh(name)


def times_of(table: Table, records: Records, time: Sequence[int]) -> Array:
    """How long each distinct row was counted, with identical rows added up. A cell may carry its unit."""
    times = np.ones(len(records.lines))
    if time:
        cells = [tidy(cell) for cell in records.cells[time[0]]]
        numbers, units = zip(*map(split_unit, cells), strict=True)
        # A bare number among times with units is refused with them, since its own unit is unknown.
        if all(units):
            cells, times = list(numbers), np.array(units)
        try:
            times *= read_reals(cells, records.place, table.options, "time", table.sheet.separator)
            check_times(times, records.place, table.options.scale)
            if table.options.scale is not None:
                table.constants.append(Constant("the time", float(times[0]), "scaled"))
        except Doubt:
            raise
        except InputError as error:
            remedy = "If the column is no duration, set `columns` to {}."
            raise Doubt(str(error), [columns.as_keys(table, time=[])], remedy) from None
    # The unit is kept, so that joined files compare, short of an overflow in their sum.
    return times / max(1, times.max() / 1e100) * records.repeats


def heading_of(table: Table, time: Sequence[int]) -> str:
    """What files must share for their times to be in one unit."""
    if not time:
        return ""
    return "times with units" if Times(table.values(time[0])).carry_units else table.names[time[0]] or "times"


def kind_of(text: str, times: Times, weighs: bool) -> str | None:
    """One of duration (the name says so), time (it may be a clock's too) and doubtful, or None."""
    name = parse_name(text)
    parts = set(name.words + name.unit)
    plain = parts <= PLAIN and (name.role == "time" or name.has(words.ANY_TIME | {"dur", "durata"}))
    # A date is no duration, under any name.
    if plain and parts & words.COUNTING and (len(times.seconds) or not times.are_dates):
        return "duration"
    if times.are_dates or times.is_calendar or (times.are_stamps and times.is_stopwatch):
        return None
    # A capital T may be a temperature, and 12:05 or 1:15:00 a time of day.
    of_day = times.are_stamps and (times.values[0].count(":") == 1 or (times.seconds >= 3600).all())
    if plain and not (text == "T" or name.words == ("min",) or of_day):
        return "time"
    if times.is_stopwatch or (name.has(words.MOMENT) and times.only_increase and len(set(times.values)) > 3):
        return None
    numbered = any(re.match(r"[-+~.]?\d", value) for value in times.values)
    if times.carry_units or (_names_a_time(name) and (numbered or name.role == "time")):
        return "doubtful"
    may_weigh = weighs and len(times.seconds) and _may_weigh(name) and not rises(times.seconds)
    return (
        "doubtful" if may_weigh or (name.words == ("t",) and not name.has(words.TEMPERATURE_UNITS)) else None
    )


def _names_a_time(name: Name) -> bool:
    """Whether a name has a word or a unit of time, other than that of a rate or of "counts in 10 s"."""
    if name.role == "time" and not name.has(words.TEMPERATURE_UNITS):
        return True
    parts = name.words + name.unit
    if any(
        part in words.TIME_WORDS - words.TIME_UNITS.keys() or words.TIME_STEM.search(part) for part in parts
    ):
        return True
    if name.has(words.RATE | words.COUNT | words.SINGLES | {"per"}) and not name.has(words.OTHER_TIME):
        return False
    last = name.unit or name.words[1:]
    bare = bool(last) and last[-1] in words.SHORT_UNITS and not any(map(str.isdecimal, last))
    # But N_s and pol_h are the signal's, and of horizontal light.
    return name.has(words.TIME_WORDS) or (bare and (bool(name.unit) or last[-1] not in ("s", "h")))


def _may_weigh(name: Name) -> bool:
    parts = name.words + name.unit
    if name.has(words.SINGLES | words.TEMPERATURE_UNITS):
        return False
    # An s beside other words is the signal's, or a rate's, unless it is the whole unit of a window.
    return parts in (("window", "s"), ("day",), *((unit,) for unit in words.SHORT_UNITS)) or any(
        part in words.WEIGHTS or part == "t" or words.WEIGHT_STEM.search(part) for part in parts
    )


def _ends(table: Table, found: Mapping[int, Times]) -> list[int]:
    """The columns of each row's start and stop, by their names or as two clocks that take turns, or []."""
    starts, stops = (
        [column for column in found if parse_name(table.names[column]).has(kind)]
        for kind in (words.START, words.STOP)
    )
    for start in starts[:5]:
        for stop in stops[:5]:
            if start != stop and len(gaps(found[start], found[stop])):
                return [start, stop]
    clocks = [column for column, times in found.items() if times.varies and times.is_calendar]
    if len(clocks) == 2 and len(lengths := gaps(*(found[column] for column in clocks))):
        first = found[clocks[0]].moments
        if (lengths > 0).all() and np.mean(lengths[:-1] <= np.diff(first) * (1 + 1e-6)) > 0.9:
            return clocks
    return []


def _are_equally_long(table: Table, found: Mapping[int, Times], ends: list[int], timed: bool) -> bool:
    """Whether the stamps show the rows to be equally long. Refuses if they clearly differ, unless `timed`."""
    if not ends:
        return True
    start, stop = (found[column] for column in ends)
    lengths = gaps(start, stop)
    spread, longest = np.ptp(lengths), np.abs(lengths).max()
    rounding = 4 * np.spacing(np.abs(stop.moments).max())
    # A logger's own delays move the ends a little. A coarse clock without dates may hide a real difference.
    allowed = max(min(start.tick, stop.tick), 0.002 * longest)
    allowed = allowed if start.are_dates and start.are_stamps else min(allowed, 0.05 * longest)
    if spread > allowed + rounding and not timed:
        raise table.doubt(
            f"the columns {quoted(table.names[ends[0]])} and {quoted(table.names[ends[1]])} suggest that the "
            "rows were counted for different times. Add a column named duration.",
            [columns.as_keys(table, time=[])],
            "If they were not, set `columns` to {}.",
        )
    return bool(spread <= rounding)


def _check_comments(table: Table) -> None:
    """Refuse blocks of rows under comments such as "# 10 s each" that give different times."""
    stated: dict[int, float] = {}
    counted: set[float] = set()
    line = 0
    for line, cells in table.sheet.rows() if table.sheet.annotated else ():
        if not is_comment(cells):
            if line >= table.sample[0][0] and any(cells):
                counted.update(stated.values())
        elif (seconds := constants.stated_seconds(" ".join(cells))) is not None:
            stated[line] = seconds
        if len(counted) > 1 and max(stated) > table.sample[0][0]:
            raise InputError(
                f"{table.sheet.place(max(stated))}: the comments suggest that the rows were counted for "
                "different times. Add a column named duration, or set `columns` to time=none."
            )
