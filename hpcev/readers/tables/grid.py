"""Grids: party 1's polarisation down the side, party 2's along the top, and counts between."""

from hpcev.errors import listed, quoted
from hpcev.readers.cells.labels import POLARISATIONS, bare, read_words
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import is_number
from hpcev.readers.cells.settings import renamed
from hpcev.readers.cells.vocabulary import RATE, TOTAL
from hpcev.readers.readout import Found, Projectors
from hpcev.readers.tables import columns, durations, tallies
from hpcev.readers.tables.effects import with_effects
from hpcev.readers.tables.projectors import words_of
from hpcev.readers.tables.records import collect
from hpcev.readers.tables.table import Table


def find(table: Table) -> Found | None:
    if not table.headed or columns.chosen(table, "count"):
        return None
    side = [column for column in columns.free(table) if table.mostly(column, table.is_projector)]
    side += [
        column
        for column in columns.chosen(table, "projector") or ()
        if table.mostly(column, table.is_projector)
    ]
    top = [column for column in columns.free(table) if table.is_projector(table.names[column])]
    top = [column for column in top if column not in side]
    if len(side) != 1 or sum(table.mostly(column, is_number) for column in top) < 2:
        return None
    others = [table.names[column] for column in columns.unexplained(table, side + top)]
    if others := [name for name in others if not TOTAL.fullmatch(name)]:
        raise table.refusal(
            f"this looks like a grid, but {listed(others)} is not one of {', '.join(POLARISATIONS)}. Say what "
            "it stands for with `rename`, remove that column or, if "
            "this is no grid, name the count's column with `columns`."
        )
    if all(
        len(word := bare(renamed(table.names[column], table.options))) > 1 and not word.strip("HV")
        for column in top
    ):
        raise table.refusal(
            f"{listed(table.names[column] for column in top)} seem to be the ports of splitters, and the "
            "letters beside them settings. Write each setting over X, Y and Z, such as XZ."
        )
    corner = parse_name(table.names[side[0]])
    if table.options.scale is None and (corner.has(RATE) or (corner.role == "count" and corner.is_rate)):
        raise table.refusal(
            f"the corner {quoted(table.names[side[0]])} suggests rates, frequencies or corrected values. Give "
            "raw counts, or set `scale` to the factor that turns them back (1 if they are counts)."
        )
    time = durations.time_column(table, side + top)
    records = collect(table, projector=side, count=top, time=time)
    header = table.sheet.place(table.line)
    firsts = words_of(table, records.of(side), records.place)
    seconds = words_of(table, [[table.names[column] for column in top]], lambda _: header)
    pairs = [[first for first in firsts for _ in seconds], seconds * len(firsts)]
    words = read_words([list(map("".join, zip(*pairs, strict=True)))], lambda _: header, POLARISATIONS)
    values = tallies.block_of(table, records, top).ravel()
    times = durations.times_of(table, records, time).repeat(len(top))
    return Projectors(
        "grid", words, values, times, durations.heading_of(table, time), keys_used=frozenset({"rename"})
    )


read = with_effects(find)
