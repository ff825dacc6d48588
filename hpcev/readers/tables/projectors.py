"""Projector tables: a word over HVDARL and its count on each row, and perhaps a time."""

from collections.abc import Sequence

from hpcev.errors import InputError, Place, listed, quoted
from hpcev.readers.cells.labels import POLARISATIONS, is_outcome, read_words
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import tidy
from hpcev.readers.cells.settings import check_cases, renamed
from hpcev.readers.cells.vocabulary import PARTIES
from hpcev.readers.readout import Found, Projectors
from hpcev.readers.tables import columns, durations, tallies
from hpcev.readers.tables.angles import is_angle
from hpcev.readers.tables.effects import with_effects
from hpcev.readers.tables.records import collect
from hpcev.readers.tables.table import Table


def find(table: Table) -> Found | None:
    projector = columns.label_columns(table, "projector") or columns.named(table, "projector")
    # Numbers in the projector's columns are polariser angles, unless `rename` makes letters of them.
    if all(
        table.mostly(column, is_angle) and not table.mostly(column, table.is_projector)
        for column in projector
    ):
        return None
    for column in columns.named(table, "outcome"):
        if column not in projector and table.mostly(column, is_outcome):
            raise table.refusal(
                f"the column {quoted(table.names[column])} gives outcomes, but the labels beside it are "
                "projectors. Name the settings with X, Y and Z, or remove that column."
            )
    _check_parties(table, projector)
    columns.check_one_port(table, projector)
    count = tallies.count_column(table, projector)
    time = durations.time_column(table, projector + count)
    records = collect(table, projector=projector, count=count, time=time)
    words = words_of(table, records.of(projector), records.place)
    values, times = tallies.counts_of(table, records, count[0]), durations.times_of(table, records, time)
    heading = durations.heading_of(table, time)
    return Projectors("projector table", words, values, times, heading, keys_used=frozenset({"rename"}))


def _check_parties(table: Table, projector: list[int]) -> None:
    """Refuse a party's column that was passed over for its letters, which would sum over that party."""
    if columns.chosen(table, "projector"):
        return
    kin = {_without_party(table.names[column]) for column in projector}
    for column in columns.free(table):
        values = set(table.values(column))
        lettered = len(values) > 1 and all(len(value) == 1 and value.isalpha() for value in values)
        if (
            table.headed
            and lettered
            and column not in projector
            and _without_party(table.names[column]) in kin
        ):
            raise table.refusal(
                f"the column {quoted(table.names[column])} seems to be a party's, but has the letters "
                f"{listed(sorted(values))}. Say with `rename` which of H, V, D, A, R and L they are, or name "
                "the projector's columns with `columns`."
            )


def _without_party(text: str) -> tuple[str, ...]:
    return tuple(word for word in parse_name(text).words if word not in PARTIES and not word.isdecimal())


def words_of(table: Table, cells: Sequence[Sequence[str]], place: Place) -> list[str]:
    """Each row's word over HVDARL, from one column of words or one for each party, after `rename`."""
    try:
        return read_words(_renamed(table, cells) if table.options.rename else cells, place, POLARISATIONS)
    except InputError as error:
        advice = " Or say what the file's letters stand for with `rename`, in the manner of P=D,M=A."
        raise InputError(f"{error}{advice * ('unknown letter' in str(error))}") from None


def _renamed(table: Table, cells: Sequence[Sequence[str]]) -> list[list[str]]:
    options = table.options
    # A word that `rename` lists may be spread over the parties' columns.
    wholes = ["".join(map(tidy, row)) for row in zip(*cells, strict=True)]
    if len(cells) > 1 and any(whole in (options.rename or ()) for whole in wholes):
        cells = [wholes]
    check_cases((cell for column in cells for cell in column), options)
    ours = {cell: renamed(cell, options) for column in cells for cell in dict.fromkeys(column)}
    changes = [f"{quoted(tidy(cell))} is {word}" for cell, word in ours.items() if word != tidy(cell)]
    table.notes.append(f"rename: {', '.join(changes[:12]) or 'no label was changed'}")
    return [[ours[cell] for cell in column] for column in cells]


read = with_effects(find)
