"""The rows of the Kwiat group's `tomo_input` as a bare table of numbers."""

from dataclasses import replace

import numpy as np

from hpcev.counts.value import Counts
from hpcev.errors import located
from hpcev.readers.arithmetic import number
from hpcev.readers.kwiat.conf import with_conf
from hpcev.readers.kwiat.rows import LAYOUTS, from_rows
from hpcev.readers.numbers import tidy
from hpcev.readers.tables.records import collect
from hpcev.readers.tables.rows import filled_length
from hpcev.readers.tables.table import Table


def read(table: Table) -> Counts | None:
    first = table.sample[0][1]
    filled = [column for column in range(filled_length(first)) if tidy(first[column])]
    # Columns under names may be in any order, and these rows have no names to tell it by.
    described = (table.options.columns or {}).keys() - {"time"}
    if table.headed or described or not filled or filled[-1] + 1 - filled[0] not in LAYOUTS:
        return None
    used = range(filled[0], filled[-1] + 1)
    amplitudes = 2 * LAYOUTS[len(used)][0]
    records = collect(table, time=used[:1], count=used[1:-amplitudes], amplitudes=used[-amplitudes:])
    comma = table.options.decimal != "point" and table.sheet.separator != ","
    rows = []
    for row, cells in enumerate(zip(*records.of(used), strict=True)):
        with located(records.place(row)):
            rows.append([number(cell.replace(",", ".") if comma else cell) for cell in cells])
    order = np.repeat(np.arange(len(rows)), records.repeats)
    conf, statements = with_conf({}, table.sheet.path, LAYOUTS[len(used)])
    counts = from_rows(
        np.array(rows)[order], lambda row: records.place(order[row]), conf, table.options, bare=True
    )
    return replace(counts, form="Kwiat rows", statements=(*statements, *counts.statements))
