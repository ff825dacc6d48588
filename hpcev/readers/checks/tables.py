"""The checks that need a table's own rows and columns, whoever described it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from math import isclose, log

import numpy as np

from hpcev.counts.limits import MAX_DIMENSION
from hpcev.errors import Caveat, InputError, listed, quoted
from hpcev.readers.cells.labels import is_outcome
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.rows import picked
from hpcev.readers.cells.vocabulary import TOTAL
from hpcev.readers.checks import losses, unread
from hpcev.readers.checks.columns_beside import ColumnsBeside
from hpcev.readers.checks.dropped import with_dropped
from hpcev.readers.checks.notes import table_notes, table_statements
from hpcev.readers.checks.pooling import pooled_rows
from hpcev.readers.checks.qubit_column import with_qubits
from hpcev.readers.checks.rates import check_no_rates, titles_of
from hpcev.readers.checks.stated_totals import with_stated_totals
from hpcev.readers.interpret.quantities import times_of
from hpcev.readers.interpret.records import labels_and_counts
from hpcev.readers.interpret.tables import Reading
from hpcev.readers.readout import BIT, Constant, Found, Readout, Unread, bit_filters


def checked(reading: Reading) -> tuple[Found, list[int]]:
    """What was found, with its warnings and notes. And the columns with no role that raised no question."""
    table, roles = reading.table, reading.roles
    found = with_dropped(with_stated_totals(reading), reading)
    labels, counts = labels_and_counts(roles)
    if isinstance(found, Readout):
        _check_outcomes(reading, found)
    if counts and not table.layout.form:
        check_no_rates(table, counts)
    pooled, parameters = _pooled(reading, labels, counts)
    beside = ColumnsBeside(table, roles)
    if isinstance(found, Readout) and not table.layout.form:
        found = with_qubits(found, beside)
    unused, constants, open_columns = (
        _unread(reading, beside, parameters) if counts and not table.layout.form else ([], [], [])
    )
    lost = unread.lost_counts(beside) if counts and not table.layout.form else {}
    if not table.layout.form:
        left = unread.left_by_hand(beside)
        lost |= {column: left[column] for column in left if column not in open_columns}
    names = [table.names[column] for column in counts]
    is_raw = any("raw" in parse_name(name).words for name in names)
    found = replace(
        found,
        caveats=(*pooled, *found.caveats, *_losses(reading)),
        notes=(*table_notes(reading), *found.notes),
        statements=(*table_statements(reading), *found.statements),
        titles=() if is_raw else (*(title for _, title in titles_of(table)), *names),
        unread=(*found.unread, *lost.values(), *unused),
        constants=(*found.constants, *constants),
    )
    return found, [column for column in beside.free() if column not in (*parameters, *open_columns, *lost)]


def _pooled(reading: Reading, labels: list[int], counts: list[int]) -> tuple[list[Caveat], list[int]]:
    table, records = reading.table, reading.records
    if table.layout.headings == "projectors" and not labels:
        _check_no_sum(reading, counts)
    # The key `settings` keeps the rows of a wide table apart.
    if table.options.settings and not labels:
        return [], []
    return pooled_rows(table, labels, [*reading.used, *table.selection.columns], records.skipped, not counts)


def _check_no_sum(reading: Reading, counts: list[int]) -> None:
    """A last row of totals may have no cell to say so in."""
    rows = reading.found.counts.reshape(-1, len(counts))
    if len(rows) > 2 and (rows[:-1].sum(axis=0) == rows[-1]).all():
        raise reading.table.refusal(
            "the last row is the sum of the others, and would count them twice. Remove it."
        )


def _losses(reading: Reading) -> list[Caveat]:
    found, table, records, roles = reading.found, reading.table, reading.records, reading.roles
    counts = labels_and_counts(roles)[1]
    if not counts or roles.get("correlation"):
        return []
    caveats = losses.wrong_total(table, records, counts)
    cut = []
    if outcome := roles.get("outcome"):
        caveats += losses.commented_out(records, roles.get("setting", ()), outcome, counts)
    if outcome and isinstance(found, Readout) and not table.layout.headings:
        cut = losses.cut_rows(found)
    return caveats + (cut or losses.cut_number(table, found))


def _unread(
    reading: Reading, beside: ColumnsBeside, parameters: list[int]
) -> tuple[list[Unread], list[Constant], list[int]]:
    """What may be a duration: in this file, or if a joined file differs in it. And the columns of either kind."""
    table, roles = reading.table, reading.roles
    time, constants = roles.get("time", ()), []
    if time and table.options.scale is not None:
        constants.append(Constant("the time", float(times_of(table, reading.records, time)[0]), "scaled"))
    # A description names the duration that was guessed, and so settles nothing about the other columns.
    if "time" in table.chosen and (table.layout.guess or not time):
        return [], constants, []
    if beside.weighs and not time:
        unread.check_comments(table, reading.records.skipped, reading.records.lines[-1])
    settled = unread.second_sets(beside) if table.chosen.get("count") else []
    if not beside.weighs:
        settled += parameters
    if table.layout.headings:
        settled += [column for column in beside.free() if TOTAL.fullmatch(table.names[column])]
    others = {column: one for column, one in beside.others.items() if column not in settled}
    duration = beside.column(time[0]) if time and others else None
    unexplained = unread.unexplained(list(others.values()), duration, beside.outcomes) if others else []
    open_columns = [column for column, one in others.items() if one in unexplained]
    if beside.weighs or table.options.scale is not None:
        for column, one in others.items():
            found = unread.constant_of(f"the column {quoted((one.heading or one.key).casefold())}", one)
            constants += found
            if found and (table.options.join or found[0].kind == "doubtful"):
                open_columns.append(column)
        if not time:
            constants += unread.stated_constant(table, list(reading.records.cells))
    ignored = list(map(table.key_name, table.chosen.get("ignore", ())))
    return unread.as_unread(unexplained, ignored), constants, open_columns


def _check_outcomes(reading: Reading, readout: Readout) -> None:
    table, roles = reading.table, reading.roles
    outcome = roles.get("outcome", ())
    names = ("".join(label or "") for label in readout.labels)
    if readout.levels and readout.outcomes.max() < 2 and all(map(table.is_setting, names)):
        raise InputError(
            f"`dims` is {list(readout.levels)}, but the settings and outcomes are those of qubits. Correct the key."
        )
    filters = bit_filters(table.options)
    for column, name in enumerate(table.names if outcome else ()):
        bit = BIT.fullmatch(name.replace("_", ""))
        if bit and int(bit[1]) in filters and list(outcome[int(bit[1]) :][:1]) != [column]:
            raise table.refusal(
                f"`where` numbers the bits of an outcome from 0, and its bit{bit[1]} is not the column "
                f"{quoted(name)}. To mean the column, give its number: {column + 1}={filters[int(bit[1])]}."
            )
    _check_herald(reading, readout)
    if readout.coarse and outcome and "outcome" not in table.chosen:
        _check_parities(reading, outcome)
    if readout.single_shots:
        _check_shots(reading, readout)
    elif outcome and roles.get("time") and not table.layout.headings:
        _check_simultaneous(reading, readout)


def _check_parities(reading: Reading, outcome: Sequence[int]) -> None:
    """One party's +1 and -1 must not pass for the parity of all."""
    table = reading.table
    signs = [column for column in ColumnsBeside(table, reading.roles).free() if "-1" in table.values(column)]
    if signs or table.name(outcome[0]).rank is not None:
        raise table.doubt(
            f"{table.listed(outcome)} may be the outcome of one party, or the product of all. Name every party's "
            "column as outcome in `columns`, or that one alone if it is the product.",
            [table.as_keys(outcome=sorted([*outcome, *signs]))],
        )


