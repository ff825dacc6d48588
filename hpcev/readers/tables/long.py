"""Long tables (setting, outcome, count) and tables with one row for each shot (setting, outcome)."""

from collections import defaultdict
from dataclasses import replace
from math import isclose

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.limits import MAX_DIMENSION
from hpcev.errors import Caveat, InputError, listed, quoted
from hpcev.readers.cells.labels import (
    POLARISATIONS,
    is_outcome,
    is_word,
)
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import is_number
from hpcev.readers.cells.rows import COMMENT, is_comment, picked
from hpcev.readers.cells.vocabulary import PARTIES
from hpcev.readers.readout import Found, Readout
from hpcev.readers.tables import columns, durations, guesses, outcomes, tallies
from hpcev.readers.tables.effects import with_effects
from hpcev.readers.tables.pooling import plain_key
from hpcev.readers.tables.records import Records, collect
from hpcev.readers.tables.table import Table


def find(table: Table) -> Found | None:
    if columns.chosen(table, "projector"):
        return None
    setting = columns.label_columns(table, "setting")
    outcome = _outcome_columns(table, setting or _named_settings(table))
    setting = setting or (columns.named(table, "setting") if outcome else [])
    if not setting and outcome and not _has_projectors(table):
        return _read(table, [], outcome)
    if not columns.chosen(table, "setting") and all(
        table.mostly(column, table.is_projector) for column in setting
    ):
        return None
    if not outcome:
        # A column of y for "yes" beside projectors or angles is no setting.
        if not set(setting) & set(columns.named(table, "setting")) and not columns.chosen(table, "setting"):
            return None
        # The basis beside each projector only repeats it.
        if any(table.mostly(column, table.is_projector) for column in columns.named(table, "projector")):
            return None
        raise table.doubt(
            f"there are settings but no outcomes among the columns {listed(table.names)}. Name the outcome's "
            "with `columns`, or the projector's if they were counted one at a time.",
            guesses.label_keys(table),
        )
    columns.check_pairing(table, setting, outcome)
    return _read(table, setting, outcome)


def _read(table: Table, setting: list[int], outcome: list[int]) -> Readout:
    """With no column of settings, the whole table is one setting, which the key `settings` names."""
    if not setting and not table.options.settings:
        raise table.doubt(
            f"there are outcomes but no settings among the columns {listed(table.names)}. Name the setting's "
            "with `columns`, with a phase written as phi=0.26. If the whole table is of one setting, give that "
            "with `settings`.",
            guesses.label_keys(table),
        )
    outcomes.check_bit_names(table, outcome)
    labels = setting + outcome
    count = tallies.count_column(table, labels, optional=True)
    # Beside single shots, a time is when each one happened.
    time = durations.time_column(table, labels + count, False, setting, outcome) if count else []
    time = [column for column in time if table.values(column)]
    records = collect(table, setting=setting, outcome=outcome, count=count, time=time)
    items = None if setting else np.zeros(len(records.lines), np.int64)
    form = "long table" if count else "per-shot table"
    readout = outcomes.readout_of(table, records.of(setting), records.of(outcome), records.place, form, items)
    if not count:
        _check_shots(table, records, readout)
        return replace(readout, counts=records.repeats)
    counts = tallies.counts_of(
        table, records, count[0], outcomes.kept_items(table, readout), readout.possible_outcomes
    )
    if time:
        _check_simultaneous(records, readout, durations.times_of(table, records, time))
    table.caveats += _commented_out(records, setting, outcome, count)
    return replace(readout, counts=counts, caveats=_cut_short(readout))


def _has_projectors(table: Table) -> bool:
    return bool(columns.named(table, "angle", "projector")) or any(
        table.mostly(column, table.is_projector) for column in columns.free(table)
    )


def _named_settings(table: Table) -> list[int]:
    """Columns of mere labels. Beside projectors they only number the rows."""
    return [] if _has_projectors(table) else columns.named(table, "setting")


