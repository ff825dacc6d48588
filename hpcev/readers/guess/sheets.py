"""Which sheet of a workbook holds the counts."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import islice

from hpcev.errors import InputError, listed, quoted
from hpcev.readers.cells.names import same_name
from hpcev.readers.cells.numbers import Exact
from hpcev.readers.cells.rows import Computed
from hpcev.readers.checks.notes import FROM_FORMULAS
from hpcev.readers.decode.sheet import Sheet
from hpcev.readers.decode.workbook import Sheets
from hpcev.readers.doubts import Keys
from hpcev.readers.guess import columns
from hpcev.readers.guess.layout import find_table
from hpcev.readers.guess.proposals import Trials, tries_for
from hpcev.readers.interpret.layout import NoTableError
from hpcev.readers.interpret.table import Table
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Found

Reader = Callable[[Sheet, ReadOptions], Found]
MAX_TRIED = 20


def chosen_sheet(sheets: Sheets, options: ReadOptions, read: Reader) -> tuple[str, list[str]]:
    """The sheet that `sheet` names or the only one with counts, and the others that have a table."""
    if options.sheet or len(sheets) == 1:
        return _named(sheets, options.sheet) if options.sheet else next(iter(sheets)), []
    tables, likely = [], []
    for name, sheet in sheets.items():
        try:
            labelled = _is_labelled(find_table(sheet(), options))
        except NoTableError:
            continue
        except InputError:
            labelled = True
        tables.append(name)
        if labelled:
            likely.append(name)
    if not tables:
        raise InputError(
            f"none of the sheets {listed(sheets)} has rows of data under a header "
            "such as setting,outcome,count or projector,count. Add one, or set `columns`."
        )
    if len(found := likely or tables) > 1:
        raise InputError(
            f"several of the sheets {listed(tables)} could hold the counts. Name one with `sheet`."
            f"{sheet_proposal(sheets, tables, options, read)}"
        )
    return found[0], [name for name in tables if name != found[0]]


def _named(sheets: Sheets, wanted: str) -> str:
    found = [wanted] if wanted in sheets else [name for name in sheets if same_name(name, wanted)]
    if len(found) != 1:
        raise InputError(
            f"`sheet` is {quoted(wanted)}, but the sheets are {listed(sheets)}. Name one of those."
        )
    return found[0]


def _is_labelled(table: Table) -> bool:
    plain = replace(table, options=replace(table.options, columns=None))
    labels = any(
        table.mostly(column, table.is_label) and _has_letters(table, column)
        for column in range(len(table.names))
    )
    return labels or bool(columns.named(plain, "angle", "projector", "outcome"))


def _has_letters(table: Table, column: int) -> bool:
    """Other than the I of Roman numerals."""
    return any(value.strip("I") for value in table.values(column))


def sheet_proposal(
    sheets: Sheets, names: list[str], options: ReadOptions, read: Reader, failures: bool = True
) -> str:
    """The keys that read each sheet. Those whose counts are formulas give way to any that has its own."""
    measured: list[Keys] = []
    computed: list[Keys] = []
    reasons = []
    for name in names[:MAX_TRIED]:
        sheet = sheets[name]()
        trials = Trials(partial(read, sheet), options, min(8, tries_for(sheet)))
        working = list(islice(trials.working({"sheet": name}), 2))
        for keys, found in working:
            (computed if FROM_FORMULAS in found.notes else measured).append(keys)
        if not working and trials.failures:
            reasons.append(
                (
                    _share_computed(sheet),
                    f" The sheet {quoted(name)} is not read as it is: {trials.failures[0][1]}",
                )
            )
    # A measured sheet that needs a key which cannot be guessed, such as `rename`, must not go unmentioned.
    told = [reason for _, reason in sorted(reasons)[:2] if failures and not measured]
    if computed and not measured:
        told.append(" The counts of the following are the results of formulas, and may not be raw.")
    return "".join(told) + Trials(partial(read, sheets[names[0]]()), options).conclusion(measured or computed)


def _share_computed(sheet: Sheet) -> float:
    """The share of a sheet's first numbers that are formulas or fractions."""
    numbers = [cell for _, cells in islice(sheet.rows(), 200) for cell in cells if isinstance(cell, Exact)]
    return sum(isinstance(cell, Computed) or "." in cell for cell in numbers) / len(numbers) if numbers else 1
