"""The readers of tables of release 0.1, which gave counts with effects, and wrote warnings into the table."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from math import gcd

from hpcev.algebra import Array
from hpcev.counts import Counts
from hpcev.counts.convert import as_counts
from hpcev.errors import Caveat
from hpcev.legacy.readers_with_effects import with_effects
from hpcev.readers import documents, tabular
from hpcev.readers.cells.rows import Row
from hpcev.readers.checks.columns_beside import ColumnsBeside
from hpcev.readers.checks.losses import wrong_total
from hpcev.readers.checks.pooling import pooled_rows
from hpcev.readers.decode.sheet import Sheet as Sheet
from hpcev.readers.guess.durations import duration_among
from hpcev.readers.guess.forms import form_of
from hpcev.readers.interpret import table as present
from hpcev.readers.interpret.quantities import read_block
from hpcev.readers.interpret.records import Records, collect
from hpcev.readers.joining import joined

read_sheet = with_effects(tabular.find_in_sheet)
read_workbook = with_effects(tabular.find_in_workbook)
read_json_table = with_effects(documents.find_in_table)


@dataclass(frozen=True, eq=False)
class Table(present.Table):
    notes: list[str] = field(default_factory=list)
    caveats: list[Caveat] = field(default_factory=list)


def _warn(table: present.Table, caveats: Sequence[Caveat]) -> None:
    if isinstance(table, Table):
        table.caveats.extend(caveats)


def read_table(table: present.Table) -> Counts:
    """A table whose header is not among its rows gives its names to the sheet."""
    is_in_rows = table.repeated or not table.headed
    sheet = table.sheet if is_in_rows else replace(table.sheet, names=tuple(table.names))
    return as_counts(joined([tabular.find_in_sheet(sheet, table.options)], table.options))


def _reader_of(*forms: str, headings: str | None = None) -> Callable[[present.Table], Counts | None]:
    """The reader that gives None for a table of another form."""

    def read(table: present.Table) -> Counts | None:
        counts = read_table(table)
        return counts if counts.form in forms and headings in (None, form_of(table).headings) else None

    return read


read_angles = _reader_of("polariser angles", "wave-plate angles")
read_grid = _reader_of("grid")
read_kwiat_rows = _reader_of("Kwiat rows")
read_long = _reader_of("long table", "per-shot table")
read_projectors = _reader_of("projector table")
read_transposed = _reader_of("wide table", headings="settings")
read_wide = _reader_of("wide table", headings="outcomes")


def chosen(table: present.Table, role: str) -> list[int] | None:
    return table.chosen.get(role)


def free(table: present.Table) -> list[int]:
    return list(table.free)


def time_column(table: present.Table, used: Collection[int], weighs: bool = True) -> list[int]:
    if "time" in table.chosen:
        return table.chosen["time"]
    beside = ColumnsBeside(table, {"projector" if weighs else "setting": list(used)})
    others = {beside.column(column): column for column in beside.free()}
    duration = duration_among(list(others), table.sheet.place(table.line))
    return [others[duration]] if duration else []


def block_of(table: present.Table, records: Records, columns: Sequence[int]) -> Array:
    counts, caveats = read_block(table, records, columns)
    _warn(table, caveats)
    return counts.reshape(-1, len(columns))


def counts_of(table: present.Table, records: Records, column: int) -> Array:
    return block_of(table, records, [column])[:, 0]


def check(
    table: present.Table, labels: Sequence[int], used: Sequence[int], skipped: list[Row], single_shots: bool
) -> None:
    _warn(table, pooled_rows(table, labels, used, skipped, single_shots)[0])


def check_copies(table: present.Table, counts: Sequence[Sequence[str]], repeats: Sequence[int]) -> None:
    if gcd(*repeats) > 1 and len({cell for column in counts for cell in column}) >= 6:
        _warn(table, [Caveat("copied-rows", f"Every row stands {gcd(*repeats)} times. Keep one copy.")])


def settle(
    table: present.Table,
    tally: object,
    skipped: list[Row],
    columns: list[int],
    labels: list[int],
    count: list[int],
) -> list[Row]:
    records = collect(table, setting=labels, count=count)
    _warn(table, wrong_total(table, records, count))
    return list(records.skipped)
