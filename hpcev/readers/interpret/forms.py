"""A table's records as counts. The roles of its columns say which form it has."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.checks import Rounding, finest_step, rounding_caveats
from hpcev.counts.coarse import EXCITED, PARITY
from hpcev.errors import Caveat, InputError, listed
from hpcev.readers.cells.labels import POLARISATIONS, check_digits, read_outcomes, read_words
from hpcev.readers.cells.numbers import is_number, read_reals, tidy
from hpcev.readers.cells.rows import plain_key
from hpcev.readers.cells.times import Times
from hpcev.readers.interpret.bases import from_ports
from hpcev.readers.interpret.coarse import from_classes
from hpcev.readers.interpret.parties import Parties
from hpcev.readers.interpret.projectors import are_angles, axes_of, words_of
from hpcev.readers.interpret.quantities import background_of, numbers_of, read_block, times_of
from hpcev.readers.interpret.records import Records, labels_and_counts
from hpcev.readers.interpret.rows import from_cells
from hpcev.readers.interpret.table import Roles, Table
from hpcev.readers.readout import Assembled, Found, Label, Projectors, Readout, bit_filters, numbered


def counts_in(table: Table, records: Records, roles: Roles) -> Found:
    headings = table.layout.headings
    angle = [column for plate in table.options.plates or () for column in roles[plate]]
    if roles.get("projector") and headings != "projectors" and are_angles(table, roles["projector"]):
        angle = list(roles["projector"])
    if angle and headings == "outcomes":
        return _with_two_ports(table, records, roles, angle)
    if angle or roles.get("projector") or headings == "projectors":
        return _one_at_a_time(table, records, roles, angle)
    if any(roles.get(role) for role in ("excited", "even", "correlation")):
        return _coarse(table, records, roles)
    return _by_setting(table, records, roles)


def headings_of(table: Table, roles: Roles) -> list[str]:
    """What each column of counts is of."""
    return list(table.layout.labels) or [table.names[column] for column in roles["count"]]


def setting_cells(table: Table, columns: Sequence[Sequence[str]]) -> list[Sequence[str]]:
    if not table.layout.phases:
        return list(columns)
    unit = "deg" if table.layout.phases == "deg" else ""
    return [[f"phi={tidy(cell)}{unit}" if is_number(cell) else cell for cell in cells] for cells in columns]


def _by_setting(table: Table, records: Records, roles: Roles) -> Readout:
    """Single shots, and long, wide and transposed tables."""
    count, headings = roles.get("count", ()), table.layout.headings
    width, rows = max(len(count), 1), len(records.lines)
    settings = _repeated(setting_cells(table, records.of(roles.get("setting", ()))), width)
    outcomes = _repeated(records.of(roles.get("outcome", ())), width)
    form = "long table" if count else "per-shot table"
    if headings:
        form = "wide table"
        (outcomes if headings == "outcomes" else settings).append(headings_of(table, roles) * rows)

    def place(index: int) -> str:
        return records.place(index // width)

    if len(outcomes) == 1:
        check_digits(outcomes[0], place)
    # With no labels, the key `settings` names each row of a wide table, or the whole of a long one.
    items = None if settings else np.arange(rows * width) // (width if headings else rows)
    readout = from_cells(settings, outcomes, place, table.options, form, items)
    readout = replace(readout, letters_by_bit=len(settings) == readout.width > 1)
    if not count:
        return replace(readout, counts=records.repeats, single_shots=True)
    groups = readout.items
    if bit_filters(table.options):
        groups = np.where(Parties.of(readout, table.options).kept(readout), groups, -1)
    counts, caveats = read_block(table, records, count, groups, readout.possible_outcomes)
    entries, bits = records.entries(width), None
    if headings == "outcomes":
        _check_distinct(table, roles, len(np.unique(readout.outcomes[:width], axis=0)))
        readout = replace(readout, headings=headings_of(table, roles))
        if not readout.levels:
            bits = np.unpackbits(readout.outcomes[:width], axis=1, count=readout.width)
    readout = replace(
        readout,
        items=readout.items[entries],
        outcomes=readout.outcomes[entries],
        counts=counts,
        caveats=(*readout.caveats, *caveats),
        background=background_of(table, records, roles, _in_party_order(table, bits), width),
    )
    if headings == "outcomes" and not settings:
        return _row_by_row(readout, records, width)
    return readout


def _in_party_order(table: Table, bits: Array | None) -> Array | None:
    return bits[:, ::-1] if bits is not None and table.options.bit_order == "right" else bits


def _repeated(columns: Sequence[Sequence[str]], times: int) -> list[Sequence[str]]:
    return [cells if times == 1 else [cell for cell in cells for _ in range(times)] for cells in columns]


def _row_by_row(readout: Readout, records: Records, width: int) -> Readout:
    """With each row an item of its own, which `settings` names."""
    rows = len(records.order)
    return replace(
        readout,
        labels=[None] * rows,
        items=np.arange(rows).repeat(width),
        coarse=readout.coarse and [readout.coarse[0]] * rows,
        place=lambda row: records.place(records.order[row]),
        batched=True,
    )


def _check_distinct(table: Table, roles: Roles, distinct: int) -> None:
    if distinct < len(roles["count"]):
        raise table.refusal(
            f"two of the columns {listed(headings_of(table, roles))} are one outcome. Remove one."
        )


def _with_two_ports(table: Table, records: Records, roles: Roles, angle: list[int]) -> Assembled:
    """Angles, with a column for each outcome."""
    axes = axes_of(table, records, angle)
    qubits, width = axes.shape[1], len(roles["count"])
    header = table.sheet.place(table.line)
    outcomes = read_outcomes(
        [headings_of(table, roles)], ["Z" * qubits] * width, lambda _: header, table.options
    )
    _check_distinct(table, roles, len(set(outcomes)))
    if width < 2**qubits:
        raise table.refusal(
            f"{qubits} parties have {2**qubits} outcomes, but only {listed(headings_of(table, roles))} have a "
            "column. Give every outcome one, with 0 where it never occurred."
        )
    keys = [str(plain_key(cells)) for cells in zip(*records.of(angle), strict=True)]
    counts, caveats = read_block(
        table, records, roles["count"], np.unique(keys, return_inverse=True)[1].repeat(width)
    )
    background = background_of(table, records, roles, np.array(outcomes)[:, None] >> [1, 0] & 1, width)
    in_order = (np.arange(len(records.order))[:, None] * width + np.argsort(outcomes)).ravel()
    found = from_ports(
        axes[records.order],
        counts[in_order].reshape(-1, width),
        "wide table",
        background and background.taken(in_order),
        "right" if table.options.bit_order == "right" else None,
    )
    return replace(found, caveats=(*found.caveats, *caveats), keys_used=frozenset({"plates"}))


def _one_at_a_time(table: Table, records: Records, roles: Roles, angle: list[int]) -> Projectors:
    """Projectors on the rows, over the columns, or one party's on the rows and the other's over the columns."""
    side, width = roles.get("projector", ()), len(roles["count"])
    entries = records.entries(width)
    projectors: Sequence[str] | Array
    if angle:
        form = "wave-plate angles" if table.options.plates else "polariser angles"
        projectors = axes_of(table, records, angle)[entries]
    else:
        form = "grid" if side and table.layout.headings else "projector table"
        words = words_of(table, records.of(side), records.place) if side else [""] * len(records.lines)
        if table.layout.headings:
            header = table.sheet.place(table.line)
            top = words_of(table, [headings_of(table, roles)], lambda _: header)
            words = read_words(
                [[first + last for first in words for last in top]], lambda _: header, POLARISATIONS
            )
        projectors = [words[entry] for entry in entries.tolist()]
    counts, caveats = read_block(table, records, roles["count"])
    heading = ""
    if time := roles.get("time", ()):
        # Joined files must share this for their times to be in one unit.
        heading = (
            "times with units"
            if Times(table.values(time[0])).carry_units
            else table.names[time[0]] or "times"
        )
    return Projectors(
        form,
        projectors,
        counts,
        times_of(table, records, time).repeat(width),
        heading,
        caveats=caveats,
        keys_used=frozenset({"plates" if angle else "rename"}),
        background=background_of(table, records, roles, None, width),
    )


def _coarse(table: Table, records: Records, roles: Roles) -> Readout:
    """Only how many qubits were excited, or the parity of that number."""
    columns, excited = labels_and_counts(roles)[1], roles.get("excited", ())
    width, rows = 2 if roles.get("correlation") else max(len(columns), 1), len(records.lines)
    settings = setting_cells(table, records.of(roles.get("setting", ())))
    spelled: list[Label | None] = list(zip(*settings, strict=True))
    labels, items = numbered(spelled or [None] * rows)
    items, classes = items.repeat(width), np.tile(np.arange(width), rows)
    if len(excited) == 1:
        classes = read_reals(records.cells[excited[0]], records.place, table.options, "number excited")
    entries = records.entries(width) if columns else np.arange(rows)
    if roles.get("correlation"):
        counts, caveats = _from_correlations(table, records, roles)
    elif columns:
        counts, caveats = read_block(table, records, columns, items)
    else:
        counts, caveats = records.repeats, ()
    readout = from_classes(
        labels,
        items[entries],
        classes[entries],
        counts,
        EXCITED if excited else PARITY,
        table.options,
        "table of excitations" if excited else "table of parities",
        lambda index: records.place(entries[index] // width),
        len(excited) - 1 if len(excited) > 1 else None,
    )
    readout = replace(readout, caveats=caveats, single_shots=not columns)
    return _row_by_row(readout, records, width) if width > 1 and not roles.get("setting") else readout


def _from_correlations(table: Table, records: Records, roles: Roles) -> tuple[Array, tuple[Caveat, ...]]:
    """The even and the odd shots of each row, which are shots × (1 ± correlation)/2."""
    cells = records.cells[roles["correlation"][0]]
    means = read_reals(cells, records.place, table.options, "correlation")[records.order]
    shots = numbers_of(table, records, roles["shots"], "shots").ravel()
    if (wrong := np.abs(means) > 1).any():
        place = records.place_beside(int(wrong.argmax()))
        raise InputError(f"{place}: a correlation must lie from -1 to 1. Correct it.")
    even = np.rint(shots * (1 + means) / 2)
    counts = np.column_stack([even, np.rint(shots) - even]).ravel().astype(np.int64)
    # Rounding weighs most, against the statistical error, in the row with the most shots.
    values, rows = np.column_stack([1 + means, 1 - means]), np.arange(len(means)).repeat(2)
    step = finest_step(means)
    message = (
        f"The correlations are rounded to {step:g}, so among {shots.max():.0f} shots a count may be off by "
        f"{shots.max() * step / 4:.6g}. Rounding can pass for evidence: give the raw counts, or more digits."
    )
    found = rounding_caveats(values, shots.max() / 2, rows)
    return counts, tuple(replace(caveat, message=message) for caveat in found if isinstance(caveat, Rounding))
