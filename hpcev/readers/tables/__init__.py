"""Tables, from text or a workbook: one layer finds the header and the columns, and each form reads them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from hpcev.errors import InputError, listed
from hpcev.readers.cells.rows import filled
from hpcev.readers.doubts import Doubt
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Found, Remarks
from hpcev.readers.tables import (
    across,
    angles,
    grid,
    guesses,
    kwiat_rows,
    long,
    pairs,
    phases,
    plates,
    projectors,
    transposed,
    unlabelled,
    wide,
)
from hpcev.readers.tables.effects import with_effects
from hpcev.readers.tables.ending import cut_number
from hpcev.readers.tables.header import find_table, is_misfit
from hpcev.readers.tables.proposals import proposing
from hpcev.readers.tables.selection import selected
from hpcev.readers.tables.table import Sheet, Table

# Each reader gives None for a table that is not of its form. The first that knows the table reads it.
FORMS: tuple[Callable[[Table], Found | None], ...] = (
    grid.find,
    wide.find,
    transposed.find,
    long.find,
    projectors.find,
    angles.find,
    kwiat_rows.read,
)
FORMS_WITH_PLATES = (wide.find, angles.find)


def find_in_sheet(sheet: Sheet, options: ReadOptions) -> Found:
    """A refusal ends in the keys that would read the sheet."""
    return proposing(partial(try_sheet, sheet), options, sheet)


def try_sheet(sheet: Sheet, options: ReadOptions) -> Found:
    table = find_table(sheet, options)
    try:
        return find_in_table(table)
    except InputError as error:
        if not is_misfit(table):
            raise
        numbered = replace(
            table,
            names=[str(n + 1) for n in range(len(table.sample[0][1]))],
            options=replace(options, columns=None),
        )
        remedy = f"If {sheet.place(table.line)} is no header, give `columns` by their numbers."
        raise Doubt(str(error), guesses.label_keys(numbered), remedy) from None


def find_in_table(table: Table) -> Found:
    table = selected(pairs.spread(phases.as_settings(across.turned(table))))
    if (table.options.columns or {}).keys() & {"hwp", "qwp"} and not table.options.plates:
        raise table.doubt(
            "`columns` names wave plates, but not their order. "
            "Set `plates` to the order in which the light meets them.",
            plates.choices(table),
        )
    for form in FORMS_WITH_PLATES if table.options.plates else FORMS:
        if (found := form(table)) is not None:
            return _with_remarks(found, table)
    raise _unknown(table)


def _with_remarks(found: Found, table: Table) -> Found:
    selection = table.selection
    if isinstance(found, Remarks):
        found = replace(found, constants=tuple(table.constants))
    return replace(
        found,
        notes=(*table.notes, *found.notes),
        caveats=(*table.caveats, *found.caveats, *cut_number(table, found)),
        statements=(*table.statements, *found.statements),
        recorded=int(found.counts.sum(dtype=float)) + selection.counts_left_out if selection else None,
        keys_used=found.keys_used | ({"where"} if selection else set()),
    )


def _unknown(table: Table) -> InputError:
    found = f"the columns {listed(filter(None, table.names))}" if table.headed else "a table with no header"
    cause = (
        f"no setting and outcome, projector or polariser angles were found in {found}, whose first row is "
        f"{listed(filled(table.sample[0][1]))}."
    )
    if unlabelled.are_histograms(table) or wide.lacks_settings(table):
        return table.refusal(
            f"{cause} If each row has the counts of a setting, list those in order with `settings`."
        )
    return table.doubt(
        f"{cause} Start with a header such as setting,outcome,count or projector,count, say which column is "
        "which with `columns`, or what the labels stand for with `rename`.",
        [*across.renaming(table), *guesses.label_keys(table)],
    )


read_sheet = with_effects(find_in_sheet)
read_table = with_effects(find_in_table)
