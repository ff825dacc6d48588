"""Numbers in a table that were not read, and that could be a duration or a second set of counts."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from hpcev.errors import InputError, quoted
from hpcev.readers.cells import vocabulary as words
from hpcev.readers.cells.durations import Column, Kind, Outcomes, Span
from hpcev.readers.cells.meanings import NO_COUNTS, is_mask, meaning_of
from hpcev.readers.cells.names import parse_name, spelling
from hpcev.readers.cells.rows import is_comment
from hpcev.readers.cells.times import stated_seconds
from hpcev.readers.checks.columns_beside import ColumnsBeside
from hpcev.readers.interpret.forms import headings_of
from hpcev.readers.interpret.records import labels_and_counts
from hpcev.readers.interpret.table import Table
from hpcev.readers.readout import Constant, Unread


def unexplained(
    columns: Sequence[Column], duration: Column | None, outcomes: Outcomes | None
) -> list[Column]:
    """Those of the columns with no role that would change the result if they were the duration."""
    span = Span.among(columns)
    # Start and stop need no word if the duration is read, or if they are equally far apart.
    is_known = span and ((duration and duration.times.varies) or not span.spread)
    ends = (span.start, span.stop) if span and is_known else ()
    found = [one for one in columns if one.times.varies and not one.kind.is_harmless and one not in ends]
    if outcomes is None:
        return [one for one in found if one.weighs]
    return [one for one in found if _could_be_time(one, outcomes) and not outcomes.agree_in(one)]


def _could_be_time(column: Column, outcomes: Outcomes) -> bool:
    """Among complete settings, what is made from the counts is common: rates, errors and shares."""
    values = column.times.seconds
    if column.name.has(words.RUN) or column.times.is_stopwatch or _marks_batches(column, outcomes):
        return False
    if not len(values) or (column.name.has(NO_COUNTS | words.FOREIGN) and not column.kind.may_be_duration):
        return False
    if values.min() < 0 or np.isin(values, (0, 1)).all():  # an outcome's sign or parity
        return False
    if len(values) < len(outcomes.settings):
        return True
    sums = np.bincount(np.array(outcomes.settings), values)
    return not (np.allclose(sums, 1, rtol=0.03) or (np.allclose(sums, 100, rtol=0.03) and (values % 1).any()))


def _marks_batches(column: Column, outcomes: Outcomes) -> bool:
    """Whether some outcome of a setting occurs under most of that setting's values, though rarer ones do not."""
    rows = set(zip(outcomes.settings, outcomes.outcomes, column.times.cells, strict=True))
    of_setting = Counter(setting for setting, _ in {(setting, cell) for setting, _, cell in rows})
    of_outcome = Counter((setting, outcome) for setting, outcome, _ in rows)
    return any(number > max(1, of_setting[setting] / 2) for (setting, _), number in of_outcome.items())


def as_unread(columns: Sequence[Column], ignored: Sequence[str]) -> list[Unread]:
    ignore = ",".join([*ignored, *(column.key for column in columns)])
    if columns and columns[0].weighs:
        choices = ", or ".join(f"time={column.key}" for column in columns[:4])
        remedy = (
            f"Name the duration in `columns`: {choices}. If there is none, set `columns` to ignore={ignore}."
        )
    else:
        remedy = (
            "If each outcome had a time of its own, give them as projectors with their times. If not, set "
            f"`columns` to ignore={ignore}."
        )
    return [Unread(f"the column {quoted(one.heading or one.key)}", "a duration", remedy) for one in columns]


