"""Finding where a table starts, among titles, comments and export details."""

import re
from bisect import bisect
from itertools import islice
from zlib import crc32

from hpcev.errors import InputError, listed
from hpcev.readers.cells.labels import BASES, POLARISATIONS, is_outcome, is_word
from hpcev.readers.cells.names import outcome_headings, parse_name, same_name
from hpcev.readers.cells.numbers import is_number, tidy
from hpcev.readers.cells.rows import (
    Row,
    filled,
    filled_length,
    is_aside,
    is_blank,
    is_comment,
    is_label,
    words_of,
)
from hpcev.readers.cells.settings import is_setting, renamed
from hpcev.readers.options import ReadOptions
from hpcev.readers.tables.headings import (
    MAX_COLUMNS,
    SAMPLE,
    NoTableError,
    headed,
    is_unit,
    sample_of,
    uncommented,
)
from hpcev.readers.tables.table import Sheet, Table

# The header is sought in so many rows.
HEAD = 1000
AS_LETTERS = str.maketrans("01", "XY")
COMPLEX = re.compile(r"\(?[-+]?[ij]?[\d.][-+\d.,eEij ]*\)?")


def find_table(sheet: Sheet, options: ReadOptions) -> Table:
    rows = list(islice((row for row in sheet.rows() if not is_blank(row[1])), HEAD + SAMPLE))
    if not rows:
        raise NoTableError("the file is empty: it has no rows of data. Check that the export finished.")
    for line, cells in rows:
        if len(cells) > MAX_COLUMNS and filled_length(cells) > MAX_COLUMNS:
            raise InputError(
                f"{sheet.place(line)}: there are over {MAX_COLUMNS} columns. Put each row on its own line."
            )
    if len(rows) > 1 and _numbers_columns(rows[0][1]) and any(map(is_label, rows[1][1])):
        del rows[0]
    written = dict(rows)
    rows = [(line, [_as_label(cell, options) for cell in cells[:MAX_COLUMNS]]) for line, cells in rows]
    numbers = _numbers_given(options)
    data = [index for index, (_, cells) in enumerate(rows) if not is_aside(cells)]
    unitless = [index for index in data if not all(is_unit(tidy(cell)) for cell in rows[index][1])]
    best, best_score = None, (0, False)
    for index, (line, cells) in enumerate(rows[:HEAD]):
        below = _next_rows(rows, unitless, index)
        if below and filled_length(cells := _respaced(cells, below[0])) >= 2:
            if numbers and _cannot_head(cells, below[0], sheet, max(numbers)):
                continue
            # A commented header, as numpy.savetxt writes it, gives way to a plain one that is as good.
            score = _score(uncommented(cells), below, options), not is_aside(cells)
            if score[0] and score > best_score:
                best, best_score = (line, cells), score
    if best is not None:
        header = best[0], written[best[0]] if len(best[1]) == len(written[best[0]]) else best[1]
        table = headed(sheet, options, header, [(line, written[line]) for line, _ in rows if line > best[0]])
    else:
        table = _headless(sheet, options, [rows[index] for index in data], written)
    start = table.line or table.sample[0][0]
    above = [rows[index] for index in data if rows[index][0] < start]
    _check_above(table, above)
    if above:
        table.notes.append(f"skipped the titles above {sheet.place(start)}")
    return table


def is_misfit(table: Table) -> bool:
    """Whether the header is so unlike the rows in its length that it may be a remark."""
    if not table.headed or not table.sheet.annotated or _numbers_given(table.options):
        return False
    cells = next(cells for line, cells in table.sheet.rows() if line == table.line)
    width = filled_length(table.sample[0][1])
    return filled_length(table.names) != width and (
        is_comment(cells) or table.sheet.separator == " " or filled_length(cells) < width
    )


def _numbers_given(options: ReadOptions) -> list[int]:
    """The numbers in `columns`, if it has no names."""
    names = [name for group in (options.columns or {}).values() for name in group if name.lower() != "none"]
    return list(map(int, names)) if all(re.fullmatch("[1-9][0-9]{0,3}", name) for name in names) else []


def _cannot_head(cells: list[str], data: list[str], sheet: Sheet, largest: int) -> bool:
    """Whether a row is a remark, to a user who numbers the columns up to `largest`."""
    names = uncommented(cells)
    length, width = filled_length(names), filled_length(data)
    return length != width and (
        length < largest or is_comment(cells) or (sheet.separator == " " and length > width)
    )


def _as_label(cell: str, options: ReadOptions) -> str:
    """A Pauli word or a projector in place of what stands for one, to tell data from titles by."""
    if not (options.rename or "=" in cell or "I" in cell) or len(cell) > 2000 or is_number(cell):
        return cell
    ours = renamed(cell, options)
    if is_setting(cell, options) and cell.strip("I "):
        # Different settings stay different.
        return (
            ours
            if is_label(ours)
            else "XX" + f"{crc32(cell.encode(errors='replace')):b}".translate(AS_LETTERS)
        )
    return ours if is_label(ours) else cell


def _numbers_columns(cells: list[str]) -> bool:
    """Whether a row is 0, 1, 2, …, which pandas writes over columns that have no names."""
    texts = filled(cells)
    return texts == [str(column) for column in range(len(texts))]


def _next_rows(rows: list[Row], data: list[int], index: int) -> list[list[str]]:
    start = bisect(data, index)
    return [rows[other][1] for other in data[start : start + 2]]


