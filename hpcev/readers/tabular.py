"""The steps of reading a table: guess what the keys leave unsaid, interpret that description, and check."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from hpcev.errors import InputError, quoted
from hpcev.readers.checks.tables import checked
from hpcev.readers.decode.sheet import Sheet
from hpcev.readers.decode.workbook import opened_workbook
from hpcev.readers.description import Description, Layout
from hpcev.readers.doubts import Doubt
from hpcev.readers.guess.choices import label_keys, level_keys
from hpcev.readers.guess.layout import find_table, header_may_be_remark
from hpcev.readers.guess.proposals import proposing
from hpcev.readers.guess.sheets import chosen_sheet, sheet_proposal
from hpcev.readers.guess.tables import completed, described
from hpcev.readers.interpret.layout import located_table
from hpcev.readers.interpret.selection import selected
from hpcev.readers.interpret.table import Table
from hpcev.readers.interpret.tables import interpret
from hpcev.readers.kwiat.bare import read_bare_rows
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Found


def find_in_sheet(sheet: Sheet, options: ReadOptions) -> Found:
    """A refusal ends in the keys that would read the sheet."""
    return proposing(partial(try_sheet, sheet), options, sheet)


def try_sheet(sheet: Sheet, options: ReadOptions) -> Found:
    layout = Layout(**options.table or {})
    if not layout.guess:
        return _obeying(sheet, Description(layout, options.columns or {}, options.decimal), options)
    table, description = find_table(sheet, options), None
    try:
        description = described(table)
        return _obeying(sheet, description, options)
    except InputError as error:
        raise _with_choices(error, table, description) from None


def _obeying(sheet: Sheet, description: Description, options: ReadOptions) -> Found:
    if description.layout.form == "kwiat":
        reading = read_bare_rows(selected(located_table(sheet, description.layout, options)))
    else:
        reading = interpret(sheet, description, options)
    found, harmless = checked(reading)
    keys = completed(description, reading, harmless).as_keys()
    used = {"table", "where"} if reading.table.selection.columns else {"table"}
    return replace(found, description=keys, keys_used=found.keys_used | used)


def _with_choices(error: InputError, table: Table, description: Description | None) -> InputError:
    """The refusal, with other descriptions that may suit the table."""
    if header_may_be_remark(table):
        names = [str(column + 1) for column in range(len(table.sample[0][1]))]
        numbered = replace(table, names=names, options=replace(table.options, columns=None))
        remedy = f"If {table.sheet.place(table.line)} is no header, give `columns` by their numbers."
        return Doubt(str(error), label_keys(numbered), remedy)
    if isinstance(error, Doubt) or not description:
        return error
    choices = list(level_keys(table, table.roles(description.columns).get("outcome", [])))
    remedy = "Or, if the outcomes are numbers, set `dims` for qudits, or `outcomes` and `qubits` for qubits."
    return Doubt(str(error), choices, remedy) if choices else error


def find_in_workbook(path: Path, options: ReadOptions) -> Found:
    with opened_workbook(path, options) as (sheets, hidden):
        name, others = chosen_sheet(sheets, options, try_sheet)
        try:
            found = find_in_sheet(sheets[name](), options)
        except InputError as error:
            if others and (hint := sheet_proposal(sheets, others, options, try_sheet, failures=False)):
                raise InputError(
                    f"{error} If the counts are on another sheet, name it with `sheet`.{hint}"
                ) from None
            raise
    statements = [f"The sheet {quoted(name)} is hidden, and was read."] if name in hidden else []
    return replace(
        found,
        notes=(f"read the sheet {quoted(name)}", *found.notes),
        titles=found.titles and (*found.titles, name),  # Counts that are named raw have none.
        statements=(*statements, *found.statements),
        description={"sheet": name, **(found.description or {})},
    )
