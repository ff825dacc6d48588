"""A table's column that lists the qubits of each row."""

from dataclasses import replace

from hpcev.errors import quoted
from hpcev.readers.cells.meanings import meaning_of
from hpcev.readers.checks.beside import qubits_in
from hpcev.readers.checks.columns_beside import ColumnsBeside
from hpcev.readers.readout import Readout


def with_qubits(readout: Readout, beside: ColumnsBeside) -> Readout:
    """With each item's qubits, so that they are put in one order, or refused if they differ."""
    table = beside.table
    column = next((one for one in beside.free() if meaning_of(table.names[one]) == "qubits"), None)
    if column is None:
        return readout
    cells = beside.column(column).times.cells
    lists = {cell: qubits_in(cell) for cell in set(cells)}
    distinct = set(filter(None, lists.values()))
    if len(distinct) < 2:
        return replace(readout, qubits=list(distinct) * len(readout.labels) or None)
    # A row of the table is a row of counts, or else a whole item.
    items = readout.items.tolist() if len(cells) == len(readout.items) else range(len(readout.labels))
    pairs = {(item, lists[cell]) for item, cell in zip(items, cells, strict=False) if lists[cell]}
    of_item = dict(pairs)
    if len(items) != len(cells) or len(of_item) < len(pairs):
        raise table.refusal(
            f"the column {quoted(table.names[column])} lists different qubits, or orders of them, for one setting. "
            "Choose one list with `where`, or write the outcomes in one order."
        )
    return replace(readout, qubits=[of_item.get(item) for item in range(len(readout.labels))])
