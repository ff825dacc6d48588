"""The states that a table's analysers pass: from letters, from polarisers' angles, or from those of wave plates."""

from collections.abc import Mapping, Sequence

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.limits import check_parties
from hpcev.counts.qubits import bloch_vectors
from hpcev.errors import InputError, Place
from hpcev.readers.cells.labels import POLARISATIONS, read_words
from hpcev.readers.cells.numbers import angles_in, is_angle, read_reals, tidy, without_degrees
from hpcev.readers.cells.settings import check_cases, renamed
from hpcev.readers.cells.vocabulary import RADIANS
from hpcev.readers.interpret.records import Records
from hpcev.readers.interpret.table import Table

# Each plate's e^{iδ}.
RETARDANCE = {"hwp": -1, "qwp": 1j}


def are_angles(table: Table, columns: Sequence[int]) -> bool:
    """Numbers in the projector's columns are polariser angles, unless `rename` makes letters of them."""
    return all(
        table.mostly(column, lambda cell: is_angle(cell) or angles_in(cell))
        and not table.mostly(column, table.is_projector)
        for column in columns
    )


def words_of(table: Table, cells: Sequence[Sequence[str]], place: Place) -> list[str]:
    """Each row's word over HVDARL, from one column of words or one for each party, after `rename`."""
    options = table.options
    if options.rename:
        # A word that `rename` lists may be spread over the parties' columns.
        wholes = ["".join(map(tidy, row)) for row in zip(*cells, strict=True)]
        if len(cells) > 1 and any(whole in options.rename for whole in wholes):
            cells = [wholes]
        check_cases((cell for column in cells for cell in column), options)
        ours = {cell: renamed(cell, options) for column in cells for cell in set(column)}
        cells = [[ours[cell] for cell in column] for column in cells]
    try:
        return read_words(cells, place, POLARISATIONS)
    except InputError as error:
        if "unknown letter" not in str(error):
            raise
        advice = "Or say what the file's letters stand for with `rename`, in the manner of P=D,M=A."
        raise InputError(f"{error} {advice}") from None


def by_party(table: Table, angle: Sequence[int], columns: Sequence[Sequence[str]]) -> list[Sequence[str]]:
    """One party alone shows no entanglement, so a single column has the angles of all, as in 0,22.5."""
    if len(angle) != len(table.options.plates or [""]) or not all(table.mostly(c, angles_in) for c in angle):
        return list(columns)
    parties = len(next(filter(None, map(angles_in, table.values(angle[0])))))

    def split(cell: str) -> list[str]:
        # Any other cell stays whole beside empty ones, and is refused there.
        angles = angles_in(cell)
        return angles if len(angles) == parties else [cell, *[""] * (parties - 1)]

    return [party for cells in columns for party in zip(*map(split, cells), strict=True)]


def axes_of(table: Table, records: Records, angle: Sequence[int]) -> Array:
    """The Bloch vectors of cos θ H + sin θ V, or of the states that the plates pass: (rows, parties, 3)."""
    columns = by_party(table, angle, records.of(angle))
    check_parties(len(columns))
    degrees = np.column_stack(
        [
            read_reals(list(map(without_degrees, cells)), records.place, table.options, "angle")
            for cells in columns
        ]
    )
    if np.abs(degrees).max() < 7 or any(table.name(column).has(RADIANS) for column in angle):
        raise table.refusal("the angles seem to be radians or indices. Give them in degrees from H.")
    if order := table.options.plates:
        kets = passed_kets(dict(zip(order, np.hsplit(degrees, len(order)), strict=True)))
        return bloch_vectors(kets.conj() if table.options.right_circular == "minus" else kets)
    theta = np.radians(degrees % 180)
    return bloch_vectors(np.stack([np.cos(theta), np.sin(theta)], axis=-1))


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
