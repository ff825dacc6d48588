"""The roles of a table's labels and counts. Each form gives None for a table that is not of its kind."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from hpcev.errors import InputError, listed, quoted
from hpcev.readers.cells import vocabulary as words
from hpcev.readers.cells.labels import POLARISATIONS, bare, is_outcome, is_word
from hpcev.readers.cells.names import outcome_headings, parse_name, spelling
from hpcev.readers.cells.numbers import is_number
from hpcev.readers.cells.rows import filled
from hpcev.readers.cells.settings import renamed
from hpcev.readers.cells.times import STAMP
from hpcev.readers.checks.beside import meaning_of
from hpcev.readers.guess import columns
from hpcev.readers.guess.angles import angle_roles, plate_keys, shared_column
from hpcev.readers.guess.choices import are_projectors, coarse_keys, decimal_keys, label_keys, renaming
from hpcev.readers.guess.counts import count_column
from hpcev.readers.interpret.projectors import are_angles
from hpcev.readers.interpret.table import Table
from hpcev.readers.kwiat.bare import kwiat_columns

COARSE = ("excited", "even", "odd", "correlation")


@dataclass(frozen=True)
class Form:
    roles: dict[str, list[int]]
    # These are as in `Layout`.
    headings: str | None = None
    labels: tuple[str, ...] = ()
    form: str | None = None


def form_of(table: Table) -> Form:
    if table.chosen.keys() & {"hwp", "qwp"} and not table.options.plates:
        raise table.doubt(
            "`columns` names wave plates, but not their order. "
            "Set `plates` to the order in which the light meets them.",
            plate_keys(table),
        )
    forms: tuple[Callable[[Table], Form | None], ...] = (_as_told, _wide, _angles)
    if not table.options.plates and not shared_column(table):
        forms = (_as_told, _across, _grid, _wide, _transposed, _coarse, _long, _projectors, _angles, _kwiat)
    for guess in forms:
        if form := guess(table):
            return form
    raise _unknown(table)


def _unknown(table: Table) -> InputError:
    found = f"the columns {listed(filter(None, table.names))}" if table.headed else "a table with no header"
    cause = (
        f"no setting and outcome, projector or polariser angles were found in {found}, whose first row is "
        f"{listed(filled(table.sample[0][1]))}."
    )
    if _are_histograms(table) or (table.headed and _outcome_headings(table)):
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
        roles |= _wide_labels(table)
    return Form(roles, layout.headings, layout.labels, layout.form)


def _across(table: Table) -> Form | None:
    """A column for each projector and a row for each run, as a coincidence counter logs them."""
    if not table.headed or table.chosen.keys() - {"time", "ignore", "window", "accidentals"}:
        return None
    heads = {column: bare(renamed(table.names[column], table.options)) for column in columns.free(table)}
    top = [
        column for column, word in heads.items() if len(word) > 1 and table.is_projector(table.names[column])
    ]
    others = [column for column in heads if column not in top]
    if not are_projectors([heads[column] for column in top]):
        return None
    if any(table.mostly(column, table.is_label) for column in others):
        return None
    for column in others:
        name = parse_name(table.names[column])
        is_analyser = name.role in ("setting", "angle", "projector") or name.has(words.PLATE)
        if is_analyser and len(set(table.values(column))) > 1:
            raise table.refusal(
                f"each projector has a column, but {table.listed([column])} changes, and may change what "
                "they measure. Keep the rows for which the headings are true."
            )
    return Form({"count": top}, "projectors")


def _grid(table: Table) -> Form | None:
    """Party 1's polarisation down the side, and party 2's along the top."""
    if not table.headed or table.chosen.get("count"):
        return None
    free = columns.free(table)
    side = [
        column
        for column in free + table.chosen.get("projector", [])
        if table.mostly(column, table.is_projector)
    ]
    top = [column for column in free if table.is_projector(table.names[column]) and column not in side]
    if len(side) != 1 or sum(table.mostly(column, is_number) for column in top) < 2:
        return None
    if others := _strays(table, side + top):
        raise table.refusal(
            f"this looks like a grid, but {table.listed(others)} is not one of {', '.join(POLARISATIONS)}. Say "
            "what it stands for with `rename`, remove that column or, if this is no grid, name the count's "
            "column with `columns`."
        )
    heads = [bare(renamed(table.names[column], table.options)) for column in top]
    if all(len(word) > 1 and not word.strip("HV") for word in heads):
        raise table.refusal(
            f"{table.listed(top)} seem to be the ports of splitters, and the letters beside them settings. "
            "Write each setting over X, Y and Z, such as XZ."
        )
    corner = parse_name(table.names[side[0]])
    if table.options.scale is None and (
        corner.has(words.RATE) or (corner.role == "count" and corner.is_rate)
    ):
        raise table.refusal(
            f"the corner {table.listed(side)} suggests rates, frequencies or corrected values. Give "
            "raw counts, or set `scale` to the factor that turns them back (1 if they are counts)."
        )
    return Form({"projector": side, "count": top}, "projectors")


def _strays(table: Table, used: list[int]) -> list[int]:
    """Other numbers among the columns of counts, which may be counts under a faulty heading."""
    return [
        column
        for column in columns.unexplained(table, used)
        if not words.TOTAL.fullmatch(table.names[column])
    ]


def _wide(table: Table) -> Form | None:
    """A row for each setting, and a column for each outcome."""
    if table.chosen.get("outcome") or table.chosen.get("count") or table.chosen.keys() & set(COARSE):
        return None
    if _are_histograms(table) and table.options.settings and not table.options.columns:
        width = len(table.names)
        outcomes = tuple(f"{outcome:0{width.bit_length() - 1}b}" for outcome in range(width))
        return Form({"count": list(range(width))}, "outcomes", outcomes)
    if not table.headed or not (headings := _outcome_headings(table)):
        return None
    roles = _wide_labels(table)
    if not roles and not table.options.settings:
        return None
    labels = [column for group in roles.values() for column in group]
    if not table.options.plates and not table.chosen.get("projector"):
        columns.check_pairing(table, labels, [])
    _check_all_outcomes(table, headings, labels)
    return Form(roles | {"count": list(headings)}, "outcomes", tuple(headings.values()))


def _are_histograms(table: Table) -> bool:
    """Whether a table with no header is all numbers, in as many columns as some qubits have outcomes."""
    size = len(table.names)
    if table.headed or size < 4 or size & (size - 1):
        return False
    are_bits = all(table.mostly(column, is_outcome) for column in range(size))
    return not are_bits and all(table.mostly(column, is_number) for column in range(size))


def _outcome_headings(table: Table) -> dict[int, str]:
    """The columns of counts with their outcomes, or {} if the table is not wide."""
    free = set(columns.free(table))
    names = [name if column in free else "" for column, name in enumerate(table.names)]
    headings = outcome_headings(names)
    if table.options.outcomes == "decimal":
        headings = {column: name for column, name in enumerate(names) if name.isdecimal()}
    # A pivot table has the name of its headings, "outcome", over the settings.
    are_settings = all(table.mostly(column, table.is_setting) for column in columns.named(table, "outcome"))
    if len(headings) < 2 or not are_settings or table.options.outcomes:
        return headings if len(headings) > 1 and are_settings else {}
    # Beside outcomes such as ++ or 01, a column T is a time or a temperature.
    width = max(map(len, headings.values()))
    headings = {
        column: text for column, text in headings.items() if width == 1 or text.upper() not in ("T", "R")
    }
    # P00 beside N00 is a probability, and N0 is singles.
    counted = {column: text for column, text in headings.items() if not names[column].upper().startswith("P")}
    headings = counted if set(counted.values()) == set(headings.values()) else headings
    whole = {column: text for column, text in headings.items() if len(text) == width}
    return whole if len(set(whole.values())) == 2**width else headings


def _wide_labels(table: Table) -> dict[str, list[int]]:
    """The settings, or else the angles."""
    if table.options.plates:
        return angle_roles(table, ports=2)
    if setting := columns.label_columns(table, "setting") or columns.named(table, "outcome"):
        return {"setting": setting}
    setting = columns.named(table, "setting")
    return angle_roles(table, ports=2) or ({"setting": setting} if setting else {})


def _check_all_outcomes(table: Table, headings: dict[int, str], labels: list[int]) -> None:
    """Refuse other numbers that may be the counts of further outcomes."""
    others = _strays(table, [*labels, *headings])
    if numbered := [column for column in others if table.names[column].isdecimal()]:
        largest = max(int(name[:15]) for name in table.names if name.isdecimal())
        raise table.doubt(
            f"the columns {table.listed(numbered)} are named by numbers that are no strings of bits. If the "
            "outcomes are decimal numbers, set `outcomes` to decimal, and `qubits`. If they say how many qubits "
            "gave 1, name all of them as excited in `columns`.",
            [*decimal_keys(table, largest), *coarse_keys(table)],
        )
    # N02 beside N00 is one more outcome, while N1 is singles.
    spellings = {spelling(table.names[column]) for column in headings}
    if alike := [column for column in others if spelling(table.names[column]) in spellings]:
        raise table.doubt(
            f"the columns {table.listed(alike)} are named like those of the outcomes, but by no strings of bits. "
            "For decimal outcomes, head each column with its number alone, and set `outcomes` and `qubits`. For "
            "qudits, give a row for each outcome, and set `dims`.",
            [table.as_keys(ignore=[*table.chosen.get("ignore", ()), *alike])],
            "If they are no outcomes, set `columns` to {}.",
        )
    bits = max(len(re.findall("[-+]1|.", bare(text))) for text in headings.values())
    others = [column for column in others if not is_total_name(table.names[column])]
    if others and len(set(headings.values())) < 2**bits and not table.options.outcomes:
        raise table.refusal(
            f"some outcomes have no column, and {table.listed(others)} may be them. Give every outcome a column "
            "under its own name."
        )


def is_total_name(text: str) -> bool:
    return bool(words.TOTAL.fullmatch(text)) or meaning_of(text) in ("shots", "amount")


def _transposed(table: Table) -> Form | None:
    """A column for each setting, as pandas makes of JSON counts."""
    free = columns.free(table)
    top = [
        column for column in free if table.is_setting(table.names[column]) and table.mostly(column, is_number)
    ]
    # X and Y may as well name two parties or coordinates, unless the outcomes have several bits.
    if columns.named(table, "setting", "count") or not any(len(value) > 1 for value in table.values(0)):
        top = [column for column in top if len(renamed(table.names[column], table.options)) > 1]
    if len(top) < 2 or not table.headed or table.chosen.get("count"):
        return None
    before = [column for column in range(top[0]) if table.mostly(column, is_outcome)]
    side = table.chosen.get("outcome") or columns.named(table, "outcome") or before[-1:]
    if len(side) != 1:
        return None
    if others := _strays(table, side + top):
        raise table.refusal(
            f"{table.listed(others)} stands among settings, but is none. Correct or remove it."
        )
    return Form({"outcome": side, "count": top}, "settings")


def _coarse(table: Table) -> Form | None:
    """Excitations or parities, in the columns that the user gave or that have the roles' own names."""
    roles = {role: table.chosen[role] for role in COARSE if table.chosen.get(role)}
    if (
        not roles
        and not table.chosen.get("outcome")
        and not columns.named(table, "outcome", "projector", "angle")
    ):
        named = {role: [c for c in columns.free(table) if table.names[c].lower() == role] for role in COARSE}
        roles = {role: found for role, found in named.items() if found}
    if not roles:
        return None
    roles["setting"] = columns.label_columns(table, "setting") or columns.named(table, "setting")
    if len(roles.get("excited", ())) == 1:
        roles["count"] = count_column(table, roles["setting"] + roles["excited"], optional=True)
    return Form(roles)


