"""Text as rows of cells, by its separator and its quotes."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

from hpcev.errors import InputError, quoted
from hpcev.readers.cells.labels import is_outcome
from hpcev.readers.cells.names import names_foreign, parse_name
from hpcev.readers.cells.rows import COMMENT, STATED, Row, is_label, words_of
from hpcev.readers.cells.vocabulary import PREPARATION
from hpcev.readers.decode.sheet import Sheet
from hpcev.readers.decode.text import lines

MAX_LINE = 10**6
MAX_QUOTED_LINES = 50
NUMBER_LIKE = re.compile(r"[-+−(]*[\d.,][-+\d.,eEij)]*(?: ?(?:°|deg|m?s))?")
TWO_ANGLES = re.compile(r"-?[\d.]+°? ?/ ?-?[\d.]+°?|\(-?[\d.]+°?, -?[\d.]+°?\)")
# A remark after the last number of a row, as numpy.loadtxt allows.
REMARK = re.compile(r"(?<=\d) +# [^\"]*$")
UNDER_RULE = re.compile(r"(?m)^[ |:]*+-[-: ]*+\|[-|: ]*+\n(.*)")


def delimited_sheet(text: str, separator: str, path: Path | None = None) -> Sheet:
    if separator == "|" and is_markdown(text):
        text = _prose_as_comments(text)
    width = 0
    if separator == " ":
        lengths = Counter(len(cells) for _, cells in islice(split_rows(text, separator), 1500) if cells)
        width = max(lengths, key=lengths.__getitem__, default=0)
    open_end = text[text.rfind("\n") + 1 :]
    return Sheet(partial(split_rows, text, separator, width), separator, path=path, open_end=open_end)


def is_markdown(text: str) -> bool:
    return any(_has_values(row, "|") for row in UNDER_RULE.findall(text, 0, 10**5))


def _has_values(line: str, separator: str) -> bool:
    return sum(map(is_plain_value, line.split(separator)[:60])) >= 2


def _prose_as_comments(text: str) -> str:
    """The lines after the last bar that starts one. Any that could be a row stays, to be read or refused."""
    end = text.find("\n", text.rfind("\n|") + 1)
    if "\n|" not in text or end < 0:
        return text
    return text[:end] + "\n".join(
        line if not line.strip() or any(_has_values(line, mark) for mark in "\t;|,") else f"# {line}"
        for line in text[end:].split("\n")
    )


def is_plain_value(cell: str) -> bool:
    cell = cell.strip()
    if len(cell) > 60:
        return not cell.strip("01") or not cell.strip("IXYZ")
    if re.search(r"[;\t]|,$|^,", cell):
        return False
    is_number_like = NUMBER_LIKE.fullmatch(cell) or TWO_ANGLES.fullmatch(cell)
    return bool(is_number_like) or is_label(cell) or is_outcome(cell)


def split_rows(text: str, separator: str, width: int = 0) -> Iterator[Row]:
    numbered = enumerate(lines(text), 1)
    for number, line in numbered:
        if len(line) > MAX_LINE:
            raise InputError(f"line {number} has over a million characters. Put each row on its own line.")
        if "#" in line and (remark := REMARK.search(line)) and separator not in remark[0].replace(" ", ""):
            line = line if COMMENT.match(line) else _without(remark, number)
        if separator == " ":
            yield number, _spaced_row(line, width)
        elif '"' not in line or COMMENT.match(line):
            yield number, line.split(separator)
        else:
            yield number, _quoted_row(number, line, numbered, separator)


def _without(remark: re.Match[str], number: int) -> str:
    """A line without its remark, unless that says what a column should: the kind of counts, or their time."""
    text = remark[0].strip()
    if names_foreign(text) or parse_name(text[1:]).has(PREPARATION) or STATED.search(text):
        raise InputError(
            f"line {number}: the remark {quoted(text)} may change how this row counts. Keep only the raw "
            "counts of one state, give times in a column named duration, and remove the remark."
        )
    return remark.string[: remark.start()]


def _spaced_row(line: str, width: int) -> list[str]:
    """The cells between spaces. Among `width` aligned columns, a name or note may hold single ones."""
    if mark := COMMENT.match(line):
        line = "#" + line[mark.end() :].lstrip()
    cells = words_of(line)
    if len(cells) > width > 0 and len(aligned := re.split(r"\s{2,}|\t", line.strip())) == width:
        return aligned
    return cells


def _quoted_row(number: int, line: str, rest: Iterator[tuple[int, str]], separator: str) -> list[str]:
    """The cells of a row with quotes, which may go on over the next lines."""

    def source() -> Iterator[str]:
        yield line + "\n"
        for _, more in islice(rest, MAX_QUOTED_LINES):
            yield more + "\n"
        raise csv.Error

    with suppress(csv.Error):
        cells = next(csv.reader(source(), delimiter=separator, skipinitialspace=True))
        # Two stray quotes would otherwise swallow the rows between them without a trace.
        inner = (part for cell in cells for part in cell.split("\n")[1:])
        if not any(sum(map(is_plain_value, part.split(separator))) >= 2 for part in inner):
            return cells
    raise InputError(f'line {number}: a quote (") is opened and not closed in this row. Close or remove it.')
