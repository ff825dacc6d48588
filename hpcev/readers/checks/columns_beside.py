"""The columns that are neither labels nor counts, in the form in which a guess or a check judges them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import InputError
from hpcev.readers.cells.durations import Column, Outcomes
from hpcev.readers.cells.numbers import count_values
from hpcev.readers.cells.rows import is_numeric, is_unknown, plain_key
from hpcev.readers.cells.times import Times
from hpcev.readers.cells.vocabulary import RUN
from hpcev.readers.interpret.records import Records, collect, labels_and_counts
from hpcev.readers.interpret.table import Roles, Table
from hpcev.readers.readout import numbered


@dataclass(frozen=True, eq=False)
class ColumnsBeside:
    table: Table
    roles: Roles

    @cached_property
    def records(self) -> Records:
        return collect(self.table, **self.roles)

    @property
    def weighs(self) -> bool:
        """Whether the rows are projectors, which a duration weighs."""
        headings = self.table.layout.headings
        has_projectors = any(self.roles.get(role) for role in ("projector", "hwp"))
        return headings == "projectors" or (has_projectors and headings is None)

    @cached_property
    def counts(self) -> Array | None:
        """Each row's sum as it is written, unless the counts are faulty."""
        columns = self.records.of(labels_and_counts(self.roles)[1])
        options = self.table.options
        try:
            values = [count_values(cells, str, options, [], self.table.sheet.separator) for cells in columns]
        except InputError:
            return None
        return np.sum(values, axis=0)[self.records.order] if values else None

    @cached_property
    def outcomes(self) -> Outcomes | None:
        """For a table with a row for each outcome."""
        outcome = self.roles.get("outcome") or self.roles.get("excited", ())
        if not outcome or not self.roles.get("count") or self.table.layout.headings:
            return None
        return Outcomes(self.label_numbers(self.roles.get("setting", ())), self.label_numbers(outcome))

    def label_numbers(self, columns: Iterable[int]) -> list[int]:
        """For each row, which of the distinct labels in these columns it has."""
        spelled = list(zip(*self.records.of(list(columns)), strict=True)) or [()] * len(self.records.lines)
        spellings, of_row = numbered(spelled)
        found: list[int] = numbered(map(plain_key, spellings))[1][of_row][self.records.order].tolist()
        return found

    def free(self) -> list[int]:
        """The columns that have no role."""
        taken = {column for group in self.roles.values() for column in group}
        return [column for column in self.table.free if column not in taken]

    @cached_property
    def others(self) -> dict[int, Column]:
        """Those of them that could matter. The outcomes of a wide table share a row, so a run's number cannot."""
        table, free = self.table, self.free()
        if table.layout.headings and not self.weighs:
            free = [column for column in free if not table.name(column).has(RUN)]
            free = table.having(is_numeric, free)
        return {column: self.column(column) for column in free}

    def column(self, column: int) -> Column:
        def judged() -> Column:
            cells = self.records.beside[column]
            if not self.table.sheet.separator:
                # What a formula would give is unknown, so it may differ from row to row.
                cells = [f"{row}?" if is_unknown(cell) else cell for row, cell in enumerate(cells)]
            heading = self.table.names[column]
            return Column(heading, Times(cells), self.weighs, self.counts, self.table.key_name(column))

        return self.table.sheet.once(("column", self.records, column, self.weighs), judged)
