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
from hpcev.readers.kwiat.conf import with_conf
from hpcev.readers.kwiat.rows import LAYOUTS, read_rows
from hpcev.readers.readout import Assembled
from hpcev.readers.tables.records import collect
from hpcev.readers.tables.table import Table


def read(table: Table) -> Assembled | None:
    first = table.sample[0][1]
    filled = [column for column in range(filled_length(first)) if tidy(first[column])]
    # Columns under names may be in any order, and these rows have no names to tell it by.
    described = (table.options.columns or {}).keys() - {"time"}
    if table.headed or described or not filled or filled[-1] + 1 - filled[0] not in LAYOUTS:
        return None
    used = range(filled[0], filled[-1] + 1)
    qubits, detectors = layout = LAYOUTS[len(used)]
    records = collect(table, time=used[:1], count=used[1 : -2 * qubits], amplitudes=used[-2 * qubits :])
    columns, separator = records.of(used), table.sheet.separator
    options = replace(table.options, decimal=table.options.decimal or _decimal_mark(columns[-2 * qubits :]))
    order = np.repeat(np.arange(len(records.repeats)), records.repeats)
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
    return replace(counts, form="Kwiat rows", statements=(*statements, *counts.statements))


def _decimal_mark(amplitudes: Sequence[Sequence[str]]) -> str | None:
    """The mark that amplitudes such as 0.707 settle."""
    marks = set(re.findall(r"(?<![0-9.,])0([.,])[0-9]", " ".join(chain(*amplitudes))))
    return {".": "point", ",": "comma"}[marks.pop()] if len(marks) == 1 else None