def _respaced(cells: list[str], data: list[str]) -> list[str]:
    """A commented header's names, if spaces divide them though not the data: numpy.savetxt takes any text."""
    if len(cells) > 1 or not is_comment(cells) or len(names := words_of(uncommented(cells)[0])) != len(data):
        return cells
    roles = [parse_name(name).role for name in names]
    if roles.count("count") != 1 or not is_number(data[roles.index("count")]):
        return cells
    return ["#" + names[0], *names[1:]]


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(COMPLEX.fullmatch(tidy(cell)))


def _is_data(cells: list[str]) -> bool:
    """Whether a row has labels and numbers, or numbers alone."""
    texts = filled(cells[:MAX_COLUMNS])
    values = sum(_is_value(cell) or (is_outcome(cell) and not is_label(cell)) for cell in texts)
    return values > 0 and len(texts) > 1 and (values == len(texts) or any(map(is_label, texts)))


def _score(names: list[str], below: list[list[str]], options: ReadOptions) -> int:
    """How much speaks for a row as the header of the rows below it. 0 rules it out."""
    labelled = {
        (column, letters)
        for cells in below
        for column, cell in enumerate(cells[: len(names)])
        for letters in (BASES, POLARISATIONS)
        if is_word(cell, letters)
    }
    if _is_data(names) and any(is_word(names[column], letters) for column, letters in labelled):
        return 0
    cells_below = [cell for cells in below for cell in cells[:MAX_COLUMNS]]
    if not labelled and not any(_is_value(cell) or is_outcome(cell) for cell in cells_below):
        return 0
    chosen = [name for group in (options.columns or {}).values() for name in group if not name.isdigit()]
    chosen += [name for name in options.where or () if not name.isdigit()]
    score = 2 * sum(any(same_name(name, cell) for cell in names) for name in chosen)
    score += len({parse_name(name).role for name in names} - {None, "time"})
    outcomes = set(outcome_headings(names).values())
    score += len(outcomes) >= 2 and (score > 0 or any(letters == BASES for _, letters in labelled))
    # All the outcomes and nothing else head counts whose settings the user will give.
    score = score or int(
        len(outcomes) == len(filled(names)) > 2 and {2 ** len(text) for text in outcomes} == {len(outcomes)}
    )
    letters = {name for name in names if is_word(name, POLARISATIONS)}
    score += len(letters) >= 2 and bool(labelled) and not any(map(is_number, names))
    score += len({name for name in names if len(name) > 1 and is_word(name, BASES)}) >= 2
    score += not labelled and len({name for name in letters if len(name) > 1}) > 4
    # "Counts, 22500" among the export details names a role too, but a header holds no such number.
    if any(is_number(name) and not is_outcome(name) for name in names) and score < 2:
        return 0
    # A row of group names covers fewer columns than the names under it, and has them next instead of data.
    return score and 2 * (score + bool(labelled)) + _is_data(below[0])


def _headless(sheet: Sheet, options: ReadOptions, rows: list[Row], written: dict[int, list[str]]) -> Table:
    """A table with no known name in its header, or with no header."""
    start = next((index for index, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if start is None and (sheet.separator or options.columns):
        # Rows of words and numbers are data too, whose labels only the user can explain.
        shapes = [list(map(_is_value, filled(cells))) for _, cells in rows]
        alike = (
            index
            for index, shape in enumerate(shapes[:-1])
            if shape[1:] and any(shape) and shape == shapes[index + 1]
        )
        start = next(alike, None)
    if start is None:
        seen = (
            f"{sheet.place(rows[0][0])} has {listed(filled(rows[0][1]))}"
            if rows
            else "every row is a comment or a total"
        )
        raise NoTableError(
            "there are no rows of data, such as XX,00,12 under setting,outcome,count or HH,12 under "
            f"projector,count: {seen}. Give each label and each count a cell of its own."
        )
    width = filled_length(rows[start][1])
    rows = [(line, written[line]) for line, _ in rows]
    if start and filled_length(above := rows[start - 1][1]) == width and not any(map(_is_value, above)):
        return headed(sheet, options, rows[start - 1], rows[start:])
    names = [str(column + 1) for column in range(width)]
    return Table(sheet, options, names, 0, sample_of(rows[start:]), [])


def _check_above(table: Table, above: list[Row]) -> None:
    """Refuse to pass over a row of data as a title."""
    first = table.sample[0][1]
    labels = [column for column, cell in enumerate(first) if is_label(cell)]
    # Export details hold a label or a few numbers now and then. Four such rows are another table.
    several = sum(_is_data(cells) for _, cells in above) >= 4
    for line, cells in above:
        alike = filled_length(cells) == filled_length(first)
        labelled = any(column < len(cells) and is_label(cells[column]) for column in labels)
        suspect = _is_data(cells) and (several or (alike and (labelled or not labels)))
        if not table.headed and line == above[-1][0]:
            # With no header to mark the start, the row before it may be a faulty first row.
            suspect = suspect or labelled or sum(map(_is_value, cells)) > (0 if alike else 1)
        if suspect:
            raise InputError(
                f"{table.sheet.place(line)}: this looks like a row of data, but the table starts at "
                f"{table.sheet.place(table.line or table.sample[0][0])}. Correct the row and put the header "
                "first, or start the line with # if it is a note."
                + ("" if table.headed else " If its label is in other letters, say which with `rename`.")
            )
