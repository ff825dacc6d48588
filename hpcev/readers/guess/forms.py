"""Which form a table has: the guesses, in the order in which they are tried."""

from hpcev.errors import InputError, listed
from hpcev.readers.cells.rows import filled
from hpcev.readers.cells.times import STAMP
from hpcev.readers.guess import long, wide
from hpcev.readers.guess.angles import plate_keys, shared_column
from hpcev.readers.guess.choices import label_keys, renaming
from hpcev.readers.guess.form import Form
from hpcev.readers.interpret.table import Table
from hpcev.readers.kwiat.bare import kwiat_columns

WIDE = (wide.projectors_across, wide.grid, wide.outcomes_across, wide.settings_across)
LONG = (long.coarse_rows, long.outcome_rows, long.projector_rows, long.angle_rows)


def form_of(table: Table) -> Form:
    if table.chosen.keys() & {"hwp", "qwp"} and not table.options.plates:
        raise table.doubt(
            "`columns` names wave plates, but not their order. "
            "Set `plates` to the order in which the light meets them.",
            plate_keys(table),
        )
    has_angles = table.options.plates or shared_column(table)
    guesses = (wide.outcomes_across, long.angle_rows) if has_angles else (*WIDE, *LONG, _kwiat)
    for guess in (_as_told, *guesses):
        if form := guess(table):
            return form
    raise _unknown(table)


def _unknown(table: Table) -> InputError:
    found = f"the columns {listed(filter(None, table.names))}" if table.headed else "a table with no header"
    cause = (
        f"no setting and outcome, projector or polariser angles were found in {found}, whose first row is "
        f"{listed(filled(table.sample[0][1]))}."
    )
    if wide.are_histograms(table) or (table.headed and wide.counts_by_outcome(table)):
        return table.refusal(
            f"{cause} If each row has the counts of a setting, list those in order with `settings`."
        )
    return table.doubt(
        f"{cause} Start with a header such as setting,outcome,count or projector,count, say which column is "
        "which with `columns`, or what the labels stand for with `rename`.",
        [*renaming(table), *label_keys(table)],
    )


def _as_told(table: Table) -> Form | None:
    """The key `table` names the form, and `columns` the counts."""
    layout = table.layout
    if not layout.headings and not layout.form:
        return None
    roles = dict(table.chosen)
    if layout.headings == "outcomes" and not roles.keys() & {"setting", "projector", "hwp"}:
        roles |= wide.settings_or_angles(table)
    return Form(roles, layout.headings, layout.labels, layout.form)


def _kwiat(table: Table) -> Form | None:
    """Columns under names may be in any order, and these rows have no names to tell it by."""
    used = kwiat_columns(table)
    if table.headed or table.chosen.keys() - {"time"} or not used:
        return None
    # A time stamp in front is no duration, so the rest is something else too.
    return None if STAMP.search(table.values(used[0])[0]) else Form({}, form="kwiat")
