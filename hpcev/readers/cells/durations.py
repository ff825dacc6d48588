"""Whether numbers beside the counts say how long each row was counted. Every form of file asks `Column.kind`.

A projector that was counted for longer has more counts, so a duration that is missed can fake entanglement.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np

from hpcev.algebra import Array
from hpcev.readers.cells import vocabulary as words
from hpcev.readers.cells.names import Name, parse_name
from hpcev.readers.cells.rows import is_label
from hpcev.readers.cells.times import Times, counts_up, gaps, rises

PLAIN = words.ANY_TIME | words.COUNTING | words.JOINING | words.TIME_UNITS.keys()


class Kind(Enum):
    DURATION = "Its name says that it is the duration."
    TIME = "It is the duration, unless it runs on as a clock does."
    ASK = "It may well be the duration, and only the user can say."
    UNEXPLAINED = "Nothing speaks for a duration, and nothing rules one out."
    WINDOW = "It is the coincidence window."
    SINGLES = "It is one detector's counts."
    HARMLESS = "It is no duration."

    @property
    def may_be_duration(self) -> bool:
        return self in (Kind.DURATION, Kind.TIME, Kind.ASK)

    @property
    def is_harmless(self) -> bool:
        return self in (Kind.WINDOW, Kind.SINGLES, Kind.HARMLESS)


@dataclass(frozen=True, eq=False)
class Column:
    """A column, an array or a field, with a cell for each row of counts."""

    heading: str
    times: Times
    weighs: bool = True  # whether the rows are projectors. Outcomes of one setting were counted at once
    counts: Array | None = None  # of each row, roughly
    key: str = ""  # what the key `columns` calls it

    @cached_property
    def name(self) -> Name:
        return parse_name(self.heading)

    @cached_property
    def kind(self) -> Kind:
        """
        >>> [Column(name, Times(["10", "30", "10"])).kind.name for name in ("exposure", "minutes", "k", "singles")]
        ['DURATION', 'ASK', 'UNEXPLAINED', 'UNEXPLAINED']
        """
        return next(kind for holds, kind in RULES if holds(self))


def _is_window(column: Column) -> bool:
    name = column.name
    if "window" not in name.words or name.has(words.COUNT - words.COINCIDENCES | words.COUNTING):
        return False
    seconds = column.times.seconds * (1 if column.times.carry_units else name.seconds or 1)
    return bool(len(seconds)) and (name.has(words.COINCIDENCES) or seconds.max() < 1e-4)


def _is_plain(name: Name) -> bool:
    """Whether a name speaks of a time, and of nothing else."""
    return set(name.parts) <= PLAIN and (name.role == "time" or name.has(words.ANY_TIME | {"dur", "durata"}))


def _is_named_duration(column: Column) -> bool:
    is_date = column.times.are_dates and not len(column.times.seconds)
    return _is_plain(column.name) and column.name.has(words.COUNTING) and not is_date


def _are_singles(column: Column) -> bool:
    """Singles scatter, and outnumber the coincidences. Durations are set by hand, to a few different values."""
    values = column.times.seconds
    if not column.name.has(words.SINGLES) or names_a_time(column.name) or column.times.carry_units:
        return False
    if not len(values) or np.ptp(values) <= 0.05 * values.max():
        return True
    is_rate = column.name.has(words.RATE) or column.name.seconds is not None
    are_whole = all(map(str.isdigit, column.times.values))  # and so have no thousands separators
    are_few = are_whole and not is_rate and column.counts is not None and values.sum() < column.counts.sum()
    return not are_few and len(set(values.tolist())) > min(8, (len(values) + 1) // 2)


def _is_clock(column: Column) -> bool:
    times = column.times
    from_zero = times.are_stamps and times.is_stopwatch and times.seconds[0] < 60
    return times.is_calendar or from_zero


def _numbers_the_rows(column: Column) -> bool:
    """Rows may have been sorted since they were numbered, or some taken out."""
    numbers = np.sort(column.times.seconds)
    if not len(numbers) == len(column.times.cells) > 3 or column.times.carry_units or (numbers % 1).any():
        return False
    if names_a_time(column.name) or _may_weigh(column):
        return False
    steps = np.diff(numbers)
    is_thinned = set(column.name.words) <= words.INDEX and steps.all() and counts_up(numbers)
    return bool(is_thinned or (steps == 1).all())


def _counts_grow_with_it(column: Column) -> bool:
    """Durations that rise from row to row look like a clock, or like the rows' numbers. The counts give them away."""
    values, counts = column.times.seconds, column.counts
    if counts is None or len(values) != len(counts) or not column.weighs or column.times.are_dates:
        return False
    if not (_is_clock(column) or _numbers_the_rows(column)) or column.name.has(words.MOMENT | words.INDEX):
        return False
    if not 0 < 1.5 * values.min() < values.max() or not column.heading:
        return False
    ranks = [np.argsort(np.argsort(one, kind="stable")) for one in (values, counts)]
    # Spearman's correlation, which unrelated ranks pass less than once in a thousand.
    return bool(np.corrcoef(ranks).min() * np.sqrt(len(values) - 1) > 3.3)


def _is_other_date(column: Column) -> bool:
    return column.times.are_dates or (column.times.are_stamps and column.times.is_stopwatch)


def _is_plain_time(column: Column) -> bool:
    """But a capital T may be a temperature, and 12:05 or 1:15:00 a time of day."""
    times = column.times
    of_day = times.are_stamps and (times.values[0].count(":") == 1 or (times.seconds >= 3600).all())
    return _is_plain(column.name) and not (column.heading == "T" or column.name.words == ("min",) or of_day)


