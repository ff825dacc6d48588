"""A table's description: what the keys say, and a guess for the rest."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hpcev.errors import InputError, listed
from hpcev.readers.cells import vocabulary as words
from hpcev.readers.cells.durations import Column, Kind
from hpcev.readers.cells.meanings import meaning_of
from hpcev.readers.cells.numbers import decimal_marks, is_number
from hpcev.readers.cells.rows import picked
from hpcev.readers.checks.columns_beside import ColumnsBeside
from hpcev.readers.checks.unread import second_sets
from hpcev.readers.description import SIDE_ROLES, Description
from hpcev.readers.guess import columns
from hpcev.readers.guess.counts import is_total_name, varies
from hpcev.readers.guess.durations import duration_among
from hpcev.readers.guess.form import Form
from hpcev.readers.guess.forms import form_of
from hpcev.readers.interpret.layout import located_table
from hpcev.readers.interpret.projectors import by_party
from hpcev.readers.interpret.quantities import numbers_of, seconds_of
from hpcev.readers.interpret.records import labels_and_counts
from hpcev.readers.interpret.selection import selected, values_of
from hpcev.readers.interpret.table import Roles, Table
from hpcev.readers.interpret.tables import Reading
from hpcev.readers.readout import column_filters


def described(whole: Table) -> Description:
    """`whole` is the table before `where`."""
    whole = with_parameters_filled(whole, list(column_filters(whole.options)))
    table = _with_phases(selected(whole))
    # A party whose label is written once may have it only on rows that `where` leaves out.
    if table.selection.columns:
        parties = columns.named(whole, "angle", "projector", "setting")
        parties += whole.having(whole.is_label, whole.free)
        lost = [column for column in parties if whole.values(column) and not table.values(column)]
        whole = _filled(whole, lost)
        table = _with_phases(selected(whole))
    form = form_of(table)
    if not form.form and (once := _written_once(table, form.roles)):
        table = _with_phases(selected(_filled(whole, once)))
        _check_not_repeated(table, form.roles, once)
    names = [table.names[column] for column in form.roles.get("count", ())]
    labels = () if list(form.labels) == names else form.labels
    layout = replace(table.layout, headings=form.headings, labels=labels, form=form.form)
    table = replace(table, layout=layout)
    roles = {} if form.form else _with_side_roles(table, form)
    given = {role: tuple(table.key_name(column, False) for column in group) for role, group in roles.items()}
    return Description(layout, {role: names for role, names in given.items() if names}, table.options.decimal)


def _filled(table: Table, more: Sequence[int]) -> Table:
    if not more or "fill_down" in (table.options.table or {}):
        return table
    names = dict.fromkeys([*table.layout.fill_down, *(table.key_name(column, False) for column in more)])
    return located_table(table.sheet, replace(table.layout, fill_down=tuple(names)), table.options)


def with_parameters_filled(table: Table, names: Sequence[str]) -> Table:
    """The columns that `where` or `by` names are filled down, if each value stands once above empty cells."""
    once = []
    for column in (table.column(name, "where") for name in names):
        values = values_of(table, column)
        firsts = [lines[0] for lines in values.lines.values() if len(lines) == 1]
        if values.empty and len(firsts) == len(values.lines) > 0 and min(firsts) < values.empty[0]:
            once.append(column)
    return _filled(table, once)


def _with_phases(table: Table) -> Table:
    """Only for a column that the user names as the setting, since one of this name is as often the source's phase."""
    chosen = table.chosen.get("setting", [])
    if table.layout.phases or len(chosen) != 1 or not (name := table.name(chosen[0])).has(words.PHASE):
        return table
    if not (numbers := list(filter(is_number, table.values(chosen[0])))):
        return table
    if name.has(words.DEGREES) == name.has(words.RADIAN) or name.has({"pi", "π"}):
        raise table.refusal(
            f"the column {table.listed(chosen)} does not give the unit of {listed(dict.fromkeys(numbers))}. "
            "Head it 'phase (rad)' or 'phase (deg)', or write the settings as phi=0.26 or phi=15deg."
        )
    return replace(table, layout=replace(table.layout, phases="deg" if name.has(words.DEGREES) else "rad"))