def _check_herald(reading: Reading, readout: Readout) -> None:
    """Refuse `where` on the outcome of a qubit whose basis changes: it would keep a different state in each."""
    table = reading.table
    if not table.selection.left_out:
        return
    heralds = table.having(is_outcome, table.selection.columns)
    names = [table.name(column) for column in heralds]
    bases: list[str] = []
    for column in ColumnsBeside(table, reading.roles).free():
        name = table.name(column)
        is_own = any(name.party == other.party or other.role == "outcome" for other in names)
        if is_own and (name.role == "setting" or table.mostly(column, table.is_setting)):
            bases += {
                picked(cells, [column])[0].upper() for _, cells in table.data(reading.records.skipped)
            } - {""}
    if not bases and any(name.role == "outcome" for name in names) and table.options.letters != "parties":
        # One letter, or a phase, is the basis of every qubit.
        labels = ("".join(label or "").strip().upper() for label in readout.labels)
        bases = [label for label in labels if label in ("X", "Y", "Z") or "=" in label]
    if len(set(bases)) > 1:
        raise table.refusal(
            f"the column {table.listed(heralds)} in `where` is measured in one basis and then in another basis: "
            f"{listed(sorted(set(bases))[:2])}. The shots kept would be of different states, which can fake "
            "entanglement. Keep the rows that share its basis."
        )


def _check_shots(reading: Reading, readout: Readout) -> None:
    """Among many qubits even a uniform source may never repeat itself."""
    table, outcomes = reading.table, log(readout.possible_outcomes)
    pairs = log((np.bincount(readout.items) ** 2).sum() / 2)
    would_repeat = pairs - outcomes > 1 or outcomes < log(MAX_DIMENSION + 1)
    if readout.counts.max() == 1 and would_repeat and "count" not in table.chosen and table.layout.guess:
        raise table.doubt(
            "there is no column of counts, and no row occurs twice as single shots would. Add the counts.",
            [table.as_keys(count=[])],
            "Or set `columns` to {} if each row is one shot.",
        )


def _check_simultaneous(reading: Reading, readout: Readout) -> None:
    """The outcomes of a setting are multinomial only if all were counted equally long."""
    times = times_of(reading.table, reading.records, reading.roles["time"])
    seen: dict[int, set[float]] = defaultdict(set)
    totals: dict[int, dict[bytes, float]] = defaultdict(lambda: defaultdict(float))
    for item, outcome, time in zip(readout.items.tolist(), readout.outcomes, times.tolist(), strict=True):
        seen[item].add(time)
        totals[item][outcome.tobytes()] += time
    for item, by_outcome in totals.items():
        if not any(isclose(min(group), max(group)) for group in (seen[item], by_outcome.values())):
            raise InputError(
                f"{reading.records.place_beside(int((readout.items == item).argmax()))}: the outcomes of "
                f"{quoted(''.join(readout.labels[item] or 'the table'))} have different times. If they were counted "
                "one at a time, write them as a projector table. If the column is no duration, set `columns` to "
                "time=none."
            )