def second_sets(beside: ColumnsBeside) -> list[int]:
    """Columns that hold counts as well: by their names, or since their settings have about the same totals."""
    table = beside.table
    others = {column: one for column, one in beside.others.items() if _could_be_counts(one)}
    if table.layout.headings:
        headings = headings_of(table, beside.roles)
        named = [column for column, one in others.items() if any(label in one.heading for label in headings)]
        return named if len(named) >= len(headings) > 2 and min(map(len, headings)) > 1 else []
    if not others or (counts := beside.counts) is None:
        return []
    found = []
    for column, one in others.items():
        is_of_setting = beside.outcomes and beside.outcomes.agree_in(one)
        if not one.times.varies or one.name.has(words.RUN) or is_of_setting:
            continue
        settings = beside.outcomes.settings if beside.outcomes else [0] * len(counts)
        theirs, ours = (np.bincount(np.array(settings), values) for values in (one.times.seconds, counts))
        is_copy = (one.times.seconds == counts).all()
        is_alike = beside.outcomes and np.allclose(theirs, ours, rtol=0.1) and not is_copy
        # Singles may be called counts too, but there are far more of them.
        is_named = one.name.has(words.COUNT) and ours.sum() / 3 < theirs.sum() < 2 * ours.sum()
        if is_alike or is_named or one.name.has(words.OTHER_COUNTS):
            found.append(column)
    return found


def _could_be_counts(column: Column) -> bool:
    are_whole = column.times.are_all_numbers and not (column.times.seconds % 1).any()
    return are_whole and column.kind == Kind.UNEXPLAINED and not column.name.has(NO_COUNTS)


def lost_counts(beside: ColumnsBeside) -> dict[int, Unread]:
    """Columns such as `other` or `discarded`, with shots that are in none of the outcomes."""
    return {
        column: Unread(
            f"the column {quoted(one.heading)}",
            "counts",
            "Give those shots their outcomes. If their loss did not depend on the outcome, set `columns` to "
            f"ignore={one.key}.",
        )
        for column, one in beside.others.items()
        if not beside.weighs and meaning_of(one.heading) == "lost" and one.times.seconds.any()
    }


def left_by_hand(beside: ColumnsBeside) -> dict[int, Unread]:
    """Columns that a guess would have read or refused, and to which a description gives no role."""
    table, counts = beside.table, labels_and_counts(beside.roles)[1]
    if beside.weighs or (table.layout.guess and not table.chosen.get("excited")):
        return {}
    spellings = {spelling(table.names[column]) for column in counts if len(counts) > 1}
    found = {}
    for column in beside.free():
        heading = table.names[column]
        place = f"the column {quoted(heading)}"
        remedy = "Give every column a role in `columns`, which is ignore if it does not matter."
        if meaning_of(heading) in ("shots", "amount") and not table.layout.guess:
            found[column] = Unread(place, "a total", remedy)
        elif is_mask(heading):
            found[column] = Unread(place, "flips", remedy)
        elif spelling(heading) in spellings or (not counts and parse_name(heading).role == "count"):
            found[column] = Unread(place, "counts", remedy)
    return found


def constant_of(place: str, column: Column) -> list[Constant]:
    """A value that is harmless in one file, but may be a duration that differs among joined files."""
    times = column.times
    if times.varies or not times.values:
        return []
    value = float(times.seconds[0]) if len(times.seconds) else times.values[0]
    if column.kind.may_be_duration:
        return [Constant(place, value, "doubtful")]
    is_known = times.are_dates or column.kind.is_harmless
    return [Constant(place, value, "unused")] if len(times.seconds) and not is_known else []


def stated_constant(table: Table, used: Sequence[int]) -> list[Constant]:
    """The last time of counting that the titles and headings give, as "count (10 s)" does."""
    texts = [" ".join(cells) for _, cells in table.above()] + [table.names[column] for column in used]
    stated = [seconds for text in texts if (seconds := stated_seconds(text)) is not None]
    return [Constant("the time in the titles or headings", seconds, "doubtful") for seconds in stated[-1:]]


def check_comments(table: Table, skipped: Sequence[tuple[int, list[str]]], last: int) -> None:
    """Refuse blocks of rows, up to the line `last`, under comments such as "# 10 s each" with different times."""
    comments = (row for row in (*table.above(), *skipped) if row[0] < last and row[1] and is_comment(row[1]))
    stated = [
        (line, seconds)
        for line, cells in comments
        if (seconds := stated_seconds(" ".join(cells))) is not None
    ]
    for line, seconds in stated:
        if line > table.sample[0][0] and {other for at, other in stated if at < line} - {seconds}:
            raise InputError(
                f"{table.sheet.place(line)}: the comments suggest that the rows were counted for "
                "different times. Add a column named duration, or set `columns` to time=none."
            )
