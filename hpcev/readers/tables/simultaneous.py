"""The outcomes of a setting are counted at once, so a column can weigh them only if they differ in it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate

from hpcev.errors import listed
from hpcev.readers.cells.rows import is_numeric
from hpcev.readers.cells.times import Times
from hpcev.readers.tables import unused
from hpcev.readers.tables.pooling import plain_key
from hpcev.readers.tables.records import whole_columns
from hpcev.readers.tables.table import Table


def alike_in_settings(
    table: Table, used: Collection[int], doubtful: list[int], setting: Sequence[int], outcome: Sequence[int]
) -> list[int]:
    """The columns that give all the outcomes of a setting the same values. As durations they change nothing."""
    cells = whole_columns(table, used, [*setting, *outcome, *doubtful]) if doubtful else {}
    alike = []
    for column in doubtful:
        seen: dict[object, dict[object, set[str]]] = defaultdict(lambda: defaultdict(set))
        for value, *labels in zip(
            cells[column], *(_filled_down(cells[other]) for other in (*setting, *outcome)), strict=True
        ):
            seen[plain_key(labels[: len(setting)])][tuple(labels[len(setting) :])].add(value)
        # A value may be written on a setting's first row alone.
        groups = ([values for values in group.values() if values != {""}] for group in seen.values())
        if all(values == group[0] for group in groups for values in group):
            alike.append(column)
    return alike


def state_unequal(
    table: Table, used: Collection[int], others: list[int], setting: Sequence[int], outcome: Sequence[int]
) -> None:
    """Name the numbers that differ among a setting's outcomes. As durations they would make those projectors."""
    numbers = [
        column
        for column in others
        if table.mostly(column, is_numeric)
        and not unused.is_known(table, column, Times(table.values(column)))
    ]
    alike = alike_in_settings(table, used, numbers, setting, outcome)
    if names := [table.names[column] or str(column + 1) for column in numbers if column not in alike]:
        table.statements.append(
            f"Ignored {listed(names)}, which the outcomes of a setting differ in. They were taken to be "
            "counted at once. If each had a time of its own, give them as projectors with their times."
        )


def _filled_down(cells: list[str]) -> Iterator[str]:
    return accumulate(cells, lambda above, cell: cell or above)
