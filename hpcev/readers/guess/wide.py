"""Tables whose headings say what each column of counts is of. Each guess gives None for another kind."""

import re

from hpcev.readers.cells import vocabulary as words
from hpcev.readers.cells.labels import POLARISATIONS, bare, is_outcome
from hpcev.readers.cells.names import outcome_headings, spelling
from hpcev.readers.cells.numbers import is_number
from hpcev.readers.cells.settings import renamed
from hpcev.readers.checks.rates import GIVE_COUNTS
from hpcev.readers.guess import columns
from hpcev.readers.guess.angles import angle_roles
from hpcev.readers.guess.choices import are_projectors, coarse_keys, decimal_keys
from hpcev.readers.guess.counts import is_total_name
from hpcev.readers.guess.form import COARSE, Form
from hpcev.readers.interpret.table import Table


def projectors_across(table: Table) -> Form | None:
    """A column for each projector and a row for each run, as a coincidence counter logs them."""
    if not table.headed or table.chosen.keys() - {"time", "ignore", "window", "accidentals"}:
        return None
    heads = {column: bare(renamed(table.names[column], table.options)) for column in table.free}
    top = [
        column for column, word in heads.items() if len(word) > 1 and table.is_projector(table.names[column])
    ]
    others = [column for column in heads if column not in top]
    if not are_projectors([heads[column] for column in top]):
        return None
    if table.having(table.is_label, others):
        return None
    for column in others:
        name = table.name(column)
        is_analyser = name.role in ("setting", "angle", "projector") or name.has(words.PLATE)
        if is_analyser and table.changes(column):
            raise table.refusal(
                f"each projector has a column, but {table.listed([column])} changes, and may change what "
                "they measure. Keep the rows for which the headings are true."
            )
    return Form({"count": top}, "projectors")


def grid(table: Table) -> Form | None:
    """Party 1's polarisation down the side, and party 2's along the top."""
    if not table.headed or table.chosen.get("count"):
        return None
    side = table.having(table.is_projector, table.free + table.chosen.get("projector", []))
    top = [column for column in table.free if table.is_projector(table.names[column]) and column not in side]
    if len(side) != 1 or sum(table.mostly(column, is_number) for column in top) < 2:
        return None
    if others := _other_numbers(table, side + top):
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
    corner = table.name(side[0])
    says_rate = corner.has(words.RATE) or (corner.role == "count" and corner.is_rate)
    if says_rate and table.options.scale is None:
        raise table.refusal(
            f"the corner {table.listed(side)} suggests rates, frequencies or corrected values. {GIVE_COUNTS}"
        )
    return Form({"projector": side, "count": top}, "projectors")


def outcomes_across(table: Table) -> Form | None:
    """A row for each setting, and a column for each outcome."""
    if table.chosen.get("outcome") or table.chosen.get("count") or table.chosen.keys() & set(COARSE):
        return None
    if are_histograms(table) and table.options.settings and not table.options.columns:
        width = len(table.names)
        outcomes = tuple(f"{outcome:0{width.bit_length() - 1}b}" for outcome in range(width))
        return Form({"count": list(range(width))}, "outcomes", outcomes)
    if not table.headed or not (headings := counts_by_outcome(table)):
        return None
    roles = settings_or_angles(table)
    if not roles and not table.options.settings:
        return None
    labels = [column for group in roles.values() for column in group]
    if not table.options.plates and not table.chosen.get("projector"):
        columns.check_pairing(table, labels, [])
    _check_all_outcomes(table, headings, labels)
    return Form(roles | {"count": list(headings)}, "outcomes", tuple(headings.values()))


def settings_across(table: Table) -> Form | None:
    """A column for each setting, as pandas makes of JSON counts."""
    named = [column for column in table.free if table.is_setting(table.names[column])]
    top = table.having(is_number, named)
    # X and Y may as well name two parties or coordinates, unless the outcomes have several bits.
    if columns.named(table, "setting", "count") or not any(len(value) > 1 for value in table.values(0)):
        top = [column for column in top if len(renamed(table.names[column], table.options)) > 1]
    if len(top) < 2 or not table.headed or table.chosen.get("count"):
        return None
    before = table.having(is_outcome, range(top[0]))
    side = table.chosen.get("outcome") or columns.named(table, "outcome") or before[-1:]
    if len(side) != 1:
        return None
    if others := _other_numbers(table, side + top):
        raise table.refusal(
            f"{table.listed(others)} stands among settings, but is none. Correct or remove it."
        )
    return Form({"outcome": side, "count": top}, "settings")


def are_histograms(table: Table) -> bool:
    """Whether a table with no header is all numbers, in as many columns as some qubits have outcomes."""
    size = len(table.names)
    if table.headed or size < 4 or size & (size - 1):
        return False
    are_bits = all(table.mostly(column, is_outcome) for column in range(size))
    return not are_bits and all(table.mostly(column, is_number) for column in range(size))


def counts_by_outcome(table: Table) -> dict[int, str]:
    """The columns of counts with their outcomes, or {} if the table is not wide."""
    free = set(table.free)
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
    if width > 1:
        headings = {column: text for column, text in headings.items() if text.upper() not in ("T", "R")}
    # P00 beside N00 is a probability, and N0 is singles.
    counted = {column: text for column, text in headings.items() if not names[column].upper().startswith("P")}
    headings = counted if set(counted.values()) == set(headings.values()) else headings
    whole = {column: text for column, text in headings.items() if len(text) == width}
    return whole if len(set(whole.values())) == 2**width else headings


def settings_or_angles(table: Table) -> dict[str, list[int]]:
    """The settings, or else the angles."""
    if table.options.plates:
        return angle_roles(table, ports=2)
    if setting := columns.label_columns(table, "setting") or columns.named(table, "outcome"):
        return {"setting": setting}
    setting = columns.named(table, "setting")
    return angle_roles(table, ports=2) or ({"setting": setting} if setting else {})


def _check_all_outcomes(table: Table, headings: dict[int, str], labels: list[int]) -> None:
    """Refuse other numbers that may be the counts of further outcomes."""
    others = _other_numbers(table, [*labels, *headings])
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


def _other_numbers(table: Table, used: list[int]) -> list[int]:
    """Other numbers among the columns of counts, which may be counts under a faulty heading."""
    others = columns.unexplained(table, used)
    return [column for column in others if not words.TOTAL.fullmatch(table.names[column])]