def _written_once(table: Table, roles: Roles) -> list[int]:
    """The columns of labels that are empty on a good part of the rows. One empty cell is a slip."""
    labels, counts = labels_and_counts(roles)
    candidates = [column for column in labels if column not in roles.get("outcome", ())]
    rows = [(line, picked(cells, labels)) for line, cells in table.sample]
    gaps = np.array([[not cells[labels.index(column)] for column in candidates] for _, cells in rows])
    if not counts or not gaps.any() or table.layout.unlabelled or "fill_down" in (table.options.table or {}):
        return []
    unlabelled = [line for line, cells in rows[:-1] if not any(cells)]
    if len(unlabelled) > 1:
        raise table.doubt(
            f"some rows have counts but no label, from {table.sheet.place(unlabelled[0])}. If they hold singles "
            "or anything else that is no coincidences, leave those rows out. Label only those that are counts.",
            [{"table": {"unlabelled": "skip"}}],
        )
    # One plate's empty cell beside the other's angle may say that it was taken out.
    if len(table.options.plates or ()) == 2 and np.diff(np.hsplit(gaps, 2), axis=0).any():
        return []
    least = max(2, len(rows) / 5)
    return [column for column, empty in zip(candidates, gaps.sum(axis=0), strict=True) if empty >= least]


def _check_not_repeated(table: Table, roles: Roles, once: list[int]) -> None:
    beside = ColumnsBeside(table, roles)
    seen = set()
    for row, labels in enumerate(beside.label_numbers(labels_and_counts(roles)[0])):
        if labels in seen:
            raise InputError(
                f"{beside.records.place_beside(row)}: {table.listed(once)} has empty cells, and carrying the "
                "labels down over them would give this row the labels of another. Fill them in on every row."
            )
        seen.add(labels)


def _with_side_roles(table: Table, form: Form) -> dict[str, Sequence[int]]:
    """With the duration, the total, and what the file says of accidental coincidences."""
    told = {role: group for role, group in table.chosen.items() if role in (*SIDE_ROLES, "outcome")}
    roles: dict[str, Sequence[int]] = {**told, **form.roles}
    beside = ColumnsBeside(table, dict(roles))
    # Beside single shots, a time is when each one happened.
    if not labels_and_counts(roles)[1]:
        totals = [column for column in beside.free() if _is_number_of_shots(table, column, roles)]
        return {"shots": totals[:1], **roles}
    if not beside.others:
        return roles
    others = beside.others
    if not table.chosen.get("count") and (rivals := second_sets(beside)):
        raise table.doubt(
            f"the table has a second set of counts, in {table.listed(rivals)}, and hpcev cannot know which set "
            "was measured. Name the measured one as count in `columns`, or the other as ignore.",
            [table.as_keys(ignore=[*told.get("ignore", ()), *rivals])]
            if form.headings
            else [table.as_keys(count=[column]) for column in (*roles["count"], *rivals)],
        )
    guessed = _background_roles(beside)
    if not beside.weighs and form.headings != "settings":
        guessed["shots"] = _total_column(beside, others)
    # A wide table's outcomes share a row, so its times matter only to `scale` and to the singles.
    has_times = beside.weighs or beside.outcomes or table.options.scale or {**guessed, **told}.get("singles")
    if "time" not in told and has_times:
        taken = {column for group in guessed.values() for column in group}
        free = {column: one for column, one in others.items() if column not in taken}
        outcomes = None if table.options.scale else beside.outcomes
        is_needed = beside.weighs or beside.outcomes or table.options.scale
        candidates = [
            one for one in free.values() if is_needed or (one.kind != Kind.ASK and not one.times.varies)
        ]
        duration = duration_among(candidates, table.sheet.place(table.line or table.start), outcomes)
        is_filled = duration and (beside.weighs or duration.times.values)
        guessed["time"] = [column for column, one in free.items() if one is duration and is_filled]
    return guessed | roles


