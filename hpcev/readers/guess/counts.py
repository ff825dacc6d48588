"""Which column of a table holds the counts, among singles, totals and rates."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from hpcev.errors import InputError, listed, quoted
from hpcev.readers.cells import vocabulary as words
from hpcev.readers.cells.labels import is_outcome
from hpcev.readers.cells.meanings import meaning_of
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import read_reals, tidy
from hpcev.readers.cells.times import counts_up
from hpcev.readers.checks.rates import GIVE_COUNTS
from hpcev.readers.guess.columns import is_index, named, unexplained
from hpcev.readers.interpret.layout import SAMPLE
from hpcev.readers.interpret.records import collect
from hpcev.readers.interpret.table import Table

FRACTIONAL = "has fractions, which need `scale`"


def count_column(table: Table, used: Collection[int], optional: bool = False) -> list[int]:
    """The column of counts. If it is `optional`, [] says that each row is one shot."""
    if (columns := table.chosen.get("count")) is not None:
        if not columns and not optional:
            raise table.refusal(
                "`columns` has count=none, but only settings with outcomes can be single shots."
            )
        return columns
    columns = [column for column in named(table, "count") if column not in used]
    columns = [column for column in columns if not _is_row_number(table, column)]
    # Raw counts come before a rate beside them, and a full name before N, which may be a number of shots.
    columns = [column for column in columns if not table.name(column).is_rate] or columns
    if not any("total" in table.name(column).words for column in columns):
        columns = [column for column in columns if table.name(column).words != ("n",)] or columns
    if len(columns) == 1:
        _check_not_shots(table, columns[0], used, optional)
        columns = _rivals(table, columns[0], used) + columns
    candidates = columns or unexplained(table, used)
    if len(columns) == 1:
        if parse_name(name := table.names[columns[0]]).is_rate and table.options.scale is None:
            raise table.refusal(
                f"the column {quoted(name)} seems to hold rates, frequencies or corrected values. {GIVE_COUNTS}"
            )
        return columns
    if (len(candidates) == 1 and not table.headed) or (optional and not candidates):
        return candidates
    if not candidates:
        raise table.refusal("there is no column of counts. Add one named count, or name it with `columns`.")
    raise _which_counts(table, used, candidates, optional)


def _which_counts(table: Table, used: Collection[int], candidates: list[int], optional: bool) -> InputError:
    unfit = {column: why for column in candidates[:50] if (why := _why_no_counts(table, used, column))}
    labels = [column for column in used if not table.mostly(column, is_outcome)]
    for column in candidates[:50]:
        if optional and labels and column not in unfit and not varies(table, column, labels):
            unfit[column] = "is the same throughout each setting"
    fit = [column for column in candidates[:50] if column not in unfit]
    fit = [column for column in fit if not table.name(column).has(words.SINGLES | words.DERIVED)] or fit
    fit.sort(key=lambda column: not table.name(column).has(words.COINCIDENCES))
    # Where no row repeats, single shots are the last thing that the rows could be.
    keys = _keys(table, used)
    shots: list[list[int]] = [[]] if optional and (len(set(keys)) < len(keys) or len(keys) == SAMPLE) else []
    if fit:
        cause = f"it could be {table.listed(fit)}"
    elif means := _could_be_means(table, unfit):
        cause = (
            f"none has whole counts, and {listed(means)} {'have' if means[1:] else 'has'} fractions. For means or "
            "rates, name the column as count in `columns`, and set `scale` to the samples or seconds behind each"
        )
    else:
        cause = ", ".join(f"{table.listed([column])} {why}" for column, why in list(unfit.items())[:8])
        cause += ". Add the raw counts, or name their column with `columns`"
    return table.doubt(
        f"it is not clear which column holds the counts: {cause}.",
        [table.as_keys(count=group) for group in (*([column] for column in fit[: 4 - len(shots)]), *shots)],
        "Name it with `columns`: {}" + (", where none says that each row is one shot." if shots else "."),
    )


def _could_be_means(table: Table, unfit: dict[int, str]) -> list[str]:
    """Among many columns of fractions, those that are no angles, errors or constants."""
    fractional = [column for column, why in unfit.items() if why == FRACTIONAL]
    return [
        table.names[column] or str(column + 1)
        for column in fractional
        if len(fractional) > 1
        and table.changes(column)
        and not table.name(column).has(words.PLATE | words.POLARISER | words.SINGLES | words.ERRORS)
    ]


def _rivals(table: Table, count: int, used: Collection[int]) -> list[int]:
    """Columns that may hold the counts, if the one so named holds singles or each setting's total."""
    name = table.name(count)
    if name.has(words.COINCIDENCES):
        return []
    others = {column: table.name(column) for column in unexplained(table, [*used, count])}
    if name.words in (("n",), ("number",)) or "total" in name.words:
        # Columns of outcomes are left out, so that rows are grouped by setting.
        labels = [column for column in used if not table.mostly(column, is_outcome)]
        for group in ([], labels) if len(labels) < len(used) else ([],):
            varied = [column for column in others if varies(table, column, group)]
            if varied and not varies(table, count, group):
                return varied
    return [
        column
        for column, other in others.items()
        if (other.has(words.COINCIDENCES) or words.TERSE.fullmatch(" ".join(other.words)))
        and not other.has(words.DERIVED)
    ]


