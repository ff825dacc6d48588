"""The table that a layout describes: its header, the names of its columns, and the labels that are filled down."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import dropwhile, islice, zip_longest

from hpcev.errors import InputError, listed
from hpcev.readers.cells.names import outcome_headings, parse_name, plain_name
from hpcev.readers.cells.numbers import tidy
from hpcev.readers.cells.rows import (
    Row,
    as_labels,
    filled,
    filled_length,
    is_aside,
    is_blank,
    is_comment,
    is_data,
    is_label,
    is_numeric,
    is_units,
    is_value,
    picked,
    uncommented,
    words_of,
)
from hpcev.readers.decode.sheet import MAX_COLUMNS, Sheet
from hpcev.readers.description import Layout
from hpcev.readers.interpret.table import Table
from hpcev.readers.options import ReadOptions

# The header stands within the first number of rows, and the columns' kinds are judged on the second.
HEAD, SAMPLE = 1000, 500


class NoTableError(InputError):
    """Nothing here looks like a table of counts: in a workbook, another sheet may."""


def located_table(sheet: Sheet, layout: Layout, options: ReadOptions) -> Table:
    """All its rows, before `where`."""
    return once_for_a_series(sheet, repr(layout), options, lambda: _located_table(sheet, layout, options))


def once_for_a_series(sheet: Sheet, question: str, options: ReadOptions, find: Callable[[], Table]) -> Table:
    """Where a table lies does not depend on the values in `where`, so all the values of `by` share the answer."""
    if not options.by:
        return find()
    names_only = replace(options, where=dict.fromkeys(options.where or (), ""))
    return replace(sheet.once((question, repr(names_only)), find), options=options)


def _located_table(sheet: Sheet, layout: Layout, options: ReadOptions) -> Table:
    rows = first_rows(sheet, layout.skip)
    if sheet.names is not None:
        names = list(sheet.names) or _numbers(len(rows[0][1]))
        table = Table(sheet, options, names, int(bool(sheet.names)), rows[:SAMPLE], [], layout=layout)
    else:
        if layout.header:
            table = headed(sheet, options, *header_and_rest(rows, layout), layout)
        else:
            table = _headless(sheet, options, rows, layout)
        _check_above(table, rows)
    if not layout.fill_down:
        return table
    columns = [table.column(name, "table") for name in layout.fill_down]
    filled_sheet = sheet.once(
        ("filled", table.start, *columns), lambda: replace(sheet, rows=lambda: _filled_down(table, columns))
    )
    return narrowed(table, filled_sheet)


def first_rows(sheet: Sheet, skip: int) -> list[Row]:
    def read() -> list[Row]:
        rows = dropwhile(lambda row: row[0] <= skip, sheet.rows())
        return list(islice((row for row in rows if not is_blank(row[1])), HEAD + SAMPLE))

    rows = sheet.once(("first rows", skip), read)
    if not rows:
        raise NoTableError("the file is empty: it has no rows of data. Check that the export finished.")
    for line, cells in rows:
        if len(cells) > MAX_COLUMNS and filled_length(cells) > MAX_COLUMNS:
            raise InputError(
                f"{sheet.place(line)}: there are over {MAX_COLUMNS} columns. Put each row on its own line."
            )
    return rows


def header_and_rest(rows: list[Row], layout: Layout) -> tuple[Row, list[Row]]:
    """The first row that begins as `header` says. A commented one, as numpy.savetxt writes it, comes second."""
    wanted = list(map(plain_name, layout.header))
    commented = None
    for index, (line, cells) in enumerate(rows[:HEAD]):
        if len(cells) == 1 and is_comment(cells) and (words := words_of(uncommented(cells)[0])):
            cells = ["#" + words[0], *words[1:]]
        if len(cells) < len(wanted) or any(map(str.__ne__, wanted, map(plain_name, uncommented(cells)))):
            continue
        if not is_comment(cells):
            return (line, cells), rows[index + 1 :]
        commented = commented or ((line, cells), rows[index + 1 :])
    if not commented:
        raise NoTableError(
            f"no row begins with {listed(layout.header)}. Correct `header` in the key `table`."
        )
    return commented


def headed(
    sheet: Sheet, options: ReadOptions, header: Row, below: list[Row], layout: Layout | None = None
) -> Table:
    layout = layout or Layout()
    names = uncommented(header[1])
    further = list(islice(under_header(below), layout.header_rows - 1))
    for _, cells in further:
        names = with_outcomes(names, cells) or _with_units(names, cells)
    if layout.row_names:
        names = ["", *names]
    repeated = [[tidy(cell).lower() for cell in cells] for _, cells in (header, *further)]
    table = Table(sheet, options, names, header[0], [], repeated, layout=layout)
    return replace(table, sample=_sample(table, iter(below)))


def under_header(below: list[Row]) -> Iterator[Row]:
    """The rows that could go on with a header. Units may stand in a comment."""
    return (row for row in below if not is_aside(row[1]) or is_units(row[1]))


def with_outcomes(names: list[str], cells: list[str]) -> list[str]:
    """The names, if the outcomes stand in a second row under one such as "Coincidences" that spans them."""
    outcomes = outcome_headings(cells)
    if len(outcomes) < 4 or len(outcomes) < len(filled(cells)) or min(outcomes) >= len(names):
        return []
    group = parse_name(names[min(outcomes)])
    if group.role != "count" or group.is_rate or any(picked(names, list(outcomes)[1:])):
        return []
    return [tidy(cell) or name for name, cell in zip_longest(names, cells, fillvalue="")]


def _with_units(names: list[str], cells: list[str]) -> list[str]:
    names = list(names)
    for column, unit in enumerate(uncommented(cells)[: len(names)]):
        if parse_name(unit).parts not in ((), ("1",)):
            names[column] += f" ({unit.strip('()[]')})"
    return names


def _headless(sheet: Sheet, options: ReadOptions, rows: list[Row], layout: Layout) -> Table:
    rows = [row for row in rows if not is_aside(row[1])]
    rows = rows[first_data(sheet, rows, options) :]
    return Table(sheet, options, _numbers(filled_length(rows[0][1])), 0, sample_of(rows), [], layout=layout)


def _numbers(width: int) -> list[str]:
    return [str(column + 1) for column in range(width)]


def first_data(sheet: Sheet, rows: list[Row], options: ReadOptions) -> int:
    """With no header, a table starts at the first row of labels and numbers, or of numbers alone."""
    for index, (_, cells) in enumerate(rows):
        if is_data(as_labels(cells, options)):
            return index
    # Rows of words and numbers are data too, whose labels only the user can explain.
    shapes = [list(map(is_value, filled(cells))) for _, cells in rows]
    for index, shape in enumerate(shapes[:-1] if sheet.separator or options.columns else ()):
        if len(shape) > 1 and any(shape) and shape == shapes[index + 1]:
            return index
    seen = "every row is a comment or a total"
    if rows:
        seen = f"{sheet.place(rows[0][0])} has {listed(filled(rows[0][1]))}"
    raise NoTableError(
        "there are no rows of data, such as XX,00,12 under setting,outcome,count or HH,12 under "
        f"projector,count: {seen}. Give each label and each count a cell of its own."
    )


def _check_above(table: Table, rows: list[Row]) -> None:
    """Refuse to pass over a row of data as a title."""
    start = table.line or table.start
    above = [
        (line, as_labels(cells, table.options))
        for line, cells in rows
        if line < start and not is_aside(cells)
    ]
    first = table.sample[0][1]
    labels = [column for column, cell in enumerate(first) if is_label(cell)]
    # Export details hold a label or a few numbers now and then. Four such rows are another table.
    several = sum(is_data(cells) for _, cells in above) >= 4
    for line, cells in above:
        alike = filled_length(cells) == filled_length(first)
        labelled = any(map(is_label, picked(cells, labels)))
        suspect = is_data(cells) and (several or (alike and (labelled or not labels)))
        if not table.headed and line == above[-1][0]:
            # With no header to mark the start, the row before it may be a faulty first row.
            suspect = suspect or labelled or sum(map(is_value, cells)) > (0 if alike else 1)
        if suspect:
            other_letters = (
                "" if table.headed else " If its label is in other letters, say which with `rename`."
            )
            raise InputError(
                f"{table.sheet.place(line)}: this looks like a row of data, but the table starts at "
                f"{table.sheet.place(start)}. Correct the row and put the header first, or start the line "
                f"with # if it is a note.{other_letters}"
            )


def _filled_down(table: Table, columns: Sequence[int]) -> Iterator[Row]:
    """A row with nothing but its counts stays as it is, if labels stand in other columns too: it may be of sums."""
    above = dict.fromkeys(columns, "")
    for line, cells in table.sheet.rows():
        is_row = line >= table.start and len(cells) > max(columns) and not is_aside(cells)
        if is_row and not table.is_header(cells) and (any(picked(cells, columns)) or len(filled(cells)) > 1):
            above |= {column: cells[column] for column in columns if cells[column].strip()}
            cells = [above.get(column, cell) for column, cell in enumerate(cells)]
        yield line, cells


def narrowed(table: Table, sheet: Sheet) -> Table:
    """The same table with other rows."""
    table = replace(table, sheet=sheet)
    return replace(table, sample=_sample(table, table.rows()))


def _sample(table: Table, rows: Iterator[Row]) -> list[Row]:
    data = (row for row in rows if not (is_blank(row[1]) or is_aside(row[1]) or table.is_header(row[1])))
    if not (sample := list(islice(data, SAMPLE))):
        raise NoTableError(
            f"{table.sheet.place(table.line)}: there are no rows of data under this header. Add them."
        )
    return sample_of(sample)


def sample_of(rows: list[Row]) -> list[Row]:
    """The first rows without any footer, whose words would hide what kind a column is."""
    rows = rows[:SAMPLE]
    for test in (is_label, is_numeric):
        for column in (column for column, cell in enumerate(rows[0][1]) if test(cell)):
            passed = [index for index, (_, cells) in enumerate(rows) if test(*picked(cells, [column]))]
            if 2 * len(passed) > len(rows):
                return rows[: passed[-1] + 1]
    return rows
