"""Projector tables: a word over HVDARL and its count on each row, and perhaps a time."""

from dataclasses import replace

from hpcev.counts.value import Counts
from hpcev.errors import quoted
from hpcev.readers.labels import POLARISATIONS, from_letters, is_outcome, read_words
from hpcev.readers.numbers import is_number
from hpcev.readers.tables import columns, durations, tallies
from hpcev.readers.tables.records import collect
from hpcev.readers.tables.table import Table


def read(table: Table) -> Counts | None:
    projector = columns.label_columns(table, "projector") or columns.named(table, "projector")
    # Numbers in the projector's columns are polariser angles.
    if not projector or all(table.mostly(column, is_number) for column in projector):
        return None
    for column in columns.named(table, "outcome"):
        if column not in projector and table.mostly(column, is_outcome):
            raise table.refusal(
                f"the column {quoted(table.names[column])} gives outcomes, but the labels beside it are "
                "projectors. Name the settings with X, Y and Z, or remove that column."
            )
    columns.check_one_port(table, projector)
    count = tallies.count_column(table, projector)
    time = durations.time_column(table, projector + count)
    records = collect(table, projector=projector, count=count, time=time)
    words = read_words(records.of(projector), records.place, POLARISATIONS)
    values, times = tallies.counts_of(table, records, count[0]), durations.times_of(table, records, time)
    return replace(from_letters(words, values, times, table.options), form="projector table")