def _long(table: Table) -> Form | None:
    """A row for each outcome of a setting, or for each shot."""
    if table.chosen.get("projector"):
        return None
    setting = columns.label_columns(table, "setting")
    named, is_chosen = columns.named(table, "setting"), bool(table.chosen.get("setting"))
    has_projectors = columns.named(table, "angle", "projector") or any(
        table.mostly(column, table.is_projector) for column in columns.free(table)
    )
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
        repeats = any(
            table.mostly(column, table.is_projector) for column in columns.named(table, "projector")
        )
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
    for column in columns.free(table):
        is_mask = column not in used and parse_name(table.names[column]).has(words.MASK)
        if is_mask and len(set(table.values(column))) > 1:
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
        return [after] if after in columns.free(table) and table.mostly(after, is_outcome) else []

    def test(cell: str) -> bool:
        return is_outcome(cell) or is_word(cell, POLARISATIONS)

    named = columns.named(table, "outcome")
    # A qudit's outcomes are any whole numbers.
    outcome = columns.preferring(
        table, named, (lambda cell: is_number(cell) or test(cell)) if table.options.dims else test
    )
    ranks = {parse_name(table.names[column]).rank for column in named}
    # Leaving out one party's column, for what its cells are, would sum over that party.
    if len(ranks) == len(named) and None not in ranks:
        outcome = named
    if setting and not outcome:
        outcome = columns.detector_columns(table, setting)
        # Under a party's name alone, 0 and 1 could be anything, unless each setting's column has its match.
        if not outcome and len(named := columns.detector_columns(table, setting, True)) == len(setting) > 1:
            outcome = named
    if setting and not outcome and (dims := table.options.dims):
        alone = [
            column
            for column in columns.free(table)
            if column not in setting and _is_party(table.names[column])
        ]
        outcome = (
            alone
            if len(alone) == len(dims) and all(table.mostly(column, is_number) for column in alone)
            else []
        )
    # Each outcome goes with the setting of the same party, wherever the two columns stand.
    parties = {parse_name(table.names[column]).party: column for column in outcome}
    wanted = [parse_name(table.names[column]).party for column in setting]
    if len(outcome) == len(parties) and sorted(wanted) == sorted(parties):
        return [parties[party] for party in wanted]
    return columns.by_party(table, outcome)


