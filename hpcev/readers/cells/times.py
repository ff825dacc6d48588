"""A column's cells as times, and whether they run on as a clock's readings do."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.checks import finest_step
from hpcev.readers.cells import vocabulary as words
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import as_cell, plain_whole, rough_value
from hpcev.readers.cells.rows import STATED

DAY = 86400
UNIT = "|".join(sorted(words.TIME_UNITS, key=len, reverse=True))
TIMED = re.compile(rf"(.*\d) ?({UNIT})\.?", re.IGNORECASE)
# As a spreadsheet or pandas writes a duration, and as anything writes the time of day.
SEXAGESIMAL = re.compile(r"(?:(\d{1,4}) days?,? )?(?:(\d{1,4}):)?(\d{1,4}):(\d\d(?:[.,]\d+)?)")
# 1h15m, 1 min 30 s, and ISO 8601's P0DT1H15M0S.
COMPOUND = re.compile(
    r"(?=.*[a-z].*[a-z])P?(?:(\d{1,4}) ?d ?)?T?(?:(\d{1,4}) ?h ?)?(?:(\d{1,4}) ?m(?:in)? ?)?"
    r"(?:(\d{1,9}(?:[.,]\d+)?) ?s(?:ec)?)?",
    re.IGNORECASE,
)
# 1h15 and 1min30 leave out the last unit.
CLIPPED = re.compile(r"\d{1,4} ?(h|m|min) ?[0-5]\d", re.IGNORECASE)
STAMP = re.compile(r"\d:\d\d|\d[-/.]\d\d?[-/.]\d")
TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(?: ?([ap])\.?m\.?)?", re.IGNORECASE)


def split_unit(cell: str) -> tuple[str, float | None]:
    """The number in a cell, and its unit in seconds if it has one.

    >>> split_unit("500 ms"), split_unit("1:15:00"), split_unit("1 min 30 s"), split_unit("12")
    (('500', 0.001), ('4500', 1.0), ('90', 1.0), ('12', None))
    """
    if len(cell) > 60:
        return cell, None
    if match := CLIPPED.fullmatch(cell):
        cell += "m" if match[1] in "hH" else "s"
    if (match := TIMED.fullmatch(cell)) and not re.search(r"(?i)[dhm]|^P", match[1]):
        return match[1], words.TIME_UNITS.get(match[2].casefold())
    if (match := SEXAGESIMAL.fullmatch(cell) or COMPOUND.fullmatch(cell)) and any(match.groups()):
        days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in match.groups("0"))
        return as_cell(((24 * days + hours) * 60 + minutes) * 60 + seconds), 1.0
    return cell, None


@dataclass(frozen=True)
class Times:
    """All the cells of a column, read roughly: to judge its kind by."""

    cells: Sequence[str]

    @cached_property
    def values(self) -> list[str]:
        return list(filter(None, self.cells))

    @cached_property
    def varies(self) -> bool:
        return len(set(self.cells)) > 1

    @cached_property
    def seconds(self) -> Array:
        """Empty unless all the values are numbers."""
        if (whole := plain_whole(self.values)) is not None and whole.max() < 1e100:
            return whole
        known = {}
        for value in set(self.values):
            number, unit = split_unit(value)
            if (found := rough_value(number)) is None:
                return np.empty(0)
            known[value] = found * (unit or 1)
        seconds = np.array([known[value] for value in self.values], float)
        return seconds if (np.abs(seconds) < 1e100).all() else np.empty(0)

    @property
    def are_all_numbers(self) -> bool:
        return len(self.seconds) == len(self.cells)

    @cached_property
    def carry_units(self) -> bool:
        """Whether most values are like 10 s or 1:15:00. The rest may be slips, or dashes."""
        timed = {value for value in set(self.values) if split_unit(value)[1]}
        numbers = [value for value in self.values if value in timed or re.search(r"\d", value)]
        return 2 * sum(value in timed for value in numbers) > len(numbers)

    @cached_property
    def are_stamps(self) -> bool:
        return bool(self.values) and all(map(STAMP.search, self.values))

    @cached_property
    def are_dates(self) -> bool:
        """Whether these are dates, in words or as seconds or days since an epoch. None is a duration."""
        if not len(seconds := self.seconds):
            return self.are_stamps and not self.carry_units
        spread = np.ptp(seconds) / max(seconds.min(), 1)
        # Excel and MATLAB count days, of which there have been over 40 000. Should these be durations in a
        # small unit after all, they are as good as equal.
        return bool((seconds.min() > 1e9 and spread < 1e-4) or (seconds.min() > 4e4 and 0 < spread < 1e-5))

    @cached_property
    def moments(self) -> Array:
        """The seconds or, for dates in words, their times of day."""
        if len(self.seconds) or not self.are_stamps:
            return self.seconds
        matches = [match for value in self.values if (match := TIME_OF_DAY.search(value))]
        return np.array(list(map(_since_midnight, matches)) if len(matches) == len(self.values) else [])

    @property
    def tick(self) -> float:
        """The least difference that the stamps can show."""
        if self.are_stamps and not len(self.seconds) and not (self.moments % 60).any():
            return 60.0
        return finest_step(self.moments)

    @cached_property
    def only_increase(self) -> bool:
        """Whether no stamp is before the one above it. A time of day may pass midnight once."""
        steps = np.diff(self.moments)
        if len(self.seconds):
            back = steps[steps < 0]
            return not len(back) or bool(self.are_stamps and len(back) == 1 and -DAY < back[0] < -0.75 * DAY)
        # Whichever way a date is written, a day that is over does not come back.
        days = [TIME_OF_DAY.sub("", value, count=1) for value in self.values]
        back_in_a_day = any(days[row] == days[row + 1] for row in np.flatnonzero(steps < 0))
        return self.are_stamps and len(list(groupby(days))) == len(set(days)) and not back_in_a_day

    @property
    def is_calendar(self) -> bool:
        """Whether these are dates or times of day that only increase, and cannot be sorted durations."""
        if not self.only_increase:
            return False
        if self.are_dates:
            return True
        # Few count one projector for five hours, and few measure before five in the morning.
        hour = 60 if self.values[0].count(":") == 1 else 3600
        if not self.are_stamps or len(set(self.values)) <= 3 or not 5 * hour <= self.seconds[0] < 24 * hour:
            return False
        # A clock that shows the same time on two rows moves on by single ticks. Sorted durations jump.
        steps = np.diff(self.seconds)
        tick = 1 if (self.seconds % 60).any() or hour == 60 else 60
        return bool(steps.all() or np.median(steps[steps != 0]) <= 2 * tick)

    @property
    def is_stopwatch(self) -> bool:
        """Whether the times rise evenly, or from about zero. Sorted durations do neither."""
        if not rises(self.seconds):
            return False
        steps = np.diff(self.seconds)
        return bool(self.seconds[0] <= 1.5 * np.median(steps) or steps.max() <= 1.5 * steps.min())

    @property
    def are_coarse_stamps(self) -> bool:
        """Whether these may be 1200, 1200, 1201: hours and minutes, or the seconds of a slow clock."""
        seconds, steps = self.seconds, np.diff(self.seconds)
        if not len(steps) or self.carry_units or seconds.min() < 100 or (seconds % 1).any():
            return False
        # From 959 to 1000 is the largest step of such a clock.
        return bool(np.ptp(seconds) > 0 and (steps >= 0).all() and (steps < 0.05 * seconds[1:]).all())


def _since_midnight(match: re.Match[str]) -> float:
    hours, minutes, seconds = (float(part.replace(",", ".")) for part in match.groups("0")[:3])
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "p")
    return (60 * hours + minutes) * 60 + seconds


def rises(seconds: Array) -> bool:
    return len(seconds) > 3 and bool((np.diff(seconds) > 0).all())


def counts_up(numbers: Array) -> bool:
    """Whether most numbers are one more than the one before, as those of rows or shots are."""
    return bool((np.diff(numbers) == 1).sum() > 0.7 * len(numbers))


def runs_on(seconds: Array) -> bool:
    """Whether times look like those of a running clock that is coarse or restarted, or of rows since sorted."""
    distinct, steps = len(set(seconds.tolist())), np.diff(seconds)
    if distinct > 3 and (steps >= 0).all():
        return True
    scattered = distinct == len(seconds) > 8 and seconds.max() > 0.9 * distinct * seconds.min()
    return scattered or (distinct > 8 and (steps > 0).sum() > 9 * (steps < 0).sum())


def gaps(start: Times, stop: Times) -> Array:
    """From each row's start to its stop. Empty unless both are whole columns of stamps or numbers."""
    if not len(start.moments) == len(stop.moments) == len(start.cells):
        return np.empty(0)
    lengths = stop.moments - start.moments
    return lengths % DAY if start.are_stamps and stop.are_stamps else lengths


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
