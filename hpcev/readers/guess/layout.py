"""Where a table starts, among titles, comments and export details, and how many rows its header has."""

import re
from dataclasses import replace
from itertools import islice

from hpcev.readers.cells.labels import BASES, POLARISATIONS, is_outcome, is_word
from hpcev.readers.cells.names import outcome_headings, parse_name, same_name
from hpcev.readers.cells.numbers import is_number, tidy
from hpcev.readers.cells.rows import (
    Row,
    as_labels,
    filled,
    filled_length,
    is_aside,
    is_comment,
    is_data,
    is_label,
    is_unit,
    is_units,
    is_value,
    uncommented,
    words_of,
)
from hpcev.readers.decode.sheet import MAX_COLUMNS, Sheet
from hpcev.readers.description import SEPARATORS, Layout
from hpcev.readers.interpret.layout import (
    HEAD,
    first_data,
    first_rows,
    headed,
    header_and_rest,
    located_table,
    once_for_a_series,
    under_header,
    with_outcomes,
)
from hpcev.readers.interpret.table import Table
from hpcev.readers.options import ReadOptions

# So many cells tell a header from any title.
HEADER_CELLS = 8
# A header is looked for until so many rows of data have followed the best one so far, or the top of the file.
SETTLED_AFTER = 200


def find_table(sheet: Sheet, options: ReadOptions) -> Table:
    """With what the key `table` says, and a guess for the rest."""
    return once_for_a_series(sheet, "guessed", options, lambda: _find_table(sheet, options))


def _find_table(sheet: Sheet, options: ReadOptions) -> Table:
    told = options.table or {}
    layout = Layout(**told)
    if sheet.separator:
        layout = replace(
            layout, separator=next(name for name in SEPARATORS if SEPARATORS[name] == sheet.separator)
        )
    if sheet.names is not None:
        return located_table(sheet, layout, options)
    rows = first_rows(sheet, layout.skip)
    if (
        "skip" not in told
        and len(rows) > 1
        and _numbers_columns(rows[0][1])
        and any(map(is_label, rows[1][1]))
    ):
        layout, rows = replace(layout, skip=rows[0][0]), rows[1:]
    if "header" not in told:
        cells = _best_header(sheet, rows, options) or _row_above_data(sheet, rows, options)
        names = uncommented(cells) if cells else []
        layout = replace(layout, header=tuple(names[: min(filled_length(names), HEADER_CELLS)]))
    if layout.header:
        header, below = header_and_rest(rows, layout)
        if "header_rows" not in told:
            layout = replace(layout, header_rows=_header_rows(uncommented(header[1]), below))
        if "row_names" not in told and sheet.separator:
            layout = replace(layout, row_names=_has_row_names(headed(sheet, options, header, below, layout)))
    return located_table(sheet, layout, options)


def header_may_be_remark(table: Table) -> bool:
    """Whether the header is so unlike the rows in its length that it may be a remark."""
    if not table.headed or not table.sheet.annotated or _numbers_given(table.options):
        return False
    cells = next(cells for line, cells in table.sheet.rows() if line == table.line)
    width = filled_length(table.sample[0][1])
    is_loose = is_comment(cells) or table.sheet.separator == " " or filled_length(cells) < width
    return is_loose and filled_length(table.names) != width


def _numbers_columns(cells: list[str]) -> bool:
    """Whether a row is 0, 1, 2, …, which pandas writes over columns that have no names."""
    texts = filled(cells)
    return texts == [str(column) for column in range(len(texts))]


def _best_header(sheet: Sheet, rows: list[Row], options: ReadOptions) -> list[str]:
    labelled = [as_labels(cells[:MAX_COLUMNS], options) for _, cells in rows[: HEAD + 50]]
    largest = max(_numbers_given(options), default=0)
    best: list[str] = []
    best_score, run = (0, False), 0
    for index, cells in enumerate(labelled[:HEAD]):
        run = run + 1 if is_data(cells) else 0
        if run > SETTLED_AFTER:
            break
        # Deep among rows of data, another one heads nothing.
        if run > 3 and not any(parse_name(cell).role for cell in cells if not is_value(cell)):
            continue
        below = list(islice(filter(_has_substance, islice(labelled, index + 1, None)), 2))
        if not below or filled_length(names := _respaced(cells, below[0])) < 2:
            continue
        if largest and _cannot_head(names, below[0], sheet, largest):
            continue
        # A commented header, as numpy.savetxt writes it, gives way to a plain one that is as good.
        score = _score(uncommented(names), below, options), not is_aside(names)
        if score[0] and score > best_score:
            best, best_score = rows[index][1] if names is cells else names, score
    return best


def _has_substance(cells: list[str]) -> bool:
    return not is_aside(cells) and not all(is_unit(tidy(cell)) for cell in cells)


def _names_given(options: ReadOptions) -> list[str]:
    return [name for group in (options.columns or {}).values() for name in group if name.lower() != "none"]


def _numbers_given(options: ReadOptions) -> list[int]:
    """The numbers in `columns`, if it has no names."""
    names = _names_given(options)
    return list(map(int, names)) if all(re.fullmatch("[1-9][0-9]{0,3}", name) for name in names) else []