def _keys(table: Table, columns: Collection[int]) -> list[tuple[str, ...]]:
    """The cells of these columns in each whole row of the sample."""
    last = max(columns, default=0)
    return [
        tuple(tidy(cells[column]) for column in columns) for _, cells in table.sample if len(cells) > last
    ]


def varies(table: Table, column: int, within: Sequence[int]) -> bool:
    groups = defaultdict(set)
    for *key, value in _keys(table, [*within, column]):
        groups[tuple(key)].add(value)
    return any(len(values) > 1 for values in groups.values())


def _check_not_shots(table: Table, count: int, used: Collection[int], optional: bool) -> None:
    """Refuse single shots beside a running number or the photons of their readout: these are no counts."""
    keys = _keys(table, used)
    if not optional or len(keys) < 4 * len(set(keys)):
        return
    numbers = [int(value) for value in table.values(count) if re.fullmatch("[0-9]{1,15}", value)]
    running = len(numbers) > 0.9 * len(keys) and counts_up(np.array(numbers))
    # Blocks of counts go through the outcomes in turn, while shots often give one twice running.
    twice = sum(before == after for before, after in pairwise(keys)) > 0.1 * len(keys)
    if running or (twice and table.name(count).has(words.PHOTONS)):
        raise table.doubt(
            f"the rows look like single shots, so the column {quoted(table.names[count])} may not be "
            "how often each occurred.",
            [table.as_keys(count=group) for group in ([], [count])[: 2 - running]],
            "Settle it with `columns`: {}.",
        )


def _is_row_number(table: Table, column: int) -> bool:
    return table.name(column).words in (("n",), ("number",)) and is_index(table, column)


def _why_no_counts(table: Table, labels: Collection[int], column: int) -> str | None:
    cells = collect(table, setting=list(labels)).beside[column]
    try:
        values = read_reals(cells, str, table.options, "angle")
    except InputError:
        return "is not all numbers"
    # With three decimals, the mark may be a thousands separator.
    fractions = [cell for cell, value in zip(cells, values, strict=True) if value % 1]
    is_fractional = any(cell[-4:-3] not in (".", ",") or cell[0] == "0" for cell in fractions)
    is_fractional = is_fractional or sum("." in cell for cell in fractions) > 0.9 * len(cells)
    # Numbers may count the rows, sorted or not, or rise as a clock does.
    is_running = any(map(counts_up, (values, values[::-1], np.sort(values))))
    is_running = is_running or (len(values) > 8 and bool((np.diff(values) >= 0).all()))
    tests = {
        "is all zero": not values.any(),
        "has negative numbers": (values < 0).any(),
        "has strings of bits": all(map(is_outcome, set(cells)))
        and any(re.match("0[01]", cell) for cell in cells),
        FRACTIONAL: table.options.scale is None and is_fractional,
        "is the same on every row": len(values) > 3 and not np.ptp(values),
        "is a running number": len(values) > 3 and is_running,
    }
    return next((reason for reason, holds in tests.items() if holds), None)


def is_total_name(text: str) -> bool:
    return bool(words.TOTAL.fullmatch(text)) or meaning_of(text) in ("shots", "amount")