def _runs_as_a_stopwatch(column: Column) -> bool:
    times = column.times
    says_when = column.name.has(words.MOMENT) and times.only_increase and len(set(times.values)) > 3
    return times.is_stopwatch or says_when


def _speaks_of_time(column: Column) -> bool:
    name = column.name
    has_numbers = any(re.match(r"[-+~.]?\d", value) for value in column.times.values)
    is_t = name.words == ("t",) and not name.has(words.TEMPERATURE_UNITS)
    return column.times.carry_units or is_t or (names_a_time(name) and (has_numbers or name.role == "time"))


def _may_weigh(column: Column) -> bool:
    seconds = column.times.seconds
    return column.weighs and bool(len(seconds)) and names_a_weight(column.name)


# The first rule that holds decides.
RULES: tuple[tuple[Callable[[Column], bool], Kind], ...] = (
    (_is_window, Kind.WINDOW),
    (_is_named_duration, Kind.DURATION),
    (_are_singles, Kind.SINGLES),
    (_counts_grow_with_it, Kind.UNEXPLAINED),
    (_is_clock, Kind.HARMLESS),
    (_is_other_date, Kind.UNEXPLAINED),
    (_is_plain_time, Kind.TIME),
    (_numbers_the_rows, Kind.HARMLESS),
    (_runs_as_a_stopwatch, Kind.UNEXPLAINED),
    (_speaks_of_time, Kind.ASK),
    (lambda column: _may_weigh(column) and not rises(column.times.seconds), Kind.ASK),
    (lambda column: all(map(is_label, set(column.times.cells))), Kind.HARMLESS),
    (lambda column: True, Kind.UNEXPLAINED),
)


def names_a_time(name: Name) -> bool:
    """Whether a name has a word or a unit of time, other than that of a rate or of "counts in 10 s"."""
    if name.role == "time" and not name.has(words.TEMPERATURE_UNITS):
        return True
    if name.has(words.TIME_WORDS - words.TIME_UNITS.keys()) or any(map(words.TIME_STEM.search, name.parts)):
        return True
    if name.has(words.RATE | words.COUNT | words.SINGLES | {"per"}) and not name.has(words.OTHER_TIME):
        return False
    last = name.unit or name.words[1:]
    bare = bool(last) and last[-1] in words.SHORT_UNITS and not any(map(str.isdecimal, last))
    # But N_s and pol_h are the signal's, and of horizontal light.
    return name.has(words.TIME_WORDS) or (bare and (bool(name.unit) or last[-1] not in ("s", "h")))


def names_a_weight(name: Name) -> bool:
    if name.has(words.SINGLES | words.TEMPERATURE_UNITS):
        return False
    # An s beside other words is the signal's, or a rate's, unless it is the whole unit of a window.
    is_unit = name.parts in (("window", "s"), ("day",), *((unit,) for unit in words.SHORT_UNITS))
    return is_unit or name.has(words.WEIGHTS | {"t"}) or any(map(words.WEIGHT_STEM.search, name.parts))


def may_be_duration(text: str) -> bool:
    """Whether anything under this name could be taken for a duration, or doubted as one."""
    return names_a_time(parse_name(text)) or names_a_weight(parse_name(text))


@dataclass(frozen=True)
class Span:
    """The columns of each row's start and stop."""

    start: Column
    stop: Column

    @classmethod
    def among(cls, columns: Sequence[Column]) -> "Span | None":
        """By their names, or as two clocks that take turns."""
        starts, stops = ([one for one in columns if one.name.has(kind)] for kind in (words.START, words.STOP))
        for start in starts[:5]:
            for stop in stops[:5]:
                if start is not stop and len(gaps(start.times, stop.times)):
                    return cls(start, stop)
        clocks = [column for column in columns if column.times.varies and column.times.is_calendar]
        if len(clocks) == 2 and len(lengths := gaps(clocks[0].times, clocks[1].times)):
            pauses = np.diff(clocks[0].times.moments) * (1 + 1e-6)
            if (lengths > 0).all() and np.mean(lengths[:-1] <= pauses) > 0.9:
                return cls(*clocks)
        return None

    @property
    def spread(self) -> float:
        """How far the rows differ in length, beyond rounding."""
        rounding = 4 * np.spacing(np.abs(self.stop.times.moments).max())
        return max(float(np.ptp(gaps(self.start.times, self.stop.times)) - rounding), 0)

    @property
    def clearly_differs(self) -> bool:
        """A logger's own delays move the ends a little. A coarse clock without dates may hide a real difference."""
        start, stop = self.start.times, self.stop.times
        longest = np.abs(gaps(start, stop)).max()
        allowed = max(min(start.tick, stop.tick), 0.002 * longest)
        return bool(
            self.spread > (allowed if start.are_dates and start.are_stamps else min(allowed, 0.05 * longest))
        )


@dataclass(frozen=True)
class Outcomes:
    """Each row's setting and outcome, where the outcomes of a setting were counted at once."""

    settings: Sequence[Hashable]
    outcomes: Sequence[Hashable]

    def agree_in(self, column: Column) -> bool:
        """Whether all the outcomes of each setting have the same values. As durations those change nothing."""
        if not column.times.varies:
            return True
        seen: dict[Hashable, dict[Hashable, set[str]]] = defaultdict(lambda: defaultdict(set))
        for setting, outcome, cell in zip(self.settings, self.outcomes, column.times.cells, strict=True):
            seen[setting][outcome].add(cell)
        # A value may be written on a setting's first row alone.
        groups = ([cells for cells in group.values() if cells != {""}] for group in seen.values())
        return all(cells == group[0] for group in groups for cells in group)
