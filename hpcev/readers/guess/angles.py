"""Which columns hold the angles of polarisers or of wave plates, and the signs that one may pass for the other."""

import re

from hpcev.errors import listed
from hpcev.readers.cells import vocabulary as words
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import angles_in, is_angle, without_degrees
from hpcev.readers.doubts import Keys
from hpcev.readers.guess import columns
from hpcev.readers.guess.choices import label_keys
from hpcev.readers.interpret.projectors import RETARDANCE, by_party
from hpcev.readers.interpret.table import Table


def angle_roles(table: Table, ports: int) -> dict[str, list[int]]:
    """The role projector, or the roles of the plates. Empty if there are no angles."""
    angle = angle_columns(table, ports)
    if not (plates := table.options.plates):
        return {"projector": angle} if angle else {}
    parties = len(angle) // len(plates)
    return {plate: angle[index * parties : (index + 1) * parties] for index, plate in enumerate(plates)}


def angle_columns(table: Table, ports: int = 1) -> list[int]:
    """The parties' polarisers or, with `plates`, their plates. Each party has so many `ports` counted."""
    if table.options.plates:
        return _plate_columns(table)
    if angle := table.chosen.get("projector"):
        return angle
    named = columns.named(table, "angle", "projector")
    angle = shared_column(table) or table.having(is_angle, named)
    if ports == 1:
        angle = angle or _under_party_names(table)
    if found := _mentioned(table):
        raise table.doubt(
            f"{table.listed(found)} seems to give wave-plate angles, which are not polariser angles. Set `plates` "
            "to the order in which the light meets them, or name the polarisers as projector in `columns`.",
            plate_keys(table),
        )
    parties = [table.name(column) for column in angle]
    # "angle A" beside "angle A error", or theta beside phi, would otherwise pass for two parties.
    ranks = {name.rank for name in parties}
    if len(angle) > 2 and (None in ranks or len(ranks) < len(angle)):
        raise table.doubt(
            f"it is not clear which of {table.listed(angle)} are the parties' "
            "polarisers. Name them as projector in `columns`.",
            label_keys(table),
        )
    if angle and (phases := [name for name in table.names if {"phi", "φ"} & set(parse_name(name).words)]):
        raise table.refusal(
            f"{listed(phases)} suggests angles on the Bloch sphere. If they are polariser angles from H, "
            "name their columns as projector in `columns`. If not, give the effects as arrays."
        )
    if angle and not all(name.has(words.POLARISER - words.ANGLE) for name in parties):
        _check_not_plates(table, angle, ports)
    return columns.by_party(table, angle)


def _under_party_names(table: Table) -> list[int]:
    """Columns called Alice and Bob, or the like, whose few values are steps of a turn, as no singles are."""
    found = []
    for column in table.free:
        name, degrees = table.name(column), _degrees(table, [column])[0]
        alone = table.headed and name.rank is not None and len(set(name.party) - {"p"}) == 1
        are_few = 0 < 2 * len(set(degrees)) <= len(degrees)
        if alone and are_few and max(map(abs, degrees)) <= 360 and set(degrees) - {-1, 0, 1}:
            found.append(column)
    return found if len(found) > 1 else []


def _check_not_plates(table: Table, angle: list[int], ports: int) -> None:
    """A half-wave plate turns the light by twice its angle, so its angles span half as much."""
    samples = list(filter(None, _degrees(table, angle)))
    # Polarisers reach the orthogonal state, or with both ports the next basis. Below 7 they are radians.
    span = max((max(degrees) - min(degrees) for degrees in samples), default=0)
    if any(
        words.PLATE_IN_TEXT.search(text := " ".join(cells)) and "pump" not in text.lower()
        for _, cells in table.above()
    ):
        cause = "the lines above the table mention wave plates"
    elif 7 < span < 85 / ports:
        cause = f"the angles span only {span:g}°, as those of half-wave plates would"
    else:
        return
    ordered = columns.by_party(table, angle)
    raise table.doubt(
        f"{cause}. If {table.listed(angle)} are polariser angles from H, name "
        "them as projector in `columns`. If they are wave-plate angles, set `plates`.",
        [
            table.as_keys(projector=ordered),
            {"plates": ("hwp",), **table.as_keys(hwp=ordered)},
        ],
    )


