"""What separates the cells of a text."""

import re
from collections import Counter
from contextlib import suppress
from itertools import islice
from pathlib import Path

from hpcev.errors import InputError
from hpcev.readers.cells.rows import filled_length, is_comment
from hpcev.readers.decode.delimited import delimited_sheet, is_markdown, is_plain_value, split_rows
from hpcev.readers.decode.sheet import Sheet
from hpcev.readers.decode.text import lines
from hpcev.readers.description import SEPARATORS
from hpcev.readers.options import ReadOptions


def text_sheet(text: str, path: Path | None = None, options: ReadOptions | None = None) -> Sheet:
    told = (options and options.table) or {}
    separator = SEPARATORS[told["separator"]] if "separator" in told else _separator(text)
    return delimited_sheet(text, separator, path)


def _separator(text: str) -> str:
    """The one that splits the most lines into values, and into equally many cells. So titles have no say."""
    # Around a table in Markdown, prose with a few numbers may fill more lines than the table.
    if is_markdown(text):
        return "|"
    if declared := re.match(r'"?sep=([\t;|,])"?[\t;|,]*\n', text, re.IGNORECASE):
        return declared[1]
    head = [line[:4000] for line in islice(lines(text), 1500)]
    present = [separator for separator in SEPARATORS.values() if any(separator in line for line in head)]
    if len(present) < 2:
        return present[0] if present else "\t"
    found = {separator: _rows_of_values("\n".join(head), separator) for separator in present}

    def score(separator: str) -> int:
        # Spaces also split whatever tabs do.
        taken = found.get("\t", {}) if separator == " " else {}
        lengths = Counter(length for line, length in found[separator].items() if line not in taken)
        return max(lengths.values(), default=0)

    return max(present, key=score)


def _rows_of_values(text: str, separator: str) -> dict[int, int]:
    """Their lines, each with its number of cells."""
    rows = {}
    with suppress(InputError):
        for line, cells in split_rows(text, separator):
            if len(cells) > 1 and sum(map(is_plain_value, cells[:60])) >= 2 and not is_comment(cells):
                rows[line] = filled_length(cells)
    return rows
