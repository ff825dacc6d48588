"""The rows of the Kwiat group's `tomo_input` as a bare table of numbers."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from hpcev.algebra.arithmetic import number
from hpcev.errors import InputError, located
from hpcev.readers.cells.numbers import is_number, read_reals, tidy
from hpcev.readers.cells.rows import filled_length
from hpcev.readers.interpret.table import Table
from hpcev.readers.interpret.tables import Reading, records_of
from hpcev.readers.kwiat.conf import with_conf
from hpcev.readers.kwiat.rows import LAYOUTS, read_rows


def kwiat_columns(table: Table) -> range | None:
    """The columns of a table whose rows have the length of some layout."""
    first = table.sample[0][1]
    filled = [column for column in range(filled_length(first)) if tidy(first[column])]
    used = range(filled[0], filled[-1] + 1) if filled else range(0)
    return used if len(used) in LAYOUTS else None


def read_bare_rows(table: Table) -> Reading:
    if not (used := kwiat_columns(table)):
        raise table.refusal("no row of `tomo_input` has this many cells. Correct `form` in the key `table`.")
    qubits, detectors = layout = LAYOUTS[len(used)]
    roles = {"count": used[: -2 * qubits], "projector": used[-2 * qubits :]}
    records = records_of(table, roles)
    columns, separator = records.of(used), table.sheet.separator
    options = replace(table.options, decimal=table.options.decimal or _decimal_mark(columns[-2 * qubits :]))
    order = records.order
    coincidences = range(1 + detectors * qubits, len(used) - 2 * qubits)
    typed = [columns[column][row] for row in order.tolist() for column in coincidences]
    plain = all(map(is_number, typed))  # and not complex, as NumPy and MATLAB write them
    comma = options.decimal != "point" and separator != ","
    rows = np.zeros((len(records.repeats), len(used)), complex)
    for column, cells in enumerate(columns):
        # Times and counts may have thousands separators. Singles are not used.
        if plain and column == 0 and all(map(is_number, cells)):
            rows[:, 0] = read_reals(cells, records.place, options, "time", separator)
        elif not (plain and column < coincidences.stop and all(map(is_number, cells))):
            for row, cell in enumerate(cells):
                with located(records.place(row)):
                    if not tidy(cell):
                        raise InputError(
                            f"column {used[column] + 1} is empty, and that is never a zero. Fill it in."
                        )
                    rows[row, column] = number(cell.replace(",", ".") if comma else cell)
    conf, statements = with_conf({}, table.sheet.path, layout)
    counts = read_rows(
        rows[order],
        lambda row: records.place(order[row]),
        conf,
        options,
        True,
        typed if plain else None,
        separator,
    )
    found = replace(counts, form="Kwiat rows", statements=(*statements, *counts.statements))
    return Reading(found, table, records, roles)


def _decimal_mark(amplitudes: Sequence[Sequence[str]]) -> str | None:
    """The mark that amplitudes such as 0.707 settle."""
    marks = set(re.findall(r"(?<![0-9.,])0([.,])[0-9]", " ".join(chain(*amplitudes))))
    return {".": "point", ",": "comma"}[marks.pop()] if len(marks) == 1 else None
