"""Wide tables on their side, as pandas makes of JSON counts: a column for each setting."""

from dataclasses import replace

from hpcev.errors import listed
from hpcev.readers.cells.labels import is_outcome
from hpcev.readers.cells.numbers import is_number
from hpcev.readers.cells.settings import renamed
from hpcev.readers.cells.vocabulary import TOTAL
from hpcev.readers.readout import Found
from hpcev.readers.tables import columns, outcomes, tallies
from hpcev.readers.tables.effects import with_effects
from hpcev.readers.tables.records import collect
from hpcev.readers.tables.table import Table


def find(table: Table) -> Found | None:
    top = [
        column
        for column in columns.free(table)
        if table.is_setting(table.names[column]) and table.mostly(column, is_number)
    ]
    # X and Y may as well name two parties or coordinates, unless the outcomes have several bits.
    letters = [column for column in top if len(renamed(table.names[column], table.options)) == 1]
    if columns.named(table, "setting", "count") or not any(len(value) > 1 for value in table.values(0)):
        top = [column for column in top if column not in letters]
    if len(top) < 2 or not table.headed or columns.chosen(table, "count"):
        return None
    before = [column for column in range(top[0]) if table.mostly(column, is_outcome)]
    side = columns.chosen(table, "outcome") or columns.named(table, "outcome") or before[-1:]
    if len(side) != 1:
        return None
    others = [table.names[column] for column in columns.unexplained(table, side + top)]
    if others := [name for name in others if not TOTAL.fullmatch(name)]:
        raise table.refusal(f"{listed(others)} stands among settings, but is none. Correct or remove it.")
    records = collect(table, outcome=side, count=top)
    outcomes.check_bit_names(table, side)
    settings = [table.names[column] for column in top] * len(records.lines)
    cells = [cell for cell in records.cells[side[0]] for _ in top]
    readout = outcomes.readout_of(
        table, [settings], [cells], lambda index: records.place(index // len(top)), "wide table"
    )
    items = outcomes.kept_items(table, readout).reshape(-1, len(top))
    return replace(readout, counts=tallies.block_of(table, records, top, items).ravel())


read = with_effects(find)
