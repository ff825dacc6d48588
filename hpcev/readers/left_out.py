"""What `select` leaves out beside projectors. Any of it may say how long each was counted.

A field of the selected records, or a list or object with an entry for each projector, is judged as a table's
column would be. A single value matters only if joined files differ in it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from hpcev.counts.limits import MAX_DEPTH
from hpcev.errors import Caveat, InputError, listed, quoted
from hpcev.readers.cells.durations import Column, judge
from hpcev.readers.cells.labels import POLARISATIONS, is_word
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.numbers import as_cell, is_number, tidy
from hpcev.readers.cells.settings import renamed
from hpcev.readers.cells.times import Times
from hpcev.readers.cells.vocabulary import COUNT
from hpcev.readers.checks.unread import constant_of
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Constant, Projectors
from hpcev.readers.tree_values import Visit, is_list, key_text

Path = tuple[str, ...]
Kin = frozenset[str]  # Objects are records of one kind if the same fields were taken from them.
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
    rows = {len(found.counts), *map(len, _columns([(Kin(), (), value)], options).values())} - {1}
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
            # Numbers under the projectors' labels are nearly always the counts of another run.
            (lookalikes if path[-1] == BY_LABEL else unused)[place] = None
    caveats = [Caveat("unused-column", f"{_left_out(unused)} If so, {REMEDY}")] if unused else []
    return replace(
        found,
        caveats=(*found.caveats, *caveats),
        statements=(*found.statements, *([_left_out(lookalikes)] if lookalikes else [])),
        constants=(*found.constants, *constants),
    )


def _left_out(places: Collection[str]) -> str:
    return (
        f"`select` left out {listed(places)}, with a number for each projector. The result is wrong if that is "
        "how long each was counted."
    )


def _may_weigh(name: str, times: Times) -> bool:
    """Unlike a table, a document holds words and other runs' counts that the user has chosen not to read."""
    numbers = any(map(is_number, set(times.values)))
    return numbers and not parse_name(name).has(COUNT) and not judge(name, times.cells).is_harmless


def _beside(value: Any, way: Collection[Visit]) -> Iterator[tuple[Kin, Path, Any]]:
    """The fields that were passed over on the way to the value."""
    kept = set(_containers(value, 0))
    for visit in way:
        for key, entry in visit.entries.items() if id(visit.entries) not in kept else ():
            if key not in visit.taken and id(entry) not in kept:
                yield Kin(visit.taken), (key_text(key),), entry


def _containers(value: Any, depth: int) -> Iterator[int]:
    if depth < MAX_DEPTH and (isinstance(value, Mapping) or is_list(value)):
        yield id(value)
        for entry in value.values() if isinstance(value, Mapping) else value:
            yield from _containers(entry, depth + 1)


def _columns(
    fields: Iterable[tuple[Kin, Path, Any]], options: ReadOptions
) -> dict[tuple[Kin, Path], list[str]]:
    """The values under each path of names. Indices and the labels of projectors only count the rows."""
    found: dict[tuple[Kin, Path], list[str]] = defaultdict(list)

    def gather(kin: Kin, path: Path, value: Any, depth: int) -> None:
        if depth > MAX_DEPTH:
            return
        if isinstance(value, Mapping):
            names = list(map(key_text, value))
            labels = all(name.isdecimal() or is_word(renamed(name, options), POLARISATIONS) for name in names)
            for name, entry in zip(names, value.values(), strict=True):
                gather(kin, (*path, BY_LABEL if labels else name), entry, depth + 1)
        elif is_list(value):
            for entry in value:
                gather(kin, path, entry, depth + 1)
        else:
            found[kin, path].append(tidy(as_cell(value)))

    for kin, path, value in fields:
        gather(kin, path, value, 0)
    return found
