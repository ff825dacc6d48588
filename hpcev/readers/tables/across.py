"""A column for each projector and a row for each run, as a coincidence counter logs them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from hpcev.errors import listed
from hpcev.readers.cells.labels import POLARISATIONS, bare
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import is_number, tidy
from hpcev.readers.cells.rows import Row, is_aside, is_blank, picked
from hpcev.readers.cells.settings import renamed
from hpcev.readers.cells.vocabulary import PLATE
from hpcev.readers.doubts import Keys, with_keys
from hpcev.readers.tables.headings import SAMPLE
from hpcev.readers.tables.table import Table

ADDED = ("each projector", "its count")
LETTER = re.compile(f"(?<![a-z])[{POLARISATIONS}](?![a-z])")


def turned(table: Table) -> Table:
    """As a projector table, with a row for each cell. Any other table is left as it is."""
    if not table.headed or table.options.plates or (table.options.columns or {}).keys() - {"time"}:
        return table
    words = {
        column: word
        for column, name in enumerate(table.names)
        if table.is_projector(name) and len(word := bare(renamed(name, table.options))) > 1
    }
    others = [column for column in range(len(table.names)) if column not in words]
    if not _are_projectors(list(words.values())) or any(table.mostly(c, table.is_label) for c in others):
        return table
    _check_one_measurement(table, others)
    _check_no_sum(table, list(words))
    width, source = len(table.names), table.sheet.rows

    def split(rows: Iterator[Row]) -> Iterator[Row]:
        for line, cells in rows:
            if line < table.sample[0][0] or is_blank(cells) or is_aside(cells):
                yield line, cells
            elif not table.is_header(cells):
                if table.sheet.separator and (len(cells) <= max(words) or any(map(tidy, cells[width:]))):
                    raise table.refusal(
                        f"{table.sheet.place(line)} has {len(cells)} cells, but the header has {width}. Give "
                        "every row all its cells."
                    )
                # The projectors' own columns stay, empty, so that no column changes its number.
                rest = ["" if c in words else cell for c, cell in enumerate(picked(cells, range(width)))]
                padded = cells + [""] * width
                yield from ((line, [*rest, table.names[c], padded[c]]) for c in words)

    table.notes.append(f"took a projector from each of the columns {listed(table.names[c] for c in words)}")
    return replace(
        table,
        sheet=replace(table.sheet, rows=lambda: split(source()), open_end=""),
        options=with_keys(table.options, {"columns": {"projector": ADDED[:1], "count": ADDED[1:]}}),
        names=[*("" if column in words else name for column, name in enumerate(table.names)), *ADDED],
        sample=list(islice(split(iter(table.sample)), SAMPLE)),
    )


def renaming(table: Table) -> Iterator[Keys]:
    """Names that differ only in their letters, such as N_HH and N_DA, as the words of those letters."""
    alike: dict[str, dict[str, str]] = defaultdict(dict)
    for column, name in enumerate(table.names):
        word = "".join(LETTER.findall(name))
        if len(word) > 1 and word != name and not re.search("[,=]", name) and table.mostly(column, is_number):
            alike[LETTER.sub("?", name)][name] = word
    return ({"rename": words} for words in alike.values() if _are_projectors(list(words.values())))


def _are_projectors(words: list[str]) -> bool:
    """With H and V alone, the words are the ports of splitters, whose basis must be given."""
    return len(words) >= 4 and len(set(map(len, words))) == 1 and bool(set("".join(words)) - set("HV"))


def _check_one_measurement(table: Table, others: list[int]) -> None:
    for column in others:
        name = parse_name(table.names[column])
        if (name.role in ("setting", "angle", "projector") or name.has(PLATE)) and (
            len(set(table.values(column))) > 1
        ):
            raise table.refusal(
                f"each projector has a column, but {listed([table.names[column]])} changes, and may change what "
                "they measure. Keep the rows for which the headings are true."
            )


def _check_no_sum(table: Table, counts: list[int]) -> None:
    """A last row of totals may have no cell to say so in."""
    rows = [picked(cells, counts) for _, cells in table.rows() if not is_aside(cells)]
    whole = [list(map(int, row)) for row in rows if all(re.fullmatch("[0-9]{1,15}", cell) for cell in row)]
    if len(whole) > 2 and list(map(sum, zip(*whole[:-1], strict=True))) == whole[-1]:
        raise table.refusal("the last row is the sum of the others, and would count them twice. Remove it.")
