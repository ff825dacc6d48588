"""The rows of the table of moves that are about tables and their cells."""

from hpcev.legacy.rows import into

MOVES = {
    **into("readers.", "counts.", "labels numbers tables text"),
    **into("readers.tables.", "counts.tables.", "angles columns delimited durations ending grid header"),
    **into("readers.tables.", "counts.tables.", "headings kwiat_rows long names pooling projectors records"),
    **into("readers.tables.", "counts.tables.", "rows table tallies totals transposed wide workbook"),
    **into("readers.labels:", "counts.qubits:", "from_letters in_order"),
    **into("counts.checks:", "counts.numbers:", "check_times whole_counts"),
    # From release 0.2.
    **into("readers.cells.", "readers.", "labels numbers settings vocabulary"),
    **into("readers.decode.", "readers.", "printed_table text"),
    **into("readers.cells.", "readers.tables.", "names rows"),
    "readers.tables.clocks": "readers.cells.times",
}
