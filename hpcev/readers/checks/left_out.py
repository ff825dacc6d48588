"""What `select` leaves out beside the counts. Any of it may say how long each row was counted.

A field of the selected records, or a list or object with an entry for each projector, is judged as a table's
column would be. A single value matters only if joined files differ in it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from hpcev.counts.limits import MAX_DEPTH
from hpcev.counts.packing import row_hashes
from hpcev.errors import Caveat, InputError, listed, quoted
from hpcev.readers.cells.durations import Column, Outcomes, names_a_time
from hpcev.readers.cells.items import Visit, is_list, key_text
from hpcev.readers.cells.labels import POLARISATIONS, is_word
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import as_cell, is_number, tidy
from hpcev.readers.cells.settings import is_setting, renamed
from hpcev.readers.cells.times import Times
from hpcev.readers.cells.vocabulary import COUNT
from hpcev.readers.checks.unread import constant_of
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Constant, Projectors, Readout

Path = tuple[str, ...]
FieldsTaken = frozenset[str]  # Objects are records of one kind if the same fields were taken from them.
BY_LABEL = "*"  # in a path, in place of a projector's label
REMEDY = (
    "give it beside the counts as a column named duration, in `select` or in the file. If not, set `columns` "
    "to time=none."
)


class TimesLeftOut(InputError):
    """The selection holds counts, but seems to lack their durations."""


def judge_left_out(found: Projectors, value: Any, way: Collection[Visit], options: ReadOptions) -> Projectors:
    """`value` is what was selected, and `found` what was read from it."""
    # A name in `columns` settles nothing: it cannot reach a field outside the selection.
    if found.time_heading or "none" in map(str.lower, (options.columns or {}).get("time", ())):
        return found
    # Identical rows were added up.
    rows = {len(found.counts), *map(len, _columns([(FieldsTaken(), (), value)], options).values())} - {1}
    unused: dict[str, None] = {}
    lookalikes: dict[str, None] = {}
    constants: list[Constant] = []
    for (_, path), cells in _columns(_beside(value, way), options).items():
        keys = [key for key in path if key != BY_LABEL] or [BY_LABEL]
        place, times = ".".join(keys), Times(cells)
        # One time may stand for several projectors, such as those of a basis.
        fits = any(size % len(cells) == 0 for size in rows)
        if not times.values or not (fits if times.varies else options.join):
            continue
        # The two words may be apart, as in {"integration": {"value": 10}}.
        named = [Column(name, times) for name in (keys[-1], " ".join(keys[-2:]))]
        doubtful = [column for column in named if column.kind.may_be_duration]
        constants += constant_of(f"the field {quoted(place)}", (doubtful or named)[0])
        if times.varies and doubtful:
            raise TimesLeftOut(
                f"`select` = {quoted(options.select)} leaves out {quoted(place)}, which may say how long each "
                f"projector was counted. If it does, {REMEDY}"
            )
        if times.varies and len(cells) in rows and _may_weigh(keys[-1], times):
            is_another_run = path[-1] == BY_LABEL and _scatter_as_counts(times)
            (lookalikes if is_another_run else unused)[place] = None
    caveats = [Caveat("unused-column", f"{_left_out(unused)} If so, {REMEDY}")] if unused else []
    return replace(
        found,
        caveats=(*found.caveats, *caveats),
        statements=(*found.statements, *([_left_out(lookalikes)] if lookalikes else [])),
        constants=(*found.constants, *constants),
    )


def check_counted_at_once(found: Readout, value: Any, way: Collection[Visit], options: ReadOptions) -> None:
    """Refuse outcomes by setting if a time that was left out differs among those of one setting."""
    fields = (field for field in _beside(value, way) if _mentions_a_time(field[1][0], field[2]))
    for (_, path), cells in _columns(fields, options).items():
        keys = [key for key in path if key != BY_LABEL]
        if len(cells) != len(found.counts) or found.single_shots or not any(map(_names_a_time, keys)):
            continue
        column = Column(next(filter(_names_a_time, keys)), Times(cells), weighs=False)
        outcomes = Outcomes(found.items.tolist(), row_hashes(found.outcomes).tolist())
        if column.kind.may_be_duration and not outcomes.agree_in(column):
            raise TimesLeftOut(
                f"`select` = {quoted(options.select)} leaves out {quoted('.'.join(keys))}, by which the outcomes of "
                "one setting may have been counted for different times. If so, give them as projectors with their "
                "durations. If not, remove that field."
            )


def _names_a_time(name: str) -> bool:
    return names_a_time(parse_name(name))


def _mentions_a_time(name: str, value: Any) -> bool:
    """By its own name, or by one of its first fields. Other runs' counts may be too many to look through."""
    first = value[0] if is_list(value) and len(value) else value
    inner = islice(first, 20) if isinstance(first, Mapping) else ()
    return any(map(_names_a_time, (name, *map(key_text, inner))))


def _left_out(places: Collection[str]) -> str:
    return (
        f"`select` left out {listed(places)}, with a number for each projector. The result is wrong if that is "
        "how long each was counted."
    )


def _scatter_as_counts(times: Times) -> bool:
    """Durations are never zero. They are set by hand to a few values, or measured with decimals."""
    values = times.seconds
    if not len(values) or (values % 1).any():
        return False
    return not values.all() or len(set(values.tolist())) > min(8, len(values) // 2)


def _may_weigh(name: str, times: Times) -> bool:
    """Unlike a table, a document holds words and other runs' counts that the user has chosen not to read."""
    numbers = any(map(is_number, set(times.values)))
    return numbers and not parse_name(name).has(COUNT) and not Column(name, times).kind.is_harmless


def _beside(value: Any, way: Collection[Visit]) -> Iterator[tuple[FieldsTaken, Path, Any]]:
    """The fields that were passed over on the way to the value."""
    kept = set(_containers(value, 0))
    for visit in way:
        for key, entry in visit.entries.items() if id(visit.entries) not in kept else ():
            if key not in visit.taken and id(entry) not in kept:
                yield FieldsTaken(visit.taken), (key_text(key),), entry


def _is_label(name: str, options: ReadOptions) -> bool:
    return name.isdecimal() or is_setting(name, options) or is_word(renamed(name, options), POLARISATIONS)


def _containers(value: Any, depth: int) -> Iterator[int]:
    if depth < MAX_DEPTH and (isinstance(value, Mapping) or is_list(value)):
        yield id(value)
        for entry in value.values() if isinstance(value, Mapping) else value:
            if not isinstance(entry, (int, float, str)):
                yield from _containers(entry, depth + 1)


def _columns(
    fields: Iterable[tuple[FieldsTaken, Path, Any]], options: ReadOptions
) -> dict[tuple[FieldsTaken, Path], list[str]]:
    """The values under each path of names. Indices and the labels of projectors only count the rows."""
    found: dict[tuple[FieldsTaken, Path], list[str]] = defaultdict(list)

    def gather(taken: FieldsTaken, path: Path, value: Any, depth: int) -> None:
        if depth > MAX_DEPTH:
            return
        if isinstance(value, Mapping):
            names = list(map(key_text, value))
            labels = all(_is_label(name, options) for name in names)
            for name, entry in zip(names, value.values(), strict=True):
                gather(taken, (*path, BY_LABEL if labels else name), entry, depth + 1)
        elif is_list(value):
            for entry in value:
                gather(taken, path, entry, depth + 1)
        else:
            found[taken, path].append(tidy(as_cell(value)))

    for taken, path, value in fields:
        gather(taken, path, value, 0)
    return found
