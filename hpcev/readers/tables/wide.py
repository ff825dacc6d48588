"""Wide tables: a row for each setting, and a column for each outcome."""

from dataclasses import replace

import numpy as np

from hpcev.errors import listed
from hpcev.readers.cells.labels import read_outcomes
from hpcev.readers.cells.names import outcome_headings
from hpcev.readers.interpret.bases import from_ports
from hpcev.readers.readout import Found, Readout
from hpcev.readers.tables import angles, columns, durations, outcomes, tallies, unlabelled
from hpcev.readers.tables.effects import with_effects
from hpcev.readers.tables.pooling import plain_key
from hpcev.readers.tables.records import Records, collect
from hpcev.readers.tables.table import Table

FORM = "wide table"


def find(table: Table) -> Found | None:
    if any(columns.chosen(table, role) for role in ("outcome", "count")):
        return None
    setting, angle = _label_columns(table) if table.headed and _headings(table) else ([], [])
    labelled = bool(setting or angle)
    if not labelled:
        if not table.options.settings or not (numbered := unlabelled.numbered(table)):
            return None
        table, setting = numbered, [len(numbered.names) - 1]
    if not (headings := _headings(table)):
        return None
    if labelled and not table.options.plates and (setting or not columns.chosen(table, "projector")):
        columns.check_pairing(table, setting + angle, [])
    used = [*setting, *angle, *headings]
    time = durations.time_column(table, used, weighs=False) if table.options.scale else []
    records = collect(table, setting=setting + angle, count=list(headings), time=time)
    durations.times_of(table, records, time)
    if angle:
        return _by_angles(table, records, angle, headings)
    readout = _by_settings(table, records, setting if labelled else [], headings)
    first = readout.outcomes[: len(headings)]
    _check_headings(table, used, headings, len(np.unique(first, axis=0)), 2**readout.width)
    items = outcomes.kept_items(table, readout).reshape(-1, len(headings))
    return replace(readout, counts=tallies.block_of(table, records, list(headings), items).ravel())


def lacks_settings(table: Table) -> bool:
    return table.headed and bool(_headings(table))


def _headings(table: Table) -> dict[int, str]:
    """The columns of counts with their outcomes, or {} if the table is not wide."""
    free = set(columns.free(table))
    headings = outcome_headings([name if column in free else "" for column, name in enumerate(table.names)])
    # A pivot table has the name of its headings, "outcome", over the settings.
    if len(headings) < 2 or any(
        not table.mostly(column, table.is_setting) for column in columns.named(table, "outcome")
    ):
        return {}
    # Beside outcomes such as ++ or 01, a column T is a time or a temperature.
    if any(len(heading) > 1 for heading in headings.values()):
        headings = {column: text for column, text in headings.items() if text.upper() not in ("T", "R")}
    return _coincidences(table, headings)


def _label_columns(table: Table) -> tuple[list[int], list[int]]:
    """Those of the settings, or else those of angles."""
    if table.options.plates:
        return [], angles.angle_columns(table, ports=2)
    setting = columns.label_columns(table, "setting") or columns.named(table, "outcome")
    angle = [] if setting else angles.angle_columns(table, ports=2)
    return setting or ([] if angle else columns.named(table, "setting")), angle


def _by_settings(table: Table, records: Records, setting: list[int], headings: dict[int, str]) -> Readout:
    size, rows = len(headings), len(records.lines)
    settings = [[cell for cell in column for _ in headings] for column in records.of(setting)]
    items = None if setting else np.arange(rows).repeat(size)
    readout = outcomes.readout_of(
        table,
        settings,
        [list(headings.values()) * rows],
        lambda index: records.place(index // size),
        FORM,
        items,
    )
    return readout if setting else replace(readout, place=records.place)


def _by_angles(table: Table, records: Records, angle: list[int], headings: dict[int, str]) -> Found:
    axes = angles.axes_of(table, records, angle)
    qubits, header = axes.shape[1], table.sheet.place(table.line)
    found = read_outcomes(
        [list(headings.values())], ["Z" * qubits] * len(headings), lambda _: header, table.options
    )
    _check_headings(table, [*angle, *headings], headings, len(set(found)), 2**qubits)
    keys = [str(plain_key(cells)) for cells in zip(*records.of(angle), strict=True)]
    settings = np.unique(keys, return_inverse=True)[1]
    values = tallies.block_of(table, records, list(headings), settings[:, None])
    full = np.zeros((len(values), 2**qubits), np.int64)
    full[:, found] = values
    order = "right" if table.options.bit_order == "right" else None
    return replace(from_ports(axes, full, FORM, bit_order=order), keys_used=frozenset({"plates"}))


def _check_headings(
    table: Table, used: list[int], headings: dict[int, str], distinct: int, size: int
) -> None:
    if distinct < len(headings):
        raise table.refusal(f"two of the columns {listed(headings.values())} are one outcome. Remove one.")
    if distinct < size and (others := columns.unexplained(table, used)):
        raise table.refusal(
            f"some outcomes have no column, and {listed(table.names[column] for column in others)} may be "
            "them. Give every outcome a column under its own name."
        )


def _coincidences(table: Table, headings: dict[int, str]) -> dict[int, str]:
    """The headings without singles (N0 beside N00) and probabilities (P00 beside N00)."""
    names = {column: table.names[column].upper() for column in headings}
    counted = {column: text for column, text in headings.items() if not names[column].startswith("P")}
    headings = counted if set(counted.values()) == set(headings.values()) else headings
    width = max(map(len, headings.values()))
    whole = {column: text for column, text in headings.items() if len(text) == width}
    return whole if len(set(whole.values())) == 2**width else headings


read = with_effects(find)
