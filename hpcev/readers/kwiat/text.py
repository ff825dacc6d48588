"""`tomo_input` text, as the library and its web form write it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hpcev.errors import InputError
from hpcev.readers.kwiat.conf import with_conf
from hpcev.readers.kwiat.entries import SIGNATURE, read_entries
from hpcev.readers.kwiat.literal import Numbers
from hpcev.readers.kwiat.rows import LAYOUTS, read_rows
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Assembled


def recognises(text: str) -> bool:
    return ("tomo_input" in text or "conf" in text) and bool(SIGNATURE.search(text))


def find(text: str, path: Path | None, options: ReadOptions) -> Assembled:
    entries = read_entries(text)
    if "tomo_input" not in entries:
        raise InputError("this is a conf file, with no tomo_input. Name the data file that goes with it.")
    rows = entries["tomo_input"]
    if not isinstance(rows, list) or not rows or not all(isinstance(row, Numbers) for row in rows):
        raise InputError("tomo_input is not a list of rows. Write it as [[time, singles, …], …].")

    def place(row: int) -> str:
        return f"line {rows[row].line}, row {row + 1} of tomo_input"

    for index, row in enumerate(rows):
        if len(row) != len(rows[0]) or not all(isinstance(entry, complex) for entry in row):
            raise InputError(
                f"{place(index)}: this is not {len(rows[0])} numbers. Make all rows equally long."
            )
    conf, statements = with_conf(entries, path, LAYOUTS.get(len(rows[0])))
    counts = read_rows(np.array(rows), place, conf, options)
    return replace(counts, form="Kwiat tomo_input", statements=(*statements, *counts.statements))
