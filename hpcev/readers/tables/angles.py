"""Polariser angles: an angle in degrees from H for each party, a count, and perhaps a time."""

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.limits import check_parties
from hpcev.counts.qubits import bloch_vectors
from hpcev.errors import listed, quoted
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import is_number, read_reals, tidy
from hpcev.readers.cells.vocabulary import ANGLE, DEGREE_SIGN, PLATE_IN_TEXT, POLARISER, RADIANS
from hpcev.readers.readout import Found, Projectors
from hpcev.readers.tables import columns, durations, guesses, plates, tallies
from hpcev.readers.tables.effects import with_effects
from hpcev.readers.tables.records import Records, collect
from hpcev.readers.tables.table import Table


def find(table: Table) -> Found | None:
    if not (angle := angle_columns(table)):
        return None
    if outcome := columns.named(table, "outcome"):
        raise table.refusal(
            f"the column {quoted(table.names[outcome[0]])} gives outcomes beside polariser angles. Give each "
            "outcome its own column (++, +-, -+, --), or remove it if each row is one projector."
        )
    columns.check_one_port(table, angle)
    count = tallies.count_column(table, angle)
    time = durations.time_column(table, angle + count)
    records = collect(table, angle=angle, count=count, time=time)
    values, times = tallies.counts_of(table, records, count[0]), durations.times_of(table, records, time)
    form = "wave-plate angles" if table.options.plates else "polariser angles"
    axes, heading = axes_of(table, records, angle), durations.heading_of(table, time)
    return Projectors(form, axes, values, times, heading, keys_used=frozenset({"plates"}))


def angle_columns(table: Table, ports: int = 1) -> list[int]:
    """The parties' polarisers or, with `plates`, their plates. Each party has so many `ports` counted."""
    if table.options.plates:
        return plates.plate_columns(table)
    if angle := columns.chosen(table, "projector"):
        return angle
    angle = [
        column for column in columns.named(table, "angle", "projector") if table.mostly(column, is_angle)
    ]
    if ports == 1:
        angle = angle or _under_party_names(table)
    if found := plates.mentioned(table):
        raise plates.refusal(table, found)
    parties = [parse_name(table.names[column]) for column in angle]
    # "angle A" beside "angle A error", or theta beside phi, would otherwise pass for two parties.
    ranks = {name.rank for name in parties}
    if len(angle) > 2 and (None in ranks or len(ranks) < len(angle)):
        raise table.doubt(
            f"it is not clear which of {listed(table.names[column] for column in angle)} are the parties' "
            "polarisers. Name them as projector in `columns`.",
            guesses.label_keys(table),
        )
    if angle and (phases := [name for name in table.names if {"phi", "φ"} & set(parse_name(name).words)]):
        raise table.refusal(
            f"{listed(phases)} suggests angles on the Bloch sphere. If they are polariser angles from H, "
            "name their columns as projector in `columns`. If not, give the effects as arrays."
        )
    if angle and not all(name.has(POLARISER - ANGLE) for name in parties):
        _check_not_plates(table, angle, ports)
    return columns.by_party(table, angle)


def _under_party_names(table: Table) -> list[int]:
    """Columns called Alice and Bob, or the like, whose few values are steps of a turn, as no singles are."""
    found = []
    for column in columns.free(table):
        name, degrees = parse_name(table.names[column]), _degrees(table, column)
        alone = table.headed and name.rank is not None and len(set(name.party) - {"p"}) == 1
        if (
            alone
            and 0 < 2 * len(set(degrees)) <= len(degrees)
            and max(map(abs, degrees)) <= 360
            and set(degrees) - {-1, 0, 1}
        ):
            found.append(column)
    return found if len(found) > 1 else []


def _check_not_plates(table: Table, angle: list[int], ports: int) -> None:
    """A half-wave plate turns the light by twice its angle, so its angles span half as much."""
    samples = [degrees for column in angle if (degrees := _degrees(table, column))]
    # Polarisers reach the orthogonal state, or with both ports the next basis. Below 7 they are radians.
    span = max((max(degrees) - min(degrees) for degrees in samples), default=0)
    if any(
        PLATE_IN_TEXT.search(text := " ".join(cells)) and "pump" not in text.lower()
        for _, cells in table.above()
    ):
        cause = "the lines above the table mention wave plates"
    elif 7 < span < 85 / ports:
        cause = f"the angles span only {span:g}°, as those of half-wave plates would"
    else:
        return
    ordered = columns.by_party(table, angle)
    raise table.doubt(
        f"{cause}. If {listed(table.names[column] for column in angle)} are polariser angles from H, name "
        "them as projector in `columns`. If they are wave-plate angles, set `plates`.",
        [
            columns.as_keys(table, projector=ordered),
            {"plates": ("hwp",), **columns.as_keys(table, hwp=ordered)},
        ],
    )


def _degrees(table: Table, column: int) -> list[float]:
    """A column's sample, roughly, to judge its kind by. Empty unless all of it is numbers."""
    try:
        return [float(_without_sign(value).replace(",", ".")) for value in table.values(column)]
    except ValueError:
        return []


def axes_of(table: Table, records: Records, angle: list[int]) -> Array:
    """The Bloch vectors of cos θ H + sin θ V, or of the states that the plates pass: (rows, parties, 3)."""
    check_parties(len(angle))
    degrees = np.column_stack(
        [
            read_reals([_without_sign(cell) for cell in cells], records.place, table.options, "angle")
            for cells in records.of(angle)
        ]
    )
    if np.abs(degrees).max() < 7 or any(parse_name(table.names[column]).has(RADIANS) for column in angle):
        raise table.refusal("the angles seem to be radians or indices. Give them in degrees from H.")
    if order := table.options.plates:
        kets = plates.passed_kets(dict(zip(order, np.hsplit(degrees, len(order)), strict=True)))
        table.notes.append(
            f"plates: the light meets {', then '.join(order)}, and then a polariser that passes H"
        )
        return bloch_vectors(kets.conj() if table.options.right_circular == "minus" else kets)
    theta = np.radians(degrees % 180)
    return bloch_vectors(np.stack([np.cos(theta), np.sin(theta)], axis=-1))


def _without_sign(cell: str) -> str:
    cell = tidy(cell)
    return DEGREE_SIGN.sub("", cell) if cell.endswith(("°", "deg", "o")) else cell


def is_angle(cell: str) -> bool:
    return is_number(_without_sign(cell))


read = with_effects(find)
