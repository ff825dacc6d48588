"""A table's cells of settings and outcomes as a `Readout`, which each form then gives its counts."""

import re
from collections.abc import Sequence

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import InputError, Place, quoted
from hpcev.readers.cells.numbers import Exact, tidy
from hpcev.readers.doubts import Doubt
from hpcev.readers.interpret.parties import Parties
from hpcev.readers.interpret.rows import Columns, from_cells
from hpcev.readers.readout import BIT, Readout, bit_filters
from hpcev.readers.tables.table import Table

FLOAT = re.compile(r"[01](?:[.,][0-9]+)?[eE]\+?0*(?:[5-9]|[1-9][0-9]+)")
# The digits that a spreadsheet keeps of a number, and those that a program may print of one.
KEPT_DIGITS = (15, 16, 17)


def readout_of(
    table: Table, settings: Columns, outcomes: Columns, place: Place, form: str, items: Array | None = None
) -> Readout:
    """With no `settings`, `items` numbers the rows' unlabelled settings."""
    if len(outcomes) == 1:
        _check_digits(table, outcomes[0], place)
    try:
        readout = from_cells(
            settings, outcomes, np.ones(len(outcomes[0]), np.int64), place, table.options, form, items
        )
    except InputError as error:
        levels = {tidy(cell) for column in outcomes for cell in column}
        if (
            len(outcomes) < 2
            or table.options.dims
            or not all(re.fullmatch("[0-9]{1,3}", cell) for cell in levels)
        ):
            raise
        numbers = set(map(int, levels))
        dims = (max(numbers) + (0 in numbers),) * len(outcomes)
        choices = [{"dims": dims}] if max(numbers) > 1 and 2 * len(numbers) > dims[0] else []
        raise Doubt(
            str(error), choices, "Or, if the outcomes are numbered, set `dims` to their number."
        ) from None
    if (
        readout.levels
        and readout.outcomes.max() < 2
        and all(table.is_setting("".join(label or "")) for label in readout.labels)
    ):
        raise InputError(
            f"`dims` is {list(readout.levels)}, but the settings and outcomes are those of qubits. "
            "Correct the key."
        )
    return readout


def kept_items(table: Table, readout: Readout) -> Array:
    """Each row's item, and -1 for a row that `where` on a bit leaves out."""
    if not bit_filters(table.options):
        return readout.items
    return np.where(Parties.of(readout, table.options).kept(readout), readout.items, -1)


def check_bit_names(table: Table, outcome: Sequence[int]) -> None:
    """Refuse `where` on bit2 beside a column of that name that is not bit 2."""
    filters = bit_filters(table.options)
    for column, name in enumerate(table.names):
        if (
            (bit := BIT.fullmatch(name.replace("_", "")))
            and int(bit[1]) in filters
            and list(outcome[int(bit[1]) :][:1]) != [column]
        ):
            raise table.refusal(
                f"`where` numbers the bits of an outcome from 0, and its bit{bit[1]} is not the column "
                f"{quoted(name)}. To mean the column, give its number: {column + 1}={filters[int(bit[1])]}."
            )


def _check_digits(table: Table, cells: Sequence[str], place: Place) -> None:
    """Refuse outcomes that have been numbers, and so lost all but their first digits."""
    lost = [row for row, cell in enumerate(cells) if "e" in cell.lower() and FLOAT.fullmatch(tidy(cell))]
    if max(map(len, cells)) > KEPT_DIGITS[0] and not lost:
        # Text keeps its leading zeros. But a workbook may have numbers among its text.
        is_text = any(cell.lstrip(" '=\"").startswith(("00", "01")) for cell in cells)
        numbers = {
            row: digits
            for row, cell in enumerate(cells)
            if (not is_text or isinstance(cell, Exact))
            and (digits := tidy(cell).removesuffix(".0")).isdigit()
        }
        for kept in KEPT_DIGITS:
            long = [row for row, digits in numbers.items() if len(digits) > kept]
            if not any(numbers[row][kept:].strip("0") for row in long):
                lost += long
    if lost:
        raise InputError(
            f"{place(lost[0])}: the outcome {quoted(tidy(cells[lost[0]]))} has been saved as a number, of which a "
            "spreadsheet keeps only the first digits. Export the data again, with the outcomes as text."
        )
