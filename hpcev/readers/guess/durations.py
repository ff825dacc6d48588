"""Which one of the columns or arrays beside the counts is the duration."""

from collections.abc import Sequence

import numpy as np

from hpcev.errors import quoted
from hpcev.readers.cells import vocabulary as words
from hpcev.readers.cells.durations import Column, Kind, Outcomes, Span, names_a_time
from hpcev.readers.cells.times import rises, runs_on
from hpcev.readers.doubts import Doubt, Keys
from hpcev.readers.interpret.layout import SAMPLE

NO_TIME: Keys = {"columns": {"time": ("none",)}}


def duration_among(columns: Sequence[Column], place: str, outcomes: Outcomes | None = None) -> Column | None:
    """None if the rows were counted equally long. Where that is unclear, the refusal starts with `place`.

    With `outcomes`, all that matters is whether a time differs among those of one setting.
    """
    columns = [column for column in columns if column.weighs or is_about_time(column)]
    span = Span.among(columns)
    ends = (span.start, span.stop) if span else ()
    candidates = [column for column in columns if column.kind.may_be_duration and column not in ends]
    if outcomes:
        candidates = [column for column in candidates if _is_named(column) or not outcomes.agree_in(column)]
        span = None if span and outcomes.agree_in(span.start) else span
    duration = _settled(candidates, place)
    if span and not duration and span.clearly_differs:
        raise Doubt(
            f"{place}: the columns {quoted(span.start.heading)} and {quoted(span.stop.heading)} suggest that the "
            "rows were counted for different times. Add a column named duration.",
            [NO_TIME],
            "If they were not, set `columns` to {}.",
        )
    return duration


def is_about_time(column: Column) -> bool:
    return _has_time(column) or column.name.has(words.START | words.STOP)


def _has_time(column: Column) -> bool:
    return names_a_time(column.name) or column.name.words == ("t",) or column.times.carry_units


def _is_named(column: Column) -> bool:
    """A time that is named as one, and is no clock's, may tell several experiments apart."""
    return column.kind != Kind.ASK or (column.name.role == "time" and not column.times.are_stamps)


def _settled(candidates: list[Column], place: str) -> Column | None:
    if named := [column for column in candidates if column.kind == Kind.DURATION]:
        candidates = [column for column in candidates if column in named or _is_rival(column, named[0])]
    varied = [column for column in candidates if column.times.varies]
    likely = [column for column in candidates if column.kind != Kind.ASK]
    for column in varied:
        if likely != [column] or _may_be_clock(column):
            raise Doubt(
                f"{place}: it is not clear that the column {quoted(column.heading or column.key)} says how long "
                "each row was counted.",
                [*({"columns": {"time": (other.key,)}} for other in varied[:3]), NO_TIME],
                "Settle it with `columns`: {}.",
                "If it does, there is more to mend:",
            )
    return next(iter(varied or likely), None)


def _may_be_clock(column: Column) -> bool:
    parts = (column.times.seconds, column.times.seconds[:SAMPLE])
    if any(map(rises, parts)):
        return True
    is_open = column.weighs and column.kind != Kind.DURATION
    return is_open and (any(map(runs_on, parts)) or column.times.are_coarse_stamps)


def _is_rival(column: Column, duration: Column) -> bool:
    """Beside the duration, a time that runs on is a clock. But a constant "duration" may be a coincidence gate."""
    seconds, others = column.times.seconds, duration.times.seconds
    if runs_on(seconds):
        return False
    if not duration.times.varies:
        return True
    is_comparable = len(seconds) == len(others) > 0 and seconds.all() and others.all()
    if is_comparable and np.allclose(seconds / others, seconds[0] / others[0], rtol=1e-9, atol=0):
        return False
    is_other_time = column.name.has(words.OTHER_TIME | words.MOMENT) and not column.name.has(words.COUNTING)
    return _has_time(column) and not is_other_time
