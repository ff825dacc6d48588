"""Wave plates before a polariser that passes H, and the state that their angles make it pass."""

from collections.abc import Mapping

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import InputError, listed
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.vocabulary import (
    APPARATUS,
    HALF_WAVE,
    PLATE,
    PLATE_IN_TEXT,
    QUARTER_WAVE,
    WAVE_FRACTION,
)
from hpcev.readers.doubts import Keys
from hpcev.readers.tables import columns
from hpcev.readers.tables.table import Table

# Each plate's e^{iδ}.
RETARDANCE = {"hwp": -1, "qwp": 1j}


def passed_kets(degrees: Mapping[str, Array]) -> Array:
    """U†H, where U is the plates in the light's order. Each is R(θ)·diag(1, e^{iδ})·R(−θ).

    >>> ket = passed_kets({"qwp": np.array(45.0)})
    >>> bool(np.isclose(ket[1] / ket[0], 1j))
    True
    """
    h, v = np.array(1 + 0j), np.array(0j)
    for plate in reversed(list(degrees)):
        theta = np.radians(degrees[plate] % 180)
        cos, sin = np.cos(theta), np.sin(theta)
        along, across = cos * h + sin * v, (cos * v - sin * h) * np.conj(RETARDANCE[plate])
        h, v = cos * along - sin * across, sin * along + cos * across
    return np.stack([h, v], axis=-1)


def plate_columns(table: Table) -> list[int]:
    """The columns that `plates` is about: the first plate of every party, and then the second."""
    plates, roles = table.options.plates or (), table.options.columns or {}
    if others := [
        role for role in ("setting", "projector", *RETARDANCE) if role in roles and role not in plates
    ]:
        raise table.refusal(
            f"`columns` names {others[0]}, but `plates` is {','.join(plates)}. Correct one of them."
        )
    named = by_name(table)
    unlisted = [column for plate in named.keys() - set(plates) for column in named[plate]]
    # Even a plate that never turns changes the measurement, unless `columns` shows it to be no party's.
    if unlisted and ("hwp" not in roles or any(len(set(table.values(column))) > 1 for column in unlisted)):
        raise table.doubt(
            f"{listed(table.names[column] for column in unlisted)} seems to give a plate that `plates` "
            "leaves out. List every plate in the light's order, or remove those columns.",
            choices(table),
        )
    groups = [columns.chosen(table, plate) or named.get(plate, []) for plate in plates]
    ranks = [tuple(parse_name(table.names[column]).rank for column in group) for group in groups]
    clear = all(plate in roles for plate in plates) or (
        len(set(ranks)) == 1 and None not in ranks[0] and len(set(ranks[0])) == len(ranks[0])
    )
    if not (clear and groups[0] and len(set(map(len, groups))) == 1):
        example = ",".join(f"{plate}=A_{plate.upper()},B_{plate.upper()}" for plate in plates)
        raise table.doubt(
            f"`plates` is set, but it is not clear which of {listed(table.names)} are each party's plates. "
            "Name them with `columns`, "
            f"as many of each kind and party 1 first, in the manner of {example}.",
            [columns.as_keys(table, **named)] if named else [],
        )
    return [column for group in groups for column in group]


def mentioned(table: Table) -> list[int]:
    """The columns whose names speak of a plate that is a party's."""
    names = {column: parse_name(table.names[column]) for column in columns.free(table)}
    return [
        column
        for column, name in names.items()
        if (name.has(PLATE) or PLATE_IN_TEXT.search(table.names[column])) and not name.has(APPARATUS)
    ]


def by_name(table: Table) -> dict[str, list[int]]:
    """The columns of each kind of plate, as far as their names tell."""
    found: dict[str, list[int]] = {}
    for column in mentioned(table):
        name, fraction = parse_name(table.names[column]), WAVE_FRACTION.search(table.names[column])
        for plate, words, share in (("hwp", HALF_WAVE, "2"), ("qwp", QUARTER_WAVE, "4")):
            if name.has(words) or (fraction and fraction[1] == share):
                found.setdefault(plate, []).append(column)
    return {plate: columns.by_party(table, group) for plate, group in sorted(found.items())}


def choices(table: Table) -> list[Keys]:
    """Both orders of the plates, which no file shows."""
    named = by_name(table)
    orders = (
        [("qwp", "hwp"), ("hwp", "qwp")] if "qwp" in named or columns.chosen(table, "qwp") else [("hwp",)]
    )
    return [{"plates": order, **(columns.as_keys(table, **named) if named else {})} for order in orders]


def refusal(table: Table, found: list[int]) -> InputError:
    return table.doubt(
        f"{listed(table.names[column] for column in found)} seems to give wave-plate angles, which are not "
        "polariser angles. Set `plates` to the order in which the light meets them, or name the polarisers as "
        "projector in `columns`.",
        choices(table),
    )