def _is_party(name: str) -> bool:
    parts = parse_name(name).words
    return len(parts) == 1 and parts[0] in words.PARTIES


def _projectors(table: Table) -> Form | None:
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
    kin = {_without_party(table.names[column]) for column in projector}
    for column in columns.free(table):
        values = set(table.values(column))
        lettered = len(values) > 1 and all(len(value) == 1 and value.isalpha() for value in values)
        if (
            table.headed
            and lettered
            and column not in projector
            and _without_party(table.names[column]) in kin
        ):
            raise table.refusal(
                f"the column {quoted(table.names[column])} seems to be a party's, but has the letters "
                f"{listed(sorted(values))}. Say with `rename` which of H, V, D, A, R and L they are, or name "
                "the projector's columns with `columns`."
            )


def _without_party(text: str) -> tuple[str, ...]:
    return tuple(
        word for word in parse_name(text).words if word not in words.PARTIES and not word.isdecimal()
    )


def _angles(table: Table) -> Form | None:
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


def _kwiat(table: Table) -> Form | None:
    """Columns under names may be in any order, and these rows have no names to tell it by."""
    used = kwiat_columns(table)
    if table.headed or table.chosen.keys() - {"time"} or not used:
        return None
    # A time stamp in front is no duration, so the rest is something else too.
    return None if STAMP.search(table.values(used[0])[0]) else Form({}, form="kwiat")