def _background_roles(beside: ColumnsBeside) -> dict[str, Sequence[int]]:
    """Only columns that can be read, since no file should be refused for numbers that it may not need."""
    table = beside.table
    others = {column: one for column, one in beside.others.items() if one.times.are_all_numbers}
    if len(labels_and_counts(beside.roles)[1]) > 1 or beside.roles.keys() & {"excited", "correlation"}:
        return {}
    singles = [column for column, one in others.items() if one.kind == Kind.SINGLES]
    singles = [column for column in singles if not others[column].name.has(words.RATE | {"per", "s", "sec"})]
    known = words.ACCIDENTALS | words.COUNT | {"expected"}
    accidentals = [column for column, one in others.items() if one.name.has(words.ACCIDENTALS)]
    accidentals = [column for column in accidentals if set(others[column].name.parts) <= known]
    window = [column for column, one in others.items() if one.kind == Kind.WINDOW]
    roles: dict[str, Sequence[int]] = {}
    with suppress(InputError):
        if len(accidentals) == 1:
            numbers_of(table, beside.records, accidentals, "accidentals")
            roles["accidentals"] = accidentals
    with suppress(InputError):
        if len(singles) == 2:
            numbers_of(table, beside.records, singles, "singles")
            roles["singles"] = columns.by_party(table, singles)
        if len(singles) == 2 and len(window) == 1:
            seconds_of(table, beside.records, window[0], "window")
            roles["window"] = window
    return roles


def _is_number_of_shots(table: Table, column: int, roles: Roles) -> bool:
    """Beside single shots, a column of this name may as well number them."""
    is_total = is_total_name(table.names[column]) and table.name(column).has({"shots", "nshots"})
    return (
        is_total and table.mostly(column, is_number) and not varies(table, column, roles.get("setting", ()))
    )


def _total_column(beside: ColumnsBeside, others: dict[int, Column]) -> list[int]:
    """N and total also count other things, such as qubits. So they are a total only if no count is larger."""
    # Beside the shots, a column named total may be the sum of what was kept.
    for column, one in sorted(others.items(), key=lambda item: meaning_of(item[1].heading) != "shots"):
        totals = one.times.seconds
        if not is_total_name(one.heading) or not len(totals) or one.kind == Kind.HARMLESS:
            continue
        if beside.outcomes and not beside.outcomes.agree_in(one):
            continue
        width = len(labels_and_counts(beside.roles)[1])
        is_large = beside.counts is None or totals.max() >= beside.counts.max() / width
        if is_large or one.name.has({"shots", "nshots"}) or not all(map(str.isdigit, one.times.values)):
            return [column]
    return []


def completed(description: Description, reading: Reading, harmless: Sequence[int]) -> Description:
    """With all that it takes to read the table again with no guess. Columns in question still have no role."""
    table = reading.table
    columns = {role: names for role, names in description.columns.items() if names}
    if table.chosen.get("time") == []:
        columns["time"] = ("none",)
    if ignored := sorted({*reading.roles.get("ignore", ()), *harmless}):
        columns["ignore"] = tuple(table.key_name(column, False) for column in ignored)
    decimal = description.decimal or _decimal_mark(reading)
    return Description(replace(description.layout, guess=False), columns, decimal)


def _decimal_mark(reading: Reading) -> str | None:
    """The mark that the numbers were read with, unless that is in doubt or the columns differ in it."""
    table, records, roles = reading.table, reading.records, reading.roles
    if table.layout.form or table.sheet.names is not None:
        return None
    counts = labels_and_counts(roles)[1]
    marks = decimal_marks(
        (cell for cells in records.of(counts) for cell in cells), not roles.get("correlation")
    )
    angle = [column for role in ("projector", "hwp", "qwp") for column in roles.get(role, ())]
    for cells in by_party(table, angle, records.of(angle)):
        marks &= decimal_marks(cells, False)
    whole = ["singles", "shots"] if roles.get("correlation") else ["singles"]
    for role in ("time", "accidentals", "window", *whole) if counts else ():
        for column in roles.get(role, ()):
            marks &= decimal_marks(records.beside[column], role in whole)
    if not marks or any(caveat.code == "decimal-mark" for caveat in reading.found.caveats):
        return None
    return "comma" if marks == {"comma"} or ("comma" in marks and table.sheet.separator == ";") else "point"
