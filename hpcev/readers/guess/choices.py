"""What the labels' columns might be, by their cells alone. These are only ever proposed, and never assumed."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from hpcev.errors import InputError
from hpcev.readers.cells.labels import POLARISATIONS, is_outcome
from hpcev.readers.cells.numbers import angles_in, is_number, read_reals
from hpcev.readers.cells.rows import picked
from hpcev.readers.doubts import Keys
from hpcev.readers.interpret.layout import SAMPLE
from hpcev.readers.interpret.table import Table

LETTER = re.compile(f"(?<![a-z])[{POLARISATIONS}](?![a-z])")


def label_keys(table: Table) -> Iterator[Keys]:
    """Ways to name the settings and outcomes, or the projectors."""
    varied = [column for column in table.free if _varies(table, column)]
    settings, outcomes = table.having(table.is_setting, varied), table.having(is_outcome, varied)
    from_one = [column for column in varied if set(table.values(column)) in ({"1", "2"}, {"1", "2", "3"})]
    if settings and outcomes:
        yield table.as_keys(setting=settings, outcome=outcomes)
    elif len(outcomes) in (4, 6, 8):
        half = len(outcomes) // 2
        yield table.as_keys(setting=outcomes[:half], outcome=outcomes[half:])
    elif 1 < len(outcomes) == len(from_one):
        yield table.as_keys(setting=from_one, outcome=outcomes)
    steps = [column for column in table.having(is_number, varied) if _are_steps(table, column)]
    if projectors := table.having(table.is_projector, varied):
        yield table.as_keys(projector=projectors)
    elif len(steps) == 2:
        yield table.as_keys(projector=steps)
    elif pairs := table.having(angles_in, varied):
        yield table.as_keys(projector=pairs[:1])


def _varies(table: Table, column: int) -> bool:
    """In single shots that are sorted, a label may keep its first value throughout the sample."""
    values = set(table.values(column))
    if len(values) != 1 or len(table.sample) < SAMPLE:
        return len(values) > 1
    (value,) = values
    cells = (picked(cells, [column])[0] for _, cells in table.rows())
    return any(
        any(cell != value and kind(cell) for cell in cells)
        for kind in (is_outcome, table.is_label)
        if kind(value)
    )


def _are_steps(table: Table, column: int) -> bool:
    """Whether a column has a few values, again and again, that could be degrees."""
    values = table.values(column)
    try:
        largest = np.abs(read_reals(values, str, table.options, "angle")).max()
    except InputError:
        return False
    return 2 * len(set(values)) <= len(values) and 7 < largest <= 360


def renaming(table: Table) -> Iterator[Keys]:
    """Names that differ only in their letters, such as N_HH and N_DA, as the words of those letters."""
    alike: dict[str, dict[str, str]] = defaultdict(dict)
    for column, name in enumerate(table.names):
        word = "".join(LETTER.findall(name))
        if len(word) > 1 and word != name and not re.search("[,=]", name) and table.mostly(column, is_number):
            alike[LETTER.sub("?", name)][name] = word
    return ({"rename": words} for words in alike.values() if are_projectors(list(words.values())))


def are_projectors(words: list[str]) -> bool:
    """With H and V alone, the words are the ports of splitters, whose basis must be given."""
    return len(words) >= 4 and len(set(map(len, words))) == 1 and bool(set("".join(words)) - set("HV"))


def level_keys(table: Table, outcome: list[int]) -> Iterator[Keys]:
    """For outcomes that are numbers beyond 1: the levels of qudits, or in one column the bits as a number."""
    cells = {cell for column in outcome for cell in table.values(column)}
    are_numbers = all(re.fullmatch("[0-9]{1,15}", cell) for cell in cells)
    if table.options.dims or table.options.outcomes or not are_numbers:
        return
    numbers = set(map(int, cells))
    may_be_bits = all(map(is_outcome, cells)) or any(re.match("0.", cell) for cell in cells)
    if len(outcome) == 1 and not may_be_bits:
        yield from decimal_keys(table, max(numbers))
    levels = max(numbers, default=0) + (0 in numbers)
    if len(outcome) > 1 and max(numbers, default=0) > 1 and 2 * len(numbers) > levels:
        yield {"dims": (levels,) * len(outcome)}


def coarse_keys(table: Table) -> Iterator[Keys]:
    """For numbers under names such as "0 bright" and "1 bright", or for a mean within ±1 beside its shots."""
    numbers = table.having(is_number, table.free)
    digits = [re.findall("[0-9]+", table.names[column]) for column in numbers]
    if table.headed and len(numbers) > 2 and digits == [[str(excited)] for excited in range(len(numbers))]:
        yield table.as_keys(excited=numbers)
    means = table.having(re.compile("[-+]?0[.,][0-9]+").fullmatch, numbers)
    if len(numbers) == 2 and len(means) == 1:
        yield table.as_keys(correlation=means, shots=[column for column in numbers if column not in means])


def decimal_keys(table: Table, largest: int) -> list[Keys]:
    """The settings' letters show the number of qubits, and otherwise the largest outcome may."""
    firsts = [value for column in table.free for value in table.values(column)[:1]]
    words = list(filter(table.is_setting, firsts))
    letters = max((len(word) for word in words if word.isalpha()), default=0)
    return [{"outcomes": "decimal", "qubits": table.options.qubits or max(letters, largest.bit_length())}]
