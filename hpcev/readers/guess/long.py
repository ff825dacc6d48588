"""Tables whose rows say what was counted. Each guess gives None for another kind."""

from hpcev.errors import listed, quoted
from hpcev.readers.cells import vocabulary as words
from hpcev.readers.cells.labels import POLARISATIONS, is_outcome, is_word
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import is_number
from hpcev.readers.guess import columns
from hpcev.readers.guess.angles import angle_roles
from hpcev.readers.guess.choices import coarse_keys, label_keys
from hpcev.readers.guess.counts import count_column
from hpcev.readers.guess.form import COARSE, Form
from hpcev.readers.interpret.projectors import are_angles
from hpcev.readers.interpret.table import Table


def coarse_rows(table: Table) -> Form | None:
    """Excitations or parities, in the columns that the user gave or that have the roles' own names."""
    roles = {role: table.chosen[role] for role in COARSE if table.chosen.get(role)}
    has_labels = table.chosen.get("outcome") or columns.named(table, "outcome", "projector", "angle")
    if not roles and not has_labels:
        named = {role: [c for c in table.free if table.names[c].lower() == role] for role in COARSE}
        roles = {role: found for role, found in named.items() if found}
    if not roles:
        return None
    roles["setting"] = columns.label_columns(table, "setting") or columns.named(table, "setting")
    if len(roles.get("excited", ())) == 1:
        roles["count"] = count_column(table, roles["setting"] + roles["excited"], optional=True)
    return Form(roles)


def outcome_rows(table: Table) -> Form | None:
    """A row for each outcome of a setting, or for each shot."""
    if table.chosen.get("projector"):
        return None
    setting = columns.label_columns(table, "setting")
    named, is_chosen = columns.named(table, "setting"), bool(table.chosen.get("setting"))
    lettered = table.having(table.is_projector, table.free)
    has_projectors = lettered or columns.named(table, "angle", "projector")
    # Beside projectors, mere labels only number the rows.
    outcome = _outcome_columns(table, setting or ([] if has_projectors else named))
    setting = setting or (named if outcome else [])
    if setting or not outcome or has_projectors:
        if not is_chosen and all(table.mostly(column, table.is_projector) for column in setting):
            return None
    elif not table.options.settings:
        raise table.doubt(
            f"there are outcomes but no settings among the columns {listed(table.names)}. Name the setting's "
            "with `columns`, with a phase written as phi=0.26. If the whole table is of one setting, give that "
            "with `settings`.",
            label_keys(table),
        )
    if not outcome:
        # A column of y for "yes" is no setting, and the basis beside each projector only repeats it.
        repeats = table.having(table.is_projector, columns.named(table, "projector"))
        if repeats or not (is_chosen or set(setting) & set(named)):
            return None
        raise table.doubt(
            f"there are settings but no outcomes among the columns {listed(table.names)}. Name the outcome's "
            "with `columns`, or the projector's if they were counted one at a time. For counts by parity, or by "
            "the number of excited qubits, name the columns as even and odd, or as excited.",
            [*label_keys(table), *coarse_keys(table)],
        )
    columns.check_pairing(table, setting, outcome)
    _check_no_mask(table, setting + outcome)
    return Form(
        {"setting": setting, "outcome": outcome, "count": count_column(table, setting + outcome, True)}
    )


def _check_no_mask(table: Table, used: list[int]) -> None:
    for column in table.free:
        is_mask = column not in used and table.name(column).has(words.MASK)
        if is_mask and table.changes(column):
            raise table.doubt(
                f"the column {table.listed([column])} seems to say which bits a twirl flipped. Undo the flips in "
                "the outcomes, by XOR, and remove the column.",
                [table.as_keys(ignore=[*table.chosen.get("ignore", ()), column])],
                "If they are undone already, set `columns` to {}.",
            )


