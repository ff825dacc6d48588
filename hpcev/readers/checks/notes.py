"""What the user is told of how the counts were read, so that a wrong reading shows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from hpcev.counts.settings import short_name
from hpcev.errors import Caveat, listed, quoted
from hpcev.readers.cells.rows import Computed
from hpcev.readers.cells.settings import renamed
from hpcev.readers.checks.rates import titles_of
from hpcev.readers.interpret.naming import NamedRows
from hpcev.readers.interpret.parties import Parties, ranges
from hpcev.readers.interpret.records import labels_and_counts
from hpcev.readers.interpret.tables import Reading
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Label, Readout, cells_of, chooses_bits

FROM_FORMULAS = "some counts are the saved values of formulas"
SHOWN = 12  # entries of a list in a note


def table_notes(reading: Reading) -> Iterator[str]:
    table, records, options = reading.table, reading.records, reading.table.options
    if table.layout.separator:
        yield f"fields separated by {table.layout.separator}s"
    if any(title for _, title in titles_of(table)):
        yield f"skipped the titles above {table.sheet.place(table.line or table.start)}"
    roles = {role: group for role, group in reading.roles.items() if group and role != "ignore"}
    for role, group in roles.items():
        yield f"{role} from the {_columns(group)} {table.listed(group)}"
    used = table.selection.columns.union(*roles.values())
    if others := [column for column, name in enumerate(table.names) if name and column not in used]:
        yield f"ignored the {_columns(others)} {table.listed(others)}"
    if skipped := records.skipped:
        yield f"skipped {len(skipped)} rows of comments, totals or headings, from {table.sheet.place(skipped[0][0])}"
    if options.plates:
        yield f"plates: the light meets {', then '.join(options.plates)}, and then a polariser that passes H"
    if options.rename and not isinstance(reading.found, Readout):
        yield f"rename: {', '.join(f'{quoted(old)} is {new}' for old, new in list(options.rename.items())[:12])}"
    counts = records.of(labels_and_counts(roles)[1]) if not table.sheet.separator else []
    if any(isinstance(cell, Computed) for cells in counts for cell in cells):
        yield FROM_FORMULAS


def table_statements(reading: Reading) -> Iterator[str]:
    """What `run` says too: which rows were taken, filled in, or read although a spreadsheet does not show them."""
    table, sheet = reading.table, reading.table.sheet
    if table.layout.fill_down:
        yield f"The labels of {listed(table.layout.fill_down)} were carried down over the empty cells below them."
    if table.layout.unlabelled:
        yield "Rows with no label were left out."
    if table.selection.statement:
        yield table.selection.statement
    rows = table.data(reading.records.skipped) if sheet.hidden_rows else ()
    if lines := [line for line, _ in rows if line in sheet.hidden_rows]:
        hidden = f"{len(lines)} hidden rows were" if len(lines) > 1 else "1 hidden row was"
        yield f"{hidden} read, from {sheet.place(lines[0])}."
    if columns := [column for column in reading.used if column in sheet.hidden_columns]:
        yield f"The hidden {_columns(columns)} {table.listed(columns)} {'were' if len(columns) > 1 else 'was'} read."


def _columns(group: Sequence[int]) -> str:
    return "columns" if len(group) > 1 else "column"


def with_key_remarks(rows: NamedRows, options: ReadOptions) -> NamedRows:
    """With what `settings`, `rename`, `bits` and `where` on bits did."""
    names = rows.names
    notes = _renaming(rows.labels, names, options)
    if options.settings:
        totals = np.bincount(rows.items, rows.counts * rows.kept, len(names))
        entries = [
            f"{rows.place(i)} is {short_name(names[i])} ({totals[i]:.0f} shots)" for i in range(len(names))
        ]
        notes.append(f"settings: {_some(entries)}")
    if chooses_bits(options) or options.settings:
        notes += [_assignment(layout, names) for layout in list(dict.fromkeys(rows.layouts))[:SHOWN]]
    empty = np.flatnonzero(np.bincount(rows.items, minlength=len(names)) == 0)
    statements = _key_statements(rows.layouts, list(map(rows.place, empty.tolist())))
    return replace(rows, caveats=_unclear_letters(rows, options), notes=tuple(notes), statements=statements)


def _unclear_letters(rows: NamedRows, options: ReadOptions) -> tuple[Caveat, ...]:
    if not options.bits or options.settings or options.letters:
        return ()
    for text, name, layout in zip(rows.texts, rows.names, rows.of_each_item(rows.layouts), strict=True):
        if (other := layout.name_by_bit(text)) not in (None, name):
            message = (
                f"The setting {quoted(text)} was read with a letter for each party, in the order of `bits`. If "
                f"its letters are in the order of the file's bits, it is {quoted(other)}. Set `letters` to "
                "parties or to bits."
            )
            return (Caveat("unclear-letters", message),)
    return ()


def _renaming(labels: Sequence[Label], names: Sequence[str], options: ReadOptions) -> list[str]:
    if not options.rename:
        return []
    cells = map(cells_of, labels)
    changes = {
        "".join(parts): name
        for parts, name in zip(cells, names, strict=True)
        if any(renamed(part, options) != part for part in (*parts, "".join(parts)))
    }
    entries = [f"{quoted(old)} is {short_name(new)}" for old, new in changes.items()]
    return [f"rename: {_some(entries) or 'no label was changed'}"]


def _assignment(layout: Parties, names: Sequence[str]) -> str:
    words = [name for name in set(names) if len(name) == len(layout.bits) and "=" not in name]
    phases = ["phi"] if any(name.startswith("phi=") for name in names) else []
    entries = [f"bit {bit} is party {party}" for party, bit in enumerate(layout.bits, 1)]
    for party in range(min(len(entries), SHOWN)):
        if bases := [*sorted({word[party] for word in words}), *phases]:
            entries[party] += f" (in {', '.join(bases)})"
    return f"{'bits, from the right' if layout.from_right else 'bits'}: {_some(entries)}"


def _key_statements(layouts: Sequence[Parties], empty: Sequence[str]) -> tuple[str, ...]:
    statements = []
    if filters := layouts[0].filters:
        condition = " and ".join(f"bit {bit} = {value}" for bit, value in filters)
        statements.append(f"Kept only the shots with {condition}.")
    if summed := sorted({bit for layout in set(layouts) for bit in layout.summed}):
        statements.append(f"Summed over {'bits' if len(summed) > 1 else 'bit'} {ranges(summed)}.")
    if empty:
        statements.append(f"Left out, since they hold no outcomes: {_some(empty)}.")
    return tuple(statements)


def _some(entries: Sequence[str]) -> str:
    more = f", and {len(entries) - SHOWN} more" if len(entries) > SHOWN else ""
    return ", ".join(islice(entries, SHOWN)) + more
