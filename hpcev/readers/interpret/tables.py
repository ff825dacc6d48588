"""A sheet and its description to counts. Roles that do not fit together are refused, and nothing is guessed."""

from dataclasses import dataclass

from hpcev.errors import InputError
from hpcev.readers.cells.rows import UNSAVED, is_unknown
from hpcev.readers.decode.sheet import Sheet
from hpcev.readers.description import Description
from hpcev.readers.interpret.forms import counts_in
from hpcev.readers.interpret.layout import located_table
from hpcev.readers.interpret.records import Records, collect, labels_and_counts
from hpcev.readers.interpret.selection import selected
from hpcev.readers.interpret.table import Roles, Table
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Found

# The roles that say what was counted, in each form that there is. Where a label is in the headings, it has no role.
FORMS: dict[str | None, tuple[str, ...]] = {
    None: (
        "setting outcome count",
        "setting outcome",
        "projector count",
        "setting excited count",
        "setting excited",
        "setting even odd",
        "setting correlation",
    ),
    "outcomes": ("setting count", "projector count"),
    "settings": ("outcome count",),
    "projectors": ("projector count", "count"),
}
ONE_COLUMN = ("even", "odd", "correlation", "time", "shots", "window")


@dataclass(frozen=True, eq=False)
class Reading:
    """What was found in a table, with all that the checks need to see how."""

    found: Found
    table: Table
    records: Records
    roles: Roles

    @property
    def used(self) -> list[int]:
        """The columns that were read."""
        return [column for role, group in self.roles.items() if role != "ignore" for column in group]


def interpret(sheet: Sheet, description: Description, options: ReadOptions) -> Reading:
    table = selected(located_table(sheet, description.layout, options))
    roles = table.roles(description.columns)
    _check_roles(table, roles)
    records = records_of(table, roles)
    return Reading(counts_in(table, records, roles), table, records, roles)


def records_of(table: Table, roles: Roles) -> Records:
    records = collect(table, **roles)
    _check_formulas(table, records, roles)
    return records


def _check_roles(table: Table, roles: Roles) -> None:
    layout, plates = table.layout, table.options.plates or ()
    given = {role for role, columns in roles.items() if columns}
    if given & {"hwp", "qwp"} != set(plates) or len({len(roles[plate]) for plate in plates}) > 1:
        raise table.refusal(
            "`plates` and `columns` must name the same wave plates, with as many columns for each."
        )
    if plates and "projector" not in given and layout.headings != "projectors":
        given = given - set(plates) | {"projector"}
    core = given - {"time", "shots", "singles", "accidentals", "window", "ignore"}
    # The key `settings` stands in for a column of them.
    fitting = [core, core | {"setting"}] if table.options.settings else [core]
    forms = FORMS[layout.headings]
    if not any(set(form.split()) in fitting for form in forms):
        raise table.refusal(
            f"`columns` gives the roles {' + '.join(sorted(core)) or 'of no labels or counts'}, which make no table. "
            f"Give one of these: {'; '.join(form.replace(' ', ' + ') for form in forms)}."
        )
    for role in (*ONE_COLUMN, *([] if layout.headings else ["count"])):
        if len(roles.get(role, ())) > 1:
            raise table.refusal(f"`columns` names {len(roles[role])} columns for the {role}. Name one.")
    if layout.labels and (not layout.headings or len(layout.labels) != len(roles["count"])):
        raise table.refusal(
            "`labels` in the key `table` needs `headings`, and one label for each column of counts."
        )
    if len(roles.get("excited", ())) > 1 and "count" in given:
        raise table.refusal(
            "several columns of the role excited are the counts themselves. Remove the role count."
        )
    if "correlation" in given and ("shots" not in given or table.options.scale is not None):
        raise table.refusal(
            "a correlation needs a column with the role shots in `columns`, and takes no `scale`."
        )
    if not labels_and_counts(roles)[1] and table.options.scale is not None:
        raise table.refusal(
            "`scale` is set, but each row is one shot. Remove it, or name the count's column."
        )


def _check_formulas(table: Table, records: Records, roles: Roles) -> None:
    """A workbook may hold formulas with no value, or with a 0 that its writer saved in place of one."""
    used = [
        column for role, columns in roles.items() if role not in ("ignore", "shots") for column in columns
    ]
    if table.sheet.separator or table.sheet.names is not None:
        return
    if not table.sheet.uncomputed and not any(UNSAVED in cells for cells in records.cells.values()):
        return
    for line, cells in table.data(records.skipped):
        for column in used:
            if column < len(cells) and is_unknown(cells[column]):
                fault = (
                    "has no saved value" if cells[column] == UNSAVED else "was saved as 0, and never computed"
                )
                raise InputError(
                    f"{table.sheet.place(line)}: the formula under {table.listed([column])} {fault}. Open the "
                    "workbook in a spreadsheet, recalculate it and save it, or write the numbers themselves."
                )