def _outcome_columns(table: Table, setting: list[int]) -> list[int]:
    if (outcome := table.chosen.get("outcome")) is not None:
        return outcome
    if not table.headed:
        # Without names only the usual order is trusted: the outcome follows the setting.
        after = setting[0] + 1 if len(setting) == 1 else len(table.names)
        return [after] if after in table.free and table.mostly(after, is_outcome) else []

    def test(cell: str) -> bool:
        return is_outcome(cell) or is_word(cell, POLARISATIONS)

    named = columns.named(table, "outcome")
    # A qudit's outcomes are any whole numbers.
    outcome = columns.preferring(
        table, named, (lambda cell: is_number(cell) or test(cell)) if table.options.dims else test
    )
    ranks = {table.name(column).rank for column in named}
    # Leaving out one party's column, for what its cells are, would sum over that party.
    if len(ranks) == len(named) and None not in ranks:
        outcome = named
    if setting and not outcome:
        outcome = columns.detector_columns(table, setting)
        # Under a party's name alone, 0 and 1 could be anything, unless each setting's column has its match.
        if not outcome and len(named := columns.detector_columns(table, setting, True)) == len(setting) > 1:
            outcome = named
    if setting and not outcome and (dims := table.options.dims):
        alone = [column for column in table.free if column not in setting and _is_party(table.names[column])]
        if len(alone) == len(dims) and all(table.mostly(column, is_number) for column in alone):
            outcome = alone
    # Each outcome goes with the setting of the same party, wherever the two columns stand.
    parties = {table.name(column).party: column for column in outcome}
    wanted = [table.name(column).party for column in setting]
    if len(outcome) == len(parties) and sorted(wanted) == sorted(parties):
        return [parties[party] for party in wanted]
    return columns.by_party(table, outcome)


def _is_party(name: str) -> bool:
    parts = parse_name(name).words
    return len(parts) == 1 and parts[0] in words.PARTIES


def projector_rows(table: Table) -> Form | None:
    """A word over HVDARL on each row."""
    projector = columns.label_columns(table, "projector") or columns.named(table, "projector")
    if are_angles(table, projector):
        return None
    for column in columns.named(table, "outcome"):
        if column not in projector and table.mostly(column, is_outcome):
            raise table.refusal(
                f"the column {table.listed([column])} gives outcomes, but the labels beside it are "
                "projectors. Name the settings with X, Y and Z, or remove that column."
            )
    _check_parties(table, projector)
    columns.check_one_port(table, projector)
    return Form({"projector": projector, "count": count_column(table, projector)})


def _check_parties(table: Table, projector: list[int]) -> None:
    """Refuse a party's column that was passed over for its letters, which would sum over that party."""
    if table.chosen.get("projector"):
        return
    stems = {_without_party(table.names[column]) for column in projector}
    for column in table.free:
        values = set(table.values(column))
        lettered = len(values) > 1 and all(len(value) == 1 and value.isalpha() for value in values)
        is_alike = table.headed and _without_party(table.names[column]) in stems
        if is_alike and lettered and column not in projector:
            raise table.refusal(
                f"the column {quoted(table.names[column])} seems to be a party's, but has the letters "
                f"{listed(sorted(values))}. Say with `rename` which of H, V, D, A, R and L they are, or name "
                "the projector's columns with `columns`."
            )


def _without_party(text: str) -> tuple[str, ...]:
    return tuple(
        word for word in parse_name(text).words if word not in words.PARTIES and not word.isdecimal()
    )


def angle_rows(table: Table) -> Form | None:
    if not (roles := angle_roles(table, ports=1)):
        return None
    if outcome := columns.named(table, "outcome"):
        raise table.refusal(
            f"the column {table.listed(outcome[:1])} gives outcomes beside polariser angles. Give each "
            "outcome its own column (++, +-, -+, --), or remove it if each row is one projector."
        )
    angle = [column for group in roles.values() for column in group]
    columns.check_one_port(table, angle)
    return Form(roles | {"count": count_column(table, angle)})
