"""Wide tables on their side, as pandas makes of JSON counts: a column for each setting."""

from dataclasses import replace

from hpcev.counts.qubits import from_paulis
from hpcev.counts.value import Counts
from hpcev.errors import listed
from hpcev.readers.labels import BASES, in_order, is_outcome, is_word, read_outcomes, read_words
from hpcev.readers.numbers import is_number
from hpcev.readers.tables import columns, tallies
from hpcev.readers.tables.records import collect
from hpcev.readers.tables.rows import TOTAL
from hpcev.readers.tables.table import Table


def read(table: Table) -> Counts | None:
    top = [
        column
        for column in columns.free(table)
        if is_word(table.names[column], BASES)
        and len(table.names[column]) > 1
        and table.mostly(column, is_number)
    ]
    if len(top) < 2 or columns.chosen(table, "count"):
        return None
    before = [column for column in range(top[0]) if table.mostly(column, is_outcome)]
    side = columns.chosen(table, "outcome") or columns.named(table, "outcome") or before[-1:]
    if len(side) != 1:
        return None
    others = [table.names[column] for column in columns.unexplained(table, side + top)]
    if others := [name for name in others if not TOTAL.fullmatch(name)]:
        raise table.refusal(f"{listed(others)} stands among settings, but is none. Correct or remove it.")
    records = collect(table, outcome=side, count=top)
    header = table.sheet.place(table.line)
    settings = read_words([[table.names[column] for column in top]], lambda _: header, BASES)
    outcomes = read_outcomes(
        records.of(side), settings[:1] * len(records.lines), records.place, table.options
    )
    values = tallies.block_of(table, records, top, settings).ravel()
    counts = from_paulis(settings * len(outcomes), [outcome for outcome in outcomes for _ in top], values)
    return replace(in_order(counts, table.options), form="wide table")