def _cannot_head(cells: list[str], data: list[str], sheet: Sheet, largest: int) -> bool:
    """Whether a row is a remark, to a user who numbers the columns up to `largest`."""
    length, width = filled_length(uncommented(cells)), filled_length(data)
    has_more_words = sheet.separator == " " and length > width
    return length != width and (length < largest or is_comment(cells) or has_more_words)


def _respaced(cells: list[str], data: list[str]) -> list[str]:
    """A commented header's names, if spaces divide them though not the data: numpy.savetxt takes any text."""
    if len(cells) > 1 or not is_comment(cells) or len(names := words_of(uncommented(cells)[0])) != len(data):
        return cells
    roles = [parse_name(name).role for name in names]
    if roles.count("count") != 1 or not is_number(data[roles.index("count")]):
        return cells
    return ["#" + names[0], *names[1:]]


def _score(names: list[str], below: list[list[str]], options: ReadOptions) -> int:
    """How much speaks for a row as the header of the rows below it. 0 rules it out."""
    labelled = {
        (column, letters)
        for cells in below
        for column, cell in enumerate(cells[: len(names)])
        for letters in (BASES, POLARISATIONS)
        if is_word(cell, letters)
    }
    if is_data(names) and any(is_word(names[column], letters) for column, letters in labelled):
        return 0
    if not labelled and not any(is_value(cell) or is_outcome(cell) for cells in below for cell in cells):
        return 0
    chosen = [name for name in (*_names_given(options), *(options.where or ())) if not name.isdigit()]
    score = 2 * sum(any(same_name(name, cell) for cell in names) for name in chosen)
    score += len({parse_name(name).role for name in names} - {None, "time"})
    outcomes = set(outcome_headings(names).values())
    score += len(outcomes) >= 2 and (score > 0 or any(letters == BASES for _, letters in labelled))
    # All the outcomes and nothing else head counts whose settings the user will give.
    sizes = {2 ** len(text) for text in outcomes}
    are_all = len(outcomes) == len(filled(names)) > 2 and sizes == {len(outcomes)}
    score = score or int(are_all)
    letters = {name for name in names if is_word(name, POLARISATIONS)}
    score += len(letters) >= 2 and bool(labelled) and not any(map(is_number, names))
    score += len({name for name in names if len(name) > 1 and is_word(name, BASES)}) >= 2
    score += not labelled and len({name for name in letters if len(name) > 1}) > 4
    # "Counts, 22500" among the export details names a role too, but a header holds no such number.
    if any(is_number(name) and not is_outcome(name) for name in names) and score < 2 and not options.outcomes:
        return 0
    # A row of group names covers fewer columns than the names under it, and has them next instead of data.
    return score and 2 * (score + bool(labelled)) + is_data(below[0])


def _row_above_data(sheet: Sheet, rows: list[Row], options: ReadOptions) -> list[str]:
    """A header with no known name in it."""
    rows = [row for row in rows if not is_aside(row[1])]
    start = first_data(sheet, rows, options)
    above = rows[start - 1][1] if start else []
    fits = filled_length(above) == filled_length(rows[start][1])
    return above if fits and not any(map(is_value, above)) else []


def _header_rows(names: list[str], below: list[Row]) -> int:
    """Origin has a row of units and one of remarks under the names. One row must be left for the data."""
    further = [cells for _, cells in islice(under_header(below), 3)][:-1]
    for index, cells in enumerate(further):
        if not (is_units(cells) or _is_remarks(cells, names) or (not index and with_outcomes(names, cells))):
            return 1 + index
    return 1 + len(further)


def _is_remarks(cells: list[str], names: list[str]) -> bool:
    """Whether a row has only words about named columns or, as in a pivot table, the name of the first."""
    first, *others = map(tidy, cells)
    if not any(others):
        return parse_name(first).role == "setting" and not re.search(r"\d", first)
    if first or len(others) >= len(names):
        return False
    remarks = [(name, text) for name, text in zip(names[1:], others, strict=False) if text]
    return all(
        name and re.fullmatch(r"[^\W\d_]{3}\D*", text) and not is_label(text) for name, text in remarks
    )


def _has_row_names(table: Table) -> bool:
    """Whether the first column has no heading: R's row names, a printed pandas index, or a grid's side."""
    names = table.names
    if not all(len(cells) == len(names) + 1 and tidy(cells[-1]) for _, cells in table.sample):
        return False
    first, second = ([tidy(cells[column]) for _, cells in table.sample] for column in (0, 1))
    role = parse_name(names[0]).role
    if all(map(str.isdecimal, first)):
        counted = any(first == [str(start + row) for row in range(len(first))] for start in (0, 1))
        return counted or (all(map(is_label, second)) and role in ("setting", "projector"))
    # Otherwise the extra cell may be half of a number that holds the separator.
    numbers = role in ("count", "time") or 0 in outcome_headings(names)
    return all(map(is_label, first)) and (numbers or all(is_word(name, POLARISATIONS) for name in names))