def shared_column(table: Table) -> list[int]:
    """The one column with all parties' angles in each cell. But in a column for each of two, 22,5 is a decimal."""
    named = columns.named(table, "angle", "projector", "setting")
    in_degrees = [column for column in table.free if table.name(column).has(words.DEGREES)]
    named = list(dict.fromkeys(named + in_degrees))
    if len(named) != 1 or "setting" in table.chosen or not table.mostly(named[0], angles_in):
        return []
    labelled = table.having(table.is_label, table.free)
    # Small numbers are the labels of a Bell test.
    angles = (angle for cell in table.values(named[0]) for angle in angles_in(cell))
    return named if not labelled and any(re.search(r"(?<![\d.])[1-9]\d", angle) for angle in angles) else []


def _degrees(table: Table, angle: list[int]) -> list[list[float]]:
    """Each party's sample, roughly, to judge its kind by. Empty unless all of it is numbers."""
    samples = by_party(table, angle, [table.values(column) for column in angle])
    try:
        return [[float(without_degrees(cell).replace(",", ".")) for cell in cells] for cells in samples]
    except ValueError:
        return [[]]


def _plate_columns(table: Table) -> list[int]:
    """The columns that `plates` is about: the first plate of every party, and then the second."""
    plates, roles = table.options.plates or (), table.options.columns or {}
    label_roles = ("setting", "projector", *RETARDANCE)
    if others := [role for role in label_roles if role in roles and role not in plates]:
        raise table.refusal(
            f"`columns` names {others[0]}, but `plates` is {','.join(plates)}. Correct one of them."
        )
    named = _plates_by_name(table)
    unlisted = [column for plate in named.keys() - set(plates) for column in named[plate]]
    # Even a plate that never turns changes the measurement, unless `columns` shows it to be no party's.
    if unlisted and ("hwp" not in roles or any(table.changes(column) for column in unlisted)):
        raise table.doubt(
            f"{table.listed(unlisted)} seems to give a plate that `plates` "
            "leaves out. List every plate in the light's order, or remove those columns.",
            plate_keys(table),
        )
    groups = [table.chosen.get(plate) or named.get(plate, []) for plate in plates]
    ranks = [tuple(table.name(column).rank for column in group) for group in groups]
    are_ranked = len(set(ranks)) == 1 and None not in ranks[0] and len(set(ranks[0])) == len(ranks[0])
    clear = are_ranked or all(plate in roles for plate in plates)
    if not (clear and groups[0] and len(set(map(len, groups))) == 1):
        example = ",".join(f"{plate}=A_{plate.upper()},B_{plate.upper()}" for plate in plates)
        raise table.doubt(
            f"`plates` is set, but it is not clear which of {listed(table.names)} are each party's plates. "
            "Name them with `columns`, "
            f"as many of each kind and party 1 first, in the manner of {example}.",
            [table.as_keys(**named)] if named else [],
        )
    return [column for group in groups for column in group]


def _mentioned(table: Table) -> list[int]:
    """The columns whose names speak of a plate that is a party's."""
    names = {column: table.name(column) for column in table.free}
    return [
        column
        for column, name in names.items()
        if (name.has(words.PLATE) or words.PLATE_IN_TEXT.search(table.names[column]))
        and not name.has(words.APPARATUS)
    ]


def _plates_by_name(table: Table) -> dict[str, list[int]]:
    """The columns of each kind of plate, as far as their names tell."""
    found: dict[str, list[int]] = {}
    for column in _mentioned(table):
        name, fraction = table.name(column), words.WAVE_FRACTION.search(table.names[column])
        for plate, known, share in (("hwp", words.HALF_WAVE, "2"), ("qwp", words.QUARTER_WAVE, "4")):
            if name.has(known) or (fraction and fraction[1] == share):
                found.setdefault(plate, []).append(column)
    return {plate: columns.by_party(table, group) for plate, group in sorted(found.items())}


def plate_keys(table: Table) -> list[Keys]:
    """Both orders of the plates, which no file shows."""
    named = _plates_by_name(table)
    orders = [("qwp", "hwp"), ("hwp", "qwp")] if "qwp" in named or table.chosen.get("qwp") else [("hwp",)]
    return [{"plates": order, **(table.as_keys(**named) if named else {})} for order in orders]