def _outcome_columns(table: Table, setting: list[int]) -> list[int]:
    if (outcome := columns.chosen(table, "outcome")) is not None:
        return outcome
    if not table.headed:
        # Without names only the usual order is trusted: the outcome follows the setting.
        after = setting[0] + 1 if len(setting) == 1 else len(table.names)
        return [after] if after in columns.free(table) and table.mostly(after, is_outcome) else []

    def test(cell: str) -> bool:
        return is_outcome(cell) or is_word(cell, POLARISATIONS)

    named = columns.named(table, "outcome")
    # A qudit's outcomes are any whole numbers.
    outcome = columns.preferring(
        table, named, (lambda cell: is_number(cell) or test(cell)) if table.options.dims else test
    )
    ranks = {parse_name(table.names[column]).rank for column in named}
    # Leaving out one party's column, for what its cells are, would sum over that party.
    if len(ranks) == len(named) and None not in ranks:
        outcome = named
    if setting and not outcome:
        outcome = columns.detector_columns(table, setting)
        # Under a party's name alone, 0 and 1 could be anything, unless each setting's column has its match.
        if not outcome and len(named := columns.detector_columns(table, setting, True)) == len(setting) > 1:
            outcome = named
    if setting and not outcome and (dims := table.options.dims):
        alone = [
            column
            for column in columns.free(table)
            if column not in setting and _is_party(table.names[column])
        ]
        outcome = (
            alone
            if len(alone) == len(dims) and all(table.mostly(column, is_number) for column in alone)
            else []
        )
    # Each outcome goes with the setting of the same party, wherever the two columns stand.
    parties = {parse_name(table.names[column]).party: column for column in outcome}
    wanted = [parse_name(table.names[column]).party for column in setting]
    if len(outcome) == len(parties) and sorted(wanted) == sorted(parties):
        return [parties[party] for party in wanted]
    return columns.by_party(table, outcome)


def _is_party(name: str) -> bool:
    words = parse_name(name).words
    return len(words) == 1 and words[0] in PARTIES


def _check_shots(table: Table, records: Records, readout: Readout) -> None:
    if table.options.scale is not None:
        raise table.refusal(
            "`scale` is set, but each row is one shot. Remove it, or name the count's column."
        )
    # Among many qubits even a uniform source may never repeat itself.
    ln_pairs = np.log((np.bincount(readout.items) ** 2).sum() / 2) - _ln_outcomes(readout)
    expected = ln_pairs > 1 or _ln_outcomes(readout) < np.log(MAX_DIMENSION + 1)
    if records.repeats.max() == 1 and expected and columns.chosen(table, "count") is None:
        raise table.doubt(
            "there is no column of counts, and no row occurs twice as single shots would. Add the counts.",
            [columns.as_keys(table, count=[])],
            "Or set `columns` to {} if each row is one shot.",
        )


def _ln_outcomes(readout: Readout) -> float:
    return float(np.log(readout.levels or (2,) * readout.width).sum())


def _name(readout: Readout, item: int) -> str:
    return quoted("".join(readout.labels[item] or "the table"))


def _check_simultaneous(records: Records, readout: Readout, times: Array) -> None:
    """The outcomes of a setting are multinomial only if all were counted equally long."""
    seen: dict[int, set[float]] = defaultdict(set)
    totals: dict[int, dict[bytes, float]] = defaultdict(lambda: defaultdict(float))
    for item, outcome, time, repeats in zip(
        readout.items.tolist(), readout.outcomes, times, records.repeats, strict=True
    ):
        seen[item].add(time / repeats)
        totals[item][outcome.tobytes()] += time
    for item, by_outcome in totals.items():
        if not any(isclose(min(group), max(group)) for group in (seen[item], by_outcome.values())):
            raise InputError(
                f"{records.place(int((readout.items == item).argmax()))}: "
                f"the outcomes of {_name(readout, item)} have different times. "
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


def _cut_short(readout: Readout) -> tuple[Caveat, ...]:
    last = int(readout.items[-1])
    # A setting with an I needs no row for each outcome, and among many qubits none has one.
    if (
        len(readout.labels) == 1
        or "I" in _name(readout, last)
        or _ln_outcomes(readout) > np.log(len(readout.items))
    ):
        return ()
    rows = np.unique(np.column_stack([readout.items, readout.outcomes]), axis=0)
    short = np.flatnonzero(np.bincount(rows[:, 0]) < round(np.exp(_ln_outcomes(readout))))
    if short.tolist() != [last]:
        return ()
    message = (
        f"Only the last setting, {_name(readout, last)[1:-1]}, lacks some outcomes, so the file may be cut "
        "short. They were read as zeros: if that is right, add their rows."
    )
    return (Caveat("cut-short", message),)


read = with_effects(find)
