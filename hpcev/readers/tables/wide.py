"""Wide tables: a row for each setting, and a column for each outcome."""

from dataclasses import replace

import numpy as np

from hpcev.counts.qubits import from_bases, from_paulis
from hpcev.counts.value import Counts
from hpcev.errors import listed
from hpcev.readers.labels import BASES, in_order, is_word, read_outcomes, read_words
from hpcev.readers.tables import angles, columns, durations, tallies
from hpcev.readers.tables.names import outcome_headings
from hpcev.readers.tables.pooling import plain_key
from hpcev.readers.tables.records import collect
from hpcev.readers.tables.table import Table


def read(table: Table) -> Counts | None:
    if not table.headed or any(columns.chosen(table, role) for role in ("outcome", "count")):
        return None
    free = columns.free(table)
    headings = outcome_headings([name if column in free else "" for column, name in enumerate(table.names)])
    # A pivot table has the name of its headings, "outcome", over the settings.
    if len(headings) < 2 or any(
        not table.mostly(column, _is_setting) for column in columns.named(table, "outcome")
    ):
        return None
    setting = columns.label_columns(table, "setting") or columns.named(table, "outcome")
    angle = [] if setting else angles.angle_columns(table, ports=2)
    setting = setting or ([] if angle else columns.named(table, "setting"))
    if not setting and not angle:
        return None
    # Beside outcomes such as ++ or 01, a column T is a time or a temperature.
    if any(len(heading) > 1 for heading in headings.values()):
        headings = {column: text for column, text in headings.items() if text.upper() not in ("T", "R")}
    if setting or not columns.chosen(table, "projector"):
        columns.check_pairing(table, setting + angle, [])
    headings = _coincidences(table, headings)
    time = (
        durations.time_column(table, [*setting, *angle, *headings], weighs=False)
        if table.options.scale
        else []
    )
    records = collect(table, setting=setting + angle, count=list(headings), time=time)
    durations.times_of(table, records, time)
    settings = read_words(records.of(setting), records.place, BASES) if setting else ["Z" * len(angle)]
    header, size = table.sheet.place(table.line), 2 ** len(settings[0])
    outcomes = read_outcomes(
        [list(headings.values())], settings[:1] * len(headings), lambda _: header, table.options
    )
    if len(set(outcomes)) < len(outcomes):
        raise table.refusal(f"two of the columns {listed(headings.values())} are one outcome. Remove one.")
    if len(outcomes) < size and (others := columns.unexplained(table, [*setting, *angle, *headings])):
        raise table.refusal(
            f"some outcomes have no column, and {listed(table.names[column] for column in others)} may be "
            "them. Give every outcome a column under its own name."
        )
    keys = [str(plain_key(cells)) for cells in zip(*records.of(setting + angle), strict=True)]
    values = tallies.block_of(table, records, list(headings), np.reshape(keys, (-1, 1)))
    if angle:
        full = np.zeros((len(values), size), np.int64)
        full[:, outcomes] = values
        counts = from_bases(angles.axes_of(table, records, angle), full)
        if table.options.bit_order == "right":
            counts = in_order(counts, table.options)
    else:
        rows = [setting for setting in settings for _ in outcomes]
        counts = in_order(from_paulis(rows, outcomes * len(settings), values.ravel()), table.options)
    return replace(counts, form="wide table")


def _is_setting(cell: str) -> bool:
    return is_word(cell, BASES)


def _coincidences(table: Table, headings: dict[int, str]) -> dict[int, str]:
    """The headings without singles (N0 beside N00) and probabilities (P00 beside N00)."""
    names = {column: table.names[column].upper() for column in headings}
    counted = {column: text for column, text in headings.items() if not names[column].startswith("P")}
    headings = counted if set(counted.values()) == set(headings.values()) else headings
    width = max(map(len, headings.values()))
    whole = {column: text for column, text in headings.items() if len(text) == width}
    return whole if len(set(whole.values())) == 2**width else headings
