"""The rows of the table of moves that are about tables and their cells."""

from hpcev.legacy.rows import into

ADAPTERS = "legacy.table_readers:"

MOVES = {
    **into("readers.", "counts.", "labels numbers tables text"),
    **into("readers.tables.", "counts.tables.", "angles columns delimited durations ending grid header"),
    **into("readers.tables.", "counts.tables.", "headings kwiat_rows long names pooling projectors records"),
    **into("readers.tables.", "counts.tables.", "rows tallies totals transposed wide workbook"),
    **into("readers.labels:", "counts.qubits:", "from_letters in_order"),
    **into("counts.checks:", "counts.numbers:", "check_times whole_counts"),
    # From release 0.2.
    **into("readers.cells.", "readers.", "labels numbers settings vocabulary"),
    **into("readers.decode.", "readers.", "printed_table text"),
    **into("readers.cells.", "readers.tables.", "names rows"),
    **into("readers.decode.", "readers.tables.", "delimited workbook"),
    **into("readers.guess.", "readers.tables.", "angles columns proposals sheets"),
    **into("readers.interpret.", "readers.tables.", "records selection table"),
    "readers.tables": "readers.tabular",
    "readers.tables.clocks": "readers.cells.times",
    "readers.tables.durations": "readers.cells.durations",
    "readers.tables.ending": "readers.checks.losses",
    "readers.tables.guesses": "readers.guess.choices",
    "readers.tables.header": "readers.guess.layout",
    "readers.tables.headings": "readers.interpret.layout",
    "readers.tables.pooling": "readers.checks.pooling",
    "readers.tables.tallies": "readers.guess.counts",
    "readers.tables.angles:axes_of": "readers.interpret.projectors:axes_of",
    "readers.tables.delimited:text_sheet": "readers.guess.separator:text_sheet",
    "readers.tables.durations:times_of": "readers.interpret.quantities:times_of",
    "readers.tables.headings:is_unit": "readers.cells.rows:is_unit",
    "readers.tables.pooling:names_foreign": "readers.cells.names:names_foreign",
    # What is gone, and has an adapter.
    **into(ADAPTERS, "readers.tables:", "read_sheet read_table"),
    **into(ADAPTERS, "readers.tables.columns:", "chosen free"),
    **into(ADAPTERS, "readers.tables.durations:", "time_column"),
    **into(ADAPTERS, "readers.tables.pooling:", "check check_copies"),
    **into(ADAPTERS, "readers.tables.tallies:", "block_of counts_of"),
    **into(ADAPTERS, "readers.tables.totals:", "settle"),
    **into(ADAPTERS, "readers.tables.workbook:", "read_workbook"),
    "counts.tables.table": "legacy.table_readers",
    "readers.json_tables:read": f"{ADAPTERS}read_json_table",
    **{
        f"readers.tables.{form}:read": f"{ADAPTERS}read_{form}"
        for form in ("angles", "grid", "kwiat_rows", "long", "projectors", "transposed", "wide")
    },
}
