"""Long tables (setting, outcome, count) and tables with one row for each shot (setting, outcome)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from math import isclose

from hpcev.algebra import Array
from hpcev.counts.qubits import from_paulis
from hpcev.counts.value import Counts
from hpcev.errors import Caveat, InputError, listed
from hpcev.readers.labels import (
    BASES,
    POLARISATIONS,
    in_order,
    is_outcome,
    is_word,
    read_outcomes,
    read_words,
)
from hpcev.readers.numbers import is_number
from hpcev.readers.tables import columns, durations, tallies
from hpcev.readers.tables.names import parse_name
from hpcev.readers.tables.pooling import plain_key
from hpcev.readers.tables.records import Records, collect
from hpcev.readers.tables.rows import COMMENT, is_comment, picked
from hpcev.readers.tables.table import Table


def read(table: Table) -> Counts | None:
    if columns.chosen(table, "projector"):
        return None
    setting = columns.label_columns(table, "setting")
    outcome = _outcome_columns(table, setting)
    setting = setting or (columns.named(table, "setting") if outcome else [])
    if not setting or all(table.mostly(column, _is_projector) for column in setting):
        return None
    if not outcome:
        # A column of y for "yes" beside projectors or angles is no setting.
        if not set(setting) & set(columns.named(table, "setting")) and not columns.chosen(table, "setting"):
            return None
        # The basis beside each projector only repeats it.
        if any(table.mostly(column, _is_projector) for column in columns.named(table, "projector")):
            return None
        raise table.refusal(
            f"there are settings but no outcomes among the columns {listed(table.names)}. Name the outcome's "
            "with `columns`, or the projector's if they were counted one at a time."
        )
    columns.check_pairing(table, setting, outcome)
    count = tallies.count_column(table, setting + outcome, optional=True)
    # Beside single shots, a time is when each one happened.
    time = durations.time_column(table, setting + outcome + count, False, setting, outcome) if count else []
    time = [column for column in time if table.values(column)]
    records = collect(table, setting=setting, outcome=outcome, count=count, time=time)
    settings = read_words(records.of(setting), records.place, BASES)
    outcomes = read_outcomes(records.of(outcome), settings, records.place, table.options)
    if count:
        counts = from_paulis(settings, outcomes, tallies.counts_of(table, records, count[0], settings))
        times = durations.times_of(table, records, time)
        if time:
            _check_simultaneous(records, settings, outcomes, times)
        table.caveats += _commented_out(records, setting, outcome, count)
        counts = replace(counts, form="long table", caveats=_cut_short(records, settings, outcomes))
    else:
        _check_shots(table, records)
        counts = replace(from_paulis(settings, outcomes, records.repeats), form="per-shot table")
    return in_order(counts, table.options) if len(outcome) == 1 else counts


def _is_projector(cell: str) -> bool:
    return is_word(cell, POLARISATIONS)


def _outcome_columns(table: Table, setting: list[int]) -> list[int]:
    if (outcome := columns.chosen(table, "outcome")) is not None:
        return outcome
    if not table.headed:
        # Without names only the usual order is trusted: the outcome follows the setting.
        after = setting[0] + 1 if len(setting) == 1 else len(table.names)
        return [after] if after in columns.free(table) and table.mostly(after, is_outcome) else []
    outcome = columns.preferring(
        table, columns.named(table, "outcome"), lambda cell: is_outcome(cell) or is_word(cell, POLARISATIONS)
    )
    if setting and not outcome:
        outcome = columns.detector_columns(table, setting)
        # Under a party's name alone, 0 and 1 could be anything, unless each setting's column has its match.
        if not outcome and len(named := columns.detector_columns(table, setting, True)) == len(setting) > 1:
            outcome = named
    # Each outcome goes with the setting of the same party, wherever the two columns stand.
    parties = {parse_name(table.names[column]).party: column for column in outcome}
    wanted = [parse_name(table.names[column]).party for column in setting]
    if len(outcome) == len(parties) and sorted(wanted) == sorted(parties):
        return [parties[party] for party in wanted]
    return columns.by_party(table, outcome)


def _check_shots(table: Table, records: Records) -> None:
    if table.options.scale is not None:
        raise table.refusal(
            "`scale` is set, but each row is one shot. Remove it, or name the count's column."
        )
    if records.repeats.max() == 1 and columns.chosen(table, "count") is None:
        raise table.refusal(
            "there is no column of counts, and no row occurs twice as single shots would. Add the counts, "
            "or set `columns` to count=none if each row is one shot."
        )


def _check_simultaneous(
    records: Records, settings: Sequence[str], outcomes: Sequence[int], times: Array
) -> None:
    """The outcomes of a setting are multinomial only if all were counted equally long."""
    seen: dict[str, set[float]] = defaultdict(set)
    totals: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for setting, outcome, time, repeats in zip(settings, outcomes, times, records.repeats, strict=True):
        seen[setting].add(time / repeats)
        totals[setting][outcome] += time
    for setting, by_outcome in totals.items():
        if not any(isclose(min(group), max(group)) for group in (seen[setting], by_outcome.values())):
            raise InputError(
                f"{records.place(settings.index(setting))}: the outcomes of {setting} have different times. "
                "If they were counted one at a time, write them as a projector table. If the column is "
                "no duration, set `columns` to time=none."
            )


def _commented_out(
    records: Records, setting: list[int], outcome: list[int], count: list[int]
) -> list[Caveat]:
    """Commenting out a doubtful count does not leave it unmeasured, but makes it a zero."""
    comments = [row for row in records.skipped if is_comment(row[1])]
    present = set(map(plain_key, zip(*records.of(setting + outcome), strict=True))) if comments else set()
    settings = {key[: len(setting)] for key in present}
    for line, cells in comments:
        cells = [COMMENT.sub("", cell, 1) for cell in cells]
        # Between spaces the mark is a cell of its own.
        cells = cells[records.sheet.separator == " " and not cells[0] :]
        key, (number,) = plain_key(picked(cells, setting + outcome)), picked(cells, count)
        if (
            key[: len(setting)] in settings
            and key not in present
            and is_number(number)
            and number.strip("0.,")
        ):
            message = (
                f"The row in {records.sheet.place(line)} is commented out, so its outcome was read as a zero, "
                "which can overstate the confidence. Restore the row, or leave out its whole setting."
            )
            return [Caveat("commented-row", message)]
    return []


def _cut_short(records: Records, settings: Sequence[str], outcomes: Sequence[int]) -> tuple[Caveat, ...]:
    listed_outcomes: dict[str, set[int]] = defaultdict(set)
    for setting, outcome in zip(settings, outcomes, strict=True):
        listed_outcomes[setting].add(outcome)
    size = 2 ** len(settings[0])
    short = [setting for setting, present in listed_outcomes.items() if len(present) < size]
    if short != [settings[-1]] or len(listed_outcomes) == 1:
        return ()
    message = (
        f"Only the last setting, {short[0]}, lacks some outcomes, so the file may be cut short. They were "
        "read as zeros: if that is right, add their rows."
    )
    return (Caveat("cut-short", message),)
