"""Which columns hold a table's labels: by their names, or by the letters in them."""

from collections.abc import Callable, Collection, Sequence

from hpcev.errors import quoted
from hpcev.readers.cells.labels import bare, is_outcome
from hpcev.readers.cells.numbers import is_number
from hpcev.readers.cells.rows import is_label
from hpcev.readers.cells.settings import renamed
from hpcev.readers.cells.vocabulary import APPARATUS, CLOCK, COUNT, DETECTOR, INDEX
from hpcev.readers.interpret.table import Table


def named(table: Table, *roles: str) -> list[int]:
    return [column for column in table.free if table.name(column).role in roles]


def preferring(table: Table, columns: list[int], test: Callable[[str], bool]) -> list[int]:
    """Those columns that mostly pass the test or, if none does, all: their faults are then named."""
    return table.having(test, columns) or columns


def by_party(table: Table, columns: Sequence[int]) -> list[int]:
    """Columns in the order of the parties that their names give, or else from the left."""
    ranks = {table.name(column).rank: column for column in columns}
    if None in ranks or len(ranks) < len(columns):
        return list(columns)
    return [ranks[rank] for rank in sorted(ranks, key=lambda rank: rank or 0)]


def check_pairing(table: Table, setting: Sequence[int], outcome: Sequence[int]) -> None:
    """Refuse where names turn the parties of one role round, and the other role has none to follow them by."""
    if table.chosen.get("setting") or (len(outcome) > 1 and table.chosen.get("outcome")):
        return
    first, second = ([table.name(column) for column in group] for group in (setting, outcome))
    if [name.party for name in first] == [name.party for name in second]:
        return
    for group, others, role in ((setting, second, "setting"), (outcome, first, "outcome")):
        if list(group) != sorted(group) and (len(others) < 2 or any(name.rank is None for name in others)):
            raise table.doubt(
                f"the columns {table.listed(sorted(group))} are not in the "
                f"parties' order, so it is not clear which setting goes with which outcome. Name them as {role} "
                "in `columns`, party 1 first.",
                [table.as_keys(**{role: order}) for order in (group, sorted(group))]
                if len(others) < 2
                else [],
            )


def detector_columns(table: Table, used: Collection[int], by_party: bool = False) -> list[int]:
    """Columns of outcomes under a name such as detector or, if `by_party`, under a party's name alone."""
    return [
        column
        for column in table.free
        if column not in used
        and ((name := table.name(column)).has(DETECTOR) or (by_party and name.rank is not None))
        and not name.has(COUNT)
        and table.mostly(column, is_outcome)
    ]


def check_one_port(table: Table, used: Collection[int]) -> None:
    """Refuse rows that differ in their detector, which would be added up as one projector."""
    for column in detector_columns(table, used):
        if len(values := set(table.values(column))) > 1 and all(map(is_outcome, values)):
            raise table.refusal(
                f"the column {quoted(table.names[column])} seems to give outcomes. Write the projector that "
                "each row's detectors saw, and remove that column."
            )


def label_columns(table: Table, role: str) -> list[int]:
    """The columns of Pauli letters (role "setting") or of polarisation letters (role "projector")."""
    if (columns := table.chosen.get(role)) is not None:
        return columns
    test = table.is_setting if role == "setting" else table.is_projector
    outcomes = named(table, "outcome") if role == "setting" else []
    so_named = named(table, "setting", "projector", "angle")
    found = [column for column in table.free if column not in outcomes and table.mostly(column, test)]
    found = [column for column in found if column in so_named or _needs_no_name(table, column)]
    found = [column for column in found if not _is_apparatus(table, column)]
    columns = [column for column in so_named if column in found] or found
    # The same labels may be there twice, as a word and as one letter for each party.
    words = [column for column in found if len(bare(renamed(table.values(column)[0], table.options))) > 1]
    letters = by_party(table, [column for column in found if column not in words])
    if len(words) == 1 and letters and _joined(table, words) == _joined(table, letters):
        return words
    rivals = {column: set(table.values(column)) for column in found if column not in columns}
    others = [column for column, values in rivals.items() if len(values) > 1 and all(map(test, values))]
    if others:
        choices = [
            *table.each_value(others[0], table.values(others[0])),
            table.as_keys(**{role: columns + others}),
        ]
        raise table.doubt(
            f"the columns {table.listed(columns + others)} could each hold the "
            f"{role}, or tell several states apart. Name the {role}'s with `columns`, or keep one state with `where`.",
            choices,
        )
    return by_party(table, _of_all_parties(table, columns) if role == "setting" else columns)


def _needs_no_name(table: Table, column: int) -> bool:
    """Roman numerals are no settings, and `rename` makes no labels of counts or outcomes."""
    values = set(table.values(column))
    has_letters = any(bare(value).strip("I") for value in values)
    return (has_letters and not any(map(is_number, values))) or table.mostly(column, is_label)


def _of_all_parties(table: Table, found: list[int]) -> list[int]:
    """One party's letter must not pass for that of all, where another party has labels of its own."""
    parties = [column for column in named(table, "setting") if table.name(column).rank is not None]
    if not found or len(bare(renamed(table.values(found[0])[0], table.options))) > 1:
        return found
    if set(found) < set(parties):
        return parties
    if len(found) == 1 and table.headed and table.name(found[0]).rank is not None and named(table, "outcome"):
        raise table.refusal(
            f"{quoted(table.names[found[0]])} gives the setting of one party alone. Name every party's column as "
            "setting in `columns`, or that one if it holds for all."
        )
    return found


def _is_apparatus(table: Table, column: int) -> bool:
    """Whether a column holds one letter throughout for the pump, the sample or the like."""
    values = set(table.values(column))
    return table.name(column).has(APPARATUS) and len(values) == 1 and len(values.pop()) == 1


def _joined(table: Table, columns: Sequence[int]) -> list[str]:
    return [bare("".join(cells)) for cells in zip(*map(table.values, columns), strict=False)]


def is_index(table: Table, column: int) -> bool:
    """Whether a column numbers the rows, as pandas does."""
    values = table.values(column)
    unnamed = table.headed and table.name(column).words in ((), ("unnamed", "0"))
    if unnamed and column == 0 and len(set(values)) == len(values):
        return True
    return len(values) > 2 and any(
        values == [str(start + step) for step in range(len(values))] for start in (0, 1)
    )


def unexplained(table: Table, used: Collection[int]) -> list[int]:
    """The other columns with numbers in them, except those that number or time the rows."""
    columns = []
    for column in table.free:
        name = table.name(column)
        known = name.role == "time" or name.has(CLOCK) or (name.words and set(name.words) <= INDEX)
        # "Times" may be how many times.
        known = known and name.words != ("times",) and not (name.has(COUNT) and "time" not in name.words)
        if column not in used and not known and not is_index(table, column):
            columns.append(column)
    return [column for column in columns if any(map(is_number, set(table.values(column))))]
